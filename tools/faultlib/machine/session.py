"""Serves a running machine: carries its streams, and sees it to its end, however that comes."""

import errno
import os
import re
import select
import signal
import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from ..errors import CRASHED, TIMED_OUT, ToolError
from . import link, streams, triple_fault
from .machine import Machine
from .qemu import Qemu
from .streams import STDERR, STDIN, STDOUT

# How long the kernel has to answer a request to stop, and then a non-maskable interrupt.
GRACE = 2.0

# A time-out counts from the kernel's first packet. The boot before it has at least this long.
BOOT_PATIENCE = 10.0

# QEMU writes a byte at a time. Waking for each would cost more than the emulation does.
GATHERING_PAUSE = 0.0005

INPUTS_KEPT = 16384

LEAVE_KEY = b"\x1d"  # Ctrl-]
END_OF_FILE_KEY = b"\x04"  # Ctrl-D


@dataclass
class Outcome:
    status: int
    counters: dict[str, int]


class Session:
    """One boot of a machine, on the tool's own streams.

    To take the output for itself, a command replaces `output`. To hear a new kind of packet, it
    adds to `handlers`.
    """

    def __init__(self, machine: Machine, cleanup: ExitStack) -> None:
        self.machine = machine
        self.qemu = Qemu(machine.hardware, cleanup)
        self.output = streams.Output()
        self.input = streams.Input(by_lines=machine.options.scheduled)
        self.terminal = streams.Terminal(cleanup)
        self.decoder = link.Decoder()
        self.handlers: dict[bytes, Callable[[bytes], None]] = {
            link.HELLO: self.on_hello,
            link.OUTPUT: lambda data: self.output.write(STDOUT, data),
            link.ERROR_OUTPUT: lambda data: self.output.write(STDERR, data),
            link.MESSAGE: lambda text: self.say(machine.symbols.explain(os.fsdecode(text))),
            link.READ: self.on_read,
            link.SETTINGS: self.on_settings,
            link.COUNTER: self.on_counter,
            link.EXIT: self.on_exit,
            # A replay sends these if the recorded run did.
            link.REFERENCES: lambda _: None,
            link.TRACE: lambda _: None,
        }
        self.unsent = {self.qemu.link: bytearray(), self.qemu.console: bytearray()}
        self.reads: deque[int] = deque()  # the sizes of the reads that wait for input
        self.replaying = machine.hardware.events == "replay"  # then the input is in the events
        self.has_input = True  # else standard input is somebody else's
        self.deaf = False  # while a replay that has been wound back repeats its output
        self.inputs: list[bytes] = []  # the first answers to reads, to repeat a run that crashes
        self.console_open = machine.options.console and not self.replaying
        self.signals: list[int] = []
        self.start_time = time.monotonic()
        self.started = False
        self.counters: dict[str, int] = {}
        self.status: int | None = None  # set when the run is over
        self.stop_status: int | None = None  # set when the tool has asked for the end
        self.alarm: tuple[float, Callable[[], None]] | None = None

    def run(self, signals: int | None = None) -> Outcome:
        """Start the machine and serve it. `signals` comes from streams.catch_signals."""
        self.signals = [] if signals is None else [signals]
        self.restart_clock()
        self.qemu.command("cont")
        return self.serve_to_the_end()

    def serve_to_the_end(self) -> Outcome:
        try:
            while self.status is None:
                self.serve({each: partial(self.read_signal, each) for each in self.signals})
            self.read_console()
            self.counters |= self.qemu.disk_traffic()
        except ToolError as error:
            self.say(f"faultline: {error}")
            self.status = CRASHED
        return Outcome(self.status, self.counters)

    def serve(self, listeners: dict[int, Callable[[], None]]) -> None:
        """Wait for something to happen, here or on the caller's descriptors, and deal with it."""
        readers = listeners | {self.qemu.monitor.fileno(): self.qemu.read_monitor}
        writers = [port.to_guest for port, data in self.unsent.items() if data]
        if (blocked := self.output.blocked_on()) is not None:
            writers.append(blocked)
        # While our reader is behind, the guest waits, unless it has been told to finish. The
        # end of such a wait is an event that QEMU does not record.
        if blocked is None or self.stop_status is not None or self.machine.hardware.events:
            readers[self.qemu.console.from_guest] = self.read_console
            readers[self.qemu.link.from_guest] = self.read_link
        if self.reads:
            readers[self.input.descriptor] = self.answer_read
        elif self.console_open and self.started and not self.unsent[self.qemu.console]:
            readers[STDIN] = self.pass_keys

        patience = min(max(self.alarm[0] - time.monotonic(), 0), 3600) if self.alarm else None
        for descriptor in select.select(list(readers), writers, [], patience)[0]:
            readers[descriptor]()
        for port, data in self.unsent.items():
            if data:
                del data[:port.write(data)]
        self.flush_output()

        if self.status is None and self.qemu.shutdown_reason:
            self.on_shutdown(self.qemu.shutdown_reason)
        if self.status is None and self.alarm and time.monotonic() >= self.alarm[0]:
            action, self.alarm = self.alarm[1], None
            action()

    def set_alarm(self, seconds: float, action: Callable[[], None]) -> None:
        self.alarm = (time.monotonic() + seconds, action)

    def restart_clock(self) -> None:
        """The time-out counts from now."""
        if (timeout := self.machine.options.timeout) and self.stop_status is None:
            self.set_alarm(max(timeout, 0 if self.started else BOOT_PATIENCE), self.on_timeout)

    def show_output(self) -> None:
        """Pass on all that a guest at rest has written."""
        self.read_console()
        self.read_link()
        self.output.flush(patience=None)

    def say(self, message: str) -> None:
        self.output.write(STDERR, os.fsencode(message + "\n"))

    def send(self, kind: bytes, payload: bytes) -> None:
        self.unsent[self.qemu.link] += link.packet(kind, payload)

    # The streams

    def read_link(self) -> None:
        data = self.qemu.link.read()
        for kind, payload in self.decoder.feed(b"" if self.deaf else data):
            try:
                self.handlers[kind](payload)
            except (KeyError, ValueError):
                raise ToolError(
                    f"the kernel sent a bad packet, {kind + payload[:40]!r}; "
                    "has it overwritten its own memory?"
                ) from None
        if self.decoder.partial:
            time.sleep(GATHERING_PAUSE)

    def read_console(self) -> None:
        """Without --console, only a kernel that cannot use the link yet writes there."""
        descriptor = STDOUT if self.machine.options.console else STDERR
        data = self.qemu.console.read()
        self.output.write(descriptor, b"" if self.deaf else data)

    def on_read(self, most: bytes) -> None:
        if not self.has_input:
            self.send(link.INPUT, b"")
        elif not self.replaying:
            self.reads.append(min(int(most), link.LONGEST_PAYLOAD))

    def on_settings(self, modes: bytes) -> None:
        if self.has_input and not self.replaying and not self.machine.options.console:
            self.terminal.set_modes(int(modes))

    def answer_read(self) -> None:
        if (data := self.input.read(self.reads[0])) is None:
            return
        self.reads.popleft()
        if len(self.inputs) < INPUTS_KEPT:
            self.inputs.append(data)
        self.send(link.INPUT, data)

    def pass_keys(self) -> None:
        keys = streams.Input().read(256) or b""
        self.console_open = bool(keys)
        if LEAVE_KEY in keys and os.isatty(STDIN):
            self.on_signal(signal.SIGINT)
        else:
            self.unsent[self.qemu.console] += keys or END_OF_FILE_KEY

    def flush_output(self) -> None:
        self.output.flush()
        if STDOUT in self.output.failures and self.stop_status is None and self.status is None:
            error = self.output.failures[STDOUT]
            self.stop(128 + signal.SIGPIPE if error.errno == errno.EPIPE else CRASHED)

    # The kernel's reports

    def on_hello(self, version: bytes) -> None:
        if version != link.VERSION:
            raise ToolError(f"the kernel's link has version {version!r}, not {link.VERSION!r}")
        self.started = True
        self.restart_clock()

    def on_counter(self, text: bytes) -> None:
        name, value = text.decode().split()
        self.counters[name] = int(value)

    def on_exit(self, text: bytes) -> None:
        crashed = int(text) == CRASHED
        self.status = int(text) if crashed or self.stop_status is None else self.stop_status

    # Endings that the kernel did not choose

    def on_timeout(self) -> None:
        when = f"after {self.machine.options.timeout:g} s" if self.started else "while booting"
        self.say(f"faultline: timed out {when}; --timeout allows longer")
        self.stop(TIMED_OUT)

    def read_signal(self, signals: int) -> None:
        self.on_signal(os.read(signals, 1)[0])

    def on_signal(self, number: int) -> None:
        if self.stop_status is None:
            self.stop(128 + number)
        elif number == signal.SIGINT:  # the user insists
            self.status = self.stop_status

    def stop(self, status: int) -> None:
        """Ask the kernel to write its files back and end."""
        self.stop_status = status
        if self.started and not self.replaying:
            self.send(link.QUIT, b"%d" % status)
            self.wait_for_write_back(None)
        else:
            self.give_up()

    def wait_for_write_back(self, written_before: int | None) -> None:
        """The grace lasts for as long as the kernel goes on writing files."""
        written = self.qemu.disk_traffic()["qemu_files_write_bytes"]
        if written != written_before:
            self.set_alarm(GRACE, lambda: self.wait_for_write_back(written))
        elif self.machine.hardware.events:  # QEMU cannot record an interrupt from the monitor
            self.give_up()
        else:
            self.qemu.command("inject-nmi")
            self.set_alarm(GRACE, self.give_up)

    def give_up(self) -> None:
        if self.stop_status == TIMED_OUT:
            problem = "does not answer" if self.started else "has not started"
            subject = "the replay stops here" if self.replaying else f"the kernel {problem}"
            self.show_processor(f"faultline: {subject}")
        self.status = self.stop_status

    def on_shutdown(self, reason: str) -> None:
        self.read_console()
        self.read_link()  # the last packets may have come after the wait ended
        if self.status is not None:
            return
        if reason.startswith("host") and self.replaying:
            self.show_processor("faultline: the recording ends")
            self.status = self.machine.recorded_status
            return
        if reason.startswith("host"):  # the user closed the window
            self.status = 128 + signal.SIGHUP
            return
        what = "reset (a triple fault)" if reason == "guest-reset" else "was powered off"
        if not self.started:
            what = "reset before the kernel spoke (a triple fault, or GRUB could not load it)"
        self.show_processor(f"faultline: the machine {what}")
        if reason == "guest-reset":
            self.output.flush()
            seconds = time.monotonic() - self.start_time
            for line in triple_fault.explain(self.machine, self.inputs, seconds, self.signals):
                self.say(line)
        self.status = CRASHED

    def show_processor(self, headline: str) -> None:
        registers = self.qemu.ask("info registers")
        if match := re.search(r"EIP=([0-9a-f]+).*CPL=(\d)", registers):
            file = "kernel" if match[2] == "0" else self.machine.program
            headline = self.machine.symbols.explain(f"{headline}, at 0x{match[1]} in {file}")
        self.say(headline)
        for line in registers.splitlines():
            if line.startswith(("EAX", "ESI", "EIP", "CS ", "SS ", "TR ", "GDT", "IDT", "CR0")):
                self.say(f"  {line}")
        if not self.started:
            self.say("faultline: the screen shows:")
            for line in filter(None, self.qemu.screen()):
                self.say(f"  {line}")
