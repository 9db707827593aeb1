"""What a string did under one policy. The simulator and the kernel report it in the same lines:

    step FAULT WRITE_BACK TICK VICTIM HAND FRAME...       after each reference, if asked for
    totals FAULTS WRITE_BACKS BACKGROUND_WRITES           last

A FRAME is four times its page's index, plus 2 if dirty and 1 if accessed. -1 stands for no victim,
for a hand that has not yet moved, and for a free frame. Free frames come last.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

from ..strings.model import ReferenceString

MOST_STEPS = 200  # a longer string gets only its totals
MOST_IDLE_FRAMES = 16


class Resident(NamedTuple):
    page: int
    accessed: bool
    dirty: bool


@dataclass(frozen=True)
class Step:
    """What one reference caused, and the frames as the next one finds them."""

    fault: bool
    write_back: bool
    tick: bool
    victim: int | None
    hand: int | None
    frames: list[Resident | None]


@dataclass
class Outcome:
    policy: str
    frames: int
    faults: int = 0
    write_backs: int = 0
    background_writes: int = 0
    steps: list[Step] = field(default_factory=list)

    def take(self, line: str) -> None:
        """Add what one line of the report says."""
        kind, *words = line.split()
        numbers = list(map(int, words))
        if kind == "totals":
            self.faults, self.write_backs, self.background_writes = numbers
        elif kind == "step":
            fault, write_back, tick = map(bool, numbers[:3])
            victim, hand = (None if number < 0 else number for number in numbers[3:5])
            frames = [
                None if cell < 0 else Resident(cell >> 2, bool(cell & 1), bool(cell & 2))
                for cell in numbers[5:]
            ]
            self.steps.append(Step(fault, write_back, tick, victim, hand, frames))


def frames_needed(string: ReferenceString, frames: int) -> int:
    """Frames beyond the number of pages change nothing, so only a few are kept, to be drawn."""
    return min(frames, max(len(string.pages), MOST_IDLE_FRAMES))
