"""Follows a trace: who runs what, which pages are resident, and the totals."""

import posixpath
from collections import Counter, defaultdict
from dataclasses import dataclass

from ..machine.mmu import KERNEL_BASE
from .reader import Event

KERNEL = 0  # the space that stands for the kernel's own threads

# The counters that a trace accounts for.
TOTALS = (
    "page_faults major_faults zero_fills cow_copies file_reads file_writes swap_ins swap_outs "
    "evictions clean_evictions clock_scanned clock_revolutions disk_reads disk_writes peak_frames"
).split()
TRANSFERS = {"swap_in", "swap_out", "file_read", "file_write"}


@dataclass(frozen=True)
class Space:
    """One program in one process."""

    pid: int
    program: str

    @property
    def name(self) -> str:
        return f"{posixpath.basename(self.program)} (pid {self.pid})" if self.pid else "kernel"


class Ledger:
    def __init__(self) -> None:
        self.totals = dict.fromkeys(TOTALS, 0)
        self.spaces = {KERNEL: Space(0, "")}
        self.space_of_pid: dict[int, int] = {}
        self.resident: Counter[int] = Counter()  # by space
        self.changed: set[int] = set()  # spaces whose `resident` has changed; the user empties it
        self.frames: set[int] = set()
        self.mappings: defaultdict[int, set[tuple[int, int]]] = defaultdict(set)  # by frame
        self.frame_of: dict[tuple[int, int], int] = {}  # by space and page

    def space(self, event: Event) -> int:
        """The space in which the event's process runs."""
        return self.space_of_pid.get(event["pid"], KERNEL)

    def add(self, event: Event) -> None:
        name, totals = event["event"], self.totals
        if name == "hand":
            totals["clock_scanned"] += 1
            totals["clock_revolutions"] += event.get("next") is None
        elif name == "fault":
            totals["page_faults"] += event["address"] < KERNEL_BASE
        elif name == "resume":
            totals["major_faults"] += event["major"]
        elif name == "take":
            self.frames.add(event["frame"])
            totals["peak_frames"] = max(totals["peak_frames"], len(self.frames))
        elif name == "map":
            self.map((event["space"], event["page"]), event["frame"])
        elif name == "unmap":
            self.unmap((event["space"], event["page"]))
        elif name == "evict":
            totals["evictions"] += 1
            totals["clean_evictions"] += not event["written"]
            self.free(event["frame"])
        elif name == "free":
            self.free(event["frame"])
        elif name == "disk" and event["operation"] != "flush":
            totals[f"disk_{event['operation']}s"] += 1
        elif name in TRANSFERS:
            totals[f"{name}s"] += len(event["frames"])
        elif name in ("zero", "copy"):
            totals["zero_fills" if name == "zero" else "cow_copies"] += 1
        elif name == "exec":
            self.start(event["pid"], event["space"], event["program"])
        elif name == "fork":
            self.start(event["child"], event["space"], self.spaces[self.space(event)].program)

    def start(self, pid: int, space: int, program: str) -> None:
        self.space_of_pid[pid] = space
        self.spaces.setdefault(space, Space(pid, program))  # a child of vfork only borrows it

    def map(self, page: tuple[int, int], frame: int) -> None:
        self.unmap(page)
        self.frame_of[page] = frame
        self.mappings[frame].add(page)
        self.resident[page[0]] += 1
        self.changed.add(page[0])

    def unmap(self, page: tuple[int, int]) -> None:
        if page in self.frame_of:
            self.mappings[self.frame_of.pop(page)].remove(page)
            self.resident[page[0]] -= 1
            self.changed.add(page[0])

    def free(self, frame: int) -> None:
        self.frames.discard(frame)
        for page in list(self.mappings[frame]):
            self.unmap(page)
