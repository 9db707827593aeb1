"""Reads an ext2 image as a tree, and writes a tree's entries to one."""

import os
import posixpath
import stat
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ..building import ext2
from ..building.ext2 import BLOCK_SIZE, quote
from ..errors import ToolError
from .tree import Directory, Entry, File, Link, Tree

ROOT_INODE = 2
INODE = struct.Struct("<H2xI32x60s")  # the mode, the size and the block numbers
DIRECTORY_ENTRY = struct.Struct("<IHB")  # the inode, and the lengths of the entry and its name
DIRECT_BLOCKS = 12
LONGEST_INLINE_LINK = 59


class Image:
    def __init__(self, path: Path) -> None:
        self.path = path
        superblock = self.block(0)[1024:]
        self.inodes_per_group: int = struct.unpack_from("<I", superblock, 40)[0] or 1
        self.inode_size: int = struct.unpack_from("<H", superblock, 88)[0] or 128

    def damaged(self) -> ToolError:
        return ToolError(f"{self.path} is damaged; mend it with `e2fsck -f`")

    def read(self, offset: int, size: int) -> bytes:
        with open(self.path, "rb", buffering=0) as file:
            data = os.pread(file.fileno(), size, offset)
        if len(data) < size:
            raise self.damaged()
        return data

    def block(self, number: int) -> bytes:
        return self.read(number * BLOCK_SIZE, BLOCK_SIZE)

    def inode(self, number: int) -> "Inode":
        group, index = divmod(number - 1, self.inodes_per_group)
        table = int.from_bytes(self.read(BLOCK_SIZE + 32 * group + 8, 4), "little")
        data = self.read(table * BLOCK_SIZE + index * self.inode_size, INODE.size)
        return Inode(self, number, *INODE.unpack(data))

    def tree(self) -> Tree:
        found, pending, seen = Tree(), [("/", self.inode(ROOT_INODE))], {ROOT_INODE}
        while pending:
            directory, parent = pending.pop()
            for name, number in parent.names():
                path, inode = posixpath.join(directory, name), self.inode(number)
                found.entries[path] = inode.entry()
                if stat.S_ISDIR(inode.mode):
                    if number in seen:
                        raise self.damaged()
                    seen.add(number)
                    pending.append((path, inode))
        return found


@dataclass(frozen=True)
class Inode:
    image: Image
    number: int
    mode: int
    size: int
    addresses: bytes

    def blocks(self) -> Iterator[bytes]:
        def under(number: int, depth: int) -> Iterator[bytes]:
            data = self.image.block(number) if number else bytes(BLOCK_SIZE)
            if depth == 0:
                yield data
                return
            for (child,) in struct.iter_unpack("<I", data):
                yield from under(child, depth - 1)

        numbers = enumerate(struct.unpack("<15I", self.addresses))
        every = (data for at, top in numbers for data in under(top, max(at - DIRECT_BLOCKS + 1, 0)))
        return (data for _, data in zip(range(0, self.size, BLOCK_SIZE), every))

    def read_bytes(self) -> bytes:
        return b"".join(self.blocks())[:self.size]

    def names(self) -> Iterator[tuple[str, int]]:
        for block in self.blocks():
            at = 0
            while at < BLOCK_SIZE:
                if at > BLOCK_SIZE - 8:
                    raise self.image.damaged()
                number, length, name_length = DIRECTORY_ENTRY.unpack_from(block, at)
                name = os.fsdecode(block[at + 8:at + 8 + name_length])
                if length < 8 + name_length or (number and (not name or "/" in name)):
                    raise self.image.damaged()
                if number and name not in (".", ".."):
                    yield name, number
                at += length

    def entry(self) -> Entry:
        if stat.S_ISDIR(self.mode):
            return Directory(stat.S_IMODE(self.mode))
        if stat.S_ISLNK(self.mode):
            data = self.addresses if self.size <= LONGEST_INLINE_LINK else next(self.blocks())
            return Link(os.fsdecode(data[:self.size]))
        return File(self, stat.S_IMODE(self.mode))


class LiveTree(Tree):
    """Looks each name up when it is asked for, in an image that a guest may be changing."""

    def __init__(self, image: Path) -> None:
        self.image = Image(image)

    def entry(self, place: str) -> Entry | None:
        inode = self.image.inode(ROOT_INODE)
        for name in filter(None, place.split("/")):
            number = dict(inode.names()).get(name) if stat.S_ISDIR(inode.mode) else None
            if not number:
                return None
            inode = self.image.inode(number)
        return inode.entry()


def host_file(file: File) -> Path:
    assert isinstance(file.content, Path)
    return file.content


def blocks_needed(entries: dict[str, Entry]) -> int:
    """At most. Directories grow by their names."""
    regular = {path: host_file(entry) for path, entry in entries.items() if isinstance(entry, File)}
    parents = {posixpath.dirname(path) for path in entries}
    names = sum(12 + len(os.fsencode(posixpath.basename(path))) for path in entries)
    growth = len(parents) + 2 * names // BLOCK_SIZE
    return ext2.blocks_needed(regular) + len(entries) - len(regular) + growth


def create(image: Path, entries: dict[str, Entry]) -> None:
    ext2.format_image(image, blocks_needed(entries), len(entries))
    write(image, {path: entry for path, entry in entries.items() if path != "/lost+found"})


def write(image: Path, entries: dict[str, Entry], removed: list[str] | None = None) -> None:
    """Add entries that the image lacks, or has among the files to be `removed` first."""
    commands = [f"rm {quote(path)}" for path in removed or []]
    for path, entry in entries.items():
        if path != "/":
            commands += [f"cd {quote(posixpath.dirname(path))}", *commands_for(path, entry)]
    ext2.change(image, commands)


def commands_for(path: str, entry: Entry) -> list[str]:
    """In the entry's directory. Where debugfs looks a name up, `<12>` would be an inode."""
    name, change = quote(posixpath.basename(path)), f"set_inode_field {quote(path)}"
    if isinstance(entry, Link):
        return [f"symlink {name} {quote(entry.target)}"]
    if isinstance(entry, Directory):
        return [f"mkdir {name}", f"{change} mode 0{stat.S_IFDIR | entry.mode:o}"]
    commands = [f"write {quote(str(host_file(entry).absolute()))} {name}"]
    commands.append(f"{change} mode 0{stat.S_IFREG | entry.mode:o}")
    if entry.modified is not None:
        commands.append(f"{change} mtime @{min(max(entry.modified, 0), 2**31 - 1)}")
    return commands
