"""Strings as people type them or save them from a spreadsheet: a list, or a table.

Each step blanks out what is not a reference, and keeps the line breaks for the sake of messages.
"""

import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from . import columns, lists, words
from .blocks import Block
from .lists import spaced
from .model import BadInput, Options, ReferenceString, quote
from .rows import Rows

# A spreadsheet's #N/A or #DIV/0! is a lost reference, not a comment. Nor is a link or a quotation.
COMMENT = re.compile(
    r'(?P<kept>[,;\t] ?"[^"\n]*"|https?://)'
    r"|(#(?!N/A|[A-Z/0]+[!?])|//).*|/\*(?s:.*?)(?P<end>\*/|\Z)|\A\"?sep=.\"?\n"
)
LABEL = re.compile(r"\A(\s*)([^\W\d]\w* *=|[^\W\d]{2}[^\d\n:]{0,80}:)")
RULE = re.compile(r"[-=_+|:\s]+")
GROUPED_DIGITS = re.compile(r'"[0-9]{1,3}(,[0-9]{3})+"')
BARE_HEX = re.compile(r"\b(?!0x)[0-9]*[a-f][0-9a-f]*[rw]?\b", re.I)

UNICODE_MARKS: dict[str, str | int | None] = {
    **dict.fromkeys("\u200b\u2060\ufeff\u200e\u200f\u2192\u27e8\u27e9", " "),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", '"'),
    **dict.fromkeys("\u3001\u060c", ","),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
}

MOST_TITLE_LINES = 100
LOOK_AHEAD = 1 << 16


def without_comments(blocks: Iterable[Block]) -> Iterator[Block]:
    unfinished = ""  # what opened the comment in which the last block ended
    opened_at = 0

    def blank(comment: re.Match[str]) -> str:
        nonlocal unfinished, opened_at
        if comment["kept"]:
            return comment[0]
        if comment["end"] == "":
            unfinished, opened_at = "/*", opened_at or block.line_at(comment.start())
        elif comment["end"]:
            opened_at = 0
        elif comment.end() == len(comment.string) and not comment[0].endswith("\n"):
            unfinished = "//"
        return " " + "\n" * comment[0].count("\n")

    for line, text in blocks:
        if not text.isascii():
            text = unicodedata.normalize("NFKC", text).translate(str.maketrans(UNICODE_MARKS))
        block, unfinished = Block(line, unfinished + text.replace("\x1a", " ")), ""
        has_any = any(mark in block.text for mark in "#/=")
        yield Block(line, COMMENT.sub(blank, block.text)) if has_any else block
    if unfinished:
        raise BadInput(opened_at, "this /* has no */")


def tidied(block: Block) -> Block:
    """Less the full stop that ends a sentence."""
    if '"' in block.text and (grouped := GROUPED_DIGITS.search(block.text)):
        cause = f"{quote(grouped[0])} could be one number or several; take out its commas or quotes"
        raise BadInput(block.line_at(grouped.start()), cause)
    content = block.text.rstrip()
    return Block(block.line, content[:-1] + "\n") if re.fullmatch(r"\w\.", content[-2:]) else block


def is_title(line: str, above: list[str], below: str) -> bool:
    """A line that names the column of pages, or one with no digit above numbers."""
    if columns.names_pages(line):  # but `page1` may be a page's name, if nothing else follows
        following = below.lstrip().partition("\n")[0]
        return not re.search(r"\d", line) or bool(following) and not columns.names_pages(following)
    if re.search(r"\d", line) or not re.search(r"\d", below):
        return False
    cells = spaced(line).split()
    if all(words.HEX.fullmatch(cell) for cell in cells) and BARE_HEX.search(below):
        return False
    if len(cells) == 2 and re.fullmatch(r"(?i)[a-f]{4,} [rw]|[rwls] [a-f]{4,}", " ".join(cells)):
        return False  # an address with no digit
    if RULE.fullmatch(line):
        return True
    if any(map(columns.names_pages, above)) and len(line.split()) == 1 and "," not in line:
        return False  # a cell under the header, such as n/a
    return not above or any(len(cell) > 1 for cell in cells)


def split_titles(block: Block) -> tuple[dict[int, str], Block]:
    """The titles and headers by line number, and what follows them."""
    titles: dict[int, str] = {}
    number, text = block
    start = 0
    while len(titles) < MOST_TITLE_LINES and (end := text.find("\n", start)) >= 0:
        line, ahead = text[start:end], end + LOOK_AHEAD
        if spaced(line).strip():
            if not is_title(line, list(titles.values()), text[end:ahead]):
                break
            if not RULE.fullmatch(line):
                titles[number] = line
        start, number = end + 1, number + 1
    return titles, Block(number, text[start:])


def in_rows(blocks: Iterable[Block], width: int) -> Iterator[Block]:
    """Set out a flow of words, such as `(1,5), (2,5)`, in rows of `width`."""
    flow = (word for block in blocks for word in spaced(block.text).split())
    rows = iter(lambda: " ".join(islice(flow, width)), "")
    line = 1
    while batch := list(islice(rows, LOOK_AHEAD)):
        yield Block(line, "\n".join(batch) + "\n")
        line += len(batch)


def read(blocks: Iterator[Block], options: Options, string: ReferenceString) -> None:
    blocks = (block for block in without_comments(blocks) if re.search(r"[^\s,;]", block.text))
    titles, first = split_titles(next(blocks, Block(1, "\n")))
    if label := LABEL.match(first.text):
        first = Block(first.line, first.text.replace(label[2], "", 1))
        if not columns.names_pages(label[2]):
            string.remark(f"{quote(label[2])} is taken as a label, and what follows it as pages")
    if not spaced(first.text).strip():
        return
    first, blocks = tidied(first), map(tidied, blocks)
    header = titles[max(titles)] if titles else ""
    table = columns.Table(header, first)

    if width := len(options.columns):
        one_line = len(table.rows) == 1 and not table.headings
        one_flow = one_line and len(spaced(" ".join(table.rows[0])).split()) >= 2 * width
        if one_flow or first.text.lstrip().startswith(tuple("([{")):
            blocks = in_rows(chain([first], blocks), width)
            table = columns.Table("", first := next(blocks))
        elif table.width < width:  # the cells have more than one kind of separator
            blocks = (Block(line, spaced(text)) for line, text in chain([first], blocks))
            table = columns.Table("", first := next(blocks))

    for number, line in titles.items():
        if not columns.names_pages(line) and not (line == header and table.headings):
            string.remark(f"line {number}, {quote(line.strip())}, is taken as a title")
    layout = table.layout(options)
    if layout and layout.addresses:
        options = dataclasses.replace(options, addresses=True)
    if layout and (options.columns or table.width > 1 or layout.columns["page"] > 0):
        Rows(table, layout, first, options, string).read(chain([first], blocks))
    else:
        lists.read(first, blocks, options, string)
