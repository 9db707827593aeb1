"""What the words of a typed string mean. That depends on the company: `10` beside `1f` is hex.

The company is a sample, the words of the first block.
"""

import re
from typing import NamedTuple, NoReturn

from .model import Options, ReferenceString, Unclear, quote

SPACE = r"(?:([0-9]{1,9}):)?"
FLAGS = re.IGNORECASE | re.ASCII
NUMBER = re.compile(rf"{SPACE}(0x[0-9a-f]{{1,32}}|[0-9][0-9a-f]{{0,31}})(?:\.0)?([rw]?)", FLAGS)
HEX = re.compile(rf"{SPACE}([0-9a-f]{{1,32}})([rw]?)", FLAGS)
LETTER = re.compile(rf"{SPACE}([^\W\d_][0-9]*)([rwW]?)")
NAME = re.compile(rf"{SPACE}([^\W\d]\w*)()")

TITLE_HINT = "if the line is a title or a comment, start it with #"
ADDRESS_WIDTHS = ({8}, {12}, {16})
ENOUGH_FOR_A_LETTER = 64  # so many hex addresses would have one


class Word(NamedTuple):
    space: int
    stem: str
    write: bool


class LateHex(Unclear):
    """The sample had only decimal digits, so all that was read until now is wrong."""


def refuse(text: str, cause: str) -> NoReturn:
    raise Unclear(f"{quote(text)} {cause}")


def parse(text: str, form: re.Pattern[str], other_form: re.Pattern[str]) -> Word | None:
    match = form.fullmatch(text) or other_form.fullmatch(text)
    return Word(int(match[1] or 0), match[2], match[3] in ("w", "W")) if match else None


def spread_lone_run(run: str) -> list[str]:
    """`ABCABD` is six references, and in `ABwC` the w marks a write."""
    if re.fullmatch(r"[0-9]{3,}", run):
        refuse(run, "could be one page or a page a digit; put commas between the pages")
    if not run.isalpha():
        return [run]
    if re.fullmatch(r"([A-Z]w?)+", run):
        return re.findall(r"[A-Z]w?", run)
    if "w" in run:
        refuse(run, "has a w that could be a page or a write; put commas between the pages")
    return list(run)


