"""Names the function at a place in an ELF file, with its source line where that is known."""

import bisect
import functools
import re
import struct
from pathlib import Path
from typing import NamedTuple

from .. import host
from ..errors import ToolError
from . import elf, toolchain

SYMBOL = struct.Struct("<IIIBBH")
FUNCTION_TYPES = (2, 10)  # STT_FUNC and STT_GNU_IFUNC
LONGEST_INSTRUCTION = 15
NOTE_HEADER_SIZE = 16
ADDRESSES_A_CALL = 5000

ANSWER = re.compile(r"^(.*)\n(.*):([0-9]+|\?)", re.MULTILINE)


class Place(NamedTuple):
    function: str
    source: str = ""
    line: int = 0


class Export(NamedTuple):
    start: int
    size: int
    name: str


class Binary:
    """A program or a library. Raises elf.Unfit."""

    def __init__(self, path: Path) -> None:
        self.path = path
        data = path.read_bytes()
        self.loads = [item for item in elf.segments(data) if item.kind == elf.PT_LOAD]
        self.movable = elf.HEADER.unpack_from(data)[1] == elf.ET_DYN
        self.symbol_file = path if elf.section_in(data, ".symtab") else None
        self.build_id = elf.section_in(data, ".note.gnu.build-id")[NOTE_HEADER_SIZE:].hex()

    @property
    def shift(self) -> int:
        """How far exec moves it."""
        return elf.MOVABLE_BASE if self.movable else 0

    def address_at(self, offset: int) -> int | None:
        """The linker's address for an offset in the file. Segments begin at a page's start."""
        for load in reversed(self.loads):
            if load.offset & -elf.PAGE_SIZE <= offset < load.offset + load.file_size:
                if load.flags & elf.PF_X:
                    return load.address + offset - load.offset
        return None

    @functools.cached_property
    def exports(self) -> list[Export]:
        """The functions of .dynsym, in order. Of several names for one, the plainest is last."""
        data = self.path.read_bytes()
        table, names = elf.section_in(data, ".dynsym"), elf.section_in(data, ".dynstr")
        whole = table[:len(table) - len(table) % SYMBOL.size]
        found = [
            Export(start, size, names[at:at + 256].partition(b"\0")[0].decode(errors="replace"))
            for at, start, size, kind, _, section in SYMBOL.iter_unpack(whole)
            if section and kind & 0xF in FUNCTION_TYPES
        ]
        return sorted(found, key=lambda item: (item.start, item.name[:1] != "_", -len(item.name)))

    def places(self, addresses: list[int]) -> dict[int, list[Place]]:
        """The function at each of the linker's addresses, then those that it is inlined in."""
        if not self.symbol_file:
            return {address: self.exported_at(address) for address in addresses}
        found = {}
        for start in range(0, len(addresses), ADDRESSES_A_CALL):
            some = map(hex, addresses[start:start + ADDRESSES_A_CALL])
            try:
                printed = host.call(toolchain.tool("addr2line"), "-afie", self.symbol_file, *some)
            except ToolError:
                break
            parts = re.split(r"(?m)^(0x[0-9a-f]+)\n", printed)
            for address, answer in zip(parts[1::2], parts[2::2]):
                found[int(address, 16)] = [
                    Place(function, source, 0 if line == "?" else int(line))
                    for function, source, line in ANSWER.findall(answer)
                    if function != "??"
                ]
        return found

    def exported_at(self, address: int) -> list[Place]:
        """addr2line would give the nearest name before it, even for a function that has none."""
        after = bisect.bisect_right(self.exports, address, key=lambda item: item.start)
        nearest = self.exports[after - 1] if after else None
        return [Place(nearest.name)] if nearest and address < nearest.start + nearest.size else []

    def instruction_at(self, address: int) -> str | None:
        """Its name, unless it is invalid on every processor."""
        extent = [f"--start-address={address}", f"--stop-address={address + LONGEST_INSTRUCTION}"]
        try:
            printed = host.call(toolchain.tool("objdump"), "-dw", *extent, self.path)
        except ToolError:
            return None
        match = re.search(rf"(?m)^ *{address:x}:\t[^\t]*\t(?!ud\d|lock|.*bad)(\w+)", printed)
        return match[1] if match else None
