"""The extension's two partners: GDB's own module, and the tool."""

import importlib
import itertools
import json
import socket
from typing import Any

# It exists only inside GDB, so a type checker cannot see it.
gdb: Any = importlib.import_module("gdb")

KERNEL_BASE = 0xC0000000

# Not GDB's own connection: a packet sent on that one invalidates the frames being printed.
tool = socket.socket(socket.AF_UNIX)
answers = tool.makefile("rb")
serials = itertools.count()


def is_connected() -> bool:
    return gdb.selected_inferior().connection is not None


def ask(request: str, **arguments: object) -> Any:
    """tools/faultlib/debugger/requests.py answers."""
    if not is_connected():
        raise gdb.GdbError("The run is over. `quit`, and start `faultline gdb` again.")
    serial = next(serials)
    tool.sendall(json.dumps([serial, request, arguments]).encode() + b"\n")
    for answer in map(json.loads, answers):
        if answer["serial"] != serial:  # to a request that Ctrl-C cut short
            continue
        if "error" in answer:
            raise gdb.GdbError(answer["error"])
        return answer["result"]
    raise gdb.GdbError("`faultline gdb` has ended.")


def show(request: str, **arguments: object) -> None:
    for line in ask(request, **arguments):
        gdb.write(line + "\n")


def user_frames() -> list[Any]:
    """The frames of the program's own code, innermost first."""
    frames: list[Any] = []
    frame = gdb.newest_frame()
    while frame and len(frames) < 100:
        if frame.pc() < KERNEL_BASE:
            frames.append(frame)
        frame = frame.older()
    return frames
