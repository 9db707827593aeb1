"""Strings in a table: finding out what each column holds. rows.py then reads the rows."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from .blocks import Block
from .model import BadInput, Options, Unclear, quote
from .traces import counts_up

ADDRESS = re.compile(r"(virtual |memory )?(v?addr|address|addresses)|va")
PAGE = re.compile(
    rf"((virtual )?pages?( (number|no|num|id))?|vpn|(page )?(refs?|references?)( string)?"
    rf"|{ADDRESS.pattern})( ?[0-9]+)?"
)
ACCESS = re.compile(r"op|operation|(access )?(type|mode|kind)|access|r ?w|read write")
WRITE_FLAG = re.compile(r"(is )?(write|dirty|modified)")
PROCESS = re.compile(r"pid|proc(ess)?( ?(id|number|no|name))?|asid")
TIME = re.compile(r"t|time|timestamp|step|index|seq")

# Whether a cell means a write.
WRITES = {"r": False, "read": False, "load": False, "w": True, "write": True, "store": True}
LETTER_WRITES = {
    **dict.fromkeys("i l ld rd fetch ifetch".split(), False),
    **dict.fromkeys("s m rw st wr modify".split(), True),
}
FLAG_WRITES = {"0": False, "no": False, "false": False, "1": True, "yes": True, "true": True}
OP_WRITES = {**WRITES, **LETTER_WRITES}

ROLES = ("page", "address", "op", "pid", "count", "size", "-")
SAMPLE_ROWS = 50
CHOOSE = (
    "choose with --column NAME or --column NUMBER, name each as in --columns pid,page,op, "
    "or read every cell with --column all"
)


@dataclass
class Layout:
    columns: dict[str, int]  # by role; that of the addresses is under `page` too
    writes: dict[str, bool]
    addresses: bool
    width: int | None  # the most cells that a row may have


def plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def names_pages(line: str) -> bool:
    """Whether the line has a heading for pages, and no page of its own."""
    cells = [plain(cell) for cell in re.split(r"[,;:=|\t]", line)]
    return any(map(PAGE.fullmatch, cells)) and not any(cell[:1].isdigit() for cell in cells)


def cells_of(line: str, delimiter: str, later: Iterator[tuple[int, str]]) -> list[str]:
    """The row that starts with `line`. A cell in quotes may go on in the `later` lines."""

    def continuation() -> Iterator[str]:
        yield from (text for _, text in later)
        raise Unclear("a quotation mark opens a cell here, and none closes it")

    if delimiter == " ":
        return line.split()
    cells = line.split(delimiter)
    if '"' in line:
        try:
            lines = chain([line], continuation())
            cells = next(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise Unclear(f"this is not a row of a table ({error})") from None
    return list(map(str.strip, cells))


def rows_of(block: Block, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row that is not empty, with its line number, less any empty cells at its end."""
    lines = block.lines()
    for number, line in lines:
        try:
            cells = cells_of(line, delimiter, lines)
        except Unclear:
            return  # if this is a table, reading it will say what is wrong
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield number, cells


def delimiter_of(header: str, text: str) -> str:
    """A mark that the first lines all have comes before one that may be only a part of a cell."""
    first_row, *others = text.strip().split("\n", 3)[:3]
    marks = [mark for mark in "\t;,|" if mark in header + first_row]
    for lines in ([header, first_row], [first_row, *others]):
        if shared := [mark for mark in marks if all(mark in line for line in lines)]:
            return shared[0]
    return marks[0] if marks else " "


