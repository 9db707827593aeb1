"""A quick way through long inputs: a whole block at once, column by column.

It takes only a block that is perfectly regular. Any other is left to the readers, which go line by
line and can say what is wrong. They always read the first block, and make their remarks from it.
"""

from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass
from itertools import compress, count, repeat
from operator import add, floordiv, gt

from .blocks import Block
from .model import ReferenceString

END_OF_ROW = "\0"  # which no text has
GLANCE = 100


class Irregular(Exception):
    pass


def mostly_new(items: list[str], known: Container[str]) -> bool:
    """If not, a reader is quicker, since it remembers what it has seen."""
    return sum(item not in known for item in items[:GLANCE]) > GLANCE // 8


def numbers_in(cells: list[str], base: int, most_digits: int) -> list[int]:
    joined = "".join(cells)
    if not (joined.isascii() and joined.isalnum()) or max(map(len, cells)) > most_digits:
        raise Irregular
    try:
        return list(map(int, cells, repeat(16 if joined.count("x") == len(cells) else base)))
    except ValueError:
        raise Irregular from None


@dataclass
class Bulk:
    string: ReferenceString
    columns: Mapping[str, int]  # by role, as in a table's layout
    writes: Mapping[str, bool]  # by `op`, in lower case
    base: int
    unit: int  # the page size for addresses, or else 1
    delimiter: str = " "
    most_cells: int | None = None

    def leftovers(self, blocks: Iterator[Block]) -> Iterator[Block]:
        """Take the blocks that can be taken. The caller finishes each other one in its turn."""
        yield (first := next(blocks))
        known = set(first.text.split("\n"))
        for block in blocks:
            if not (mostly_new(block.text.split("\n", GLANCE), known) and self.take(block.text)):
                yield block

    def take(self, text: str) -> bool:
        if "count" in self.columns or '"' in text or "#" in text or not text.endswith("\n"):
            return False
        mark = self.delimiter
        if mark == " " and "size" in self.columns:
            text = text.replace(",", " ")  # as lackey has before a size
        cells = text.replace("\n", f"{mark}{END_OF_ROW}{mark}").split(None if mark == " " else mark)
        width, rows = cells.index(END_OF_ROW), text.count("\n")
        if not max(self.columns.values()) < width <= (self.most_cells or width):
            return False
        end, step = rows * (width + 1), width + 1
        if cells[width:end:step].count(END_OF_ROW) != rows:
            return False
        return self.take_columns({role: cells[n:end:step] for role, n in self.columns.items()})

    def take_columns(self, cells: dict[str, list[str]]) -> bool:
        try:
            pages, writes, spaces = self.accesses(cells)
        except Irregular:
            return False
        index = self.string.pages.index
        if spaces:
            keys = list(zip(pages, spaces))
            found = map({key: 2 * index(*key) for key in dict.fromkeys(keys)}.__getitem__, keys)
        else:
            found = map({page: 2 * index(page) for page in dict.fromkeys(pages)}.__getitem__, pages)
        self.string.references.extend(map(add, found, writes) if writes else found)
        return True

    def accesses(self, cells: dict[str, list[str]]) -> tuple[list[int], list[bool], list[int]]:
        """Their pages, whether they write, and their processes. The last two may be empty."""
        ops = cells.get("op", [])
        meanings = {op: self.writes[op.lower()] for op in set(ops) if op.lower() in self.writes}
        if len(meanings) < len(set(ops)):
            raise Irregular
        writes = list(map(meanings.__getitem__, ops))
        spaces = numbers_in(cells["pid"], 10, 9) if "pid" in cells else []
        starts = numbers_in(cells["page"], self.base, 32)
        pages = list(map(floordiv, starts, repeat(self.unit)))
        if "size" in cells:
            sizes = list(set(cells["size"]))
            reach = {size: n - 1 for size, n in zip(sizes, numbers_in(sizes, 10, 7))}
            ends = map(add, starts, map(reach.__getitem__, cells["size"]))
            next_pages = map(floordiv, ends, repeat(self.unit))
            crossings = list(compress(count(), map(gt, next_pages, pages)))
            if max(reach.values()) > self.unit or len(crossings) > len(pages) // GLANCE:
                raise Irregular
            for row in reversed(crossings):
                pages.insert(row + 1, pages[row] + 1)
                writes[row:row] = writes[row: row + 1]
                spaces[row:row] = spaces[row: row + 1]
        return pages, writes, spaces
