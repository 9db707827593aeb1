"""The table that lectures draw: a column a reference, a row a frame."""

from ..strings.model import ReferenceString
from .grid import grid
from .outcome import Outcome, Step

HAND, ACCESSED, DIRTY = ">", "*", "+"
MEANINGS = {HAND: "the hand", ACCESSED: "accessed", DIRTY: "dirty"}


def marks_in_use(steps: list[Step]) -> list[str]:
    """The marks that tell something. A policy that never clears accessed bits needs no star."""
    residents = [resident for step in steps for resident in step.frames if resident]
    hand = any(step.hand is not None for step in steps)
    useful = {
        HAND: hand,
        ACCESSED: hand or len({resident.accessed for resident in residents}) > 1,
        DIRTY: any(resident.dirty for resident in residents),
    }
    return [mark for mark in MEANINGS if useful[mark]]


def table(string: ReferenceString, steps: list[Step]) -> str:
    marks = marks_in_use(steps)
    bits_width = (ACCESSED in marks) + (DIRTY in marks)

    def cell(text: str, bits: str = "") -> str:
        return text + bits.ljust(bits_width)

    def frame_cell(step: Step, frame: int) -> str:
        hand = HAND if HAND in marks and frame == (step.hand or 0) else ""
        if not (resident := step.frames[frame]):
            return cell(hand + ".")
        bits = ACCESSED * (resident.accessed and ACCESSED in marks) + DIRTY * resident.dirty
        return cell(hand + string.pages[resident.page].label, bits)

    references = [cell(string.pages[r >> 1].label, "w" * (r & 1)) for r in string.references]
    rows = [["reference", *references]]
    for frame in range(len(steps[0].frames)):
        rows.append([f"frame {frame}", *(frame_cell(step, frame) for step in steps)])
    events = {
        "fault": ["F" * step.fault for step in steps],
        "victim": ["" if s.victim is None else string.pages[s.victim].label for s in steps],
        "written": ["W" * step.write_back for step in steps],
        "tick": ["T" * step.tick for step in steps],
    }
    rows += [[name, *map(cell, cells)] for name, cells in events.items() if any(cells)]
    legend = "   ".join(f"{mark} {MEANINGS[mark]}" for mark in marks)
    return grid(rows, gap=1 if marks else 2) + (f"\n\n{legend}" if legend else "")


def describe(string: ReferenceString, outcome: Outcome) -> str:
    """The table, if the outcome has its steps, and the totals."""
    lines = [table(string, outcome.steps), ""] if outcome.steps else []
    if outcome.background_writes:
        lines.append(f"background writes: {outcome.background_writes}")
    return "\n".join([*lines, f"faults: {outcome.faults}", f"write-backs: {outcome.write_backs}"])
