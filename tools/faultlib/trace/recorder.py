"""Writes the file of `--trace` while the machine runs."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from ..errors import FAILED, ToolError
from ..machine import link
from ..machine.machine import Machine
from ..machine.session import Session
from . import FORMAT, VERSION, sources
from .wire import Expander

if TYPE_CHECKING:
    from ..strings.model import ReferenceString

MOST_MESSAGES = 50


class Lecture(NamedTuple):
    """What `faultline refs` was asked."""

    string: "ReferenceString"
    policy: str
    frames: int


def trace_file(machine: Machine) -> Path:
    return machine.options.trace or machine.hardware.scratch / "trace.jsonl"


class Recorder:
    def __init__(self, file: BinaryIO, session: Session, lecture: Lecture | None) -> None:
        self.file = file
        self.session = session
        self.expander = Expander(iter(lecture.string.references if lecture else ()))
        self.messages: list[str] = []
        self.failed = False
        self.show_message = session.handlers[link.MESSAGE]
        session.handlers[link.MESSAGE] = self.on_message
        session.handlers[link.TRACE] = lambda payload: self.write(self.expander.expand(payload))

        header: dict[str, object] = {"format": FORMAT, "version": VERSION}
        header["program"] = session.machine.program
        if lecture:
            header["string"] = {
                "policy": lecture.policy,
                "frames": lecture.frames,
                "length": len(lecture.string),
                "pages": [page.label for page in lecture.string.pages],
            }
        self.write_object(header)

    def write(self, text: str) -> None:
        data = memoryview(text.encode())
        try:
            while data:
                data = data[self.file.write(data):]
        except OSError as error:
            self.failed = True
            raise ToolError(f"cannot write the trace: {error.strerror}", FAILED) from None

    def write_object(self, fields: dict[str, object]) -> None:
        self.write(json.dumps(fields, separators=(",", ":")) + "\n")

    def on_message(self, text: bytes) -> None:
        self.show_message(text)
        if len(self.messages) < MOST_MESSAGES:
            symbols = self.session.machine.symbols
            self.messages.append(symbols.explain(text.decode(errors="replace")))

    def finish(self) -> None:
        last = {"t": self.expander.time, "pid": 0}
        symbols = self.session.machine.symbols
        for (program, is_library), instructions in self.expander.instructions.items():
            for place in sources.look_up(symbols, program, is_library, instructions):
                self.write_object({**last, "event": "source", "program": program, **place})
        # A kernel that has sent its counters has sent every event before them.
        counters, status = self.session.counters, self.session.status
        self.write_object({
            **last, "event": "end", "status": FAILED if status is None else status,
            "complete": "page_faults" in counters, "counters": counters, "messages": self.messages,
        })


@contextmanager
def recording(session: Session, lecture: Lecture | None = None) -> Iterator[None]:
    """Record the session that runs inside the block, if its options ask for that."""
    options = session.machine.options
    if not (options.trace or options.report):
        yield
        return
    path = trace_file(session.machine)
    if options.report and path.exists() and not path.is_file():
        raise ToolError(f"--report reads the trace back, so {path} must be an ordinary file")
    with open(path, "wb", buffering=0) as file:
        recorder = Recorder(file, session, lecture)
        yield
        if not recorder.failed:
            recorder.finish()
