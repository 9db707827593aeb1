"""After each reference the host reads the page table, to see which page has gone."""

import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...machine.mmu import ACCESSED, USED
from ...machine.options import PAGE_SIZE, Options
from ..abi import PROT_NONE, PROT_READ, Result
from ..failure import Failure, expect
from ..puppet import Puppet
from ..stage import exact_pool
from ..trial import Trial
from ..verdicts import Suite
from . import chance
from .faults import with_file

SUITE = Suite()


@dataclass
class Resident:
    page: int
    accessed: bool = True
    dirty: bool = False
    locked: bool = False

    def __str__(self) -> str:
        return f"{self.page}{'A' * self.accessed}{'D' * self.dirty}{'L' * self.locked}"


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
                lowest, place = min(
                    (self.class_of(r), n) for n, r in enumerate(self.residents) if not r.locked
                )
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
    puppet.stage.finish()


def follow_random_bits(trial: Trial, policy: str, frames: int, locks: int, cause: str) -> None:
    """Before each fault the driver sets the bits as if by chance, so that every case comes up."""
    puppet, lots = Puppet(trial, exact_pool(policy, frames)), trial.random
    pages, ring = puppet.map_in_pool(frames + 1), Ring(policy, frames)
    region = (puppet.pid, pages[0], len(pages))
    for page in range(frames):
        puppet.verify(pages[page])
        ring.reference(page)
    trial.suspect(cause)
    absent, rounds = frames, 24
    for turn in range(rounds * max(locks, 1)):
        if locks and turn % rounds == 0:
            newly = lots.choice([resident for resident in ring.residents if not resident.locked])
            newly.locked = True
            puppet.call("mlock", pages[newly.page], PAGE_SIZE)
        # All four extremes come first, with the locked pages as tempting as can be.
        used, dirty = (turn % 2, turn // 2 % 2) if turn % rounds < 8 else (0.5, 0.6)
        for resident in ring.residents:
            tempting = resident.locked and turn % rounds < 16
            resident.accessed |= lots.random() < used and not tempting
            resident.dirty = lots.random() < dirty and not tempting
        puppet.guest.ask("mark", *region, *(
            sum(getattr(resident, bit) << resident.page for resident in ring.residents)
            for bit in ("accessed", "dirty")
        ))
        state = f"with {' '.join(map(str, ring.residents))} from the hand on (A accessed, D " \
            "dirty, L locked)"
        puppet.verify(pages[absent])
        absent = ring.reference(absent) or 0
        gone = [pages.index(page) for page in set(pages) - puppet.present(pages)]
        expect(gone == [absent], f"{state}, page {absent} is evicted", f"those absent are {gone}")
        bits = puppet.guest.value("accessed", *region)
        for resident in (resident for resident in ring.residents if not resident.locked):
            expect(bits >> resident.page & 1 == resident.accessed,
                   f"{state}, page {resident.page} is left {'' if resident.accessed else 'not '}"
                   "accessed", "it is the other way")
    puppet.stage.finish()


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


@hand.part
def steps_of_the_hand(trial: Trial) -> None:
    """The hand visits its own pool's frames in order, and counts its steps."""
    puppet = Puppet(trial, exact_pool("fifo", 8))
    stage, pages, strangers = puppet.stage, puppet.map_in_pool(5), puppet.map(5)
    for page, stranger in zip(pages, strangers):
        puppet.store(page)
        puppet.store(stranger)
    ring = sorted(pages, key=puppet.frame)

    def advance(route: list[int]) -> None:
        for page in route:
            found = puppet.guest.value("hand_advance", puppet.pid, ring[0])
            expect(found == puppet.frame(page), f"the hand gives the frame of {page:#x}, at "
                   f"{puppet.frame(page):#x}", f"it gave the one at {found:#x}")

    trial.suspect("hand_advance returns what hand_peek does, and moves on from that frame with "
                  "pool_next. The frame at pool->hand itself may have left the pool.")
    totals = []
    for page in ring * 2 + ring[:2]:
        advance([page])
        counts = stage.counts()
        totals.append((counts.clock_scanned, counts.clock_revolutions))
    wanted = [(steps, steps // len(ring)) for steps in range(1, len(totals) + 1)]
    # A hand that keeps no counts at all is accepted: a policy may do without a hand.
    expect(totals in (wanted, [(0, 0)] * len(totals)),
           f"in {len(ring)} frames the two counters go {wanted}", f"they went {totals}",
           "hand_advance counts each step in clock_scanned, and a step off the last frame in "
           "clock_revolutions.")
    for page in (ring[2], ring[4]):
        puppet.discard(page)
    advance([ring[3], ring[0], ring[1], ring[3], ring[0]])
    stage.finish()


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


@second_chance.part
def where_the_bit_is(trial: Trial) -> None:
    """A use shows in any of a frame's entries, or in its own flag."""
    first = with_file(trial)
    guest, own, page = first.guest, first.map(2), first.map_file(1, protection=PROT_READ)[0]
    puppets = [first, first.fork(), first.fork()]

    def flag() -> bool:
        return bool(first.stage.frame(first.pid, own[0]).accessed_flag)

    trial.suspect("mapping_collect_accessed moves PTE_ACCESSED into the frame's flag, sets "
                  "PTE_USED, and leaves the other bits. With the bit clear it does nothing.")
    first.fill(own)
    entry = first.entry(own[0]) & ~ACCESSED | USED
    for _ in range(2):
        guest.ask("collect", first.pid, own[0])
        first.expect_entry(own[0], -1, entry, "the entry loses PTE_ACCESSED, and gains PTE_USED")
        expect(flag(), "the frame's flag is set", "it is clear")
    first.evict(own[1])
    for puppet, address in ((first, own[1]), (puppets[1], own[1]), (first, page)):
        if address == page:
            puppet.fault(page, False, Result.RESOLVED)
        entry = puppet.entry(address)
        guest.ask("collect", puppet.pid, address)
        puppet.expect_entry(address, -1, entry, "an entry without PTE_ACCESSED stays as it is")

    def expect_used(address: int, how: str) -> None:
        for wanted in (True, False):
            found = bool(guest.value("test_and_clear", first.pid, address))
            expect(found == wanted, f"after {how}, frame_test_and_clear_accessed says true once",
                   "it said true again" if found else "it said false")

    trial.suspect("frame_test_and_clear_accessed must also read, and clear, the frame's own flag. "
                  "The kernel's use sets that, and so does mapping_collect_accessed.")
    expect_used(own[0], "a use whose bit was moved into the frame")
    guest.ask("kernel_use", first.pid, own[0])
    expect_used(own[0], "a use by the kernel")
    first.verify(own[0])
    first.expect_entry(own[0], ACCESSED, ACCESSED, "the next load sets the accessed bit again",
                       "mapping_collect_accessed must flush the TLB entry, in the entry's space.")
    first.protect(own, PROT_NONE)
    expect_used(own[0], "a use of a page that was hidden since")
    expect(first.stage.frame(first.pid, own[0]).dirty, "the page is still dirty", "it is clean")

    trial.suspect("frame_test_and_clear_accessed must look at every entry of the frame, and clear "
                  "them all, also once it knows the answer.")
    for users in (puppets, *([puppet] for puppet in puppets)):
        for puppet in users:
            puppet.verify(page)
        if users is puppets:
            guest.ask("kernel_use", first.pid, page)
        expect_used(page, f"loads by {len(users)} of the frame's 3 users")
        for puppet in users:
            puppet.expect_entry(page, ACCESSED | USED, USED, "PTE_USED replaces PTE_ACCESSED",
                                "Clear an entry's bit with mapping_collect_accessed, which leaves "
                                "PTE_USED for the working set.")
    trial.suspect("frame_test_and_clear_accessed must have each entry flushed from the TLB, also "
                  "when one process maps the frame twice.")
    twin = first.map_file(1, protection=PROT_READ)[0]
    for addresses in ((page, twin), (page,), (page, twin), (twin,)):
        for address in addresses:
            first.verify(address)
        expect_used(page, f"a load from {addresses[-1]:#x}")
    for address in (page, twin):
        first.discard(address)
    for puppet in puppets[1:]:
        first.reap(puppet)
    trial.suspect("frame_test_and_clear_accessed: a frame with no entry still has its own flag.")
    first.verify_file(0)
    expect_used(page, "a read() of a page that nobody maps")
    first.stage.finish()


@SUITE.test(20, "Clear the accessed bit of each page that the hand passes, in the frame and its "
                "entries, and of no other. Clock pays no heed to the dirty bit.")
def clock_string(trial: Trial) -> None:
    """Clock picks the right victim throughout a random string."""
    frames = trial.random.randint(4, 7)
    follow(trial, "clock", frames, local_string(trial.random, frames))


@clock_string.part
def clock_bits(trial: Trial) -> None:
    """Clock picks the right victim, and clears the right bits, from random states."""
    follow_random_bits(trial, "clock", 3, 0, "clock_pick_victim clears the bit of each page that "
                       "it passes, for as long as it takes, and stops just past the victim.")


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


@enhanced_string.part
def enhanced_bits(trial: Trial) -> None:
    """Enhanced picks the right victim, and clears the right bits, from random states."""
    follow_random_bits(trial, "enhanced", 4, 0, "In enhanced_pick_victim each turn is exactly "
                       "pool_size steps, and the first clears the bits of dirty pages too.")


def spare_locked_pages(trial: Trial, policy: str, frames: int = 4) -> None:
    puppet = Puppet(trial, exact_pool(policy, frames))
    pages = puppet.map_in_pool(frames + 12)
    locked = {pages[0], pages[trial.random.randrange(1, frames)]}
    puppet.fill(pages[:frames])
    for page in locked:
        puppet.call("mlock", page, PAGE_SIZE)
    for write in (False, True, False):
        puppet.sweep(pages, write)
        puppet.expect_present(locked, locked)
    puppet.stage.finish()


def outlast_bad_swap(trial: Trial, policy: str, frames: int = 4) -> None:
    """Of three slots, the failed write retires one. The dirty pages then leave one frame free."""
    puppet = Puppet(trial, exact_pool(policy, frames, swap=4 * PAGE_SIZE))
    pages = puppet.map_in_pool(frames + 9)
    trial.suspect("A victim whose write fails stays in the pool, and a page can leave it without "
                  "being picked. With swap full, only a clean page is frame_evictable.")
    puppet.stage.fail_once("swap", "write")
    puppet.fill(pages[:frames + 1])
    for _ in range(3):
        puppet.verify(pages)
        puppet.discard(trial.random.choice(pages))
    puppet.stage.finish()


@SUITE.test(5, "Pass over a frame that frame_evictable refuses.")
def clock_locked(trial: Trial) -> None:
    """Clock never picks a locked page."""
    spare_locked_pages(trial, "clock")


@clock_locked.part
def clock_among_locks(trial: Trial) -> None:
    """More and more pages are locked, until only one is left."""
    follow_random_bits(trial, "clock", 4, 3, "clock_pick_victim must pass over a frame that "
                       "frame_evictable refuses, on every turn, and however clean and unused.")


@clock_locked.part
def clock_with_bad_swap(trial: Trial) -> None:
    """A victim's write fails, and then swap fills up."""
    outlast_bad_swap(trial, "clock")


@clock_locked.part
def clock_crowd(trial: Trial) -> None:
    """Four processes page at once under clock, so that frames are held and in transit."""
    chance.crowd(trial, "clock", "clock")


@SUITE.test(5, "Ask frame_evictable in each of the three turns.")
def enhanced_locked(trial: Trial) -> None:
    """Enhanced never picks a locked page."""
    spare_locked_pages(trial, "enhanced")


@enhanced_locked.part
def enhanced_among_locks(trial: Trial) -> None:
    """More and more pages are locked, clean and dirty ones, until only one is left."""
    follow_random_bits(trial, "enhanced", 4, 3, "enhanced_pick_victim must ask frame_evictable in "
                       "each of the three turns. A frame that it passes over is a step too.")


@enhanced_locked.part
def enhanced_with_bad_swap(trial: Trial) -> None:
    """A victim's write fails, and then swap fills up."""
    outlast_bad_swap(trial, "enhanced")


@enhanced_locked.part
def enhanced_crowd(trial: Trial) -> None:
    """Four processes page at once under enhanced, so that frames are held and in transit."""
    chance.crowd(trial, "clock", "enhanced")


@SUITE.test(10, 'Once clock works, make default_policy in mm/pool.c return "clock".')
def default(trial: Trial) -> None:
    """With no --policy, a program's hot pages stay in memory during a scan."""
    hot, cold = trial.random.randint(6, 8), 200
    string = bytes(page for new in range(hot, hot + cold) for page in (*range(hot), new))
    puppet = Puppet(trial, Options(frames=32), string)
    pages = puppet.map(hot + cold)
    puppet.fill(pages[:hot])
    puppet.replay(pages, string)
    puppet.verify(pages[:hot])
    swap_ins = puppet.guest.traffic()["swap_read"]
    expect(swap_ins <= 3 * hot,
           f"the {hot} hot pages are read back from swap once or twice at most",
           f"QEMU counted {swap_ins} reads")
    puppet.stage.finish()
