"""A reference string, whatever form it was read from."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

DEFAULT_PAGE_SIZE = 4096


class Page(NamedTuple):
    label: str  # as it is printed
    number: int | None  # None if the page has only a name
    space: int = 0  # the address space, or process


@dataclass
class ReferenceString:
    """Pages are numbered from 0 as they first appear. Everything else uses that index."""

    pages: list[Page] = field(default_factory=list)
    # Each is twice the page's index, plus 1 for a write.
    references: "array[int]" = field(default_factory=lambda: array("I"))
    # Pairs of a time and a page's index: the program gave the page back before that reference.
    releases: "array[int]" = field(default_factory=lambda: array("I"))
    # How the input was understood, where the user might have meant something else.
    remarks: list[str] = field(default_factory=list)
    _indexes: dict[tuple[int, int | str], int] = field(default_factory=dict, repr=False)

    def __len__(self) -> int:
        return len(self.references)

    def index(self, page: Page) -> int:
        """The page's index. A page that is new gets the next one."""
        name: int | str = page.label if page.number is None else page.number
        index = self._indexes.setdefault((page.space, name), len(self.pages))
        if index == len(self.pages):
            self.pages.append(page)
        return index


def numbered_page(number: int, space: int = 0) -> Page:
    """A page whose number was worked out from an address."""
    return Page(f"{space}:{number:#x}" if space else f"{number:#x}", number, space)


@dataclass(frozen=True)
class Options:
    """What the user has said about the input."""

    page_size: int = DEFAULT_PAGE_SIZE
    addresses: bool = False  # the numbers are byte addresses
    column: str | None = None


class BadInput(Exception):
    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def quote(text: str) -> str:
    """A piece of the input, made short and safe for a message."""
    return repr(text if len(text) <= 40 else text[:40] + "...")
