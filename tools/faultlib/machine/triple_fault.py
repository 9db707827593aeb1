"""Finds the exceptions behind a triple fault, by repeating the run with QEMU's log of them.

That log takes 1.5 KB for each trap, which is too slow to leave on.
"""

import re
import select
import time
from collections import deque
from contextlib import ExitStack
from dataclasses import dataclass

from . import link, machine
from .machine import Machine
from .qemu import Qemu

NAMES = {
    0: "divide error", 1: "debug trap", 2: "non-maskable interrupt", 3: "breakpoint",
    6: "invalid instruction", 8: "double fault", 10: "invalid task segment",
    11: "segment not present", 12: "stack segment fault", 13: "general protection fault",
    14: "page fault", 0x80: "system call",
}
WITH_CODE = range(10, 15)

DELIVERY = re.compile(
    r"v=(?P<vector>\w+) e=(?P<code>\w+) i=\d cpl=(?P<ring>\d) IP=\w+:(?P<eip>\w+) pc=\w+ "
    r"SP=\w+:(?P<esp>\w+)(?: CR2=(?P<cr2>\w+))?"
)
LAST_STRAW = re.compile(r"check_exception old: 0x8 new 0x(\w+)")

LOG_TAIL = 1 << 15  # bytes
SLOWDOWN, LEAST_PATIENCE = 20, 30.0  # the repeat may take so many times as long, plus seconds


@dataclass
class Delivery:
    """An attempt to enter a handler."""

    vector: int
    code: int
    ring: int
    eip: int
    esp: int
    cr2: int | None

    def __str__(self) -> str:
        text = name(self.vector)
        text += "" if self.cr2 is None else f" on {self.cr2:#010x}"
        return text + (f", error code {self.code:#x}" if self.vector in WITH_CODE else "")


def name(vector: int) -> str:
    return NAMES.get(vector, f"{'exception' if vector < 32 else 'interrupt'} {vector}")


def explain(crashed: Machine, inputs: list[bytes], seconds: float, give_up: list[int]) -> list[str]:
    """`inputs` answered the first run's reads, and it took `seconds`.

    The repeat is abandoned once a descriptor in `give_up` can be read.
    """
    log = repeat(crashed, deque(inputs), LEAST_PATIENCE + SLOWDOWN * seconds, give_up)
    last = LAST_STRAW.search(log)
    deliveries = [
        Delivery(*(word and int(word, 16) for word in match.groups()))  # type: ignore[arg-type]
        for match in DELIVERY.finditer(log)
    ]
    if not last or not deliveries:
        return ["faultline: a second run, with exceptions logged, met no triple fault; "
                "`--record` makes a run repeatable"]
    # No handler was entered, so all that belong to the chain came at the same place.
    chain = [deliveries.pop()]
    while deliveries and len(chain) < 3 and same_place(deliveries[-1], chain[0]):
        chain.insert(0, deliveries.pop())
    file = crashed.program if chain[0].ring else "kernel"
    return [
        "faultline: the exceptions that led to it, from a second run:",
        crashed.symbols.explain(f"  {chain[0]}, at {chain[0].eip:#010x} in {file}"),
        *(f"  its handler could not be entered: {each}" for each in chain[1:]),
        f"  its handler could not be entered: {name(int(last[1], 16))}, and so a reset",
    ]


def same_place(one: Delivery, other: Delivery) -> bool:
    return (one.eip, one.esp) == (other.eip, other.esp)


def repeat(crashed: Machine, inputs: deque[bytes], patience: float, give_up: list[int]) -> str:
    """The end of the log."""
    deadline = time.monotonic() + patience
    with machine.duplicate(crashed) as hardware, ExitStack() as cleanup:
        hardware.logs_exceptions = True
        qemu = Qemu(hardware, cleanup)
        decoder, unsent, tail = link.Decoder(), bytearray(), b""
        qemu.command("cont")
        ports = [qemu.link.from_guest, qemu.console.from_guest, qemu.exceptions.from_guest]
        while not qemu.shutdown_reason and time.monotonic() < deadline:
            ready = select.select([qemu.monitor.fileno(), *ports, *give_up], [], [], 0.1)[0]
            if set(ready) & set(give_up):
                break
            if qemu.monitor.fileno() in ready:
                qemu.read_monitor()
            qemu.console.read()
            for kind, _ in decoder.feed(qemu.link.read()):
                if kind == link.READ:
                    unsent += link.packet(link.INPUT, inputs.popleft() if inputs else b"")
            del unsent[:qemu.link.write(unsent)]
            tail = (tail + qemu.exceptions.read())[-LOG_TAIL:]
    return tail.decode(errors="replace")
