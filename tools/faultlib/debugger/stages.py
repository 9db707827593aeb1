"""Tells the story of one fault, a stage at a time, from the tables alone."""

import struct
from pathlib import Path

from ..building import elf
from ..machine.mmu import ACCESSED, DIRTY, KERNEL_BASE
from ..machine.options import PAGE_SIZE
from . import faults, pages, room, words
from .faults import Fault
from .memory import Record
from .pager import Pager, mappings, slot_of

# The stage that each event of kernel/lib/event.h marks. The others are of no interest here.
STAGES = {
    "fault_began": "fault", "page_located": "region", "frame_needed": "frame",
    "victim_picked": "victim", "evicting": "write-out", "frame_filled": "read-in",
    "swapped_in": "swapped-in", "page_mapped": "map", "fault_ended": "ended",
    "program_starting": "exec", "crashed": "killed", "panicked": "panic",
}

# The markers at which a fault is followed. Its last stage, the restart, needs none.
FOLLOWED = (
    "region", "frame", "victim", "write-out", "read-in", "swapped-in", "map", "ended", "refused"
)

COUNTERS = (
    "zero_fills", "cow_copies", "file_reads", "file_writes", "swap_ins", "swap_outs", "evictions",
    "clock_scanned", "context_switches",
)


def read_markers(kernel: Path) -> dict[int, str]:
    """The stage at each address where the kernel has a marker."""
    markers = {}
    rest = elf.section(kernel, ".stages")
    while rest:
        (address,) = struct.unpack_from("<I", rest)
        name, _, rest = rest[4:].partition(b"\0")
        if name.startswith(b"STAGE_"):  # in a recording or a submission of release 0.1.0
            markers[address] = name.decode().removeprefix("STAGE_").lower().replace("_", "-")
        elif stage := STAGES.get(name.decode()):
            markers[address] = stage
    return markers


class Story:
    def __init__(self, pager: Pager, fault: Fault) -> None:
        self.pager = pager
        self.fault = fault
        self.told: list[str] = []
        self.victim_was_dirty: bool | None = None
        self.accessed_before: set[Record] = set()
        self.entries = {"the entry": (fault.process.space, fault.address)}
        self.facts = self.gather_facts()

    @property
    def unfinished(self) -> bool:
        return self.told[-1:] not in (["restart"], ["refused"])

    def interpret(self, marker: str, eax: int) -> tuple[str, Record | None]:
        """The stage to tell at a marker, if any, and the frame that it is about."""
        if marker == "swapped-in":
            first_page = self.pager.memory.word(eax)
            return "read-in", self.pager.frame((first_page - KERNEL_BASE) // PAGE_SIZE)
        if marker == "ended":
            return "" if self.fault.process.fault.result == "FAULT_RESOLVED" else "refused", None
        return marker, Record(self.pager.memory, "frame", eax) if eax else None

    def is_news(self, stage: str) -> bool:
        """The region is looked up again after each sleep, and a read may pass two markers."""
        if stage == "region":
            return not self.told
        return stage != "read-in" or self.told[-1:] != [stage]

    def tell(self, stage: str, frame: Record | None) -> list[str]:
        """The lines for a stage that has been reached."""
        headline = f"[{stage}] {self.describe(stage, frame)}"
        self.told.append(stage)

        before, self.facts = self.facts, self.gather_facts()
        changes: list[list[object]] = [
            [f"  {name}", f"{before[name]} -> {value}"]
            for name, value in self.facts.items()
            if before.get(name, value) != value
        ]
        return [headline, *words.columns(changes)]

    def gather_facts(self) -> dict[str, object]:
        facts: dict[str, object] = {
            name: words.entry(self.pager.walk(space, address).entry)
            for name, (space, address) in self.entries.items()
            if self.pager.owner(space)
        }
        counters = self.pager.memory["counters"]
        return facts | {name: getattr(counters, name) for name in COUNTERS}

    def place(self) -> str:
        page = pages.locate(self.pager, self.fault.process.space, self.fault.address)
        return words.whereabouts(self.pager, page) if page else "nowhere yet, so all zeros"

    def describe(self, stage: str, frame: Record | None) -> str:
        if stage == "region":
            region = self.pager.region(self.fault.process.space, self.fault.address)
            name = f"{words.region_name(region)} region" if region else "region"
            return f"The {name} allows the access. The page is {self.place()}."
        if stage == "frame":
            return self.describe_need()
        if stage == "victim" and frame:
            return self.describe_victim(frame)
        if stage == "write-out" and frame:
            return self.describe_write(frame)
        if stage == "read-in":
            return self.describe_fill(frame)
        if stage == "map":
            return f"The entry names the page, which is {self.place()}."
        if stage == "restart":
            return "The instruction is about to run again, and will set the accessed bit."
        if self.fault.process.killed_by:
            return "The process has been killed meanwhile."
        diagnosis = faults.diagnose(self.pager, self.fault)
        is_refused = diagnosis.kind in ("illegal", "handled")
        return diagnosis.plan if is_refused else "The page cannot be had."

    def accessed_frames(self) -> set[Record]:
        return {frame for frame in self.pager.frames() if self.pager.has_bit(frame, ACCESSED)}

    def describe_need(self) -> str:
        found = room.for_page(self.pager, self.fault.process.space, self.fault.address)
        if found.is_free:
            return f"A frame is needed. {found.reason}, so one is free."
        self.accessed_before = self.accessed_frames()
        return f"A frame is needed. {found.reason}, so a page must go."

    def describe_victim(self, frame: Record) -> str:
        self.victim_was_dirty = self.pager.has_bit(frame, DIRTY)
        for mapping in mappings(frame):
            owner = self.pager.owner(mapping.space)
            name = f"victim's entry in pid {owner.pid if owner else '?'}"
            self.entries[name] = (mapping.space, mapping.address)
            self.facts[name] = words.entry(self.pager.memory.word(mapping.entry))
        text = f"Policy {frame.pool.policy.name} picks {words.frame(self.pager, frame)}."
        if spared := self.accessed_before - self.accessed_frames():
            text += f"\n  On the way it cleared {words.count(len(spared), 'accessed bit')}."
        self.accessed_before = set()
        return text

    def describe_write(self, frame: Record) -> str:
        if self.victim_was_dirty is False:
            return "The victim is unmapped. It was clean, so it is dropped with no write."
        if not frame.object:
            store = f"swap slot {slot_of(frame)}" if slot_of(frame) else "no store"
        else:
            store = words.backing(self.pager, frame.object)
        if self.victim_was_dirty is None:  # the story began after the choice
            return f"The victim is unmapped, and {store} has its page."
        return f"The victim is unmapped. It was dirty, so it has been written to {store}."

    def describe_fill(self, frame: Record | None) -> str:
        if not frame:
            return "The disk has failed to read the page."
        if frame.object:
            source = f"page {frame.index} of {words.backing(self.pager, frame.object)}"
        elif slot_of(frame):
            source = f"the page from swap slot {slot_of(frame)}"
        else:
            source = "a private copy of the page" if frame.dirty else "zeros"
        return f"Frame {self.pager.number(frame)} now holds {source}."
