"""Reads a trace, and checks each line, so that nothing after this need doubt an event's shape."""

import codecs
import io
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO

from ..errors import ToolError
from . import FORMAT, READABLE_VERSIONS, VERSION
from .wire import DISKS, NEEDS, OPERATIONS

LONGEST_LINE = 1 << 24
MOST_FRAMES = 1 << 20  # all of a 32-bit machine
MAKE_ONE = "`faultline run --trace F PROGRAM` makes one"
NOT_UTF_8 = "The trace has bytes that are not UTF-8, so some of its names are garbled."

Event = dict[str, Any]
Check = Callable[[Any], bool]


def below(limit: int) -> Check:
    return lambda value: type(value) is int and 0 <= value < limit


def of_type(wanted: type) -> Check:
    return lambda value: type(value) is wanted


def optional(check: Check) -> Check:
    return lambda value: value is None or check(value)


def list_of(check: Check) -> Check:
    return lambda value: type(value) is list and all(map(check, value))


def fields(**checks: Check) -> Check:
    return lambda value: type(value) is dict and not bad_field(value, checks)


def bad_field(event: Event, checks: dict[str, Check]) -> str | None:
    for name, check in checks.items():
        if not check(event.get(name)):
            return name
    return None


NUMBER, FRAME, FLAG, TEXT = below(1 << 53), below(MOST_FRAMES), of_type(bool), of_type(str)
ADDRESS = below((1 << 32) + 1)
OBSERVED = {"frame": FRAME, "accessed": FLAG, "dirty": FLAG}

HEADER = {
    "program": TEXT,
    "string": optional(fields(policy=TEXT, frames=NUMBER, length=NUMBER, pages=list_of(TEXT))),
}
FIELDS: dict[str, dict[str, Check]] = {
    "boot": {"frames": FRAME, "slots": NUMBER, "textbook": FLAG, "policy": TEXT},
    "exec": {"space": NUMBER, "program": TEXT},
    "fork": {"child": NUMBER, "space": NUMBER},
    "exit": {"status": NUMBER},
    "fault": {
        "address": ADDRESS, "instruction": ADDRESS, "kind": NEEDS.__contains__, "write": FLAG,
        "in_kernel": FLAG, "region": TEXT, "start": ADDRESS, "end": ADDRESS,
        "file": optional(TEXT), "library": optional(TEXT), "offset": optional(ADDRESS),
    },
    "resume": {"resolved": FLAG, "major": FLAG, "handled": optional(FLAG)},
    "reference": {"page": NUMBER, "write": FLAG, **OBSERVED},
    "take": {
        "frame": FRAME, "page": NUMBER, "space": optional(NUMBER), "object": optional(NUMBER),
        "file": optional(TEXT),
    },
    "zero": {"frame": FRAME},
    "copy": {"frame": FRAME},
    "map": {"frame": FRAME, "space": NUMBER, "page": NUMBER},
    "hand": {**OBSERVED, "next": optional(FRAME)},
    "clear": {"frame": FRAME, "dirty": FLAG},
    "victim": OBSERVED,
    "evict": {"frame": FRAME, "written": FLAG, "slot": optional(NUMBER)},
    "free": {"frame": FRAME},
    "unmap": {"space": NUMBER, "page": NUMBER},
    "move": {"space": NUMBER, "page": NUMBER, "to": NUMBER, "slot": NUMBER},
    "slot_free": {"slot": NUMBER},
    "disk": {
        "disk": DISKS.__contains__, "operation": OPERATIONS.__contains__, "block": NUMBER,
        "count": NUMBER,
    },
    "disk_done": {"ok": FLAG},
    "swap_in": {"slot": NUMBER, "frames": list_of(FRAME)},
    "swap_out": {"slot": NUMBER, "frames": list_of(FRAME)},
    "file_read": {"index": NUMBER, "frames": list_of(FRAME)},
    "file_write": {"index": NUMBER, "frames": list_of(FRAME)},
    "source": {
        "program": TEXT, "instruction": ADDRESS, "function": TEXT, "file": TEXT, "line": NUMBER,
        "text": TEXT,
    },
    "end": {
        "status": NUMBER, "complete": FLAG, "messages": list_of(TEXT),
        "counters": lambda value: type(value) is dict and all(map(NUMBER, value.values())),
    },
}
SHAPES = {name: {"t": NUMBER, "pid": NUMBER, **checks} for name, checks in FIELDS.items()}


