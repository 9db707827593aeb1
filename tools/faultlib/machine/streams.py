"""The tool's own standard streams and signals, in a form that one poll loop can serve."""

import os
import select
import signal
import termios
from collections import deque
from contextlib import ExitStack, suppress

STDIN, STDOUT, STDERR = 0, 1, 2

ENDING_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)


class Output:
    """Standard output and standard error, in one queue so that their order is kept.

    A reader that stops reading must not keep the tool from seeing a time-out or a signal.
    """

    def __init__(self) -> None:
        self.queue: deque[tuple[int, bytes]] = deque()
        self.failures: dict[int, OSError] = {}

    def write(self, descriptor: int, data: bytes) -> None:
        # A pipe that polls as writable takes this much without blocking.
        for start in range(0, len(data), select.PIPE_BUF):
            self.queue.append((descriptor, data[start:start + select.PIPE_BUF]))

    def blocked_on(self) -> int | None:
        return self.queue[0][0] if self.queue else None

    def flush(self, patience: float | None = 0) -> None:
        """Write until a stream has had no room for `patience` seconds."""
        while self.queue:
            descriptor, data = self.queue[0]
            if not select.select([], [descriptor], [], patience)[1]:
                return
            self.queue.popleft()
            try:
                written = os.write(descriptor, data)
            except BlockingIOError:
                written = 0
            except OSError as error:
                self.failures[descriptor] = error
                continue
            if written < len(data):
                self.queue.appendleft((descriptor, data[written:]))


class Input:
    """A program's standard input. One that cannot be read counts as ended."""

    def __init__(self, descriptor: int = STDIN, by_lines: bool = False) -> None:
        """With `by_lines`, the size of a read does not depend on when the bytes arrive."""
        self.descriptor, self.by_lines = descriptor, by_lines
        self.gathered = b""

    def read(self, most: int) -> bytes | None:
        """Once the descriptor polls as readable. None while the line is incomplete."""
        while True:
            try:
                data = os.read(self.descriptor, 1 if self.by_lines else most)
            except OSError:
                data = b""
            self.gathered += data
            if not self.by_lines or data in (b"", b"\n") or len(self.gathered) >= most:
                data, self.gathered = self.gathered, b""
                return data
            if not select.select([self.descriptor], [], [], 0)[0]:
                return None


def open_missing_streams() -> None:
    """Otherwise the next file to be opened would pass for a stream that the caller closed."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= STDERR:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def catch_signals(cleanup: ExitStack) -> int:
    """A descriptor that yields a byte, the signal's number, for each ending signal."""
    reader, writer = os.pipe2(os.O_NONBLOCK | os.O_CLOEXEC)
    cleanup.callback(os.close, reader)
    cleanup.callback(os.close, writer)
    cleanup.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer))
    for number in ENDING_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            cleanup.callback(signal.signal, number, signal.signal(number, lambda *_: None))
    return reader


def restore_terminal_later(cleanup: ExitStack) -> None:
    saved = termios.tcgetattr(STDIN)

    def restore() -> None:
        with suppress(termios.error):  # the terminal may have hung up
            termios.tcsetattr(STDIN, termios.TCSADRAIN, saved)

    cleanup.callback(restore)


class Terminal:
    """The user's terminal, whose echo and editing of lines a program may turn off."""

    def __init__(self, cleanup: ExitStack) -> None:
        self.cleanup = cleanup.enter_context(ExitStack())
        self.changed = False

    def set_modes(self, wanted: int) -> None:
        with suppress(termios.error):  # it is no terminal, or has hung up
            *others, local_modes, input_speed, output_speed, keys = termios.tcgetattr(STDIN)
            if not self.changed:
                restore_terminal_later(self.cleanup)
                self.changed = True
            changeable = termios.ICANON | termios.ECHO
            local_modes = local_modes & ~changeable | wanted & changeable
            keys[termios.VMIN], keys[termios.VTIME] = 1, 0
            modes = [*others, local_modes, input_speed, output_speed, keys]
            termios.tcsetattr(STDIN, termios.TCSANOW, modes)


def make_terminal_raw(cleanup: ExitStack) -> None:
    """Pass every key on as it is typed. The guest does the echoing and the editing."""
    restore_terminal_later(cleanup)
    input_modes, output_modes, control_modes, local_modes, *speeds, keys = termios.tcgetattr(STDIN)
    input_modes &= ~(termios.ICRNL | termios.IXON)
    local_modes &= ~(termios.ICANON | termios.ECHO | termios.ISIG | termios.IEXTEN)
    keys[termios.VMIN], keys[termios.VTIME] = 1, 0
    modes = [input_modes, output_modes, control_modes, local_modes, *speeds, keys]
    termios.tcsetattr(STDIN, termios.TCSADRAIN, modes)
