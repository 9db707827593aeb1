"""What the words of a typed string mean. That depends on the company: `10` beside `1f` is hex."""

import re
from typing import NamedTuple, NoReturn

from .model import BadInput, Options, Page, ReferenceString, numbered_page, quote
from .scan import Scan, scan_words

SPACE = r"(?:([0-9]{1,9}):)?"
NUMBER = re.compile(rf"{SPACE}(0x[0-9a-f]{{1,32}}|[0-9][0-9a-f]{{0,31}})(?:\.0)?([rw]?)", re.I)
HEX = re.compile(rf"{SPACE}([0-9a-f]{{1,32}})([rw]?)", re.I)
LETTER = re.compile(rf"{SPACE}([^\W\d_][0-9]*)([rwW]?)")
NAME = re.compile(rf"{SPACE}([^\W\d]\w*)()")

TITLE_HINT = "if the line is a title or a comment, start it with #"


class Word(NamedTuple):
    text: str
    space: int
    stem: str
    write: bool


def refuse(scan: Scan, text: str, cause: str) -> NoReturn:
    raise BadInput(scan.line_of(text), f"{quote(text)} {cause}")


def parse(text: str, *forms: re.Pattern[str]) -> Word | None:
    for form in forms:
        if match := form.fullmatch(text):
            return Word(text, int(match[1] or 0), match[2], match[3] in ("w", "W"))
    return None


def spread_lone_run(scan: Scan) -> Scan:
    """`ABCABD` is six references, and in `ABwC` the w marks a write."""
    run = scan.words[0]
    if re.fullmatch(r"[0-9]{3,}", run):
        refuse(scan, run, "could be one page or a page a digit; put commas between the pages")
    if not run.isalpha():
        return scan
    if re.fullmatch(r"([A-Z]w?)+", run):
        return scan_words(re.sub(r"[A-Z]w?", r"\g<0> ", scan.text))
    if "w" in run:
        refuse(scan, run, "has a w that could be a page or a write; put commas between the pages")
    return scan_words(" ".join(scan.text))


def numbered_pages(
    scan: Scan, options: Options, string: ReferenceString
) -> list[tuple[Page, bool]]:
    words = []
    for text in scan.words:
        if word := parse(text, NUMBER, HEX):
            words.append(word)
        elif text.lower() in ("r", "w"):
            refuse(scan, text, "stands alone; a write to page 3 is 3w, with nothing between")
        else:
            refuse(scan, text, f"is not a page number such as 7, 0x1f or 3w; {TITLE_HINT}")

    bare_hex = [word.text for word in words if not re.fullmatch(r"0[xX].*|[0-9]+", word.stem)]
    if bare_hex:
        string.remarks.append(f"the numbers are read as hex, because of {quote(bare_hex[0])}")
    pages = []
    for word in words:
        number = int(word.stem, 16 if bare_hex or not word.stem.isdigit() else 10)
        if options.addresses:
            page = numbered_page(number // options.page_size, word.space)
        else:
            page = Page(label(word), number, word.space)
        pages.append((page, word.write))
    return pages


def named_pages(scan: Scan) -> list[tuple[Page, bool]]:
    words = []
    known = set(scan.words)
    for text in scan.words:
        word = parse(text, LETTER, NAME)
        if not word:
            refuse(scan, text, f"is not a page number or a name; {TITLE_HINT}")
        if len(word.stem) > 1 and word.stem.endswith("w"):
            if text[:-1] not in known:
                refuse(scan, text, "could be a name or a write; use names that do not end in w")
            word = word._replace(stem=word.stem[:-1], write=True)
        words.append(word)
    check_names(scan, words)
    return [(Page(label(word), None, word.space), word.write) for word in words]


def check_names(scan: Scan, words: list[Word]) -> None:
    """Refuse the names that more likely stand for something else."""
    long = [word for word in words if not LETTER.fullmatch(word.stem)]
    if long and any(len(word.stem) == 1 for word in words):
        refuse(scan, long[0].text, f"is a word among single letters; {TITLE_HINT}")
    if len(scan.words) == len(scan.sequence) and any(word.stem.isalpha() for word in long):
        cause = "could be one page or a page a letter, since no word repeats"
        refuse(scan, long[0].text, f"{cause}; give each page a letter or a number, with commas")
    if all(re.fullmatch(r"[rRwW][0-9]+", word.stem) for word in words):
        refuse(scan, words[0].text, "could be a name or an access; a write to page 3 is 3w")

    spellings: dict[str, str] = {}
    capitals = any(word.stem.isupper() for word in words)
    for word in words:
        first = spellings.setdefault(word.stem.casefold(), word.stem)
        if first != word.stem:
            refuse(scan, word.text, f"and {quote(first)} differ only in case; use one spelling")
        if capitals and word.stem in ("r", "w"):
            refuse(scan, word.text, "stands alone; a write to page A is Aw, with nothing between")


def label(word: Word) -> str:
    return f"{word.space}:{word.stem}" if word.space else word.stem


def read(text: str, options: Options) -> ReferenceString:
    """`text` holds nothing but references and white space."""
    string = ReferenceString()
    scan = scan_words(text)
    if len(scan.sequence) == 1 and not options.addresses:
        scan = spread_lone_run(scan)
    if not scan.words:
        return string
    if options.addresses or any(NUMBER.fullmatch(word) for word in scan.words):
        pages = numbered_pages(scan, options, string)
    else:
        pages = named_pages(scan)
    meanings = [2 * string.index(page) + write for page, write in pages]
    string.references.extend(map(meanings.__getitem__, scan.sequence))
    return string
