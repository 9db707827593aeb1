"""One run of one part of a test: its random numbers, its machine, and its way into GDB."""

import os
import random
import shutil
from contextlib import ExitStack
from pathlib import Path

from .. import host
from ..building import ext2
from ..machine import options, qemu
from ..machine.options import MIB, PAGE_SIZE, Options
from .guest import Guest

RAM = 16 * MIB
SWAP = 4 * MIB
DISK_BLOCKS = 1024

# The tunable that has tests/labs/kernel/driver.c take the grader's commands.
DRIVER = "lab_script=-"


class Trial:
    def __init__(self, built: Path, seed: str, scratch: Path, cleanup: ExitStack) -> None:
        """`built` has kernel.elf and its objects."""
        self.built = built
        self.random = random.Random(seed)
        self.scratch = scratch
        self.cleanup = cleanup
        self.root = scratch / "root"  # what the guest's disk starts with
        self.root.mkdir(parents=True)
        self.disk = scratch / "files.img"
        self.disk_blocks = DISK_BLOCKS
        self.first_disk = b""
        self.options = Options()
        self.program = ""
        self.guest: Guest | None = None
        self.ratio: float | None = None
        self.vital = False  # a failure at this point costs all the lab's marks
        self.remark = ""  # shown even if the test passes
        self.subject = ""  # of a later part
        self.cause = ""  # the likeliest reason for a failure at this point
        self.cause_is_vague = True  # so that a panic may tell more
        self.story: list[str] = []  # the race that the part has built, if any
        self.left_to_chance = True  # the seed interleaves the processes, and not the part

    def suspect(self, cause: str, vaguely: bool = False) -> None:
        """The part now turns to something else, and this is why that would fail."""
        self.cause, self.cause_is_vague, self.story = cause, vaguely, []
        if self.guest:
            self.guest.messages.clear()

    def add_file(self, name: str, contents: bytes) -> None:
        (self.root / name).write_bytes(contents)
        (self.root / name).chmod(0o755)

    def boot(self, program: str, chosen: Options, scheduled: bool = True) -> Guest:
        """Start a small machine, with `program` from among the added files.

        It is in textbook mode, here and under GDB, unless the tunables have `textbook=0`.
        """
        chosen.textbook, chosen.ram = True, RAM
        chosen.swap = SWAP if chosen.swap is None else chosen.swap
        schedule = [f"schedule={self.random.getrandbits(31)}"] if scheduled else []
        chosen.tunables = ["check=1", *schedule, *chosen.tunables]
        self.options, self.program = chosen, program
        self.disk.touch()
        host.call(
            "mke2fs", "-q", "-F", "-t", "ext2", "-b", str(PAGE_SIZE), "-I", "256", "-N", "64",
            "-O", ",".join(("none", *ext2.OUR_FEATURES)), "-d", self.root, self.disk,
            str(self.disk_blocks),
        )
        self.first_disk = self.disk.read_bytes()
        swap = qemu.Disk(self.scratch / "swap.img", kept=False, failures=chosen.fail)
        swap.image.touch()
        os.truncate(swap.image, chosen.swap)
        hardware = qemu.Hardware(
            scratch=self.scratch,
            ram=RAM,
            files=qemu.Disk(self.disk, kept=False),
            swap=swap if chosen.swap else None,
            kernel=Path(shutil.copy(self.built / "kernel.elf", self.scratch)),
            command_line=options.kernel_command_line(chosen, [f"/{program}"]),
            cd=None,
            ram_file=qemu.RAM_FILE,
            counts_instructions=chosen.scheduled,
        )
        self.guest = Guest(hardware, self.cleanup)
        return self.guest

    def save_for_gdb(self, directory: Path) -> list[str]:
        """Keep the run's files. Returns the arguments with which `faultline gdb` repeats it."""
        chosen = self.options
        shutil.rmtree(directory, ignore_errors=True)
        directory.mkdir(parents=True)
        shutil.copy(self.root / self.program, directory)
        (directory / "files.img").write_bytes(self.first_disk)
        (directory / "script").write_text("".join(self.guest.script if self.guest else []))
        words = ["--boot", "direct", "--ram", f"{RAM // MIB}M", "--swap", str(chosen.swap)]
        words += ["--frames", str(chosen.frames)] if chosen.frames else []
        words += ["--policy", chosen.policy] if chosen.policy else []
        for failure in chosen.fail:
            request = f"{failure.request}{'+' * failure.lasting}"
            words += ["--fail", f"swap-{failure.direction}:{request}"]
        for tunable in chosen.tunables:
            words += ["--set", tunable]
        words += [] if chosen.scheduled else ["--early"]  # no program will start
        return [*words, "--graded", str(directory), str(directory / self.program)]
