"""The emulated processor, through QEMU's GDB stub. It knows nothing of processes."""

import re
import struct
from typing import NamedTuple

from ..machine.session import Session
from .memory import Refusal
from .remote import INTERRUPT, Connection

BREAKPOINT, HARDWARE_BREAKPOINT, WATCH_WRITES, WATCH_READS = range(4)
REGISTER_PLACES = (0, 1, 4, 8, 20, 21)  # of Registers, among the words of a `g` reply

# Only a jump to itself truly leaves the registers as they were, and that can be repeated.
STEP_ATTEMPTS = 4


class Point(NamedTuple):
    """A breakpoint or a watchpoint, as in a Z packet."""

    kind: int
    address: int
    size: int = 1

    def __str__(self) -> str:
        return f"{self.kind},{self.address:x},{self.size:x}"

    def covers(self, address: int) -> bool:
        return self.address <= address < self.address + self.size


class Registers(NamedTuple):
    eax: int
    ecx: int  # which shows the progress of a repeated instruction
    esp: int
    eip: int
    cr2: int
    cr3: int


class Halt(NamedTuple):
    """Why the processor came to rest."""

    interrupted: bool = False
    watch: str = ""  # as in a stop reply: `watch:ADDRESS;`
    watched: int = 0


class RunEnded(Exception):
    """The session has its exit status."""


class Processor:
    def __init__(self, session: Session, stub: Connection, gdb: Connection) -> None:
        self.session = session
        self.stub = stub
        self.gdb = gdb
        self.listeners = {end.peer.fileno(): end.gather for end in (stub, gdb)}
        self.moving = False
        self.points: set[Point] = set()
        self.known_registers: Registers | None = None
        self.ask("qSupported:xmlRegisters=i386")

    def ask(self, packet: str) -> str:
        self.stub.send(packet)
        return self.stub.receive()

    @property
    def registers(self) -> Registers:
        if self.moving:
            raise Refusal("The guest is running. `interrupt` stops it.")
        if not self.known_registers:
            words = struct.unpack_from("<22I", bytes.fromhex(self.ask("g")))
            self.known_registers = Registers(*(words[place] for place in REGISTER_PLACES))
        return self.known_registers

    def set_points(self, points: set[Point]) -> None:
        for point in self.points - points:
            self.ask(f"z{point}")
        for point in points - self.points:
            self.ask(f"Z{point}")
        self.points = points

    def let_go(self) -> None:
        if self.moving:  # GDB went away meanwhile
            self.session.qemu.command("stop")
            self.stub.receive()
        self.set_points(set())
        self.stub.send("c")

    def move(self, packet: str) -> Halt:
        """Step or run. QEMU now and then ends a step before the instruction has run."""
        if packet != "s":
            return self.move_once(packet)
        before = self.registers
        for _ in range(STEP_ATTEMPTS):
            halt = self.move_once(packet)
            if halt != Halt() or self.registers != before:
                break
        return halt

    def move_once(self, packet: str) -> Halt:
        """Serve the guest's streams until it halts."""
        if self.session.status is not None:
            raise RunEnded
        self.known_registers, self.moving = None, True
        self.stub.send(packet)
        interrupted = False
        while not self.stub.packets and self.session.status is None:
            if INTERRUPT in self.gdb.packets and not interrupted:
                self.stub.write(INTERRUPT.encode())
                interrupted = True
            self.session.serve(self.listeners)
        if self.session.status is not None:
            self.session.qemu.command("stop")  # if it still runs, so that the stub replies
        reply, self.moving = self.stub.receive(), False
        if self.session.status is not None or not reply.startswith(("T02", "T05")):
            self.session.serve_to_the_end()
            raise RunEnded
        if watch := re.search(r"[ra]?watch:([0-9a-f]+);", reply):
            return Halt(interrupted, watch[0], int(watch[1], 16))
        return Halt(interrupted)
