"""Reading a table whose layout is known, one reference a row."""

import re
from collections.abc import Iterator

from . import words
from .blocks import Block, lines_of
from .bulk import Bulk
from .columns import Layout, Table, cells_of, rows_of
from .model import Options, ReferenceString, Unclear, quote

AROUND_A_CELL = "()[]{}<>\"';:|"
NUMBER = re.compile(r"[0-9]{1,9}")
MEANINGS = {
    "op": "reads and writes",
    "pid": "processes",
    "count": "counts of consecutive pages",
    "size": "sizes in bytes",
}


class Rows:
    def __init__(
        self, table: Table, layout: Layout, first: Block, options: Options, string: ReferenceString
    ) -> None:
        self.table, self.layout, self.string = table, layout, string
        self.columns = layout.columns
        self.named = bool(options.columns)
        self.least_width = max(self.columns.values()) + 1
        self.lines: Iterator[tuple[int, str]] = iter(())

        page = self.columns["page"]
        rows = (row for _, row in rows_of(first, table.delimiter) if len(row) > page)
        self.words = words.vocabulary([r[page].strip(AROUND_A_CELL) for r in rows], options, string)
        if "op" in self.columns and isinstance(self.words, words.Numbers):
            self.words.expect_a_trace()
        self.drop_unknown_op()
        # Processes that have names are numbered from 1, as they appear.
        pids = table.cells(self.columns["pid"]) if "pid" in self.columns else ["0"]
        self.processes: dict[str, int] | None = None if any(map(NUMBER.fullmatch, pids)) else {}

    def drop_unknown_op(self) -> None:
        """A column that is only headed `op` or `type` may hold something else altogether."""
        if "op" in self.columns and not self.named:
            cells = list(filter(None, self.table.cells(self.columns["op"])))
            if cells and not any(cell in self.layout.writes for cell in cells):
                self.string.remark(
                    f"{self.table.name_of(self.columns.pop('op'))} holds {quote(cells[0])}, which "
                    "is neither R nor W, so every reference is taken as a read; "
                    "an op that --columns names may also be 0 for a read and 1 for a write"
                )

    def describe(self) -> str:
        table, page = self.table, self.columns["page"]
        headed = page < len(table.headings) and re.search("page|vpn", table.headings[page])
        kinds = {"page": self.words.describe(known_as_pages=self.named or bool(headed)), **MEANINGS}
        parts = [f"{kinds[role]} from {table.name_of(n)}" for role, n in self.columns.items()]
        width = max(table.width, len(table.headings))
        if unused := [n for n in range(width) if n not in self.columns.values()]:
            names = ", ".join(map(table.name_of, unused[:8])) + ", ..." * (len(unused) > 8)
            hint = "" if self.named else " (--columns can name a pid or an op there)"
            parts.append(f"nothing from {names}{hint}")
        return f"a table, with {'; '.join(parts)}"

    def fitted(self, cells: list[str]) -> list[str]:
        """The row, with a cell for each column that is read."""
        width = self.layout.width
        if width and any(cells[width:]):
            raise Unclear(f"this row has {len(cells)} cells in a table of {width}")
        if len(cells) < self.least_width:
            if self.named:
                raise Unclear(f"--columns needs {self.least_width} cells here, not {len(cells)}")
            if len(cells) <= self.columns.get("op", -1):
                self.string.remark("a row that ends before its R or W is taken as a read")
            cells += [""] * self.least_width
        return cells

    def space(self, pid: str) -> int:
        if pid and self.processes is not None:
            return self.processes.setdefault(pid, len(self.processes) + 1)
        return self.number(pid, "a process's number")

    def number(self, cell: str, meaning: str) -> int:
        if not NUMBER.fullmatch(cell):
            raise Unclear(f"{quote(cell)} is not {meaning} of up to 9 digits")
        return int(cell)

    def meaning(self, line: str) -> int | None:
        cells, columns = cells_of(line, self.table.delimiter, self.lines), self.columns
        if not any(cells):
            return None
        if not len(cells) == self.least_width == self.layout.width:
            cells = self.fitted(cells)
        word, write = cells[columns["page"]].strip(AROUND_A_CELL), False
        if not word or " " in word or "," in word:
            raise Unclear(f"the column of pages holds {quote(word)}, not one page")
        if "pid" in columns:
            word = f"{self.space(cells[columns['pid']])}:{word}"
        if "op" in columns and (op := cells[columns["op"]].lower()):
            if op not in self.layout.writes:
                raise Unclear(f"{quote(op)} is neither R nor W")
            write = self.layout.writes[op]
        if "count" in columns or "size" in columns:
            self.add_run(word, write, cells)
        elif '"' in line:  # the row may have had more lines, so this one does not stand for it
            self.string.references.append(self.words.reference(word) | write)
        else:
            return self.words.reference(word) | write
        return None

    def add_run(self, word: str, write: bool, cells: list[str]) -> None:
        assert isinstance(self.words, words.Numbers)
        space, stem, marked = self.words.word(word)
        first, offset = divmod(self.words.value(stem), self.words.unit)
        if "count" in self.columns:
            count = self.number(cells[self.columns["count"]], "a count")
        else:
            size = self.number(cells[self.columns["size"]], "a size")
            count = (offset + max(size, 1) - 1) // self.words.unit + 1
        self.string.add_run(first, count, space, write or marked)

    def read(self, blocks: Iterator[Block]) -> None:
        if isinstance(self.words, words.Numbers) and self.processes is None:
            bulk = Bulk(self.string, self.columns, self.layout.writes, self.words.base,
                        self.words.unit, self.table.delimiter, self.layout.width)
            blocks = bulk.leftovers(blocks)
        self.string.form, self.lines = self.describe(), lines_of(blocks)
        self.string.add_lines(self.lines, self.meaning)
