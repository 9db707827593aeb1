"""Which files of code each program has mapped, and where: what GDB calls its shared libraries."""

import os
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

from ..building.functions import Binary
from ..machine.options import PAGE_SIZE
from ..machine.symbols import Symbols, guest_path
from .memory import Record, Refusal
from .pager import PROT_EXEC, Pager

# The loader calls this empty function, for debuggers, whenever its libraries change.
HOOK = "_dl_debug_state"


class Library(NamedTuple):
    path: str
    binary: Binary
    shift: int  # from the linker's addresses

    @property
    def start(self) -> int:
        return self.binary.loads[0].address + self.shift

    @property
    def end(self) -> int:
        return self.binary.loads[-1].address + self.binary.loads[-1].memory_size + self.shift


class Libraries:
    """Processes of one program have one list, which holds while any of them may need it."""

    def __init__(self, pager: Pager, symbols: Symbols) -> None:
        self.pager = pager
        self.symbols = symbols
        self.known: dict[str, list[Library]] = defaultdict(list)  # by program
        self.changed: set[str] = set()  # programs whose lists GDB has yet to read
        self.hooks: set[int] = set()
        self.folders: dict[str, Path] = {}

    def look(self) -> None:
        """At the current process. A student's kernel may have damaged its regions."""
        with suppress(Refusal, AttributeError):
            if (process := self.pager.current) and process.space:
                for region in self.pager.regions(process.space):
                    if library := self.library_in(process.space, region):
                        self.add(guest_path(process.path), library)

    def library_in(self, space: Record, region: Record) -> Library | None:
        if not (region.protection & PROT_EXEC and region.object) or region.object == space.program:
            return None
        path = self.pager.path(region.object)
        if not path or not (binary := self.symbols.binary(path)):
            return None
        linked = binary.address_at(region.first_index * PAGE_SIZE)
        return None if linked is None else Library(path, binary, region.start - linked)

    def add(self, program: str, new: Library) -> None:
        if new in self.known[program]:
            return
        apart = [old for old in self.known[program] if old.end <= new.start or new.end <= old.start]
        self.known[program] = [*(old for old in apart if old.path != new.path), new]
        self.changed.add(program)
        self.hooks |= {new.shift + each.start for each in new.binary.exports if each.name == HOOK}

    def listing(self, program: str) -> str:
        """The answer to qXfer:libraries."""
        found = [(self.name_for(program, item), item.start) for item in self.known[program]]
        if binary := self.symbols.binary(program):
            found.insert(0, (binary.path, Library(program, binary, binary.shift).start))
        items = "".join(
            f"<library name={quoteattr(str(file.absolute()))}>"
            f'<segment address="{start:#x}"/></library>'
            for file, start in found
        )
        return os.fsencode(f"<library-list>{items}</library-list>").decode("latin-1")

    def name_for(self, program: str, library: Library) -> Path:
        """GDB takes a name that it has seen before to be the same library, in the same place."""
        views = self.symbols.kernel.parent / "libraries"
        key = f"{program} {library.path} {library.shift}"
        folder = self.folders.setdefault(key, views / str(len(self.folders)))
        link = folder / Path(library.path).name
        if not link.is_symlink():
            folder.mkdir(parents=True)
            link.symlink_to(library.binary.path.absolute())
        return link
