"""Milestone 3: fork shares. The processes take turns, so nothing races yet."""

from collections.abc import Iterable

from ....machine.mmu import HIDDEN, LOCKED, PRESENT, WRITABLE
from ....machine.options import PAGE_SIZE
from ...abi import MAP_ANONYMOUS, MAP_PRIVATE, MAP_SHARED, PROT_NONE, PROT_READ, READ_WRITE
from ...failure import expect
from ...pages import MASK, pages_from
from ...tables import TABLE_SPAN, describe
from ...trial import Trial
from ...verdicts import Suite
from .pupil import WHEREABOUTS, Pupil

SUITE = Suite()


def expect_shared(parent: Pupil, child: Pupil, pages: Iterable[int]) -> None:
    for page in pages:
        entry = parent.entry(page)
        child.expect_entry(page, WHEREABOUTS | LOCKED, entry & ~LOCKED, "the child's entry names "
                           f"what the parent's does, {describe(entry)}, and is not locked")
        for pupil in (parent, child) if entry & (PRESENT | HIDDEN) else ():
            pupil.expect_entry(page, WRITABLE, 0, "neither process may write to the shared frame")


def store_in_place(pupil: Pupil, page: int) -> None:
    frame = pupil.frame(page)
    with pupil.stage.counting(cow_copies=0):
        pupil.store(page)
        expect(pupil.frame(page) == frame,
               f"the page at {page:#x} stays in its frame, which nobody else has", "it was copied")


@SUITE.test(7, "The child gets each of the parent's entries, in whatever state, and both lose the "
               "right to write to private pages.")
def shares(trial: Trial) -> None:
    """fork copies no page and reads none."""
    parent = Pupil(trial)
    stage, pages, copies = parent.stage, parent.filled(8), parent.map(3, MAP_PRIVATE)
    wide = parent.map(pages_from(0x90000000 + TABLE_SPAN - PAGE_SIZE, 2050))
    shared = [parent.map(3, MAP_SHARED, first=4), parent.map(3, MAP_SHARED | MAP_ANONYMOUS)]
    for page in (wide[0], wide[1], wide[-1], copies[0], shared[0][0], shared[1][0]):
        parent.store(page)
    for area in (copies, shared[0][:2], shared[1][:2]):
        parent.verify(area)
    parent.swap_out(pages[:3])
    parent.verify(pages[2])
    parent.protect(pages[3:5], PROT_NONE)
    parent.protect(pages[5], PROT_READ)
    parent.call("mlock", pages[7], PAGE_SIZE)
    private = [*pages, *copies, *wide[:3], wide[-1]]
    with stage.moving(swap_read=0, swap_write=0), stage.counting(mappings_locked=0, slots_free=0):
        child = parent.fork()
    expect_shared(parent, child, private)
    parent.expect_sharers(pages[6], 2)
    parent.expect_entry(pages[7], LOCKED, LOCKED, "the parent's lock stays")
    for pupil in (child, parent):
        pupil.protect(pages, READ_WRITE)
        for area in (pages, copies, wide[:2]):
            pupil.verify(area)
    expect_shared(parent, child, private)
    trial.suspect("The child's regions are not locked.")
    with stage.counting(mappings_locked=0):
        child.store(pages[7])

    trial.suspect("A shared region stays shared: each process sees the other's stores.")
    parent.expect_entry(shared[1][0], WRITABLE, WRITABLE, "the parent keeps its right to write")
    for area in shared:
        for count, page in enumerate([*area, *area]):
            (child, parent)[count % 2].store(page)
            (parent, child)[count % 2].verify(page)
    parent.reap(child)
    parent.verify(pages)
    stage.finish()


