"""Tells whether a file is a program that the kernel can run."""

import struct
from pathlib import Path

HEADER = struct.Struct("<16sHHIIIIIHHHHHH")
SEGMENT = struct.Struct("<8I")
SECTION = struct.Struct("<10I")

MAGIC = b"\x7fELF"
CLASS_64 = 2
LITTLE_ENDIAN = 1
ET_REL, ET_EXEC, ET_DYN = 1, 2, 3
EM_386 = 3
PT_LOAD, PT_DYNAMIC, PT_INTERP = 1, 2, 3


def objection(path: Path) -> str | None:
    """What is wrong with the file, in words that follow its name, or None."""
    size = path.stat().st_size
    with open(path, "rb") as file:
        header = file.read(HEADER.size)
        if not header.startswith(MAGIC):
            return "is not an ELF file" if header else "is empty, not an ELF file"
        if len(header) < HEADER.size:
            return "is truncated: it ends inside its ELF header"
        ident, kind, machine, _, _, table, _, _, _, entry_size, count, *_ = HEADER.unpack(header)
        if ident[4] == CLASS_64:
            return "is a 64-bit program, and Faultline is a 32-bit system"
        if ident[5] != LITTLE_ENDIAN or machine != EM_386:
            return "is for another machine, not the i386"
        if kind == ET_REL:
            return "is an object file that has not been linked"
        if kind not in (ET_EXEC, ET_DYN):
            return "is an ELF file, but not an executable"
        if entry_size != SEGMENT.size:
            return "has a damaged ELF header"
        if table + count * SEGMENT.size > size:
            return "is truncated: it ends inside its table of segments"
        file.seek(table)
        segments = list(SEGMENT.iter_unpack(file.read(count * SEGMENT.size)))

    types = {segment[0] for segment in segments}
    if PT_INTERP in types or (kind == ET_EXEC and PT_DYNAMIC in types):
        return "is dynamically linked, and Faultline runs only static programs"
    if kind == ET_DYN:
        return "is position-independent (a PIE or a shared library)"
    if PT_LOAD not in types:
        return "has no segment to load"
    for segment_type, offset, _, _, file_size, *_ in segments:
        if segment_type == PT_LOAD and file_size and offset + file_size > size:
            return f"is truncated: it has {size} bytes, and a segment ends at {offset + file_size}"
    return None


def load_address(path: Path) -> int:
    """Where the first segment of a runnable program goes."""
    data = path.read_bytes()
    _, _, _, _, _, table, _, _, _, _, count, *_ = HEADER.unpack_from(data)
    segments = SEGMENT.iter_unpack(data[table:table + count * SEGMENT.size])
    return int(next(address for kind, _, address, *_ in segments if kind == PT_LOAD))


def section(path: Path, name: str) -> bytes:
    """The contents of a section. Empty if there is none of that name."""
    data = path.read_bytes()
    _, _, _, _, _, _, table, *_, count, names = HEADER.unpack_from(data)
    sections = list(SECTION.iter_unpack(data[table:table + count * SECTION.size]))
    for name_offset, _, _, _, offset, size, *_ in sections:
        if data.startswith(name.encode() + b"\0", sections[names][4] + name_offset):
            return data[offset:offset + size]
    return b""