class Numbers:
    """Pages that have numbers, or addresses."""

    def __init__(self, sample: list[str], options: Options, string: ReferenceString) -> None:
        self.options, self.string = options, string
        self.unit = options.page_size if options.addresses else 1
        words = (parse(text, NUMBER, HEX) for text in dict.fromkeys(sample))
        self.stems = [word.stem for word in words if word]
        self.bare = [stem for stem in self.stems if stem[1:2] not in ("x", "X")]
        self.base = options.base or 10
        letters = next((stem for stem in self.bare if not stem.isdigit()), None)
        if letters and not options.base:
            self.base = 16
            string.remark(f"the numbers are read as hex, because of {quote(letters)}")
        if self.unit.bit_count() > 1 or self.bare and self.base == 10 and not options.addresses:
            string.pages.notation = "d"

    def padded(self) -> str | None:
        return next((stem for stem in self.bare if len(stem) > 2 and stem[0] == "0"), None)

    def expect_a_trace(self) -> None:
        """Beside R or W, digits that always fill the width of an address are hex."""
        if self.base == 10 and not self.options.base and {*map(len, self.bare)} in ADDRESS_WIDTHS:
            if self.padded() or len(self.bare) < ENOUGH_FOR_A_LETTER:
                self.base = 16
                self.string.remark(
                    f"the numbers are read as hex, since each has {len(self.bare[0])} digits as in "
                    "a memory trace; --base 10 reads them as decimal"
                )

    def describe(self, known_as_pages: bool) -> str:
        """What the numbers are taken for. Another reading that would matter gets a remark."""
        size, in_hex = self.options.page_size, self.base == 16 or not self.bare
        if not self.options.addresses:
            stem = next((stem for stem in self.stems if self.value(stem) >= size), None)
            if stem and not known_as_pages:
                self.string.remark(
                    f"{quote(stem)} is read as a page's number; if it is a byte's address, "
                    f"add --addresses for pages of {size} bytes"
                )
            return f"{'hex' if in_hex else 'decimal'} page numbers"
        if in_hex or self.options.base:
            return f"{'hex' if in_hex else 'decimal'} addresses (in pages of {size} bytes)"
        if self.padded() or len(self.bare) < len(self.stems):
            stem = self.padded() or self.bare[0]
            self.string.remark(f"{quote(stem)} is read as decimal; --base 16 reads it as hex")
        return f"decimal addresses (in pages of {size} bytes; --base 16 reads hex)"

    def value(self, stem: str) -> int:
        return int(stem, self.base if stem.isdigit() else 16)

    def word(self, text: str) -> Word:
        if not (word := parse(text, NUMBER, HEX)):
            if text.lower() in ("r", "w"):
                refuse(text, "stands alone; a write to page 3 is 3w, or give --columns page,op")
            refuse(text, f"is not a page number such as 7, 0x1f or 3w; {TITLE_HINT}")
        if self.base == 10 and not word.stem.isdigit() and word.stem[1:2] not in ("x", "X"):
            if self.options.base:
                refuse(text, "is not a number in --base 10")
            raise LateHex(f"{quote(text)} is the first sign of hex numbers; give --base 16")
        return word

    def reference(self, text: str) -> int:
        space, stem, write = self.word(text)
        spelling = "" if self.options.addresses else stem
        return 2 * self.string.pages.index(self.value(stem) // self.unit, space, spelling) + write


class Names:
    """Pages that have only names. Those that more likely stand for something else are refused."""

    def __init__(self, sample: list[str], string: ReferenceString) -> None:
        self.string = string
        self.known = set(sample)
        self.repeats = len(self.known) < len(sample)
        words = (parse(text, LETTER, NAME) for text in self.known)
        stems = [word.stem for word in words if word]
        self.single_letters = any(len(stem) == 1 for stem in stems)
        self.capitals = any(stem.isupper() for stem in stems)
        self.all_accesses = all(re.fullmatch(r"[rRwW][0-9]+", stem) for stem in stems)
        self.spellings: dict[str, str] = {}

    def describe(self, known_as_pages: bool) -> str:
        return "page names"

    def reference(self, text: str) -> int:
        if not (word := parse(text, LETTER, NAME)):
            refuse(text, f"is not a page number or a name; {TITLE_HINT}")
        space, stem, write = word
        if len(stem) > 1 and stem.endswith("w"):
            if text[:-1] not in self.known:
                refuse(text, "could be a name or a write; use names that do not end in w")
            stem, write = stem[:-1], True
        self.check(text, stem)
        self.known.add(text)
        return 2 * self.string.pages.index(stem, space) + write

    def check(self, text: str, stem: str) -> None:
        if not LETTER.fullmatch(stem):
            if self.single_letters:
                refuse(text, f"is a word among single letters; {TITLE_HINT}")
            if stem.isalpha() and not self.repeats:
                cause = "could be one page or a page a letter, since no word repeats"
                refuse(text, f"{cause}; give each page a letter or a number, with commas")
        if self.all_accesses:
            refuse(text, "could be a name or an access; a write to page 3 is 3w")
        if (first := self.spellings.setdefault(stem.casefold(), stem)) != stem:
            refuse(text, f"and {quote(first)} differ only in case; use one spelling")
        if self.capitals and stem in ("r", "w"):
            refuse(text, "stands alone; a write to page A is Aw, with nothing between")


def vocabulary(sample: list[str], options: Options, string: ReferenceString) -> Numbers | Names:
    counted = {"count", "size"}.intersection(options.columns)
    if options.addresses or options.base or counted or any(map(NUMBER.fullmatch, sample)):
        return Numbers(sample, options, string)
    return Names(sample, string)