def refuse_constant(name: str) -> None:
    raise ValueError(name)  # NaN, which a browser does not take for JSON


DECODER = json.JSONDecoder(parse_constant=refuse_constant)


def parse(line: str) -> Event:
    """The line's object, or an empty one."""
    try:
        value = DECODER.decode(line)
    except (ValueError, RecursionError):
        return {}
    return value if type(value) is dict else {}


class Trace:
    """`warnings` is complete once the events have been read."""

    def __init__(self, file: TextIO, path: Path) -> None:
        self.lines = (
            (number, line.strip())
            for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE), ""), 1)
            if not line.isspace()
        )
        self.warnings: list[str] = []
        _, first = next(self.lines, (0, ""))
        self.header = parse(first)
        version = self.header.get("version")
        if not first:
            raise ToolError(f"{path} is empty, so it is no trace; {MAKE_ONE}")
        if not self.header and FORMAT in first:
            raise ToolError(f"{path} is cut off or damaged in its first line; {MAKE_ONE}")
        if self.header.get("format") != FORMAT or not NUMBER(version):
            raise ToolError(f"{path} is not a Faultline trace; {MAKE_ONE}")
        if version not in READABLE_VERSIONS:
            raise ToolError(
                f"{path} is a trace of version {version}, and this tool reads up to {VERSION}; "
                "use the Faultline that recorded it, or record it again"
            )
        if name := bad_field(self.header, HEADER):
            raise ToolError(f"{path} has a bad '{name}' in its first line; {MAKE_ONE}")

    def __iter__(self) -> Iterator[tuple[Event, str]]:
        """Each event with its line, up to the first line that cannot be trusted."""
        time = 0
        for number, line in self.lines:
            event = parse(line)
            name = event.get("event")
            if type(name) is not str or name not in SHAPES:
                self.stop_at(number, "is no event" if event else "is not a whole JSON object")
                return
            if field := bad_field(event, SHAPES[name]) or event["t"] < time and "t":
                self.stop_at(number, f"has a bad '{field}'")
                return
            time = event["t"]
            if "\ufffd" in line and NOT_UTF_8 not in self.warnings:
                self.warnings.append(NOT_UTF_8)
            yield event, line
            if name == "end":
                self.check_end(event)
                return
        self.warnings.append("The trace is cut off: it has no end. What is there is shown.")

    def stop_at(self, number: int, problem: str) -> None:
        state = "damaged" if next(self.lines, None) else "cut off"
        self.warnings.append(
            f"The trace is {state}: line {number} {problem}. What comes before it is shown."
        )

    def check_end(self, end: Event) -> None:
        if not end["complete"]:
            self.warnings.append(
                "The machine stopped without warning, so the events since the kernel's last "
                "timer tick are missing."
            )
        if extra := next(self.lines, None):
            self.warnings.append(f"The trace ends before line {extra[0]}. The rest is not shown.")


@contextmanager
def opened(path: Path) -> Iterator[Trace]:
    """Takes the file also as an editor or a Windows shell may have saved it."""
    try:
        raw = open(path, "rb")
    except OSError as error:
        raise ToolError(f"cannot read {path}: {error.strerror}; {MAKE_ONE}") from None
    wide = raw.peek(2)[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    with io.TextIOWrapper(raw, "utf-16" if wide else "utf-8-sig", errors="replace") as file:
        yield Trace(file, path)
