"""The guest's files, as a table of paths.

A symbolic link is only a row of the table, and is followed within the table. So no link, whoever
made it, can lead to a file of the host.
"""

import os
import posixpath
import stat
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from ..building import ext2
from ..errors import ToolError

MOST_LINKS = 40
LONGEST_NAME, LONGEST_PATH = 255, 4095


class Content(Protocol):
    """A host file's `Path`, or a file in an image."""

    def read_bytes(self) -> bytes: ...


@dataclass(frozen=True)
class File:
    content: Content
    mode: int = 0o644
    modified: int | None = None  # in seconds; None: now


@dataclass(frozen=True)
class Directory:
    mode: int = 0o755


@dataclass(frozen=True)
class Link:
    target: str


Entry = File | Directory | Link


def same(one: Entry, other: Entry) -> bool:
    if isinstance(one, File) and isinstance(other, File):
        is_one_file = one.content == other.content
        return is_one_file or one.content.read_bytes() == other.content.read_bytes()
    return one == other or isinstance(one, Directory) and isinstance(other, Directory)


class Tree:
    def __init__(self) -> None:
        # Each path is absolute, passes through no link, and comes after its directory.
        self.entries: dict[str, Entry] = {"/": Directory()}

    def entry(self, place: str) -> Entry | None:
        return self.entries.get(place)

    def resolve(self, path: str, follow: bool = True) -> str:
        """Where `path` leads. Its last name is followed only with `follow`."""
        place, names, links = "/", path.split("/")[::-1], 0
        while names:
            name = names.pop()
            if name in ("", ".", ".."):
                place = posixpath.dirname(place) if name == ".." else place
                continue
            step = posixpath.join(place, name)
            entry = self.entry(step)
            if isinstance(entry, Link) and (names or follow):
                if (links := links + 1) > MOST_LINKS:
                    raise ToolError(f"{path} leads into a loop of symbolic links in the guest")
                place = "/" if entry.target.startswith("/") else place
                names += entry.target.split("/")[::-1]
            else:
                place = step
        return place

    def get(self, path: str) -> Entry | None:
        """What `path` leads to."""
        try:
            return self.entry(self.resolve(path))
        except ToolError:
            return None

    def file(self, path: str) -> File | None:
        entry = self.get(path)
        return entry if isinstance(entry, File) else None

    def offer(self, path: str, entry: Entry) -> Entry:
        """Add an entry and its directories, unless the name is taken. Returns what is there.

        A link to a directory does for a directory.
        """
        place = self.resolve(path, follow=isinstance(entry, Directory))
        if place not in self.entries:
            check_names(place, entry)
            missing, parent = [], posixpath.dirname(place)
            while parent not in self.entries:
                missing.append(parent)
                parent = posixpath.dirname(parent)
            if not isinstance(self.entries[parent], Directory):
                raise ToolError(f"the guest cannot have {path}, since {parent} is a file there")
            self.entries |= {directory: Directory() for directory in reversed(missing)}
        return self.entries.setdefault(place, entry)

    def names_in(self, directory: str) -> list[str]:
        place = self.resolve(directory)
        split = (posixpath.split(path) for path in self.entries)
        return [name for parent, name in split if parent == place and name]


def check_names(path: str, entry: Entry) -> None:
    """Refuse what ext2, or debugfs, cannot hold."""
    target = entry.target if isinstance(entry, Link) else "/"
    if not target or any(mark in path + target for mark in "\0\n\r"):
        raise ToolError(f"{path!r} has a line break or an empty link, which the guest cannot have")
    too_long = len(os.fsencode(path + target)) > LONGEST_PATH
    if too_long or any(len(os.fsencode(name)) > LONGEST_NAME for name in path.split("/")):
        raise ToolError(f"{path[:60]}... is too long a name or link for the guest")


def walk(root: Path) -> Iterator[tuple[str, Entry]]:
    """The entries of a host's tree, by their paths in the guest."""
    if not root.is_dir():
        problem = "is not a directory" if root.exists() else "does not exist"
        raise ToolError(f"--root: {root} {problem}")
    pending = [""]
    while pending:
        directory = pending.pop()
        try:
            found = {
                f"{directory}/{name}": entry_for(Path(f"{root}{directory}", name))
                for name in sorted(os.listdir(f"{root}{directory}"))
            }
        except OSError as error:
            raise ToolError(f"--root: cannot read {error.filename}: {error.strerror}") from None
        for path, entry in found.items():
            if entry:
                yield path, entry
            if isinstance(entry, Directory):
                pending.append(path)


def entry_for(path: Path) -> Entry | None:
    """None for a device, which is the kernel's to provide."""
    status = path.lstat()
    if stat.S_ISLNK(status.st_mode):
        return Link(os.readlink(path))
    if stat.S_ISDIR(status.st_mode):
        return Directory(stat.S_IMODE(status.st_mode))
    if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
        return None
    if not stat.S_ISREG(status.st_mode):
        raise ToolError(f"--root: {path} is a pipe or a socket, which cannot be copied; remove it")
    if status.st_size > ext2.LARGEST_FILE:
        raise ToolError(f"{path} is too large: the guest's files must be under 2 GiB")
    if not os.access(path, os.R_OK):
        raise ToolError(f"--root: {path} cannot be read; check its permissions")
    return File(path, stat.S_IMODE(status.st_mode), int(status.st_mtime))
