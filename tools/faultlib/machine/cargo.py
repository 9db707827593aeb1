"""What goes on the file disk of a run: the program, and the files that go with it."""

import os
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..building import build, elf, programs
from ..errors import NOT_FOUND, ToolError
from . import disks
from .options import Options

if TYPE_CHECKING:
    from ..guest.layout import Layout


@dataclass
class Cargo:
    name: str  # PROGRAM, as it was given
    program: str  # its path in the guest
    own: dict[str, Path]  # the program, if it is the host's, and the --add files
    layout: "Layout | None"  # None if no more than these and the bundled programs are needed
    bundled: list[str] | None  # the names of those that go with it; None for all

    def complete(self) -> dict[str, Path]:
        """Returns the host's files that have symbols, by path. The caller holds the build lock."""
        bundled = build.bundled_programs(self.bundled)
        if self.layout:
            self.layout.add_bundled(bundled)
            bundled = {path: file for path, file in bundled.items() if self.layout.has(path, file)}
        known = bundled | self.own
        if self.program not in known and not (self.layout and self.layout.tree.file(self.program)):
            if self.program in build.bundled_programs():
                raise ToolError(f"the guest's /bin has no place for {self.name}", NOT_FOUND)
            raise ToolError(f"{self.name} was not built; see `faultline doctor`", NOT_FOUND)
        if self.layout:
            self.layout.add_libraries(self.program, self.name)
        return known

    def write(self, image: Path) -> None:
        """The caller holds the build lock."""
        if self.layout:
            self.layout.write(image)
        else:
            disks.prepare_files(image, self.own, self.program, build.bundled_programs(self.bundled))


def gather(options: Options, name: str, scratch: Path, cleanup: ExitStack) -> Cargo:
    """Finds or builds PROGRAM, and claims --disk until `cleanup` closes."""
    layout = lay_out(options, cleanup) if options.packages or options.roots else None
    if layout and (program := layout.find(name)):
        host_program = None
    elif layout and name.startswith("/bin/") and name[5:] in build.bundled_names():
        host_program, program = None, name
    elif layout and not os.path.lexists(name) and name not in build.bundled_names():
        raise ToolError(f"{name}: not found, in the guest's PATH or on the host", NOT_FOUND)
    else:
        host_program = programs.locate(name, scratch, options.libc)
        program = f"/{host_program.name}" if host_program else f"/bin/{name}"
    own = disks.own_files(options, host_program)
    runnable = [file for file in own.values() if file == host_program or is_program(file)]
    if not layout and not all(map(programs.stands_alone, runnable)):
        layout = lay_out(options, cleanup)
    if layout:
        layout.add_own(own, program)
    elif options.disk:
        disks.claim(options.disk, "--disk", cleanup)
    itself = [known for known in build.bundled_names() if program == f"/bin/{known}"]
    return Cargo(name, program, own, layout, itself if options.alone else None)


def is_program(file: Path) -> bool:
    return elf.is_for_i386(file) and not elf.objection(file)


def lay_out(options: Options, cleanup: ExitStack) -> "Layout":
    from ..guest.layout import Layout  # here, since few runs need it

    if options.disk:
        disks.claim(options.disk, "--disk", cleanup)
    layout = Layout(options.disk if options.disk and options.disk.stat().st_size else None)
    images = filter(None, (options.disk, options.swap_image))
    layout.install(options.roots, options.packages, images)
    return layout
