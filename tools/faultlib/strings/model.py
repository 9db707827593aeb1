"""A reference string, whatever form it was read from."""

from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

DEFAULT_PAGE_SIZE = 4096

MOST_REFERENCES = 200_000_000
MOST_PAGES = 16_000_000
MOST_REMEMBERED = 1 << 18  # lines or words whose meaning is kept, since most come again

Name = int | str
Key = Name | tuple[int, Name]  # with its address space, unless that is 0


class Unclear(Exception):
    """A word or a line cannot be read. Whoever knows its place makes this a `BadInput`."""


class BadInput(Exception):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


def quote(text: str) -> str:
    """A piece of the input, made short and safe for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")


@dataclass(frozen=True)
class Options:
    """What the user has said about the input."""

    page_size: int = DEFAULT_PAGE_SIZE
    addresses: bool = False  # the numbers are byte addresses
    column: str | None = None  # the one that holds the pages
    columns: tuple[str, ...] = ()  # what each one holds
    base: int | None = None  # of the numbers that have no 0x


class Page(NamedTuple):
    label: str  # as it is printed
    number: int | None  # None if the page has only a name
    space: int = 0  # the address space, or process


class Pages:
    """Pages are numbered from 0 as they first appear. Everything else uses that index.

    There can be millions, so a `Page` is made only when it is asked for.
    """

    def __init__(self) -> None:
        self.notation = "#x"  # the format of a page's number
        self.spaces: set[int] = set()
        self._keys: list[Key] = []
        self._indexes: dict[Key, int] = {}
        self._spellings: dict[int, str] = {}  # where the input has another than the notation's

    def __len__(self) -> int:
        return len(self._keys)

    def __getitem__(self, index: int) -> Page:
        key = self._keys[index]
        space, name = key if isinstance(key, tuple) else (0, key)
        label = self._spellings.get(index) or self._spell(name)
        number = name if isinstance(name, int) else None
        return Page(f"{space}:{label}" if space else label, number, space)

    def __iter__(self) -> Iterator[Page]:
        return map(self.__getitem__, range(len(self)))

    def _spell(self, name: Name) -> str:
        return name if isinstance(name, str) else format(name, self.notation)

    def index(self, name: Name, space: int = 0, spelling: str = "") -> int:
        """A page that is new gets the next index."""
        key = (space, name) if space else name
        index = self._indexes.get(key)
        if index is None:
            index = self._indexes[key] = len(self._keys)
            check_size(pages=index + 1)
            self._keys.append(key)
            self.spaces.add(space)
            if spelling and spelling != self._spell(name):
                self._spellings[index] = spelling
        return index


def check_size(references: int = 0, pages: int = 0) -> None:
    if references > MOST_REFERENCES:
        raise Unclear(f"this passes the limit of {MOST_REFERENCES:,} references; use a part")
    if pages > MOST_PAGES:
        raise Unclear(f"this passes the limit of {MOST_PAGES:,} different pages; use a part")


@dataclass
class ReferenceString:
    pages: Pages = field(default_factory=Pages)
    # Each is twice the page's index, plus 1 for a write.
    references: "array[int]" = field(default_factory=lambda: array("I"))
    # Pairs of a time and a page's index: the program gave the page back before that reference.
    releases: "array[int]" = field(default_factory=lambda: array("I"))
    # What the input was taken for, as in "read as ...".
    form: str = ""
    # Where the user might have meant something else, and how to say so.
    remarks: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.references)

    def remark(self, text: str) -> None:
        if text not in self.remarks:
            self.remarks.append(text)

    def add_run(self, first: int, count: int, space: int, write: int) -> None:
        """Refer to `count` consecutive pages."""
        check_size(len(self) + count, count)
        index = self.pages.index
        self.references.extend(2 * index(n, space) + write for n in range(first, first + count))

    def add_lines(
        self, lines: Iterable[tuple[int, str]], meaning: Callable[[str], int | None]
    ) -> None:
        """`meaning` gives a line's one reference, or does what the line says and gives None."""
        known: dict[str, int] = {}
        append = self.references.append
        remembered_text = 0
        for number, line in lines:
            reference = known.get(line)
            if reference is None:
                try:
                    reference = meaning(line)
                except Unclear as cause:
                    raise BadInput(number, cause) from cause
                if reference is None:
                    continue
                remembered_text += max(len(line), 64)
                if remembered_text > 64 * MOST_REMEMBERED:
                    known.clear()
                    remembered_text = 0
                known[line] = reference
            append(reference)
