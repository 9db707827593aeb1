"""Runs a program that may make no system call: see tests/labs/kernel/sealed.c."""

import os
import re
import shutil
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path

from .. import paths
from ..building import toolchain
from ..errors import NOT_RUNNABLE, TIMED_OUT
from ..machine import symbols
from ..machine.machine import Machine
from ..machine.mmu import HIDDEN, PRESENT, SWAPPED
from ..machine.options import MIB, PAGE_SIZE, Options, kernel_command_line
from ..machine.session import Session
from ..report import report
from ..trace import recorder
from . import limits, user_build
from .failure import Failure
from .guest import MOST_SECONDS, Guest
from .pages import ZEROS
from .trial import DISK_BLOCKS, Trial
from .user_build import Call

FRAMES = 64  # as in user/locality/locality.h
SWAP = 64 * MIB
TIME_LIMIT = f"lab_instructions={10**9}"

OUT_OF_MEMORY = 137  # an exit status

RULES = "See the rules in docs/labs/locality.md."


@dataclass
class Outcome:
    """Of a call that has returned, or has been stopped for moving too many pages."""

    read: int
    written: int
    returned: int | None = None
    output: bytes = b""  # in whole pages

    @property
    def moved(self) -> int:
        return self.read + self.written


def read_memory(guest: Guest, start: int, size: int) -> bytes:
    directory = guest.cr3()

    def page(address: int) -> bytes:
        entry = guest.memory.entry(directory, address)
        if entry & (PRESENT | HIDDEN):
            return guest.memory.page(entry)
        return guest.slot(entry // PAGE_SIZE) if entry & SWAPPED else ZEROS

    return b"".join(map(page, range(start, start + size, PAGE_SIZE)))


def source_line(trial: Trial, address: int) -> str:
    command = [toolchain.tool("addr2line"), "-fsp", "-e", trial.program, hex(address)]
    found = re.match(r"([\w.]+) at (\S+:\d+)", limits.run(command, trial.root)[1])
    return limits.printable(f"{found[1]} ({found[2]})") if found else hex(address)


def crash(trial: Trial, guest: Guest) -> str:
    """What the kernel has said, with the place in the source."""
    said = next((line for line in guest.messages if "killed: " in line), guest.ending())
    if place := symbols.PLACE.fullmatch(said):
        return place["lead"] + source_line(trial, int(place["address"], 16))
    return said


def run(trial: Trial, call: Call, most_pages: int, aim: str) -> Outcome:
    """On a new machine, in place of any that the trial has."""
    trial.cleanup.close()
    trial.guest, trial.left_to_chance = None, False
    shutil.rmtree(trial.scratch)
    trial.root.mkdir(parents=True)
    program = user_build.link(trial.built, call)
    trial.add_file(call.function, program)
    trial.disk_blocks = DISK_BLOCKS + len(program) // PAGE_SIZE
    tunables = ["check=0", f"lab_pages={most_pages}", TIME_LIMIT]
    chosen = Options(frames=FRAMES, policy="clock", swap=SWAP, tunables=tunables)
    guest = trial.boot(call.function, chosen)
    guest.least_allowed = MOST_SECONDS  # so that the kernel's limits, which repeat, come first
    chosen.tunables.remove(TIME_LIMIT)  # for GDB, under which time leaps
    guest.wait(lambda: False, aim)

    traffic = guest.traffic()
    outcome = Outcome(traffic["files_read"] + traffic["swap_read"], traffic["swap_write"])
    said = crash(trial, guest)
    guest.messages.clear()
    if guest.status == TIMED_OUT and outcome.moved > most_pages:
        return outcome
    if guest.status == TIMED_OUT:
        raise Failure(
            aim, "it was stopped after a billion instructions",
            "A loop never ends, or its work grows with the square of the number of records.",
        )
    if guest.status != 0:
        too_large = guest.status in (NOT_RUNNABLE, OUT_OF_MEMORY)
        raise Failure(
            aim, said,
            f"The scratch space is too large. {RULES}" if too_large
            else "An index is out of range, an input is written to, or a recursion never ends.",
        )
    if (caller := guest.counters["lab_caller"]) not in user_build.CALLER_CODE:
        place = source_line(trial, caller - 1)
        raise Failure(aim, f"it made system call {guest.counters['lab_call']}, at {place}", RULES)
    outcome.returned = guest.counters["lab_argument"]
    outcome.output = read_memory(guest, user_build.OUTPUT, call.output_size)
    return outcome


def write_report(trial: Trial, target: Path) -> None:
    """Repeat the trial's last run with a trace, and make its page. For this tree's own code."""
    assert trial.guest
    trial.cleanup.close()
    path, chosen = f"/{trial.program}", replace(trial.options, report=target.absolute())
    chosen.tunables = [*chosen.tunables, TIME_LIMIT]
    hardware = replace(
        trial.guest.hardware, has_mailbox=True, command_line=kernel_command_line(chosen, [path])
    )
    assert hardware.swap
    os.truncate(hardware.swap.image, 0)
    os.truncate(hardware.swap.image, SWAP)
    known = symbols.Symbols(hardware.kernel, {path: trial.root / trial.program}, trial.disk)
    machine = Machine(chosen, hardware, path, known, lambda _: None)
    with ExitStack() as cleanup:
        cleanup.callback(os.chdir, Path.cwd())
        os.chdir(paths.SOURCE)  # the program names its source files from there
        session = Session(machine, cleanup)
        with recorder.recording(session):
            session.run()
    report.write_page(recorder.trace_file(machine), target)
    print(f"wrote {target}", *trial.remark.rstrip(": \n").splitlines()[-1:], sep=", for ")