class Table:
    """A guess that the text is a table, made from its header and its first rows."""

    def __init__(self, header: str, first: Block) -> None:
        beginning = Block(first.line, first.text[: 1 << 16])
        self.delimiter = delimiter_of(header, beginning.text)
        sample = list(islice(rows_of(beginning, self.delimiter), SAMPLE_ROWS))
        self.line = sample[0][0] if sample else first.line
        self.rows = [cells for _, cells in sample]
        self.width = max(map(len, self.rows), default=0)
        headers = rows_of(Block(1, header), self.delimiter)
        self.headings = [plain(cell) for _, row in headers for cell in row]
        if not self.has_header():
            self.headings = []

    def matching(self, *kinds: re.Pattern[str]) -> list[int]:
        return [n for n, name in enumerate(self.headings) if any(k.fullmatch(name) for k in kinds)]

    def has_header(self) -> bool:
        """Tell a header from a title, which may happen to have as many words as a row."""
        known = self.matching(PAGE, ACCESS, WRITE_FLAG, PROCESS, TIME)
        count = len(self.headings)
        if len(known) == count >= self.width:
            return True
        fits = any(len(row) == count for row in self.rows) or bool(known) and count > self.width
        return count > 1 and fits and self.delimiter != " "

    def name_of(self, column: int) -> str:
        heading = self.headings[column] if column < len(self.headings) else ""
        return quote(heading) if heading else f"column {column + 1}"

    def cells(self, column: int) -> list[str]:
        return [row[column].lower() if column < len(row) else "" for row in self.rows]

    def access_column(self) -> int | None:
        """Letters other than R and W may be pages, unless they stand beside numbers."""
        numbers = any(cell[:1].isdigit() for row in self.rows for cell in row)
        for words in [WRITES, OP_WRITES] if numbers and not self.headings else [WRITES]:
            for column in range(self.width):
                if all(cell in words for cell in self.cells(column)):
                    return column
        return next(iter(self.matching(WRITE_FLAG, ACCESS)), None)

    def chosen_column(self, choice: str) -> int:
        if plain(choice) in self.headings:
            return self.headings.index(plain(choice))
        last = min(self.width, len(self.headings) or self.width)
        if re.fullmatch(r"[0-9]{1,6}", choice) and 1 <= int(choice) <= last:
            return int(choice) - 1
        names = "".join(f"{quote(name)}, " for name in self.headings)
        raise BadInput(self.line, f"there is no column {quote(choice)}; try {names}1 to {last}")

    def page_column(self) -> int | None:
        """None if every cell is a reference."""
        named = self.matching(PAGE)
        if len(named) == 1:
            return named[0]
        if self.width < 2 or self.headings and len(named) == len(self.headings):
            return None
        if len(self.rows) == 1 and not self.headings and all(map(str.isalpha, self.rows[0])):
            return None  # in `A,W` the W is a page, as it is in `A,W,A`
        access = self.access_column()
        if self.width == 2 and access is not None and access < 2:
            return 1 - access
        if self.headings or access is not None and len(self.rows) > 1:
            raise BadInput(self.line, f"it is not clear which column holds the pages; {CHOOSE}")
        if counts_up(self.cells(0)):
            raise BadInput(self.line, f"the first column may only number the rows; {CHOOSE}")
        return None

    def named_layout(self, roles: tuple[str, ...]) -> Layout:
        """As --columns has it. In the column of `op`, digits mean what they do to Dinero."""
        columns = {role: n for n, role in enumerate(roles) if role != "-"}
        for role, column in columns.items():
            if role in self.headings and (headed := self.headings.index(role)) != column:
                cause = f"the header has {role} in column {headed + 1}, not {column + 1}"
                raise BadInput(self.line, f"{cause}; --columns names each in order, - to skip one")
        if addresses := "address" in columns:
            columns["page"] = columns.pop("address")
        writes = {**OP_WRITES, **FLAG_WRITES, "2": False}
        return Layout(columns, writes, addresses, len(roles) if self.width <= len(roles) else None)

    def layout(self, options: Options) -> Layout | None:
        """None if every cell is a reference."""
        if options.columns:
            return self.named_layout(options.columns)
        if options.column == "all":
            return None
        page = self.page_column() if options.column is None else self.chosen_column(options.column)
        if page is None:
            return None
        access = self.access_column()
        process = next((n for n in self.matching(PROCESS) if n != page), None)
        others = {role: n for role, n in (("op", access), ("pid", process)) if n is not None}
        return Layout(
            {"page": page, **{role: n for role, n in others.items() if n != page}},
            {**OP_WRITES, **(FLAG_WRITES if access in self.matching(WRITE_FLAG) else {})},
            addresses=page in self.matching(ADDRESS),
            width=len(self.headings) or self.width,
        )
