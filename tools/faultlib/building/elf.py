"""Reads ELF files: whether the kernel can run one, and what it needs."""

import itertools
import os
import re
import struct
from pathlib import Path
from typing import NamedTuple

HEADER = struct.Struct("<16sHHIIIIIHHHHHH")
SEGMENT = struct.Struct("<8I")
TAG = struct.Struct("<II")
SECTION = struct.Struct("<10I")

MAGIC = b"\x7fELF"
CLASS_64 = 2
LITTLE_ENDIAN = 1
ET_REL, ET_EXEC, ET_DYN = 1, 2, 3
EM_386 = 3
PT_LOAD, PT_DYNAMIC, PT_INTERP, PT_NOTE = 1, 2, 3, 4
DT_NULL, DT_NEEDED, DT_STRTAB, DT_RPATH, DT_RUNPATH = 0, 1, 5, 15, 29
PF_X = 1

PAGE_SIZE = 4096
MOVABLE_BASE = 0x00400000  # as in kernel/proc/elf.h

# The property in which a file says which levels of the x86-64 psABI it needs, a bit for each.
LEVELS_NEEDED = struct.pack("<II", 0xC0008002, 4)
LEVELS = ("SSE2", "SSE4.2 (x86-64-v2)", "AVX2 (x86-64-v3)", "AVX-512 (x86-64-v4)")

LONGEST_NAME = 4096
MOST_LIBRARIES = 1024


class Unfit(Exception):
    """What is wrong with a file, in words that follow its name."""


class Segment(NamedTuple):
    kind: int
    offset: int
    address: int
    physical_address: int
    file_size: int
    memory_size: int
    flags: int
    alignment: int


class Linking(NamedTuple):
    loader: str | None
    libraries: list[str]
    search_path: list[str]


def segments(data: bytes) -> list[Segment]:
    """Of an i386 program or library."""
    if not data.startswith(MAGIC):
        raise Unfit("is not an ELF file" if data else "is empty, not an ELF file")
    if len(data) < HEADER.size:
        raise Unfit("is truncated: it ends inside its ELF header")
    ident, kind, machine, _, _, table, _, _, _, entry_size, count, *_ = HEADER.unpack_from(data)
    if ident[4] == CLASS_64:
        raise Unfit("is a 64-bit program, and Faultline is a 32-bit system")
    if ident[5] != LITTLE_ENDIAN or machine != EM_386:
        raise Unfit("is for another machine, not the i386")
    if kind == ET_REL:
        raise Unfit("is an object file that has not been linked")
    if kind not in (ET_EXEC, ET_DYN):
        raise Unfit("is an ELF file, but not an executable")
    if entry_size != SEGMENT.size:
        raise Unfit("has a damaged ELF header")
    if (end := table + count * SEGMENT.size) > len(data):
        raise Unfit("is truncated: it ends inside its table of segments")
    found = [Segment(*fields) for fields in SEGMENT.iter_unpack(data[table:end])]
    if not any(segment.kind == PT_LOAD for segment in found):
        raise Unfit("has no segment to load")
    for segment in found:
        end = segment.offset + segment.file_size
        if segment.kind in (PT_LOAD, PT_DYNAMIC, PT_INTERP) and segment.file_size:
            if end > len(data):
                raise Unfit(f"is truncated: it has {len(data)} bytes, and a segment ends at {end}")
    return found


def linking(data: bytes) -> Linking:
    """What the file needs in order to run."""
    found = segments(data)

    def contents(kind: int) -> bytes | None:
        first = next((segment for segment in found if segment.kind == kind), None)
        return data[first.offset:first.offset + first.file_size] if first else None

    def text(offset: int) -> str:
        end = data.find(b"\0", offset, offset + LONGEST_NAME)
        if end < 0:
            raise Unfit("has a damaged table of the libraries that it needs")
        return os.fsdecode(data[offset:end])

    if level := level_needed(data, found):
        raise Unfit(f"needs {level}, which the emulated Pentium III lacks")
    loader = contents(PT_INTERP)
    if loader is not None and not re.fullmatch(rb"[ -~]{1,255}\0+", loader):
        raise Unfit("has a damaged name for its loader")
    dynamic = contents(PT_DYNAMIC) or b""
    pairs = ((tag, value) for tag, value in TAG.iter_unpack(dynamic[:len(dynamic) // 8 * 8]))
    tags = list(itertools.takewhile(lambda pair: pair[0] != DT_NULL, pairs))
    address, strings = dict(tags).get(DT_STRTAB, -1), len(data)
    for segment in found:
        if segment.kind == PT_LOAD and 0 <= address - segment.address < segment.file_size:
            strings = segment.offset + address - segment.address
    needed = [text(strings + value) for tag, value in tags if tag == DT_NEEDED]
    if len(needed) > MOST_LIBRARIES or not all(name.isprintable() and name for name in needed):
        raise Unfit("has a damaged table of the libraries that it needs")
    lists = [text(strings + dict(tags)[tag]) for tag in (DT_RUNPATH, DT_RPATH) if tag in dict(tags)]
    search_path = lists[0].split(":") if lists else []
    return Linking(loader.rstrip(b"\0").decode() if loader else None, needed, search_path)


def level_needed(data: bytes, found: list[Segment]) -> str | None:
    """GCC may ask for the lowest level for the x87 alone, so only a loader insists on that."""
    is_dynamic = any(segment.kind == PT_DYNAMIC for segment in found)
    for note in (segment for segment in found if segment.kind == PT_NOTE):
        _, _, rest = data[note.offset:note.offset + note.file_size].partition(LEVELS_NEEDED)
        level = (int.from_bytes(rest[:4], "little") & 0xF).bit_length()
        if level > (0 if is_dynamic else 1):
            return LEVELS[level - 1]
    return None


def is_for_i386(path: Path) -> bool:
    with open(path, "rb") as file:
        header = file.read(HEADER.size)
    return header.startswith(MAGIC + b"\1\1") and header[18:20] == bytes([EM_386, 0])


def objection(path: Path, as_library: bool = False) -> str | None:
    """What is wrong with the file, in words that follow its name, or None."""
    with open(path, "rb") as file:
        data = file.read(HEADER.size)
        data += file.read() if data.startswith(MAGIC) else b""
    try:
        linking(data)
    except Unfit as problem:
        return str(problem)
    if not as_library and HEADER.unpack_from(data)[4] == 0:
        return "is a shared library, not a program"
    return None


def section(path: Path, name: str) -> bytes:
    return section_in(path.read_bytes(), name)


def section_in(data: bytes, name: str) -> bytes:
    """The contents of a section. Empty if there is none of that name."""
    _, _, _, _, _, _, table, *_, count, names = HEADER.unpack_from(data)
    if names >= count or table + count * SECTION.size > len(data):
        return b""
    sections = list(SECTION.iter_unpack(data[table:table + count * SECTION.size]))
    for name_offset, _, _, _, offset, size, *_ in sections:
        if data.startswith(name.encode() + b"\0", sections[names][4] + name_offset):
            return data[offset:offset + size]
    return b""
