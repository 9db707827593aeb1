"""Splitting millions of words quickly: each distinct word is looked at only once."""

import re
from array import array
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from ..progress import Progress

CHUNK = 1 << 20


class Numbering(dict[str, int]):
    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return self[word]


@dataclass
class Scan:
    text: str
    split: Callable[[str], list[str]]
    words: list[str]  # the distinct ones, as they first appear
    sequence: "array[int]"  # the whole text, as indexes into `words`

    def line_of(self, word: str) -> int:
        """Where the word first appears."""
        lines_before = 0
        for chunk in chunks(self.text, "\n"):
            if word in self.split(chunk):
                for number, line in enumerate(chunk.split("\n"), lines_before + 1):
                    if word in self.split(line):
                        return number
            lines_before += chunk.count("\n")
        return lines_before + 1


def chunks(text: str, boundary: str) -> Iterator[str]:
    """Cut the text into pieces of a handy size, each ending with a match of `boundary`."""
    start = 0
    while start < len(text):
        found = re.compile(boundary).search(text, start + CHUNK)
        end = found.end() if found else len(text)
        yield text[start:end]
        start = end


def scan(text: str, split: Callable[[str], list[str]], boundary: str) -> Scan:
    numbering, sequence, done = Numbering(), array("I"), 0
    with Progress("reading", len(text)) as progress:
        for chunk in chunks(text, boundary):
            sequence.extend(map(numbering.__getitem__, split(chunk)))
            done += len(chunk)
            progress.update(done)
    return Scan(text, split, list(numbering), sequence)


def scan_words(text: str) -> Scan:
    return scan(text, str.split, r"\s")


def scan_lines(text: str) -> Scan:
    return scan(text, lambda chunk: chunk.split("\n"), "\n")
