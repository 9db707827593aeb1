"""Writes the file of `run --record-refs`, from the events that kernel/observe/record.c sends."""

import struct
from typing import TextIO

from ..errors import FAILED, ToolError
from ..strings.recorded import MAGIC, RELEASE, VERSION

EVENT_READ, EVENT_WRITE, EVENT_RELEASE, EVENT_SPACE = range(4)

EXPLANATION = """\
# One page of 4 KiB a line, w for a write; N: for any address space but the first.
# Left out: references to the last few pages listed, except a first write to each.
"""


class Recording:
    def __init__(self, file: TextIO) -> None:
        self.file = file
        self.first_space: int | None = None
        self.prefix = ""
        self.releases: list[str] = []  # held back, since those at the very end say nothing
        self.write(f"{MAGIC} {VERSION}\n{EXPLANATION}")

    def write(self, text: str) -> None:
        try:
            self.file.write(text)
            self.file.flush()
        except OSError as error:
            raise ToolError(f"--record-refs: cannot write: {error.strerror}", FAILED) from None

    def take(self, payload: bytes) -> None:
        lines = []
        for (event,) in struct.iter_unpack("<I", payload):
            value, kind = event >> 2, event & 3
            if kind == EVENT_SPACE:
                if self.first_space is None:
                    self.first_space = value
                self.prefix = "" if value == self.first_space else f"{value}:"
            elif kind == EVENT_RELEASE:
                self.releases.append(f"{RELEASE}{self.prefix}{value:#x}\n")
            else:
                lines += self.releases
                self.releases.clear()
                lines.append(f"{self.prefix}{value:#x}{'w' * (kind == EVENT_WRITE)}\n")
        self.write("".join(lines))
