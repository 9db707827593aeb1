"""Large areas whose pages a puppet visits in any order, for the prefetch lab."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...machine.options import PAGE_SIZE, Options
from .. import catalog
from ..abi import MAP_ANONYMOUS, MAP_PRIVATE
from ..failure import expect
from ..pages import MASK, checksum
from ..puppet import Puppet
from ..trial import Trial
from . import rules

PER_COMMAND = 12  # two in each argument of puppet.c's `visit`
NO_PAGE = 0xFFFF

ALSO_ALLOWED = ("batch_size", "frames_available", "frame_unpin", "log_line")
MOST_VARIABLES, MOST_CODE = 2048, 16384

# With weights 1, 3, 5..., the checksums of a page of ones and of a page of 0, 1, 2...
SUM_OF_ONES, SUM_OF_COUNTING = 1024**2, sum(i * (2 * i + 1) for i in range(1024))


def boot(trial: Trial, frames: int, file_pages: int, swap_pages: int, *tunables: str) -> Puppet:
    """A machine with the fast paths. From here on, a failure costs all marks."""
    lab = catalog.named("prefetch")
    trial.vital = True
    rules.check_calls(trial, lab, "mm/fast/read_ahead.h", ALSO_ALLOWED)
    rules.check_size(trial, lab, MOST_VARIABLES, MOST_CODE)
    trial.disk_blocks += file_pages
    chosen = Options(frames, "fifo", swap=swap_pages * PAGE_SIZE)
    chosen.tunables = ["textbook=0", *tunables]
    return Puppet(trial, chosen, trial.random.randbytes(file_pages * PAGE_SIZE))


@dataclass
class Area:
    """Pages that nobody changes. Puppet's own model of them would take too long."""

    disk: str  # a key of stage.DISKS
    pages: range
    checksum_of: Callable[[int], int]

    def visit(self, puppet: Puppet, string: Sequence[int]) -> None:
        """Read the pages with these indices. Only the last command may be left unfinished."""
        for start in range(0, len(string), PER_COMMAND):
            self.start_visit(puppet, string[start:start + PER_COMMAND])

    def start_visit(self, puppet: Puppet, string: Sequence[int]) -> None:
        wanted = sum(map(self.checksum_of, string)) & MASK
        numbers = [(self.pages[index] - self.pages[0]) // PAGE_SIZE for index in string]
        action = f"a visit to pages {', '.join(map(str, numbers))} from {self.pages[0]:#x}"
        numbers += [NO_PAGE] * (PER_COMMAND - len(numbers))

        def judge(found: list[int]) -> None:
            expect(found == [wanted], f"{action} finds their contents", "it found other bytes")

        pairs = [low | high << 16 for low, high in zip(numbers[::2], numbers[1::2])]
        puppet.start(action, "visit", self.pages[0], *pairs, judge=judge)


def in_file(puppet: Puppet) -> Area:
    file = puppet.stage.file
    return Area("file", puppet.map(len(file), MAP_PRIVATE), lambda index: checksum(file[index]))


def filled(puppet: Puppet, count: int, stride: int = 1, sharing: int = MAP_PRIVATE) -> Area:
    """Anonymous pages, written in ascending order. Those between them are never touched."""
    pages = puppet.map(count * stride, sharing | MAP_ANONYMOUS)[::stride]
    first_key = puppet.random.getrandbits(32)
    puppet.start(f"a fill of {count} pages", "fill", pages[0], count, first_key, stride - 1)

    def checksum_of(index: int) -> int:
        key = first_key + index * 0x9E3779B9 & MASK
        return key * SUM_OF_ONES + (key >> 7) * SUM_OF_COUNTING & MASK

    return Area("swap", pages, checksum_of)


def push_out(puppet: Puppet, frames: int) -> None:
    """Fill all the frames with new, dirty pages."""
    filled(puppet, frames)
