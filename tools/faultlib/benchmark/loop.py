"""The student's loop: the time of a small run, and from an edit to a program's result."""

import shutil
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from .. import files, host, paths
from ..building import build, grub, toolchain
from ..errors import FAILED, ToolError
from ..machine import qemu
from . import workloads
from .plan import Plan, Report

EDITED = "mm/fault.c"

# These steps are short, and so get this many times --runs.
REPEATS = 3


def measure(plan: Plan) -> Report:
    hello = workloads.compiled("hello", [workloads.SOURCES / "hello.c"])
    with files.scratch_directory() as scratch:
        print("building a copy of the tree, to edit", file=sys.stderr)
        tree = copy_tree(scratch / "tree")
        steps: dict[str, Callable[[], None]] = {
            "bare": partial(start_bare, idle_machine(scratch)),
            "run": partial(run_hello, tree, hello),
            "edit": partial(edit_and_run, tree, hello),
        }
        run_hello(tree, hello)
        samples: dict[str, list[float]] = {name: [] for name in steps}
        total = plan.runs * REPEATS
        for number in range(1, total + 1):
            for name, step in steps.items():
                started = time.perf_counter()
                step()
                samples[name].append(time.perf_counter() - started)
            latest = ", ".join(f"{name} {times[-1]:.3f} s" for name, times in samples.items())
            print(f"[{number}/{total}] {latest}", file=sys.stderr)

    bare, run, edit = (median(times) for times in samples.values())
    rows = [
        ["step", "seconds"],
        ["QEMU, with a kernel that does nothing", f"{bare:.3f}"],
        ["faultline run hello", f"{run:.3f}"],
        ["the difference", f"{run - bare:.3f}"],
        [f"the same run, after an edit in {EDITED}", f"{edit:.3f}"],
    ]
    data = {name: {"seconds": median(times), "samples": times} for name, times in samples.items()}
    return Report("The student's loop", rows, [], data)


def copy_tree(copy: Path) -> Path:
    """The sources, and the objects that take longest to compile."""
    with build.up_to_date():
        for name in {tree.split("/")[0] for tree in build.SOURCE_TREES} | {"tools"}:
            copy_if_present(paths.SOURCE / name, copy / name)
        for name in build.SOURCE_FILES:
            shutil.copy2(paths.SOURCE / name, copy)
        for name in ("kernel", "user"):
            copy_if_present(paths.output() / name, copy / "build" / name)
    return copy


def copy_if_present(directory: Path, copy: Path) -> None:
    if directory.is_dir():
        shutil.copytree(directory, copy)


def run_hello(tree: Path, hello: Path) -> None:
    printed = host.call(str(tree / "tools/faultline"), "run", hello)
    if "hello" not in printed.splitlines():
        raise ToolError(f"the hello program printed {printed!r}", FAILED)


def edit_and_run(tree: Path, hello: Path) -> None:
    with open(tree / EDITED, "a") as source:
        source.write(f"int edit_{time.monotonic_ns()} = 1;\n")
    run_hello(tree, hello)


def idle_machine(scratch: Path) -> qemu.Hardware:
    """The devices and the kind of CD that `run` has, with a kernel that resets at once."""
    kernel, code = scratch / "idle.elf", scratch / "idle.o"
    host.call("nasm", "-f", "elf32", workloads.SOURCES / "idle_kernel.asm", "-o", code)
    host.call(toolchain.tool("ld"), "-m", "elf_i386", "-n", "-Ttext=0x100000", code, "-o", kernel)
    cd = scratch / "boot.iso" if grub.available() else None
    if cd:
        with build.up_to_date():
            grub.write_minimal_iso(cd, kernel, b"multiboot /boot/kernel\nboot\n")
    disk, swap = (qemu.Disk(scratch / name, kept=False) for name in ("files.img", "swap.img"))
    for each in (disk, swap):
        each.image.write_bytes(bytes(1 << 20))
    return qemu.Hardware(scratch, workloads.RAM, disk, swap, kernel, "", cd)


def start_bare(hardware: qemu.Hardware) -> None:
    with ExitStack() as cleanup:
        machine = qemu.Qemu(hardware, cleanup)
        machine.command("cont")
        while not machine.shutdown_reason:
            machine.read_monitor()
