"""What GDB connects to. It answers some packets itself, and passes the rest on to QEMU.

To GDB the program in view is a shared library, like its libraries. A change of libraries is the one
event at which GDB loads symbols, looks for its breakpoints, and goes on with what it was doing.
"""

import select
import socket
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ..machine.mmu import DIRTY, KERNEL_BASE, PRESENT, WRITABLE
from ..machine.options import PAGE_SIZE
from ..machine.symbols import guest_path
from . import pages
from .control import SIGABRT, SIGTRAP, Control, NewProgram, Stop
from .memory import Refusal, page_floor
from .processor import Point, RunEnded
from .remote import INTERRUPT, Disconnected, escape
from .requests import Requests
from .rewind import BACKWARDS, RewindingProcessor

FEATURES = "PacketSize=1000;qXfer:features:read+;qXfer:libraries:read+"
REVERSE_FEATURES = ";ReverseStep+;ReverseContinue+"
FOR_QEMU = ("g", "G", "p", "P", "qXfer:features:")
FAILURE = "E14"


class Server:
    def __init__(self, control: Control, extension: socket.socket) -> None:
        self.control = control
        self.breakpoints = control.breakpoints
        self.processor = control.processor
        self.pager = control.pager
        self.gdb = control.processor.gdb
        self.session = control.processor.session
        self.reader = pages.Reader(self.pager, self.session.machine.hardware)
        self.requests = Requests(control, self.reader, extension)
        self.processor.listeners[extension.fileno()] = self.requests.serve
        self.withheld: Stop | None = None  # until GDB has the symbols for it
        self.detached = False
        self.end_is_known = False

    def boot(self, only_to_kernel: bool) -> None:
        self.session.restart_clock()
        self.control.boot(only_to_kernel)
        if isinstance(self.processor, RewindingProcessor):
            self.processor.begin_history()
        self.control.end_move()
        self.control.libraries.look()
        self.control.libraries.changed.clear()
        self.breakpoints.change_view(self.control.runner.program or self.session.machine.program)

    def serve(self) -> None:
        """Until GDB hangs up."""
        with suppress(Disconnected):
            while (packet := self.next_packet()) != "k":
                if packet != INTERRUPT:
                    self.gdb.send(self.answer(packet))

    def next_packet(self) -> str:
        while not self.gdb.packets:
            for descriptor in select.select(self.processor.listeners, [], [])[0]:
                self.processor.listeners[descriptor]()
        return self.gdb.receive()

    def answer(self, packet: str) -> str:
        kind, rest = packet[:1], packet[1:]
        if packet.startswith("qSupported"):
            return FEATURES + (REVERSE_FEATURES if self.session.replaying else "")
        if packet.startswith(FOR_QEMU):
            self.processor.known_registers = None
            return self.processor.ask(packet)
        if packet.startswith("qXfer:libraries:read::"):
            start, size = (int(word, 16) for word in packet.rpartition(":")[2].split(","))
            text = self.control.libraries.listing(self.breakpoints.view)[start:]
            return ("m" if len(text) > size else "l") + escape(text[:size])
        if packet.startswith("qRcmd,"):
            return self.ask_monitor(packet)
        if kind == "?":
            return f"S{SIGTRAP:02x}"
        if kind == "D":
            self.detached = True
            return "OK"
        if kind in ("c", "C", "s", "S"):
            single = kind in "sS"
            return self.resume(self.control.step if single else self.control.run, single)
        if packet in BACKWARDS:
            return self.resume(partial(self.control.go_back, packet), single=packet == "bs")
        if kind in ("Z", "z"):
            point = Point(*(int(word, 16) for word in rest.split(",")))
            (self.breakpoints.insert if kind == "Z" else self.breakpoints.remove)(point)
            return "OK"
        if kind in ("m", "M"):
            return self.access_memory(packet)
        return ""  # not supported

    def ask_monitor(self, packet: str) -> str:
        reply = self.processor.ask(packet)
        while reply.startswith("O") and reply != "OK":
            self.gdb.send(reply)
            reply = self.processor.stub.receive()
        return reply

    def access_memory(self, packet: str) -> str:
        address, size = (int(word, 16) for word in packet[1:].partition(":")[0].split(","))
        if packet[0] == "M" and self.session.machine.options.replay:
            return FAILURE
        if address >= KERNEL_BASE:
            return self.processor.ask(packet)
        try:
            space = self.pager.process(None).space
            if packet[0] == "m":
                return next(self.reader.read(space, address, size))[2].hex()
            # QEMU would write even to a page that is shared, or will be dropped as clean.
            needed = PRESENT | WRITABLE | DIRTY
            touched = range(page_floor(address), address + size, PAGE_SIZE)
            if all(self.pager.walk(space, page).entry & needed == needed for page in touched):
                return self.processor.ask(packet)
        except Refusal:
            pass
        return FAILURE

    def bring_into_view(self, program: str) -> str:
        if program != self.breakpoints.view:
            self.breakpoints.change_view(program)
        self.control.libraries.changed.discard(program)
        return f"T{SIGTRAP:02x}library:;"

    def view_before_moving(self, single: bool) -> str | None:
        """The program that GDB has to see before the guest may move, if any."""
        for process in self.pager.user_processes():
            if not self.control.is_searched(guest_path(process.path)):
                return guest_path(process.path)
        home = self.breakpoints.shown.program
        in_a_command = single or self.breakpoints.any_for_one_process()  # such as `next`
        return home if in_a_command and home and home != self.breakpoints.view else None

    def report_end(self) -> str:
        """After a triple fault GDB may first look at what is left."""
        self.session.show_output()
        stops_first = self.session.qemu.shutdown_reason == "guest-reset" and not self.end_is_known
        self.end_is_known = True
        return f"T{SIGABRT:02x}" if stops_first else f"W{self.session.status:02x}"

    def resume(self, move: Callable[[], Stop], single: bool) -> str:
        while not self.withheld:
            if program := self.view_before_moving(single):
                return self.bring_into_view(program)
            try:
                self.session.restart_clock()
                self.withheld = move()
            except NewProgram:
                continue
            except RunEnded:
                return self.report_end()
        program, libraries = self.control.runner.program, self.control.libraries
        libraries.look()
        if program and (program != self.breakpoints.view or program in libraries.changed):
            return self.bring_into_view(program)
        stop, self.withheld = self.withheld, None
        self.control.end_move()
        self.session.show_output()
        self.gdb.packets.clear()  # an interrupt, which any stop satisfies
        return f"T{stop.signal:02x}{stop.detail}"
