"""Makes a backtrace name traps and libraries, and go on through a signal's frame."""

import importlib
import os
from collections.abc import Iterable, Iterator
from types import SimpleNamespace
from typing import Any

from .api import KERNEL_BASE, gdb

NAMES = {14: "page fault", 32: "timer interrupt", 46: "disk interrupt", 0x80: "system call"}

# The code that a handler returns to, and where above the stack pointer the saved registers are.
RESTORERS = {b"\x58\xb8\x77\0\0\0\xcd\x80": 4, b"\xb8\xad\0\0\0\xcd\x80": 160}
SAVED = {"eip": 14} | dict(zip("edi esi ebp esp ebx edx ecx eax".split(), range(4, 12)))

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


class Signal(Trap):
    def function(self) -> str:
        return "<signal handler called>"


class InLibrary(FrameDecorator):  # type: ignore[misc]
    """The host's copy of a guest's file is in a scratch directory, which is of no interest."""

    def function(self) -> Any:
        return self.inferior_frame().name() or "??"

    def filename(self) -> str:
        return os.path.basename(str(gdb.solib_name(self.inferior_frame().pc())))


def context_offset(pc: int) -> int | None:
    """None unless a handler returns to this address."""
    try:
        code = bytes(gdb.selected_inferior().read_memory(pc, 8)) if pc < KERNEL_BASE else b""
    except gdb.MemoryError:
        return None
    return next((offset for start, offset in RESTORERS.items() if code.startswith(start)), None)


class SignalUnwinder:
    name, enabled = "signals", True

    def __call__(self, pending: Any) -> Any:
        pc, sp = pending.read_register("eip"), pending.read_register("esp")
        if (offset := context_offset(int(pc) % 2**32)) is None:
            return None
        context = int(sp) % 2**32 + offset
        info = pending.create_unwind_info(SimpleNamespace(sp=sp, pc=pc))
        for name, index in SAVED.items():
            saved = gdb.selected_inferior().read_memory(context + 4 * index, 4)
            info.add_saved_register(name, gdb.Value(saved, pending.read_register(name).type))
        return info


class TrapFilter:
    name, priority, enabled = "traps", 100, True

    def filter(self, frames: Iterable[Any]) -> Iterator[Any]:
        for frame in frames:
            plain = frame.inferior_frame()
            if plain.pc() == 0 and not plain.older():
                return  # a kernel thread was never anywhere else
            if plain.pc() >= KERNEL_BASE:
                yield Trap(frame) if plain.type() == gdb.SIGTRAMP_FRAME else frame
            elif context_offset(plain.pc()) is not None:
                yield Signal(frame)
            else:
                has_source = plain.find_sal().symtab or not gdb.solib_name(plain.pc())
                yield frame if has_source else InLibrary(frame)


def register() -> None:
    gdb.frame_filters[TrapFilter.name] = TrapFilter()
    gdb.frame_unwinders.append(SignalUnwinder())
