"""A processor that can also run backwards, in a replay.

QEMU does that by loading a snapshot and running forwards again. So the guest repeats its output,
which is dropped until it is back at the farthest point that it has reached.
"""

from ..machine.session import Session
from .processor import BREAKPOINT, Halt, Point, Processor
from .remote import Connection

BACKWARDS = ("bs", "bc")


class RewindingProcessor(Processor):
    def __init__(self, session: Session, stub: Connection, gdb: Connection) -> None:
        super().__init__(session, stub, gdb)
        self.beginning = 0  # times are counts of instructions
        self.farthest = 0
        self.first_eip = 0

    @property
    def now(self) -> int:
        return int(self.session.qemu.command("query-replay")["icount"])

    def begin_history(self) -> None:
        self.session.qemu.ask("delvm start_debugging")  # QEMU's own, from before the kernel
        if complaint := self.session.qemu.ask("savevm beginning"):
            self.session.say(f"faultline: no reverse execution: {complaint.strip()}")
        self.beginning, self.first_eip = self.now, self.registers.eip

    def move(self, packet: str) -> Halt:
        if packet == "bc":  # QEMU never comes back from a search that finds nothing
            self.set_points(self.points | {Point(BREAKPOINT, self.first_eip)})
        halt = self.move_in_history(packet)
        self.session.qemu.flush_overlays()
        return halt

    def move_in_history(self, packet: str) -> Halt:
        session = self.session
        if packet in BACKWARDS and not session.deaf:
            session.show_output()
            self.farthest, session.deaf = self.now, True
        if not session.deaf:
            return super().move(packet)
        if packet not in BACKWARDS and self.now >= self.farthest:
            session.show_output()
            session.deaf = False
        elif packet == "c":
            session.qemu.command("replay-break", {"icount": self.farthest})
        halt = super().move(packet)
        session.qemu.command("replay-delete-break")
        return halt
