"""Names the trap in a backtrace, where GDB would say "<signal handler called>"."""

import importlib
from collections.abc import Iterable, Iterator
from typing import Any

from .api import KERNEL_BASE, gdb

NAMES = {14: "page fault", 32: "timer interrupt", 46: "disk interrupt", 0x80: "system call"}

FrameDecorator: Any = importlib.import_module("gdb.FrameDecorator").FrameDecorator


class Trap(FrameDecorator):  # type: ignore[misc]
    def function(self) -> str:
        try:
            vector = int(self.inferior_frame().newer().read_var("frame")["vector"])
        except (AttributeError, ValueError, gdb.error):  # it has not called trap_dispatch
            return "<trap>"
        return f"<{NAMES.get(vector, f'trap {vector}')}>"

    def filename(self) -> None:
        return None


class TrapFilter:
    name, priority, enabled = "traps", 100, True

    def filter(self, frames: Iterable[Any]) -> Iterator[Any]:
        for frame in frames:
            plain = frame.inferior_frame()
            if plain.pc() == 0 and not plain.older():
                return  # a kernel thread was never anywhere else
            is_trap = plain.type() == gdb.SIGTRAMP_FRAME and plain.pc() >= KERNEL_BASE
            yield Trap(frame) if is_trap else frame


def register() -> None:
    gdb.frame_filters[TrapFilter.name] = TrapFilter()
