"""Lists the files in folders and archives. Nothing about them is trusted.

A member's name is only ever a label, and nothing is written under it. So no path can escape.
"""

import bz2
import gzip
import io
import lzma
import os
import re
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

from ...machine.options import MIB
from . import names

LARGEST_SOURCE = 256 * 1024
LARGEST_ARCHIVE = 256 * MIB  # within another one
LONGEST_NAME = 255
DEEPEST_FOLDER = 64
DEEPEST_ARCHIVE = 4
TAR_HEADER_ROOM = MIB

LINK = "is a link, or not a regular file"
SKIPPED = "is not a source file"
FOLDER = "is a folder"

DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open,
}
FOREIGN = {
    b"Rar!": "a RAR archive", b"7z\xbc\xaf": "a 7z archive", b"\x28\xb5\x2f\xfd": "packed by zstd",
    b"# v2 git": "a git bundle", b"# v3 git": "a git bundle",
}
DAMAGE = (
    OSError, EOFError, ValueError, LookupError, OverflowError, RuntimeError, MemoryError,
    struct.error, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError,
)
ZIP_ENCRYPTED, ZIP_UTF8, ZIP_UNICODE_PATH = 0x1, 0x800, 0x7075

Parts = tuple[str, ...]


class Unreadable(Exception):
    """The message goes after the file's name."""


@dataclass(frozen=True)
class File:
    parts: Parts  # an archive counts as a folder
    content: Path | bytes = b""
    problem: str = ""  # why it has no content, in words that go after its name

    @property
    def name(self) -> str:
        return names.shown("/".join(self.parts))

    def open(self) -> IO[bytes]:
        if self.problem:
            raise Unreadable(self.problem)
        try:
            if isinstance(self.content, Path):
                return open(self.content, "rb")
        except OSError as error:
            raise Unreadable(f"cannot be read: {error.strerror}") from None
        return io.BytesIO(self.content)

    def read(self, largest: int = LARGEST_SOURCE) -> bytes:
        with self.open() as stream:
            return within(largest, stream.read(largest + 1))


@dataclass
class Budget:
    """How much may be listed and unpacked, in all."""

    files: int
    mebibytes: int
    files_seen: int = 0
    bytes_seen: int = 0

    def spend(self, files: int = 0, size: int = 0) -> None:
        self.files_seen += files
        self.bytes_seen += max(size, 0)
        if self.files_seen > self.files:
            raise Unreadable(f"has more than {self.files:,} files")
        if self.bytes_seen > self.mebibytes * MIB:
            raise Unreadable(f"unpacks to more than {self.mebibytes:,} MiB")


def too_large(largest: int) -> str:
    size = f"{largest // MIB} MiB" if largest >= MIB else f"{largest // 1024} KiB"
    return f"is larger than {size}"


def within(largest: int, data: bytes) -> bytes:
    if len(data) > largest:
        raise Unreadable(too_large(largest))
    return data


def room_for(name: str) -> int:
    """How large a member of this name may be. Zero for one that is of no use."""
    if names.is_archive(name) or name == names.GRADESCOPE_METADATA:
        return LARGEST_ARCHIVE
    return LARGEST_SOURCE if names.is_source(name) else 0


def parts_of(member: str) -> Parts:
    """Nothing for litter. Some of Windows's tools write backslashes."""
    parts = tuple(part for part in re.split(r"[/\\]", member) if part not in ("", ".", ".."))
    kept = tuple(part[-LONGEST_NAME:] for part in parts[:DEEPEST_FOLDER])
    return () if any(map(names.is_litter, parts)) else kept


def name_on_disk(path: Path | os.DirEntry[str]) -> str:
    return names.decode(os.fsencode(path.name))


def walk(path: Path, parts: Parts, budget: Budget) -> Iterator[File]:
    """It follows no link. An empty folder, or one that cannot be read, is listed like a file."""
    try:
        entries = sorted(os.scandir(path), key=lambda entry: entry.name)
    except OSError as error:
        yield File(parts, problem=f"cannot be read: {error.strerror}")
        return
    budget.spend(files=len(entries))
    is_tree = any(entry.name == "Makefile" for entry in entries)
    wanted = [entry for entry in entries if not (is_tree and entry.name == "build")]
    listed = [(entry, own) for entry in wanted if (own := parts_of(name_on_disk(entry)))]
    for entry, own in listed:
        if entry.is_file(follow_symlinks=False):
            yield File(parts + own, Path(entry))
        elif not entry.is_dir(follow_symlinks=False):
            yield File(parts + own, problem=LINK)
        elif len(parts) < DEEPEST_FOLDER:
            yield from walk(Path(entry), parts + own, budget)
        else:
            yield File(parts + own, problem=SKIPPED)
    if parts and not listed:
        yield File(parts, problem=FOLDER)


def zip_name(member: zipfile.ZipInfo) -> str:
    """Many tools write UTF-8 without saying so, and some put it in a field of its own."""
    raw = member.filename.encode("utf-8" if member.flag_bits & ZIP_UTF8 else "cp437", "replace")
    extra = member.extra
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        raw = extra[9:4 + size] if kind == ZIP_UNICODE_PATH and size > 5 else raw
        extra = extra[4 + size:]
    return names.decode(raw, "cp437")


