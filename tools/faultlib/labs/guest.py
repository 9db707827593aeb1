"""A running kernel that is not trusted, and what QEMU shows of it."""

import mmap
import os
import re
import select
import struct
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from ..building import toolchain
from ..errors import CRASHED
from ..machine import link, qemu, symbols
from ..machine.options import MIB, PAGE_SIZE
from ..machine.session import GATHERING_PAUSE
from . import limits
from .failure import Failure, expect
from .tables import Memory

MOST_OUTPUT = 2 * MIB
KEPT_MESSAGES = 60
SHOWN_MESSAGES = 10
SHOWN_BACKTRACE = 6

# A run may take as long as this many boots, within these bounds in seconds.
BOOTS_PER_RUN = 40
LEAST_SECONDS, MOST_SECONDS = 6, 20
POLL = 0.05

ENDINGS = {
    CRASHED: "the kernel panicked",
    135: "the program was killed for a page that could not be read",
    137: "the program was killed for lack of memory",
    139: "the program was killed for a bad access",
}

DRIVER_PID = 0  # tests/labs/script.h
STORY = "schedule: "  # how the lines of kernel/observe/story.c start


class Stopwatch:
    """The time that a process has run or slept, but not what it has waited for a busy host."""

    def __init__(self, pid: int) -> None:
        self.process = Path(f"/proc/{pid}")
        self.slept = 0.0

    @staticmethod
    def status(task: Path) -> list[str]:
        return (task / "stat").read_text().rpartition(")")[2].split()

    def note_silence(self, seconds: float) -> None:
        with suppress(OSError):  # a thread has just ended
            if all(self.status(task)[0] not in "RD" for task in self.process.glob("task/*")):
                self.slept += seconds

    def seconds(self) -> float:
        user, system = self.status(self.process)[11:13]
        return self.slept + (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


class Guest:
    def __init__(self, hardware: qemu.Hardware, cleanup: ExitStack) -> None:
        self.hardware = hardware
        ram = cleanup.enter_context(open(hardware.scratch / str(hardware.ram_file), "w+b"))
        ram.truncate(hardware.ram)
        self.memory = Memory(cleanup.enter_context(mmap.mmap(ram.fileno(), 0)))
        self.qemu = qemu.Qemu(hardware, cleanup)
        limits.impose(limits.QEMU_LIMITS, self.qemu.process.pid)
        self.stopwatch = Stopwatch(self.qemu.process.pid)
        self.allowed: float = MOST_SECONDS
        self.least_allowed: float = LEAST_SECONDS
        self.decoder = link.Decoder()
        self.received = 0
        self.output = bytearray()
        self.messages: deque[str] = deque(maxlen=KEPT_MESSAGES)
        self.counters: dict[str, int] = {}  # the kernel's own word, which earns nothing
        self.wants_input = False
        self.status: int | None = None
        self.script: list[str] = []  # every command so far
        self.answers: dict[int, list[int]] = {}  # by pid, until they are taken
        self.qemu.command("cont")

    # The conversation

    def take(self, kind: bytes, payload: bytes) -> None:
        if kind == link.HELLO and self.received < 64:
            boot = self.stopwatch.seconds()
            self.allowed = min(max(BOOTS_PER_RUN * boot, self.least_allowed), MOST_SECONDS)
        elif kind == link.OUTPUT:
            self.output += payload
        elif kind in (link.MESSAGE, link.ERROR_OUTPUT):
            self.messages.append(limits.printable(payload.decode(errors="replace").rstrip(), 240))
        elif kind == link.READ:
            self.wants_input = True
        elif kind == link.COUNTER and (match := re.fullmatch(rb"(\w+) (\d{1,20})", payload)):
            self.counters[match[1].decode()] = int(match[2])
        elif kind == link.EXIT:
            self.status = int(payload) if re.fullmatch(rb"\d{1,3}", payload) else CRASHED

    def listen(self) -> None:
        sources = [self.qemu.link.from_guest, self.qemu.console.from_guest, self.qemu.monitor]
        ready = select.select(sources, [], [], POLL)[0]
        if not ready:
            self.stopwatch.note_silence(POLL)
        if self.qemu.monitor in ready:
            self.qemu.read_monitor()
        data = self.qemu.link.read()
        for kind, payload in self.decoder.feed(data):
            self.take(kind, payload)
        self.received += len(data) + len(self.qemu.console.read())
        if self.decoder.partial:
            time.sleep(GATHERING_PAUSE)
        if self.qemu.shutdown_reason and self.status is None:
            self.messages.append("(the machine reset itself, as after a triple fault)")
            self.status = CRASHED

    def wait(self, done: Callable[[], object], aim: str) -> None:
        """Until `done`, or the end of the run."""
        while not done() and self.status is None:
            self.listen()
            if self.received > MOST_OUTPUT:
                raise Failure(
                    aim, f"the kernel flooded its output with {MOST_OUTPUT // MIB} MiB",
                    "A loop that prints and never ends, or too many messages for debugging.",
                )
            if self.stopwatch.seconds() > self.allowed:
                self.ask_where_stuck()
                raise Failure(aim, f"it hung, and timed out after {self.allowed:.0f} s")

    def ask_where_stuck(self) -> None:
        self.qemu.command("inject-nmi")
        while self.status is None and self.stopwatch.seconds() < self.allowed + 1:
            self.listen()

    def ending(self) -> str:
        return ENDINGS.get(self.status or 0, f"the run ended with status {self.status}")

    def await_turn(self, aim: str) -> None:
        """Until the driver wants a command, by when every process has done all that it can."""
        self.wait(lambda: self.wants_input, aim)
        expect(self.status is None, aim, self.ending())
        for line in bytes(self.output).splitlines():
            expect(re.fullmatch(rb"[0-9a-f]{1,8}( [0-9a-f]{1,8})*", line), aim,
                   f"the answer was {limits.printable(repr(line))}")
            pid, *numbers = (int(number, 16) for number in line.split())
            self.answers[pid] = numbers
        self.output.clear()

    def send(self, pid: int, word: str, *numbers: int) -> None:
        self.await_turn("the test program starts")
        arguments = [f"{int(number) & 0xFFFFFFFF:x}" for number in numbers]
        self.script.append(" ".join([f"{pid:x}", word, *arguments]) + "\n")
        self.wants_input = False
        self.qemu.link.write(link.packet(link.INPUT, self.script[-1].encode()))

    def ask(self, word: str, *numbers: int, aim: str = "") -> list[int]:
        """Have the driver itself carry out a command."""
        self.send(DRIVER_PID, word, *numbers)
        aim = f"{aim or f'the call of {word} completes'} (command number {len(self.script)})"
        self.await_turn(aim)
        expect(DRIVER_PID in self.answers, aim, "no answer came")
        return self.answers.pop(DRIVER_PID)

    def value(self, word: str, *numbers: int) -> int:
        answer = self.ask(word, *numbers)
        expect(len(answer) == 1, f"a number from `{word}`", f"{len(answer)} came")
        return answer[0]

    def expect_end(self, status: int, aim: str) -> None:
        self.wait(lambda: self.wants_input, aim)
        expect(self.status is not None, aim, "the program went on")
        expect(self.status == status, aim, self.ending())

    def explain(self, message: str) -> str:
        """As Symbols.explain, but with limits, since the kernel's file may be anything."""
        if chain := symbols.CHAIN.fullmatch(message):
            command = symbols.describe_command(Path("kernel.elf"), chain["addresses"].split())
            printed = limits.run(command, self.hardware.scratch)[1]
            return limits.printable(f"{chain['lead']}in {symbols.callers(printed)}")
        place = symbols.PLACE.fullmatch(message)
        if not place or place["file"] != "kernel":
            return message
        command = [toolchain.tool("addr2line"), "-fsp", "-e", "kernel.elf", place["address"]]
        found = re.match(r"([\w.]+) at (\S+)", limits.run(command, self.hardware.scratch)[1])
        return limits.printable(f"{place['lead']}{found[1]} ({found[2]})") if found else message

    def last_messages(self) -> list[str]:
        """A long backtrace must not push out the message that it belongs to."""
        lines, depth = [], 0
        for message in self.messages:
            depth = depth + 1 if message.startswith("  called at") else 0
            if depth <= SHOWN_BACKTRACE and not message.startswith(STORY):
                lines.append(message)
        return lines[-SHOWN_MESSAGES:]

    # What QEMU shows

    def cr3(self) -> int:
        return int(re.findall(r"CR3=(\w+)", self.qemu.ask("info registers"))[0], 16)

    def traffic(self) -> dict[str, int]:
        """In pages, as `swap_read`, `swap_write`, `files_read` and `files_write`."""
        return {
            name.removeprefix("qemu_").removesuffix("_bytes"): count // PAGE_SIZE
            for name, count in self.qemu.disk_traffic().items()
        }

    def reads(self, disk: str) -> tuple[int, int]:
        """The requests and the pages that have been read from `swap` or from `files`."""
        disks = {entry["device"]: entry["stats"] for entry in self.qemu.command("query-blockstats")}
        return disks[disk]["rd_operations"], disks[disk]["rd_bytes"] // PAGE_SIZE

    def slot(self, number: int) -> bytes:
        """What the swap image has there."""
        assert self.hardware.swap
        return self.hardware.swap.read_block(number)


def signed(number: int) -> int:
    return int(struct.unpack("<i", struct.pack("<I", number))[0])
