"""A puppet on a student's own pager."""

from ....machine.mmu import HIDDEN, KERNEL_BASE, PRESENT, SWAPPED
from ....machine.options import PAGE_SIZE, Options
from ...abi import Result
from ...failure import expect
from ...pages import pages_from
from ...puppet import Puppet, as_range
from ...tables import describe
from ...trial import Trial

READ, WRITE = False, True
FILE_PAGES = 16
PROGRAM_START = 0x08048000
MREMAP_TO = 3  # MREMAP_MAYMOVE | MREMAP_FIXED
WHEREABOUTS = -PAGE_SIZE | PRESENT | HIDDEN | SWAPPED


class Pupil(Puppet):
    """It has a random file open, whose last page is only partly filled."""

    def __init__(self, trial: Trial, frames: int | None = None, slots: int | None = None,
                 policy: str = "fifo", file_pages: int = FILE_PAGES, scope: str = "global") -> None:
        swap = slots and (slots + 1) * PAGE_SIZE
        chosen = Options(policy=policy, frames=frames, swap=swap, tunables=[f"scope={scope}"])
        super().__init__(trial, chosen, trial.random.randbytes(file_pages * PAGE_SIZE - 1000))

    def filled(self, count: int) -> range:
        self.fill(pages := self.map(count))
        return pages

    def lock_itself(self) -> int:
        """So that only the test's pages come and go. Returns how many frames that takes."""
        program = range(PROGRAM_START, self.variables.start, PAGE_SIZE)
        own = self.present([*program, *pages_from(KERNEL_BASE - 2 * PAGE_SIZE, 2)])
        for page in sorted(own):
            self.call("mlock", page, PAGE_SIZE)
        return len(own)

    def populate(self, address: int, write: bool, wanted: Result = Result.RESOLVED,
                 dying: bool = False) -> None:
        """Call fault_populate, so that no result ends the process."""
        action = f"fault_populate for a {'write to' if write else 'read of'} {address:#x}"
        action += ", by a killed process with no frame to be had" if dying else ""

        def judge(answer: list[int]) -> None:
            found = Result(answer[0]).name if answer[0] < len(Result) else answer[0]
            expect(found == wanted.name, f"{action} gives FAULT_{wanted.name}", f"it gave {found}")

        self.start(action, "populate", address, write, dying, judge=judge)

    def starved(self) -> "Pupil":
        """If the next command needs a frame, it is paused in the eviction that makes room."""
        self.guest.ask("starve", self.pid)
        return self

    def move(self, pages: range) -> range:
        """By mremap. Returns their new place."""
        moved, size = self.reserve(len(pages)), len(pages) * PAGE_SIZE
        self.call("mremap", pages[0], size, size, MREMAP_TO, moved[0])
        for old, new in zip(pages, moved):
            if old in self.pages:
                self.pages[new] = self.pages.pop(old)
        return moved

    def in_core(self, pages: range) -> list[bool]:
        """What mincore says."""
        vector = self.map(1)[0]
        self.call("mincore", pages[0], len(pages) * PAGE_SIZE, vector)
        return list(map(bool, self.guest.memory.page(self.entry(vector))[:len(pages)]))

    def slot(self, page: int) -> int:
        """Of a page that has to be in swap, with the right bytes."""
        entry = self.entry(page)
        expect(entry & (SWAPPED | PRESENT | HIDDEN) == SWAPPED and entry >= PAGE_SIZE,
               f"the entry of the evicted page {page:#x} names a slot", f"it is {describe(entry)}")
        expect(self.guest.slot(entry // PAGE_SIZE) == self.page(page),
               f"slot {entry // PAGE_SIZE} of the swap image holds the page at {page:#x}",
               "it holds other bytes")
        return entry // PAGE_SIZE

    def slots(self, pages: range) -> set[int]:
        """Of those pages, all written at some time, that have no frame."""
        return {self.slot(page) for page in pages if not self.entry(page) & (PRESENT | HIDDEN)}

    def swap_out(self, pages: int | range) -> None:
        for page in as_range(pages):
            self.evict(page)
            self.slot(page)

    def expect_sharers(self, page: int, wanted: int) -> None:
        found = self.stage.frame(self.pid, page).sharers
        expect(found == wanted, f"the reverse map has {wanted} entries for the frame of {page:#x}",
               f"it has {found}")