def zip_content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """In small steps: zipfile stops at the stated size only after it has unpacked a step."""
    if member.flag_bits & ZIP_ENCRYPTED:
        raise Unreadable("is encrypted")
    step = 32 if member.compress_type == zipfile.ZIP_BZIP2 else 4096
    try:
        stream: Any = archive.open(member)
        stream.MIN_READ_SIZE = step
        return b"".join(iter(partial(stream.read1, step), b""))
    except NotImplementedError:
        raise Unreadable("is packed by a method that cannot be read, such as Deflate64") from None
    except DAMAGE:
        raise Unreadable("is damaged") from None


def zip_members(stream: IO[bytes], budget: Budget, room: Callable[[str], int]) -> Iterator[File]:
    with zipfile.ZipFile(stream) as archive:
        budget.spend(files=len(archive.infolist()))
        for member in archive.infolist():
            name = zip_name(member)
            if not (parts := parts_of(name)):
                continue
            largest = room(parts[-1])
            if name.endswith(("/", "\\")):
                yield File(parts, problem=FOLDER)
            elif stat.S_ISLNK(member.external_attr >> 16):
                yield File(parts, problem=LINK)
            elif not largest or member.file_size > largest:
                yield File(parts, problem=too_large(largest) if largest else SKIPPED)
            else:
                budget.spend(size=member.file_size)
                try:
                    yield File(parts, zip_content(archive, member))
                except Unreadable as unreadable:
                    yield File(parts, problem=str(unreadable))


class Metered:
    """A tarball's stream. tarfile would read a header of any length into memory."""

    def __init__(self, stream: IO[bytes], budget: Budget) -> None:
        self.stream, self.budget, self.allowed = stream, budget, TAR_HEADER_ROOM

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        self.budget.spend(size=len(data))
        self.allowed -= len(data)
        if self.allowed < 0:
            raise tarfile.ReadError
        return data


def tar_members(stream: IO[bytes], budget: Budget, room: Callable[[str], int]) -> Iterator[File]:
    metered: Any = Metered(stream, budget)
    earlier: dict[str, File] = {}
    with tarfile.open(fileobj=metered, mode="r|", encoding="utf-8", ignore_zeros=True) as archive:
        for member in archive:
            metered.allowed = member.size + TAR_HEADER_ROOM
            budget.spend(files=1)
            parts = parts_of(names.decode(member.name.encode(errors="surrogateescape")))
            if not parts:
                continue
            largest = room(parts[-1])
            if member.isdir():
                yield File(parts, problem=FOLDER)
            elif member.islnk() and member.linkname in earlier:  # a file that was named twice
                yield replace(earlier[member.linkname], parts=parts)
            elif not member.isfile():
                yield File(parts, problem=LINK)
            elif not largest or member.size > largest:
                yield File(parts, problem=too_large(largest) if largest else SKIPPED)
            else:
                budget.spend(size=member.size if member.issparse() else 0)
                content = archive.extractfile(member)
                file = File(parts, content.read() if content else b"")
                if largest == LARGEST_SOURCE and names.is_c(parts[-1]):
                    earlier[member.name] = file
                yield file


def peek(stream: IO[bytes]) -> bytes:
    start = stream.read(tarfile.BLOCKSIZE)
    stream.seek(0)
    return start


def members(
    archive: File, budget: Budget, room: Callable[[str], int] = room_for
) -> Iterator[File]:
    """The contents tell the kind, since names lie. Raises Unreadable."""
    try:
        with ExitStack() as opened:
            stream = opened.enter_context(archive.open())
            start = peek(stream)
            for mark, kind in FOREIGN.items():
                if start.startswith(mark):
                    raise Unreadable(f"cannot be read: it is {kind}, not a zip or a tarball")
            packing = next((mark for mark in DECOMPRESSORS if start.startswith(mark)), b"")
            if packing:
                stream = opened.enter_context(DECOMPRESSORS[packing](stream))
            if peek(stream)[257:262] == b"ustar":
                yield from tar_members(stream, budget, room)
            elif packing:  # one file, which may be a tarball that was packed twice
                name = archive.parts[-1].rpartition(".")[0] or archive.parts[-1]
                largest = room_for(name) or LARGEST_SOURCE
                data = stream.read(largest + 1)
                budget.spend(1, len(data))
                yield File((name,), within(largest, data))
            elif start.startswith(b"PK"):
                yield from zip_members(stream, budget, room)
            else:
                raise Unreadable("cannot be read: it is not a zip or a tarball")
    except DAMAGE:
        raise Unreadable("cannot be read: it is damaged, or was cut short") from None


def looks_packed(file: File) -> bool:
    """By its name or, for one on disk that has no ending, by its first bytes."""
    if file.problem == FOLDER:
        return False
    if "." not in names.as_uploaded(file.parts[-1]):
        with suppress(Unreadable), file.open() as stream:
            start = peek(stream)
            marks = (b"PK\3\4", *DECOMPRESSORS, *FOREIGN)
            return start.startswith(marks) or start[257:262] == b"ustar"
    return names.is_archive(file.parts[-1])


def unpacked(files: Iterable[File], budget: Budget, depth: int = 0) -> Iterator[File]:
    """With its members for each archive. One that cannot be read stays, with the problem."""
    for file in files:
        if not looks_packed(file):
            yield file
            continue
        try:
            if depth == DEEPEST_ARCHIVE:
                raise Unreadable(f"cannot be read: it lies within {depth} other archives")
            inside = [replace(one, parts=file.parts + one.parts) for one in members(file, budget)]
        except Unreadable as unreadable:
            yield File(file.parts, problem=str(unreadable))
        else:
            yield from unpacked(inside, budget, depth + 1)