@SUITE.test(6, "A write to a frame that has another user goes to a copy. The last user needs none.")
def copies(trial: Trial) -> None:
    """A write by either process copies that page, unless nobody else has it."""
    parent = Pupil(trial)
    stage, pages, edge = parent.stage, parent.filled(10), parent.variables.stop
    parent.fill(edge)
    children = [parent.fork(), parent.fork()]
    with stage.counting(cow_copies=6, frames_used=6):
        for count, page in enumerate(pages[:6]):
            (parent, *children)[count % 3].store(page)
    expect_shared(parent, children[0], pages[6:])
    trial.suspect("Only a copy from the file has its bss zeroed. Any other has the program's own "
                  "variables there.")
    children[0].store(edge, word=0)
    children[0].verify(edge)

    trial.suspect("The last user of a frame writes to it in place, and keeps the entry's other "
                  "bits.")
    children[1].store(pages[1])
    store_in_place(parent, pages[1])
    for pupil in (*children, parent):
        pupil.verify(pages)
    parent.call("mlock", pages[8], PAGE_SIZE)
    for child in children:
        parent.reap(child)
    store_in_place(parent, pages[7])
    parent.reap(parent.fork())
    store_in_place(parent, pages[8])
    parent.expect_entry(pages[8], LOCKED, LOCKED, "the page stays locked")
    parent.swap_out(pages[9])
    parent.verify(pages[9])
    parent.reap(parent.fork())
    store_in_place(parent, pages[9])

    trial.suspect("The parent's TLB still allowed the write: fork must flush it.")
    for address in (pages[0], pages[-1]):
        value = trial.random.getrandbits(32)
        parent.note_store(address, value.to_bytes(4, "little"))
        child = parent.child(parent.call("fork", address, value))
        parent.note_store(address, (~value & MASK).to_bytes(4, "little"))
        child.verify(pages)
        parent.reap(child)
    parent.verify(pages)
    stage.finish()


@SUITE.test(7, "A slot can have several users. Its page is read once for all of them, and is not "
               "written in place while another's entry names the slot.")
def shared_slots(trial: Trial) -> None:
    """A page that several processes share is written once, and read once."""
    parent = Pupil(trial)
    stage, pages = parent.stage, parent.filled(6)
    parent.swap_out(pages[:2])
    child, other = parent.fork(), parent.fork()

    def expect_entries(slot: int, wanted: int) -> None:
        found = parent.guest.value("slot_entries", slot)
        expect(found == wanted, f"swap_slot_entries({slot}) is {wanted}", f"it is {found}")

    with stage.moving(swap_write=4), stage.counting(frames_used=-4):
        child.swap_out(pages[2:])
    expect_shared(parent, other, pages)
    slot = parent.slot(pages[0])
    expect_entries(slot, 3)
    with stage.moving(swap_read=2), stage.counting(major_faults=2, frames_used=2):
        for pupil, page in ((parent, 0), (child, 0), (child, 2), (other, 2), (parent, 2)):
            pupil.verify(pages[page])
    expect_entries(slot, 1)
    expect(other.in_core(pages[:2]) == [True, False], "mincore finds a page in the swap cache",
           "it does not", "See cache_find_for.")
    with stage.moving(swap_write=0):
        parent.swap_out(pages[0])
    expect_entries(slot, 3)
    parent.store(pages[1])
    child.verify(pages[3])
    child.store(pages[3])
    for pupil, page in ((parent, pages[1]), (child, pages[3])):
        pupil.swap_out(page)

    trial.suspect("A frame of the swap cache stays while an entry names its slot, and no longer.")
    parent.verify(pages[4])
    with stage.counting(frames_used=0):
        parent.discard(pages[4])
        child.discard(pages[4])
    with stage.counting(frames_used=-1, slots_free=1):
        other.discard(pages[4])
    for pupil in (other, child, parent):
        pupil.verify(pages)
    stage.finish()


@shared_slots.part
def full_swap(trial: Trial) -> None:
    """Swap is full, and the pages in memory share their slots with another process."""
    parent = Pupil(trial, frames=24, slots=20)
    trial.suspect("When swap is full a page in memory gives its slot up, but not while an entry "
                  "names that slot. Such a page is clean, and so can be evicted.")
    pages = parent.filled(10)
    parent.swap_out(pages)
    child = parent.fork()
    parent.verify(pages)
    others = parent.filled(24)
    for _ in range(2):
        for pupil, area in ((child, pages), (parent, others), (parent, pages)):
            pupil.verify(area)
    parent.stage.finish()


@SUITE.test(5, "A frame or a slot can have any number of users, and they leave in any order.")
def generations(trial: Trial) -> None:
    """A family of twelve forks, writes and exits at random, in too little memory."""
    first = Pupil(trial, frames=32)
    pages, family, parents = first.filled(40), [first], {}
    while len(family) < 12:
        parent = trial.random.choice(family)
        parent.verify(pages[:2])
        family.append(parent.fork())
        parents[family[-1].pid] = parent
        family[-1].fill(pages[trial.random.randrange(2, 36):][:4])
    for pupil in trial.random.choices(family, k=12):
        pupil.verify(pages[trial.random.randrange(32):][:8])
        pupil.store(trial.random.choice(pages))
    while len(family) > 1:
        childless = [one for one in family if one not in parents.values()]
        family.remove(leaver := trial.random.choice(childless))
        leaver.verify(pages[trial.random.randrange(4) * 10:][:10])
        parents.pop(leaver.pid).reap(leaver)
    first.verify(pages)
    first.stage.finish()
