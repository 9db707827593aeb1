"""Reading a list, in which every word is a reference, on whichever line it stands."""

import re
from collections.abc import Callable, Iterator
from itertools import chain

from . import words
from .blocks import Block
from .bulk import Bulk, mostly_new
from .model import MOST_REMEMBERED, BadInput, Options, ReferenceString, Unclear, quote

SEPARATORS = str.maketrans(dict.fromkeys(",;|()[]{}<>\"'", " "))
# As in `(1,5) (2,5)`, `1 5, 2 5` or `1,5; 2,5`.
PAIRS = [
    re.compile(r"[(\[{<] *\w+ *[,; ] *\w+ *[)\]}>]"),
    re.compile(r"(?:^|[,;]) *\w+ +\w+(?= *(?:[,;]|$))"),
    re.compile(r"(?:^|[; ])\w+,\w+(?=[; ]|$)"),
]
# As in `3 12314512`: the number of frames, perhaps the length, and the pages with nothing between.
RUN_AFTER_COUNTS = re.compile(r"(?:[0-9]{1,2} ){1,2}([0-9]{6,}|[A-Z]{5,})")
NAME_COLUMNS = "name them, as in --columns pid,page or --columns op,address"


def spaced(text: str) -> str:
    return text.replace("->", " ").translate(SEPARATORS)


def line_of(word: str, block: Block) -> int:
    return next((n for n, line in block.lines() if word in spaced(line).split()), block.line)


class Meanings(dict[str, int]):
    """The reference that each word stands for, worked out when the word first comes."""

    def __init__(self, work_out: Callable[[str], int]) -> None:
        self.work_out = work_out
        self.latest = ""

    def __missing__(self, word: str) -> int:
        if len(self) > MOST_REMEMBERED:
            self.clear()
        self.latest = word
        self[word] = reference = self.work_out(word)
        return reference


def other_reading(first: Block, sample: list[str], length: int) -> str | None:
    """A remark, if the way in which the words are laid out says that some may not be pages."""
    beginning = first.text[: first.text.find("\n", 1 << 16) + 1 or None]
    widths = [width for line in spaced(beginning).split("\n") if (width := len(line.split()))]
    if any(len(pair.findall(beginning)) * 2 == sum(widths) > 2 for pair in PAIRS):
        return f"both halves of each pair are read as pages; if they are not, {NAME_COLUMNS}"
    if len(widths) > 1 and min(widths) == max(widths) > 1:
        return (
            f"the {widths[0]} columns are read as pages, row by row; if they are not all pages, "
            f"{NAME_COLUMNS}"
        )
    if len(set(widths)) > 1:
        return (
            "every word of every line is read as a page; if a line gives the length or the frames, "
            f"start it with #, and if there are columns, {NAME_COLUMNS}"
        )
    if len(widths) > 4 and str(length - 1) == sample[0]:
        return f"the first {sample[0]} is read as a page; if it is the length, put # before it"
    return None


def spread_run(sample: list[str], text: str, options: Options) -> list[str]:
    if options.addresses or len(sample) > 3:
        return sample
    if not options.column and (run := RUN_AFTER_COUNTS.fullmatch(" ".join(text.split()))):
        raise Unclear(
            f"{quote(run[1])} could be one page or a page a character; put commas between the "
            "pages, or say --column all if it is one"
        )
    return words.spread_lone_run(sample[0]) if len(sample) == 1 else sample


def take_all(found: list[str], vocabulary: words.Numbers | words.Names) -> bool:
    if not isinstance(vocabulary, words.Numbers):
        return False
    bulk = Bulk(vocabulary.string, {"page": 0}, {}, vocabulary.base, vocabulary.unit)
    return bulk.take_columns({"page": found})


def read(first: Block, rest: Iterator[Block], options: Options, string: ReferenceString) -> None:
    sample = spaced(first.text).split()
    try:
        sample = spread_run(sample, first.text, options)
    except Unclear as cause:
        raise BadInput(line_of(sample[-1], first), cause) from None
    vocabulary = words.vocabulary(sample, options, string)
    string.form = f"a list of {vocabulary.describe(known_as_pages=False)}"
    meanings = Meanings(vocabulary.reference)
    for block in chain([first], rest):
        found = sample if block is first else spaced(block.text).split()
        if block is not first and mostly_new(found, meanings) and take_all(found, vocabulary):
            continue
        try:
            string.references.extend(map(meanings.__getitem__, found))
        except Unclear as cause:
            raise BadInput(line_of(meanings.latest, block), cause) from cause
    if not options.column and (remark := other_reading(first, sample, len(string))):
        string.remark(remark)
