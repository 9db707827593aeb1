"""The kernel's variables, read from the file that holds the guest's RAM.

The file is mapped read-only, so nothing that goes through here can change the guest.
"""

import mmap
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..machine.mmu import KERNEL_BASE, PRESENT
from ..machine.options import PAGE_SIZE

# From kernel/lib/address.h and mm/pagetable.h, whose macros leave no debugging information.
KERNEL_STACKS = 0xF8000000
STACK_FLOOR = KERNEL_BASE - (8 << 20)
TABLE_ENTRIES = 1024

# A type, as tools/faultlib/debugger/extension/layout.py describes it.
Type = dict[str, Any]


class Refusal(Exception):
    """A question that cannot be answered. The text is for the user."""


@dataclass(frozen=True)
class Record:
    """A struct in the guest. Its attributes are the fields, read afresh each time."""

    memory: "Memory" = field(compare=False)
    struct: str
    at: int

    def __getattr__(self, name: str) -> Any:
        return self.memory.load(self.field_type(name), self.address_of(name))

    def field_type(self, name: str) -> Type:
        try:
            found: Type = self.memory.structs[self.struct]["fields"][name]
        except KeyError:
            raise Refusal(f"This needs the field `{name}` of struct {self.struct}.") from None
        return found

    def address_of(self, name: str) -> int:
        return self.at + int(self.field_type(name)["offset"])

    def plus(self, count: int) -> "Record":
        """As in C, where `pointer + count` moves through an array."""
        return Record(self.memory, self.struct, self.at + count * self.memory.size_of(self.struct))

    def minus(self, other: "Record") -> int:
        return (self.at - other.at) // self.memory.size_of(self.struct)


@dataclass
class Walk:
    """The way from a page directory to one page's entry. The addresses are physical."""

    directory: int
    directory_entry: int
    entry_address: int | None  # None: there is no table
    entry: int


def split(address: int) -> tuple[int, int, int]:
    """The index in the directory, the index in the table, and the offset in the page."""
    page, offset = divmod(address, PAGE_SIZE)
    return page // TABLE_ENTRIES, page % TABLE_ENTRIES, offset


def page_floor(address: int) -> int:
    return address - address % PAGE_SIZE


class Memory:
    def __init__(self, ram: Path, layout: dict[str, Any]) -> None:
        with open(ram, "rb") as file:
            self.ram = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ)
        self.pages = len(self.ram) // PAGE_SIZE
        self.structs: dict[str, Type] = layout["structs"]
        self.variables: dict[str, Type] = layout["variables"]

    def __getitem__(self, variable: str) -> Any:
        return self.load(self.variable(variable), self.address_of(variable))

    def variable(self, name: str) -> Type:
        if name not in self.variables:
            raise Refusal(f"This needs the kernel's variable `{name}`.")
        return self.variables[name]

    def address_of(self, variable: str) -> int:
        return int(self.variable(variable)["address"])

    def size_of(self, struct: str) -> int:
        return int(self.structs[struct]["size"])

    def physical(self, address: int, size: int) -> bytes:
        if address + size > len(self.ram):
            raise Refusal(f"The kernel's tables are damaged: they lead past RAM, to {address:#x}.")
        return self.ram[address:address + size]

    def walk(self, directory: int, address: int) -> Walk:
        """As the processor does, but it sets no accessed bit."""
        in_directory, in_table, _ = split(address)
        upper = int.from_bytes(self.physical(directory + 4 * in_directory, 4), "little")
        if not upper & PRESENT:
            return Walk(directory, upper, None, 0)
        place = page_floor(upper) + 4 * in_table
        return Walk(directory, upper, place, int.from_bytes(self.physical(place, 4), "little"))

    def read(self, address: int, size: int) -> bytes:
        """From a kernel address."""
        if KERNEL_BASE <= address < KERNEL_STACKS:
            return self.physical(address - KERNEL_BASE, size)
        entry = self.walk(self.address_of("kernel_directory") - KERNEL_BASE, address).entry
        if not entry & PRESENT:
            raise Refusal(f"The kernel's tables are damaged: they point to {address:#x}.")
        return self.physical(page_floor(entry) + address % PAGE_SIZE, size)

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def load(self, type_: Type, address: int) -> Any:
        """A number, an enumerator's name, a text, a list, a Record, or None for a null one."""
        kind, size = type_["kind"], type_["size"]
        if kind == "struct":
            return Record(self, type_["name"], address)
        if kind == "text":
            return self.read(address, size).partition(b"\0")[0].decode(errors="replace")
        if kind == "array":
            item = type_["item"]
            return [self.load(item, at) for at in range(address, address + size, item["size"])]
        number = int.from_bytes(self.read(address, size), "little")
        if kind == "enum":
            return type_["names"].get(str(number), str(number))
        if kind == "pointer":
            return Record(self, type_["name"], number) if number else None
        if kind == "string":
            return self.load({"kind": "text", "size": 64}, number) if number else ""
        return number

    def container(self, address: int, struct: str, member: str) -> Record:
        """CONTAINER_OF."""
        return Record(self, struct, address - Record(self, struct, 0).address_of(member))

    def members(self, head: Record, struct: str, member: str = "link") -> Iterator[Record]:
        """LIST_FOR_EACH."""
        for link in chain(head, "next", until=head):
            if link != head:
                yield self.container(link.at, struct, member)


def chain(first: Record | None, field_name: str, until: Record | None = None) -> Iterator[Record]:
    """Follow pointers to a null one, or to `until`."""
    seen = set()
    while first:
        if first in seen:
            raise Refusal(f"A list of struct {first.struct} is damaged: it goes round for ever.")
        seen.add(first)
        yield first
        first = getattr(first, field_name)
        if first == until:
            return
