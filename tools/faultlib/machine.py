"""Gets everything ready for one boot: the program, the kernel, the disks and the CD."""

import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from . import build, disks, grub, programs, qemu
from .errors import NOT_FOUND, ToolError
from .options import Options, kernel_command_line
from .symbols import Symbols


@dataclass
class Machine:
    options: Options
    hardware: qemu.Hardware
    program: str  # its path in the guest
    symbols: Symbols


@contextmanager
def prepare(options: Options, command: list[str]) -> Iterator[Machine]:
    """A machine that will run `command`. Its scratch directory lasts until the block ends.

    It has its own copy of the kernel, so a rebuild meanwhile does not disturb it.
    """
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="faultline-")))
        host_program = programs.locate(command[0], scratch)
        program = f"/{host_program.name}" if host_program else f"/bin/{command[0]}"
        contents = disks.own_files(options, host_program)
        command_line = kernel_command_line(options, [program, *command[1:]])
        cd = scratch / "boot.iso" if boots_from_grub(options) else None

        files = qemu.Disk(options.disk or scratch / "files.img", kept=bool(options.disk))
        if files.kept:
            disks.claim(files.image, "--disk", cleanup)
        swap = swap_disk(options, scratch, cleanup)

        with build.up_to_date():
            everything = build.bundled_programs() | contents
            if program not in everything:
                raise ToolError(f"{command[0]} was not built; see `faultline doctor`", NOT_FOUND)
            kernel = Path(shutil.copy(build.kernel(), scratch))
            if cd:
                grub.write_run_iso(cd, build.kernel(), command_line)
            disks.prepare_files(files.image, contents, program)

        hardware = qemu.Hardware(
            scratch, options.ram, files, swap, kernel, command_line, cd, display(options)
        )
        yield Machine(options, hardware, program, Symbols(kernel, everything))


def boots_from_grub(options: Options) -> bool:
    if options.boot == "direct":
        return False
    if grub.available():
        return True
    print(f"faultline: booting directly, since {grub.MISSING}", file=sys.stderr)
    return False


def swap_disk(options: Options, scratch: Path, cleanup: ExitStack) -> qemu.Disk | None:
    if options.swap == 0:
        return None
    disk = qemu.Disk(options.swap_image or scratch / "swap.img", kept=bool(options.swap_image))
    if disk.kept:
        disks.claim(disk.image, "--swap-image", cleanup)
    disks.prepare_swap(disk.image, options.swap)
    return disk


def display(options: Options) -> str:
    if not options.display:
        return "none"
    if system := qemu.window_system():
        return system
    print(
        "faultline: no window, since that needs a desktop and the package qemu-system-gui; "
        "the console is on this terminal",
        file=sys.stderr,
    )
    return "none"
