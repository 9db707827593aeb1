"""Gets everything ready for one boot: the program, the kernel, the disks and the CD."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from .. import files
from ..building import build, elf, grub
from . import cargo, disks, overlay, qemu
from .options import Options, kernel_command_line
from .symbols import Symbols

# In the scratch directory.
KERNEL, CD, FILES, SWAP = "kernel.elf", "boot.iso", "files.img", "swap.img"


@dataclass
class Machine:
    options: Options
    hardware: qemu.Hardware
    program: str  # its path in the guest
    symbols: Symbols
    write_first_disk: Callable[[Path], None]  # the file disk as it was at the start, if possible
    recorded_status: int | None = None  # in a replay


@contextmanager
def prepare(options: Options, command: list[str], for_debugger: bool = False) -> Iterator[Machine]:
    """A machine that will run `command`. Its scratch directory lasts until the block ends.

    It has its own copy of the kernel, so a rebuild meanwhile does not disturb it.
    """
    with files.scratch_directory() as scratch, ExitStack() as cleanup:
        if options.replay:
            machine = restore(options, options.replay, scratch)
        else:
            machine = assemble(options, command, scratch, for_debugger, cleanup)
        if options.record:
            begin_recording(machine)
        if for_debugger:
            machine.hardware.has_stub, machine.hardware.ram_file = True, qemu.RAM_FILE
        if for_debugger and options.replay:
            for disk in filter(None, (machine.hardware.files, machine.hardware.swap)):
                disk.overlay = disk.image.with_suffix(".qcow2")
                overlay.create(disk.overlay, disk.image.stat().st_size)
        yield machine


def assemble(
    options: Options, command: list[str], scratch: Path, for_debugger: bool, cleanup: ExitStack
) -> Machine:
    disk = qemu.Disk(options.disk or scratch / FILES, kept=bool(options.disk))
    load = cargo.gather(options, command[0], scratch, cleanup)
    program = load.program
    cd = scratch / CD if boots_from_grub(options) else None
    swap, limits = swap_disk(options, scratch, cleanup)
    tuned = replace(options, tunables=[*options.tunables, *limits])
    command_line = kernel_command_line(tuned, [program, *command[1:]])
    for failure in options.fail:
        (swap if swap and failure.disk == "swap" else disk).failures.append(failure)

    with build.up_to_date(load.bundled):
        everything = load.complete()
        built = build.debug_kernel() if for_debugger else build.kernel()
        kernel = Path(shutil.copy(built, scratch / KERNEL))
        if cd:
            grub.write_run_iso(cd, built, command_line)
        load.write(disk.image)

    def write_first_disk(image: Path) -> None:
        if disk.kept:
            files.copy_sparse(disk.image, image)
            return
        with build.up_to_date(load.bundled):
            load.write(image)

    hardware = qemu.Hardware(
        scratch, options.ram, disk, swap, kernel, command_line, cd, display(options)
    )
    hardware.has_mailbox = not options.record
    hardware.counts_instructions = options.scheduled
    symbols = Symbols(kernel, everything, disk.image)
    return Machine(options, hardware, program, symbols, write_first_disk)


@contextmanager
def duplicate(machine: Machine) -> Iterator[qemu.Hardware]:
    """Hardware for the same run again, on disks of its own."""
    old = machine.hardware
    with files.scratch_directory() as scratch:
        new = replace(
            old, scratch=scratch, display="none", ram_file=None, has_stub=False,
            files=qemu.Disk(scratch / FILES, kept=False),
            events="replay" if old.events == "replay" else None,
        )
        machine.write_first_disk(new.files.image)
        if old.swap:
            new.swap = qemu.Disk(scratch / SWAP, kept=False)
            disks.prepare_swap(new.swap.image, old.swap.image.stat().st_size)
        for name in (KERNEL, CD, qemu.EVENTS_FILE):
            (scratch / name).symlink_to(old.scratch / name)
        yield new


def keep_first_disk(machine: Machine) -> None:
    copy = machine.hardware.scratch / f"first-{FILES}"
    files.copy_sparse(machine.hardware.files.image, copy)
    machine.write_first_disk = lambda image: files.copy_sparse(copy, image)


def begin_recording(machine: Machine) -> None:
    """Set aside what the run, or a rebuild during it, may change."""
    hardware = machine.hardware
    hardware.events = "record"
    keep_first_disk(machine)
    if hardware.swap:
        files.copy_sparse(hardware.swap.image, hardware.scratch / f"first-{SWAP}")
    runnable = [pair for pair in machine.symbols.programs.items() if not elf.objection(pair[1])]
    machine.symbols.programs = {
        path: Path(shutil.copy(file, hardware.scratch / f"program-{number}"))
        for number, (path, file) in enumerate(runnable)
    }


def save_recording(machine: Machine, path: Path, status: int) -> None:
    """Once QEMU has ended."""
    from . import replay_file  # here, since it is slow to import

    hardware, known = machine.hardware, machine.symbols.programs
    members = {name: hardware.scratch / name for name in (KERNEL, CD, qemu.EVENTS_FILE)}
    members |= {name: hardware.scratch / f"first-{name}" for name in (FILES, SWAP)}
    members |= {file.name: file for file in known.values()}
    manifest = replay_file.Manifest(
        qemu.version(), hardware.ram, hardware.command_line, machine.options.console,
        machine.program, list(known), {}, status,
    )
    present = {name: file for name, file in members.items() if file.exists()}
    replay_file.write(path, manifest, present)


def restore(options: Options, path: Path, scratch: Path) -> Machine:
    from . import replay_file

    manifest = replay_file.extract(path, scratch)
    hardware = qemu.Hardware(
        scratch,
        manifest.ram,
        qemu.Disk(scratch / FILES, kept=False),
        qemu.Disk(scratch / SWAP, kept=False) if SWAP in manifest.sizes else None,
        scratch / KERNEL,
        manifest.command_line,
        scratch / CD if CD in manifest.sizes else None,
        events="replay",
    )
    known = {name: scratch / f"program-{number}" for number, name in enumerate(manifest.programs)}
    machine = Machine(
        replace(options, console=manifest.console), hardware, manifest.program,
        Symbols(hardware.kernel, known, scratch / FILES), lambda _: None, manifest.status,
    )
    keep_first_disk(machine)
    return machine


def boots_from_grub(options: Options) -> bool:
    if options.boot == "direct":
        return False
    if grub.available():
        return True
    print(f"faultline: booting directly, since {grub.MISSING}", file=sys.stderr)
    return False


def swap_disk(
    options: Options, scratch: Path, cleanup: ExitStack
) -> tuple[qemu.Disk | None, list[str]]:
    """The disk, and the tunables that go with it."""
    if options.swap == 0:
        return None, []
    if image := options.swap_image:
        disks.claim(image, "--swap-image", cleanup)
        return qemu.Disk(image, kept=True), disks.adopt_swap(image, options)
    disks.prepare_swap(scratch / SWAP, options.swap)
    return qemu.Disk(scratch / SWAP, kept=False), []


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
