"""Decides what the disk of a run holds, where that is more than a static program, and writes it.

The first to claim a name has it: a kept disk, each --root, the packages, the bundled programs, and
the host's libraries. Only the program, its own libraries and the --add files replace what a kept
disk has.
"""

import os
import posixpath
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .. import files, paths
from ..building import apt, elf, ext2
from ..errors import NOT_RUNNABLE, ToolError
from . import image, libraries, packages
from .tree import Directory, Entry, File, Link, Tree, same, walk

# As in kernel/host/command_line.c.
USUAL_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin".split(":")

MOST_CACHED_IMAGES = 8


class Layout:
    def __init__(self, kept: Path | None) -> None:
        """`kept` is the image of --disk, if it is not new."""
        if kept and (problem := ext2.objection(kept)):
            raise ToolError(f"--disk: {kept} {problem}")
        self.kept = kept
        self.tree = image.Image(kept).tree() if kept else Tree()
        self.before = dict(self.tree.entries)
        self.packaged: dict[str, Entry] = {}
        self.own: dict[str, Path] = {}
        self.spare: set[str] = set()  # the bundled programs that are not known to be needed
        self.rooted: set[str] = set()  # the paths that a --root has

    def install(self, roots: list[Path], names: list[str], images: Iterable[Path] = ()) -> None:
        """The run's own `images` are left out of the roots."""
        left_out = {file.resolve() for file in images}
        for root in roots:
            for path, entry in walk(root):
                if left_out and root.resolve() / path[1:] in left_out:
                    continue
                self.claim(path, entry, f"--root {root}")
                self.rooted.add(self.tree.resolve(path, follow=False))
        if names:
            self.packaged, made = packages.contents(packages.fetch(names))
            for path, entry in self.packaged.items():
                if not self.rooted or self.tree.resolve(path, follow=False) not in self.rooted:
                    self.claim(path, entry, "--package")
            self.suggest(made.items())
        self.suggest([("/tmp", Directory(0o1777))])
        self.merge_usr()

    def claim(self, path: str, entry: Entry, option: str) -> None:
        present = self.tree.offer(path, entry)
        if present is entry or same(present, entry):
            return
        if self.tree.resolve(path, follow=False) in self.before:
            raise ToolError(
                f"{option}: {self.kept} already has a different {path}; "
                "remove that file, or name a new disk"
            )
        raise ToolError(f"{option}: two different files would be {path}; remove one")

    def suggest(self, entries: Iterable[tuple[str, Entry]]) -> None:
        """Add those for which there is a place."""
        for path, entry in entries:
            with suppress(ToolError):
                self.tree.offer(path, entry)

    def merge_usr(self) -> None:
        """Give what is in /usr its other name. /bin also holds the bundled programs."""
        self.suggest([("/usr/lib", Directory()), ("/bin", Directory())])
        pending = ["/bin", "/sbin", "/lib"]
        while pending:
            path = pending.pop()
            merged, present = f"/usr{path}", self.tree.entries.get(path)
            if not present and self.tree.get(merged):
                self.suggest([(path, Link(merged))])
            elif isinstance(present, Directory):
                pending += [f"{path}/{name}" for name in self.tree.names_in(merged)]

    def find(self, name: str) -> str | None:
        """The program that a shell in the guest would run."""
        if "/" not in name:
            places = [f"{directory}/{name}" for directory in USUAL_PATH]
        else:
            places = [posixpath.normpath("/" + name.lstrip("/"))]
            place = self.tree.resolve(places[0], follow=False)
            is_left_over = place in self.before and place not in self.rooted
            if is_left_over and not name.startswith("/") and os.path.exists(name):
                return None  # the copy that an earlier run made of ./prog
        found = {path: file for path in places if (file := self.tree.file(path))}
        runnable = next((path for path, file in found.items() if file.mode & 0o111), None)
        if found and not runnable and not os.path.exists(name):
            raise ToolError(f"{min(found)} in the guest is not executable", NOT_RUNNABLE)
        return runnable

    def add_own(self, contents: dict[str, Path], program: str) -> None:
        for path, source in contents.items():
            mode = source.stat().st_mode & 0o777 | (0o111 if path == program else 0)
            present, entry = self.tree.entries.get(path), File(source, mode)
            if isinstance(present, Directory):
                raise ToolError(f"{path} is a directory in the guest; rename {source}")
            is_taken = path in self.rooted or path not in self.before
            if present and is_taken and not same(present, entry):
                raise ToolError(f"two different files would be {path}; rename {source}")
            self.tree.entries[path] = entry
        self.own |= contents

    def add_bundled(self, bundled: dict[str, Path]) -> None:
        self.suggest((path, File(file, 0o755)) for path, file in bundled.items())
        self.spare = {path for path, file in bundled.items() if self.has(path, file)}

    def has(self, path: str, source: Path) -> bool:
        file = self.tree.file(path)
        return bool(file and file.content == source)

    def add_libraries(self, program: str, name: str) -> None:
        """The --add files may be programs too, but it is no error if they cannot run."""
        search = libraries.Search(self.tree)
        search.own |= self.own
        search.supply(program, name)
        for path, file in self.own.items():
            if elf.is_for_i386(file):
                with suppress(ToolError):
                    search.supply(path, str(file))
        self.spare -= search.seen
        self.add_own({path: file for path, file in search.own.items() if path not in self.own}, "")

    def write(self, target: Path) -> None:
        """To the kept disk, or to a new image. Every check comes before the first write."""
        if self.kept:
            self.update(target)
            return
        try:
            if not self.start_from_cache(target):
                image.create(target, self.tree.entries)
        except BaseException:
            target.write_bytes(b"")  # so that a later run does not take it for a finished image
            raise

    def beyond(self, present: dict[str, Entry]) -> dict[str, Entry]:
        entries = self.tree.entries.items()
        return {path: entry for path, entry in entries if present.get(path) is not entry}

    def update(self, target: Path) -> None:
        """A small disk need not hold all the bundled programs."""
        everything = self.beyond(self.before)
        needed = {path: entry for path, entry in everything.items() if path not in self.spare}
        replaced = [path for path in needed if path in self.before]
        superblock = ext2.read_superblock(target)
        assert superblock
        freed = sum(inode.own_blocks for inode in ext2.look_up(target, replaced).values())
        for new in (everything, needed):
            blocks, inodes = image.blocks_needed(new), len(new) - len(replaced)
            if blocks <= superblock.free_blocks + freed and inodes <= superblock.free_inodes:
                image.write(target, new, replaced)
                return
        raise ToolError(
            f"--disk: {target} has no room for {len(needed)} files of "
            f"{blocks * ext2.BLOCK_SIZE // 1024} KiB; name a new disk, or grow it with resize2fs"
        )

    def start_from_cache(self, target: Path) -> bool:
        """Copy an image of the packages alone, if little else is needed."""
        base: dict[str, Entry] = {"/": self.tree.entries["/"]}
        for path, entry in self.tree.entries.items():
            if entry == self.packaged.get(path) and posixpath.dirname(path) in base:
                base[path] = entry
        rest = self.beyond(base)
        few = len(rest) < ext2.ROOM_INODES // 4 and image.blocks_needed(rest) < ext2.FEW_BLOCKS
        if len(base) == 1 or not few or "/lost+found" in rest:
            return False
        cached = apt.home() / "images" / f"{paths.digest(base)}.img"
        with files.locked(cached.with_name("lock")):
            files.refresh(cached, [Path(image.__file__)], lambda draft: image.create(draft, base))
            os.utime(cached)
            files.copy_sparse(cached, target)
            by_age = sorted(cached.parent.glob("*.img"), key=lambda path: -path.stat().st_mtime)
            for old in by_age[MOST_CACHED_IMAGES:]:
                old.unlink()
        image.write(target, rest)
        return True
