"""After each reference the host reads the page table, to see which page has gone."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...options import PAGE_SIZE, Options
from ..failure import Failure, expect
from ..puppet import Puppet, exact_pool
from ..trial import Trial
from ..verdicts import Suite

SUITE = Suite()


@dataclass
class Resident:
    page: int
    accessed: bool = True
    dirty: bool = False

    def __str__(self) -> str:
        return f"{self.page}{'A' * self.accessed}{'D' * self.dirty}"


# The handout's classes. The victim is the first page of the lowest class, counted from the hand.
CLASSES: dict[str, Callable[[Resident], int]] = {
    "clock": lambda page: int(page.accessed),
    "enhanced": lambda page: 2 if page.dirty else int(page.accessed),
}


class Ring:
    """What the frames should hold, starting at the hand."""

    def __init__(self, policy: str, frames: int) -> None:
        self.class_of, self.frames = CLASSES[policy], frames
        self.residents: list[Resident] = []

    def reference(self, page: int, write: bool = False) -> int | None:
        """Returns the page that has to go, if one has."""
        victim = None
        if all(resident.page != page for resident in self.residents):
            if len(self.residents) == self.frames:
                lowest, place = min((self.class_of(r), n) for n, r in enumerate(self.residents))
                passed = self.residents if lowest else self.residents[:place]
                for resident in passed:
                    resident.accessed = False
                victim = self.residents[place].page
                self.residents = self.residents[place + 1:] + self.residents[:place]
            self.residents.append(Resident(page))
        used = next(resident for resident in self.residents if resident.page == page)
        used.accessed, used.dirty = True, used.dirty or write
        return victim


def follow(trial: Trial, policy: str, frames: int, string: Sequence[tuple[int, bool]]) -> None:
    puppet = Puppet(trial, exact_pool(policy, frames))
    pages, ring = puppet.map_in_pool(max(string)[0] + 1), Ring(policy, frames)
    for count, (page, write) in enumerate(string, 1):
        before, present = " ".join(map(str, ring.residents)), puppet.present(pages)
        puppet.touch(pages[page], write)
        victim = ring.reference(page, write)
        gone = [pages.index(address) for address in present - puppet.present(pages)]
        if gone != ([] if victim is None else [victim]):
            so_far = ",".join(f"{page}{'w' * write}" for page, write in string[:count])
            raise Failure(
                f"with {frames} frames, the last reference of {so_far} evicts page {victim}. From "
                f"the hand on, the frames held {before} (A accessed, D dirty)",
                f"it evicted {' and '.join(f'page {page}' for page in gone) or 'nothing'}",
            )
    puppet.finish()


def reads(*pages: int) -> list[tuple[int, bool]]:
    return [(page, False) for page in pages]


def local_string(lots: random.Random, frames: int) -> list[tuple[int, bool]]:
    """Half of the references go back to a recent page, so that accessed bits matter.

    Few pages are written until near the end, or dirty ones would soon fill an enhanced ring.
    """
    pages = list(range(frames))
    for _ in range(100):
        recent = lots.random() < 0.5
        pages.append(lots.choice(pages[-2 * frames:]) if recent else lots.randrange(2 * frames))
    written = lots.sample(range(2 * frames), 2)
    return [
        (page, lots.random() < (0.7 if time > 80 else 0.3 * (page in written)))
        for time, page in enumerate(pages)
    ]


@SUITE.test(10, "The hand must stay where it stopped, one frame past the victim, for the next "
                "call. A search that hangs means that accessed bits are never cleared.")
def hand(trial: Trial) -> None:
    """With no page used twice, the hand goes round and clock evicts as FIFO does."""
    frames = trial.random.randint(3, 6)
    follow(trial, "clock", frames, reads(*range(3 * frames + 1)))


@SUITE.test(15, "A page that is used again gets a second chance, or this is FIFO. If your code "
                "gives one, flush the TLB entry when you clear an accessed bit, or the processor "
                "will not set it again.")
def second_chance(trial: Trial) -> None:
    """A page that was used since the hand passed stays."""
    frames = trial.random.randint(4, 7)
    hot = trial.random.randint(1, frames - 1)
    string = reads(*range(frames))
    for page in range(frames, 4 * frames):
        string += reads(page, hot)
    follow(trial, "clock", frames, string)


@SUITE.test(20, "Clear the accessed bit of each page that the hand passes, in the frame and its "
                "entries, and of no other. Clock pays no heed to the dirty bit.")
def clock_string(trial: Trial) -> None:
    """Clock picks the right victim throughout a random string."""
    frames = trial.random.randint(4, 7)
    follow(trial, "clock", frames, local_string(trial.random, frames))


@SUITE.test(10, "The second turn takes the first clean page, and only the third a dirty one.")
def prefers_clean(trial: Trial) -> None:
    """Enhanced takes a clean page before a dirty one."""
    frames = trial.random.randint(4, 7)
    clean = trial.random.randint(1, frames - 1)
    string = [(page, page != clean) for page in range(frames)] + reads(frames, frames + 1)
    follow(trial, "enhanced", frames, string + [(frames + n, True) for n in range(2, frames + 4)])


@SUITE.test(25, "The first turn clears every accessed bit that it passes. Each turn is exactly "
                "pool_size steps, so the next begins where it began.")
def enhanced_string(trial: Trial) -> None:
    """Enhanced picks the right victim throughout a random string."""
    frames = trial.random.randint(6, 8)
    follow(trial, "enhanced", frames, local_string(trial.random, frames))


def spare_locked_pages(trial: Trial, policy: str) -> None:
    puppet = Puppet(trial, exact_pool(policy, 4))
    pages = puppet.map_in_pool(16)
    locked = {pages[0], pages[trial.random.randint(1, 3)]}
    puppet.fill(pages[0], 4)
    for page in locked:
        puppet.call("mlock", page, PAGE_SIZE)
    for write in (False, True, False):
        for page in pages[4:]:
            puppet.touch(page, write)
        puppet.expect_present(locked, locked)
    puppet.finish()


@SUITE.test(5, "Pass over a frame that frame_evictable refuses.")
def clock_locked(trial: Trial) -> None:
    """Clock never picks a locked page."""
    spare_locked_pages(trial, "clock")


@SUITE.test(5, "Ask frame_evictable in each of the three turns.")
def enhanced_locked(trial: Trial) -> None:
    """Enhanced never picks a locked page."""
    spare_locked_pages(trial, "enhanced")


@SUITE.test(10, 'Once clock works, make default_policy in mm/pool.c return "clock".')
def default(trial: Trial) -> None:
    """With no --policy, a program's hot pages stay in memory during a scan."""
    hot, cold = trial.random.randint(6, 8), 200
    string = bytes(page for new in range(hot, hot + cold) for page in (*range(hot), new))
    puppet = Puppet(trial, Options(frames=32), string)
    pages = puppet.map(hot + cold)
    puppet.fill(pages[0], hot)
    puppet.replay(pages, string)
    puppet.verify(pages[0], hot)
    swap_ins = puppet.guest.traffic()["swap_read"]
    expect(swap_ins <= 3 * hot,
           f"the {hot} hot pages are read back from swap once or twice at most",
           f"QEMU counted {swap_ins} reads")
    puppet.finish()
