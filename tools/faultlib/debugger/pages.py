"""Finds a user's page wherever it is, and reads it without a fault."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..machine.mmu import SWAPPED
from ..machine.options import PAGE_SIZE
from ..machine.qemu import Hardware
from .memory import Record, Refusal, page_floor
from .pager import Pager, page_index

DIRECT_BLOCKS = 12
POINTERS_PER_BLOCK = PAGE_SIZE // 4


@dataclass
class Page:
    """Where a page is. With no frame, slot or file, it is zeros."""

    region: Record
    frame: Record | None = None  # which may still be waiting for its contents
    slot: int = 0
    file: Record | None = None  # an object
    index: int = 0  # in the region's object

    @property
    def resident(self) -> Record | None:
        return self.frame if self.frame and self.frame.transit != "TRANSIT_READ" else None

    @property
    def past_the_end(self) -> bool:
        return self.file is not None and self.index * PAGE_SIZE >= self.file.size


def locate(pager: Pager, space: Record, address: int) -> Page | None:
    """None if no region holds the address."""
    region = pager.region(space, address)
    if not region:
        return None
    entry = pager.walk(space, address).entry
    if frame := pager.frame_of_entry(entry):
        return Page(region, frame)
    if entry & SWAPPED:
        return Page(region, pager.cached(None, entry // PAGE_SIZE), slot=entry // PAGE_SIZE)
    if not region.object:
        return Page(region)
    index = page_index(region, address)
    frame = pager.cached(region.object, index)
    if region.object.anonymous:
        return Page(region, frame, slot=pager.anonymous_slot(region.object, index), index=index)
    return Page(region, frame, file=region.object, index=index)


class Reader:
    def __init__(self, pager: Pager, hardware: Hardware) -> None:
        self.pager = pager
        self.memory = pager.memory
        self.hardware = hardware

    def read(self, space: Record, address: int, size: int) -> Iterator[tuple[int, Page, bytes]]:
        """The address, the place and the bytes of each page's part of a range."""
        end = address + size
        while address < end:
            page = locate(self.pager, space, address)
            if not page:
                raise Refusal(f"{address:#010x} is in no region. `vm regions` lists them.")
            if page.past_the_end:
                raise Refusal(f"{address:#010x} is past the end of its file.")
            part = self.contents(page, address)[address % PAGE_SIZE:][:end - address]
            yield address, page, part
            address += len(part)

    def contents(self, page: Page, address: int) -> bytes:
        if page.resident:
            data = self.memory.physical(self.pager.number(page.resident) * PAGE_SIZE, PAGE_SIZE)
        elif page.slot and self.hardware.swap:
            data = self.hardware.swap.read_block(page.slot)
        elif page.file and (block := self.find_block(page.file, page.index)):
            data = self.hardware.files.read_block(block)[:page.file.size - page.index * PAGE_SIZE]
        else:
            data = b""
        if page.file and page_floor(address) == page_floor(page.region.zeros_from):
            data = data[:page.region.zeros_from % PAGE_SIZE]  # the bss begins in this page
        return data.ljust(PAGE_SIZE, b"\0")

    def find_block(self, file: Record, index: int) -> int:
        """0 for a hole. kernel/fs/ext2/blockmap.c draws the trees."""
        roots: list[int] = self.pager.inode(file).disk.blocks
        if index < DIRECT_BLOCKS:
            return roots[index]
        index, depth = index - DIRECT_BLOCKS, 1
        while index >= POINTERS_PER_BLOCK**depth:
            index, depth = index - POINTERS_PER_BLOCK**depth, depth + 1
        block = roots[DIRECT_BLOCKS + depth - 1]
        while block and depth:
            depth -= 1
            place = index // POINTERS_PER_BLOCK**depth % POINTERS_PER_BLOCK
            block = int.from_bytes(self.table(block)[4 * place:4 * place + 4], "little")
        return block

    def table(self, block: int) -> bytes:
        """The kernel's buffer may be newer than the disk."""
        for position, buffer in enumerate(self.memory["buffers"]):
            if buffer.block == block and buffer.dirty:
                if "data" in self.memory.structs[buffer.struct]["fields"]:
                    return self.memory.read(buffer.data, PAGE_SIZE)
                start = self.memory.address_of("contents") + position * PAGE_SIZE  # release 0.1.0
                return self.memory.read(start, PAGE_SIZE)
        return self.hardware.files.read_block(block)
