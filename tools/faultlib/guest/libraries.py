"""Finds a program's interpreter, loader and libraries by reading files. Nothing is run."""

import functools
import os
import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

from .. import host
from ..building import elf, toolchain
from ..errors import NOT_RUNNABLE, ToolError
from .tree import Content, File, Tree

# Every i386 loader searches this directory, whatever else it does.
INSTALLED_IN = "/usr/lib"
GUEST_DIRECTORIES = ["/lib/i386-linux-gnu", "/usr/lib/i386-linux-gnu", "/lib", INSTALLED_IN]
HOST_DIRECTORIES = [*GUEST_DIRECTORIES[:2], "/lib32", "/usr/lib32", *GUEST_DIRECTORIES[2:]]

ORIGIN = re.compile(r"\$ORIGIN\b|\$\{ORIGIN\}")
LONGEST_FIRST_LINE = 256


@functools.cache
def system_directories() -> list[str]:
    """The compiler's own come first, since they are what it linked against."""
    names = ("libc.so.6", "libgcc_s.so.1")
    found = [host.call(toolchain.tool("gcc"), "-m32", f"-print-file-name={name}") for name in names]
    own = [os.path.realpath(os.path.dirname(path)) for path in found if path.startswith("/")]
    return [*own, *HOST_DIRECTORIES]


def interpreter_of(data: bytes) -> list[str] | None:
    """The words of a script's `#!` line."""
    if not data.startswith(b"#!"):
        return None
    return re.findall(r"[^ \t]+", os.fsdecode(data[2:LONGEST_FIRST_LINE].partition(b"\n")[0]))


@dataclass
class Needer:
    """A program or library whose own needs are still to be met."""

    path: str  # in the guest
    content: Content
    name: str  # for messages


class Search:
    """Adds to a tree what a program needs and the guest lacks."""

    def __init__(self, tree: Tree) -> None:
        self.tree = tree
        self.own: dict[str, Path] = {}  # the user's own libraries, which change as a program does
        self.problems: list[str] = []
        self.seen: set[str] = set()

    def supply(self, path: str, name: str) -> None:
        """For the program that the guest has at `path`. Raises an error that names all it lacks."""
        self.problems = []
        file = self.tree.file(path)
        pending = [Needer(self.tree.resolve(path), file.content, name)] if file else []
        while pending:
            needer = pending.pop(0)
            if needer.path not in self.seen:
                self.seen.add(needer.path)
                pending += filter(None, self.needs_of(needer))
        if self.problems:
            raise ToolError("\n  ".join([f"{name} cannot run:", *self.problems]), NOT_RUNNABLE)

    def needs_of(self, needer: Needer) -> list[Needer | None]:
        data = needer.content.read_bytes()
        if (words := interpreter_of(data)) is not None:
            return [self.interpreter(needer, words)]
        try:
            linking = elf.linking(data)
        except elf.Unfit as problem:
            self.problems.append(f"{needer.name} {problem}")
            return []
        found = [self.library(needer, linking, name) for name in linking.libraries]
        return [self.loader(needer, linking.loader), *found] if linking.loader else found

    def in_guest(self, places: list[str]) -> Needer | None:
        for path in places:
            if file := self.tree.file(path):
                return Needer(self.tree.resolve(path), file.content, path)
        return None

    def interpreter(self, script: Needer, words: list[str]) -> Needer | None:
        if not words:
            self.problems.append(f"{script.name} names no interpreter after its #!")
        elif any("\r" in word for word in words):
            self.problems.append(f"{script.name} has DOS line ends; remove its carriage returns")
        elif found := self.in_guest(words[:1]):
            return found
        else:
            package = "--package coreutils" if words[0].endswith("/env") else "--package"
            self.problems.append(
                f"{script.name} is a script for {words[0]}, which the guest lacks; "
                f"add it with {package} or --root"
            )
        return None

    def loader(self, program: Needer, path: str) -> Needer | None:
        return self.in_guest([path]) or self.bring(program, path, path)

    def library(self, needer: Needer, linking: elf.Linking, name: str) -> Needer | None:
        """The user's own comes first, then the guest's, and then the host's."""
        if "/" in name:
            is_own = needer.path in self.own and not name.startswith("/")
            found = self.bring_own([Path(name)] if is_own else [], name)
            return found or self.in_guest([name]) or self.bring(needer, name, name)
        place = f"{INSTALLED_IN}/{name}"
        origin = posixpath.dirname(needer.path)
        directories = [*expand(linking.search_path, origin), *GUEST_DIRECTORIES]
        return (
            self.bring_own(self.own_candidates(needer, linking, name), place)
            or self.in_guest([f"{directory}/{name}" for directory in directories])
            or self.bring(needer, name, place)
        )

    def own_candidates(self, needer: Needer, linking: elf.Linking, name: str) -> list[Path]:
        if needer.path not in self.own:
            return []
        beside = str(self.own[needer.path].resolve().parent)
        named = filter(None, os.environ.get("LD_LIBRARY_PATH", "").split(":"))
        directories = [*expand(linking.search_path, beside), *named, beside]
        added = [file for file in self.own.values() if file.name == name]
        found = [Path(path, name) for path in directories if os.path.isfile(f"{path}/{name}")]
        return added + [file for file in found if not is_the_systems(file)]

    def bring_own(self, candidates: list[Path], place: str) -> Needer | None:
        for file in filter(is_readable, candidates):
            if elf.is_for_i386(file):
                place = self.tree.resolve(place, follow=False)
                self.own.setdefault(place, file)
                self.tree.offer(place, File(file, 0o755))
                return Needer(place, file, str(file))
        return None

    def bring(self, needer: Needer, name: str, place: str) -> Needer | None:
        """Take the first of the host's files that will do."""
        candidates = [Path(folder, posixpath.basename(name)) for folder in system_directories()]
        refusals = []
        for file in filter(is_readable, candidates + [Path(name)] * ("/" in name)):
            if problem := elf.objection(file, as_library=True):
                refusals.append(f"{file} {problem}")
                continue
            self.tree.offer(place, File(file, 0o755))
            return Needer(self.tree.resolve(place), file, str(file))
        reason = refusals[0] if refusals else "the host has none for i386"
        self.problems.append(
            f"{needer.name} needs {name}, but {reason}; add it with --package or --root"
        )
        return None


def expand(search_path: list[str], origin: str) -> list[str]:
    return [ORIGIN.sub(lambda _: origin, directory) or "." for directory in search_path]


def is_readable(file: Path) -> bool:
    return os.path.isfile(file) and os.access(file, os.R_OK)


def is_the_systems(file: Path) -> bool:
    return file.parent.resolve() in [Path(each).resolve() for each in system_directories()]
