"""Strings as people type them or save them from a spreadsheet.

Each step blanks out what is not a reference, and keeps the line breaks for the sake of messages.
"""

import dataclasses
import re
import unicodedata

from . import columns, words
from .model import BadInput, Options, ReferenceString, quote

# A spreadsheet's #N/A or #DIV/0! is a lost reference, not a comment.
COMMENT = re.compile(r"(#(?!N/A|[A-Z/0]+[!?])|//).*|/\*(?s:.*?)(?P<end>\*/|\Z)|\A\"?sep=.\"?\n")
LABEL = re.compile(r"\A(\s*)(?:[^\W\d]\w* *=|[^\W\d]{2}[^\d\n:]{0,80}:)")
GROUPED_DIGITS = re.compile(r'"[0-9]{1,3}(,[0-9]{3})+"')
BARE_HEX = re.compile(r"\b(?!0x)[0-9]*[a-f][0-9a-f]*[rw]?\b", re.I)

UNICODE_MARKS: dict[str, str | int | None] = {
    **dict.fromkeys("\u200b\u2060\ufeff\u200e\u200f\u2192\u27e8\u27e9", " "),
    **dict.fromkeys("\u2018\u2019\u201c\u201d", '"'),
    **dict.fromkeys("\u3001\u060c", ","),
    **dict.fromkeys("\u0085\u2028\u2029", "\n"),
}
SEPARATORS = str.maketrans(dict.fromkeys(",;|()[]{}<>\"'\x1a", " "))

MOST_TITLE_LINES = 100
LOOK_AHEAD = 1 << 16


def without_comments(text: str) -> str:
    def blank(comment: re.Match[str]) -> str:
        if comment["end"] == "":
            raise BadInput(text.count("\n", 0, comment.start()) + 1, "this /* has no */")
        return " " + "\n" * comment[0].count("\n")

    return COMMENT.sub(blank, text) if any(mark in text for mark in "#/=") else text


def is_title(line: str, above: list[str], below: str) -> bool:
    """A line that names the column of pages, or one with no digit above numbers."""
    if columns.names_pages(line):
        return True
    if re.search(r"\d", line) or not re.search(r"\d", below):
        return False
    cells = line.translate(SEPARATORS).split()
    if all(words.HEX.fullmatch(cell) for cell in cells) and BARE_HEX.search(below):
        return False
    if any(map(columns.names_pages, above)) and len(line.split()) == 1 and "," not in line:
        return False  # a cell under the header, such as n/a
    return not above or any(len(cell) > 1 for cell in cells)


def split_titles(text: str) -> tuple[dict[int, str], str]:
    """The titles and headers by line number, and the text with those lines left empty."""
    titles: dict[int, str] = {}
    start = number = 0
    while number < MOST_TITLE_LINES and (end := text.find("\n", start)) >= 0:
        line, ahead = text[start:end], end + LOOK_AHEAD
        if line.translate(SEPARATORS).strip():
            if not is_title(line, list(titles.values()), text[end:ahead]):
                break
            titles[number + 1] = line
        start, number = end + 1, number + 1
    return titles, "\n" * number + text[start:]


def read(text: str, options: Options) -> ReferenceString:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(str.maketrans(UNICODE_MARKS))
    titles, text = split_titles(without_comments(text))
    text = LABEL.sub(r"\1", text, count=1).rstrip()
    if re.fullmatch(r"\w\.", text[-2:]):
        text = text[:-1]
    if '"' in text and (grouped := GROUPED_DIGITS.search(text)):
        cause = f"{quote(grouped[0])} could be one number or several; take out its commas or quotes"
        raise BadInput(text.count("\n", 0, grouped.start()) + 1, cause)

    table = columns.Table(titles[max(titles)] if titles else "", text)
    if layout := table.layout(options.column):
        text = table.extract(layout)
        options = dataclasses.replace(options, addresses=options.addresses or layout.addresses)

    string = words.read(text.replace("->", " ").translate(SEPARATORS), options)
    string.remarks += [
        f"line {number}, {quote(line.strip())}, is taken as a title"
        for number, line in titles.items()
        if not columns.names_pages(line)
    ]
    if layout and layout.addresses:
        string.remarks.append(f"the column holds addresses, in pages of {options.page_size} bytes")
    return string
