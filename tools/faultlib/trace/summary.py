"""What the page's charts and words need, gathered in one pass and in bounded memory."""

import posixpath
from collections import Counter, defaultdict
from typing import Any

from ..machine.options import PAGE_SIZE
from .ledger import KERNEL, Ledger
from .reader import Event

MOST_DOTS = 400_000
MOST_BINS = 100
MOST_LINES = 10


class Dots:
    """The faults to draw. Past the limit, every second one goes, and so on."""

    def __init__(self) -> None:
        self.kept: list[tuple[int, int, int, str, str]] = []
        self.seen = 0
        self.stride = 1

    def add(self, time: int, space: int, page: int, kind: str, region: str) -> None:
        if self.seen % self.stride == 0:
            self.kept.append((time, space, page, kind, region))
        self.seen += 1
        if len(self.kept) > MOST_DOTS:
            del self.kept[1::2]
            self.stride *= 2


class Series:
    """Figures for each space and stretch of time. The stretches double as the run goes on."""

    def __init__(self) -> None:
        self.width = 1
        self.faults: defaultdict[int, Counter[int]] = defaultdict(Counter)
        self.hand: defaultdict[int, Counter[int]] = defaultdict(Counter)
        self.resident: defaultdict[int, dict[int, int]] = defaultdict(dict)  # at a stretch's end

    def bin(self, time: int) -> int:
        while time // self.width >= MOST_BINS:
            self.width *= 2
            for counts in (self.faults, self.hand):
                for space, old in counts.items():
                    counts[space] = Counter()
                    for index, count in old.items():
                        counts[space][index // 2] += count
            for space, levels in self.resident.items():
                self.resident[space] = {index // 2: level for index, level in levels.items()}
        return time // self.width


class Summary:
    def __init__(self) -> None:
        self.ledger = Ledger()
        self.dots = Dots()
        self.series = Series()
        self.time = 0
        self.started: int | None = None  # when the first program did
        self.references = 0
        self.frames = 0  # the highest in use, and one
        self.instructions: Counter[tuple[str, int]] = Counter()
        self.libraries: set[str] = set()  # whose instructions are given by offset
        self.faulted: set[tuple[int, int]] = set()
        # A refault waits for a page that was in memory once, and was evicted.
        self.refaults = 0
        self.refaulting: set[int] = set()  # pids
        self.refault_time = 0

    def add(self, event: Event) -> None:
        name, ledger = event["event"], self.ledger
        if self.refaulting:
            self.refault_time += event["t"] - self.time
        self.time = event["t"]
        ledger.add(event)
        now = self.series.bin(self.time)
        while ledger.changed:
            space = ledger.changed.pop()
            self.series.resident[space][now] = ledger.resident[space]
        if name == "hand":
            self.series.hand[ledger.space(event)][now] += 1
        elif name == "fault":
            self.series.faults[ledger.space(event)][now] += 1
            self.add_fault(event)
        elif name == "resume":
            self.refaulting.discard(event["pid"])
        elif name == "take":
            self.frames = max(self.frames, event["frame"] + 1)
        elif name == "reference":
            self.references += 1
            if event.get("hit"):
                self.dots.add(self.time, ledger.space(event), event["page"], "hit", "anonymous")
        elif name == "exec" and self.started is None:
            self.started = self.time

    def add_fault(self, fault: Event) -> None:
        space, page = self.ledger.space(fault), fault["address"] // PAGE_SIZE
        region = posixpath.basename(fault.get("file") or fault["region"])
        self.dots.add(self.time, space, page, fault["kind"], region)
        if library := fault.get("library"):
            self.libraries.add(library)
            self.instructions[library, fault.get("offset") or 0] += 1
        else:
            self.instructions[self.ledger.spaces[space].program, fault["instruction"]] += 1
        if fault["kind"] == "swap" or fault["kind"] == "file" and (space, page) in self.faulted:
            self.refaults += 1
            self.refaulting.add(fault["pid"])
        if fault["kind"] in ("file", "cached"):
            self.faulted.add((space, page))

    def busiest_lines(self, sources: dict[tuple[str, int], Event]) -> list[dict[str, Any]]:
        counts: Counter[tuple[str, str, str, str]] = Counter()
        for (program, instruction), count in self.instructions.items():
            source = sources.get((program, instruction), {})
            line = source.get("line")
            place = f"{source['file']}:{line}" if line else f"{instruction:#010x}"
            if program in self.libraries:
                name = posixpath.basename(program)
                place = f"{place} in {name}" if line else f"{name}+{instruction:#x}"
            counts[program, source.get("function", ""), place, source.get("text", "")] += count
        return [
            {"program": program, "function": function, "place": place, "text": text, "faults": n}
            for (program, function, place, text), n in counts.most_common(MOST_LINES)
        ]

    def for_page(self) -> dict[str, Any]:
        spaces = self.ledger.spaces
        return {
            "time": self.time,
            "frames": self.frames,
            "spaces": {number: space.name for number, space in spaces.items()},
            "programs": {number: space.program for number, space in spaces.items()},
            "processes": len({space.pid for space in spaces.values()} - {KERNEL}),
            "dots": self.dots.kept,
            "series": vars(self.series),
        }
