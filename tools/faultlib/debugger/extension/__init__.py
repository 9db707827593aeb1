"""Faultline's extension, which runs inside GDB. `faultline gdb` loads it; see docs/gdb.md.

It supplies what only GDB knows: types, expressions and breakpoints. The tool does the rest.
"""

import json
import os

from . import backtrace, commands, events, layout, printers
from .api import gdb, tool

SETTINGS = (
    "confirm off",
    "breakpoint pending on",  # for a program that has not started yet
    "osabi none",  # so that GDB asks the tool for its libraries
    "sysroot",
    "remotetimeout 600",
    "print symbol-loading off",
    # GDB's defaults, which an editor or a .gdbinit may have changed before --server's script runs.
    "architecture auto",
    "endian auto",
    "language auto",
    "non-stop off",
    "auto-solib-add on",
    "stop-on-solib-events 0",
)


def attach(scratch: str) -> None:
    """Connect to the tool whose scratch directory this is."""
    for setting in SETTINGS:
        gdb.execute(f"set {setting}", to_string=True)
    gdb.execute(f"set debug-file-directory {os.path.join(scratch, 'guest/usr/lib/debug')}")
    # NASM gives a file with two sections of code the range of only the first. GDB, if it reads
    # symbols as it needs them, warns of an internal error whenever it meets the second.
    gdb.execute(f"file -readnow {quote(os.path.join(scratch, 'kernel.elf'))}")
    with open(os.path.join(scratch, "layout.json"), "w") as file:
        json.dump(layout.describe_kernel(), file)
    commands.register()
    printers.register()
    backtrace.register()
    short_path = f"/proc/self/fd/{os.open(scratch, os.O_PATH)}"  # a socket's must be short
    tool.connect(f"{short_path}/extension.socket")
    gdb.execute(f"target remote {short_path}/gdb.socket")
    events.register()


def quote(path: str) -> str:
    return '"' + path.replace("\\", "\\\\").replace('"', '\\"') + '"'
