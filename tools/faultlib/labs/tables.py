"""The guest's physical memory, and its page tables as the processor would see them."""

import mmap
import struct

from ..machine.mmu import ACCESSED, DIRTY, HIDDEN, LOCKED, PRESENT, SWAPPED, USED, USER, WRITABLE
from ..machine.options import PAGE_SIZE
from .failure import expect

FLAG_NAMES = {PRESENT: "present", WRITABLE: "writable", USER: "user", ACCESSED: "accessed"}
FLAG_NAMES |= {DIRTY: "dirty", HIDDEN: "hidden", SWAPPED: "swapped", LOCKED: "locked", USED: "used"}

TABLE_SPAN = 1024 * PAGE_SIZE


def frame_of(entry: int) -> int:
    return entry & -PAGE_SIZE


def describe(entry: int) -> str:
    flags = ", ".join(name for bit, name in FLAG_NAMES.items() if entry & bit)
    return f"{entry:#010x} ({flags or 'no flags'})" if entry else "empty"


class Memory:
    def __init__(self, ram: mmap.mmap) -> None:
        self.ram = ram

    def read(self, address: int, size: int) -> bytes:
        expect(
            0 <= address <= len(self.ram) - size,
            "every present entry holds a physical address in RAM",
            f"one leads to {address:#x}",
            "A virtual address was stored where a physical one belongs: see kernel_to_physical.",
        )
        return self.ram[address:address + size]

    def page(self, entry: int) -> bytes:
        return self.read(frame_of(entry), PAGE_SIZE)

    def entries(self, table: int) -> tuple[int, ...]:
        return struct.unpack("<1024I", self.page(table))

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    def place_of_entry(self, directory: int, address: int) -> int | None:
        """Where the entry for `address` lies, if it has a table."""
        upper = self.word(frame_of(directory) + address // TABLE_SPAN * 4)
        return frame_of(upper) + address % TABLE_SPAN // PAGE_SIZE * 4 if upper & PRESENT else None

    def entry(self, directory: int, address: int) -> int:
        place = self.place_of_entry(directory, address)
        return 0 if place is None else self.word(place)

    def copies_of(self, page: bytes | bytearray) -> int:
        """How many frames hold these bytes."""
        starts = range(0, len(self.ram), PAGE_SIZE)
        return sum(self.ram[start:start + PAGE_SIZE] == page for start in starts)
