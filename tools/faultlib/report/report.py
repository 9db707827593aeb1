"""`faultline report`: turn a trace into one self-contained page, or into Perfetto's format."""

import json
import sys
from pathlib import Path

from .. import commands
from ..errors import ToolError
from ..trace import perfetto, reader, words
from ..trace.lecture import Lecture
from ..trace.ledger import Ledger
from ..trace.reader import Event
from ..trace.summary import Summary
from . import page

MOST_STEPS = 1_500_000
STEPS_A_CHUNK = 16384

EXAMPLES = """examples:
  faultline run --textbook --frames 64 --trace sort.jsonl sort 1024
  faultline report sort.jsonl -o sort.html
  faultline report sort.jsonl --perfetto sort.json
"""


class Steps:
    """The events that the player steps through, as packed JSON arrays."""

    def __init__(self) -> None:
        self.chunks: list[str] = []
        self.lines: list[str] = []
        self.count = 0
        self.left_out = 0

    def add(self, line: str) -> None:
        if self.count == MOST_STEPS:
            self.left_out += 1
            return
        self.lines.append(line)
        self.count += 1
        if len(self.lines) == STEPS_A_CHUNK:
            self.close_chunk()

    def close_chunk(self) -> None:
        self.chunks.append(page.packed(f"[{','.join(self.lines)}]"))
        self.lines.clear()


class Report:
    def __init__(self, trace: reader.Trace) -> None:
        self.trace = trace
        self.string = trace.header.get("string")
        self.summary = Summary()
        self.steps = Steps()
        self.boot: Event = {}
        self.end: Event = {}
        self.sources: dict[tuple[str, int], Event] = {}

        # A string's page shows a part of the trace, but the counters are the whole kernel's.
        lecture = Lecture(self.string) if self.string else None
        self.whole = Ledger() if lecture else self.summary.ledger
        for event, line in trace:
            if event["event"] == "source":
                self.sources[event["program"], event["instruction"]] = event
            elif event["event"] == "end":
                self.end = event
            elif event["event"] == "boot":
                self.boot = event
            elif lecture:
                self.whole.add(event)
                for selected in lecture.select(event):
                    self.show(selected, json.dumps(selected))
            else:
                self.show(event, line)
        self.steps.close_chunk()

    def show(self, event: Event, line: str) -> None:
        self.summary.add(event)
        if not (event["event"] == "disk_done" and event["ok"]):
            self.steps.add(line)

    def notes(self) -> list[str]:
        """Whatever the page does not show in full."""
        notes = list(self.trace.warnings)
        counters = self.end.get("counters", {})
        if wrong := [name for name, n in self.whole.totals.items() if counters.get(name, n) != n]:
            notes.append(f"The events do not add up to the kernel's counters: {', '.join(wrong)}.")
        if self.steps.left_out:
            notes.append(
                f"The player has the first {self.steps.count:,} events. The other "
                f"{self.steps.left_out:,} are only summarised, in the totals and the charts."
            )
        if (stride := self.summary.dots.stride) > 1:
            notes.append(f"The picture of pages against time has one fault in {stride}.")
        return notes

    def data(self) -> dict[str, object]:
        if self.string:
            text = words.of_string(self.string, self.summary, self.end)
        else:
            text = words.of_run(self.trace.header["program"], self.summary, self.boot, self.end)
        return {
            **text,
            **self.summary.for_page(),
            "string": self.string,
            "boot": self.boot,
            "steps": self.steps.count,
            "stepsPerChunk": STEPS_A_CHUNK,
            "lines": self.summary.busiest_lines(self.sources),
            "sources": list(self.sources.values()),
            "totals": self.whole.totals,
            "counters": self.end.get("counters", {}),
            "messages": self.end.get("messages", []),
            "notes": self.notes(),
        }


def tell(notes: list[str]) -> None:
    for note in notes:
        print(f"faultline: {note}", file=sys.stderr)


def write_page(trace_file: Path, target: Path) -> None:
    with reader.opened(trace_file) as trace:
        report = Report(trace)
    page.write("trace.html", report.data(), target, report.steps.chunks)
    tell(report.notes())


def write_perfetto(trace_file: Path, target: Path) -> list[str]:
    """Returns the warnings."""
    with reader.opened(trace_file) as trace, page.writing(target) as file:
        perfetto.export(trace, file)
    return trace.warnings


def main(arguments: list[str]) -> int:
    parser = commands.parser(
        "report", "Turn a trace into one page that works offline, or export it.", EXAMPLES
    )
    add = parser.add_argument
    add("trace", type=Path, metavar="TRACE", help="from `run --trace` or `refs --trace`")
    add("-o", "--output", type=Path, metavar="F.html", help="write the page")
    add("--perfetto", type=Path, metavar="F.json", help="write the Trace Event format")
    chosen = parser.parse_args(arguments)
    if not (chosen.output or chosen.perfetto):
        raise ToolError("say what to write: -o F.html for the page, or --perfetto F.json")
    for option, target in (("-o", chosen.output), ("--perfetto", chosen.perfetto)):
        if target:
            page.check_target(option, target, chosen.trace)
    if chosen.output and chosen.perfetto and chosen.output.resolve() == chosen.perfetto.resolve():
        raise ToolError("-o and --perfetto name the same file")

    warnings = write_perfetto(chosen.trace, chosen.perfetto) if chosen.perfetto else []
    if chosen.output:
        write_page(chosen.trace, chosen.output)
    else:
        tell(warnings)
    return 0
