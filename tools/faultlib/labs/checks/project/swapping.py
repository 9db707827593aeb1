"""Milestone 2: programs swap. There is still one process."""

import struct

from ....machine.mmu import HIDDEN, PRESENT, USED, WRITABLE
from ....machine.options import PAGE_SIZE
from ...abi import (
    ENOSPC, MAP_ANONYMOUS, MAP_PRIVATE, MAP_SHARED, PROT_NONE, PROT_READ, READ_WRITE, Result,
)
from ...failure import expect
from ...stage import FILE
from ...trial import Trial
from ...verdicts import Suite
from .pupil import FILE_PAGES, READ, WRITE, Pupil

SUITE = Suite()

FRAMES = 24
MTIME_BEFORE_BLOCKS = 24  # bytes, in an inode


@SUITE.test(8, "An evicted page that is dirty goes to a slot, and its entry then names that slot.")
def round_trip(trial: Trial) -> None:
    """A program far larger than memory keeps every byte."""
    pupil = Pupil(trial, FRAMES)
    pages, copies = pupil.filled(4 * FRAMES), pupil.map(FILE_PAGES, MAP_PRIVATE)
    present = len(pupil.present(pages))
    expect(FRAMES - 6 <= present <= FRAMES, f"nearly all {FRAMES} frames hold pages, and no more",
           f"{present} pages are present")
    pupil.fill(copies[:8])
    pupil.slots(pages)
    trial.suspect("A page that is changed after its return is dirty again, and its slot is stale.")
    for _ in range(2):
        for page in trial.random.sample([*pages, *copies], 16):
            if trial.random.random() < 0.5:
                pupil.verify(page)
            pupil.store(page)
        pupil.verify(pages)
        pupil.verify(copies)

    trial.suspect("Hidden pages are evicted like any others, swapped ones can move, and locked "
                  "ones stay.")
    pupil.call("mlock", pages[0], 2 * PAGE_SIZE)
    pupil.fill(pages[2:8])
    pupil.protect(pages[2:8], PROT_NONE)
    pupil.verify(pages[8:])
    pupil.expect_present(pages[:8], set(pages[:2]))
    pupil.populate(pages[2], READ, Result.FORBIDDEN)
    pupil.slots(pages[2:8])
    pupil.protect(pages[2:8], READ_WRITE)
    pupil.verify(pupil.move(pages[8:]))
    pupil.verify(pages[:8])
    pupil.stage.finish()


@round_trip.part
def worst_policy(trial: Trial) -> None:
    """One instruction needs two pages, under a policy that evicts the latest."""
    pupil = Pupil(trial, FRAMES, policy="lifo")
    pages = pupil.filled(2 * FRAMES)
    trial.suspect("A fault holds the page that it maps, and the original of a copy while it gets a "
                  "frame: see progress.h.")
    copies = pupil.map(4, MAP_PRIVATE)
    for page in (pages[FRAMES], pages[FRAMES + 4], copies[0], copies[2]):
        value = trial.random.randbytes(4)
        pupil.note_store(page + PAGE_SIZE - 2, value[:2])
        pupil.note_store(page + PAGE_SIZE, value[2:])
        pupil.start("a store across two pages", "store", page + PAGE_SIZE - 2,
                    int.from_bytes(value, "little"))
    pupil.verify(pages)
    pupil.verify(copies)
    pupil.stage.finish()


@SUITE.test(6, "A clean page is never written. One that is read back from swap keeps its slot.")
def clean_pages(trial: Trial) -> None:
    """Only dirty pages are written, and the counters agree with the disk."""
    pupil = Pupil(trial)
    stage, pages, blank = pupil.stage, pupil.filled(4), pupil.map(1)[0]
    of_file = pupil.map(2, MAP_PRIVATE)
    pupil.verify(blank)
    pupil.verify(of_file)
    with stage.moving(swap_write=0, files_write=0), stage.counting(evictions=2, clean_evictions=2):
        for page in (blank, of_file[1]):
            pupil.evict(page)
            pupil.expect_entry(page, -1, 0, "the entry is empty")
    with stage.moving(swap_write=4), stage.counting(swap_outs=4, evictions=4, clean_evictions=0):
        pupil.swap_out(pages)
    pupil.expect_entry(pages[0], USED, USED, "the entry of a page that was used keeps PTE_USED")
    with stage.moving(swap_read=3), stage.counting(swap_ins=3, major_faults=3, page_faults=3):
        pupil.verify(pages[:2])
        pupil.store(pages[2])
    expect(pupil.in_core(pages) == [True, True, True, False], "mincore finds three pages", "not so")
    pupil.store(pages[1])
    with stage.moving(swap_write=2), stage.counting(clean_evictions=1):
        pupil.swap_out(pages[:3])
    pupil.verify(pages[:2])
    trial.suspect("A stale slot is freed by the time its page is written again, and any other with "
                  "the last entry or frame that has it.")
    used = stage.counts().slots_count_referenced
    expect(used == 4, "four pages have four slots", f"they have {used}")
    with stage.counting(slots_free=4, slots_count_referenced=-4, frames_used=-2):
        pupil.discard(pages)
    stage.finish()


@SUITE.test(6, "A shared page is its object's own frame. It is writable once it has_room, and is "
               "written to its object. Clearing a dirty bit needs a TLB flush.")
def shared_pages(trial: Trial) -> None:
    """Stores to a shared file reach it, by msync and by eviction."""
    pupil = Pupil(trial)
    stage = pupil.stage
    views = [pupil.map(FILE_PAGES, MAP_SHARED) for _ in range(2)]
    pupil.verify(views[0])
    for writers in (views[:1], views, views[1:], views[::-1]):
        for word, view in enumerate(writers):
            pupil.store(view[3], word)
        pupil.sync(views[0])
        stage.expect_on_disk([3], "after msync")
        expect(not stage.frame(FILE, 3).dirty, "after msync the page is clean", "it is dirty")
    for index, view in enumerate(views, 4):
        pupil.verify(views[1][index])
        pupil.store(view[index])
        with stage.moving(swap_write=0):
            pupil.evict_file_page(index)
        stage.expect_on_disk([index], "after its eviction")
        pupil.expect_present([views[0][index], views[1][index]], set())

    trial.suspect("writeback may get several pages. It also writes what only the frame's flag "
                  "calls dirty.")
    for index in range(8, 12):
        pupil.write_file(index)
    pupil.attempt("a writeback of four pages", 0, "writeback", FILE, 8, 4)
    stage.expect_on_disk(range(8, 12), "after the writeback")
    expect(not any(stage.frame(FILE, n).dirty for n in range(8, 12)), "all are clean", "one is not")

    trial.suspect("In an object that watches_stores, a page is read-only until a store faults.")
    pupil.verify(views[1][8])
    pupil.expect_entry(views[1][8], WRITABLE, 0, "the page is mapped read-only")
    trial.suspect("Ask object_make_room before the first store. -ENOSPC is FAULT_DISK_FULL.")
    pupil.guest.ask("refuse_room", ENOSPC)
    pupil.populate(views[0][13], WRITE, Result.DISK_FULL)
    pupil.expect_entry(views[0][13], WRITABLE, 0, "the page stays read-only")
    pupil.store(views[0][13])
    pupil.verify(views[1])
    stage.finish()
    stage.expect_on_disk(range(FILE_PAGES), "at the end")


@shared_pages.part
def times_and_anonymous(trial: Trial) -> None:
    """A store moves its file's time, and shared anonymous memory goes to swap."""
    pupil = Pupil(trial, FRAMES)
    stage, view = pupil.stage, pupil.map(2, MAP_SHARED)
    blocks = struct.pack("<2I", *(stage.place_on_disk(n) // PAGE_SIZE for n in range(2)))
    mtime = trial.first_disk.index(blocks) - MTIME_BEFORE_BLOCKS
    trial.suspect("Each write fault in a shared region, and no other, calls object_modified.")
    for write in (READ, WRITE):
        pupil.touch(view[0], write)
        pupil.store(pupil.map(1, MAP_PRIVATE, first=5)[0])
        pupil.sync(view)
        moved = stage.read_disk(mtime)[:4] != trial.first_disk[mtime:mtime + 4]
        expect(moved == write, f"the file's time {'moves' if write else 'stays'}", "it does not")

    trial.suspect("Shared anonymous memory is an object, which uses slots_alloc, slot_put, "
                  "swap_read and swap_write. A page that is a hole needs no read.")
    pages = pupil.map(2 * FRAMES, MAP_SHARED | MAP_ANONYMOUS)
    with stage.counting(zero_fills=1, major_faults=0):
        pupil.verify(pages[0])
    for _ in range(2):
        pupil.fill(pages)
        pupil.verify(pages)
    trial.suspect("A page that stays mapped while it is written must be dirty after the next "
                  "store: flush the TLB.")
    for page in (pages[-1], pupil.filled(1)[0]):
        pupil.store(page)
        pupil.attempt(f"a writeback of {page:#x}", 0, "writeback", pupil.pid, page, 1)
        pupil.store(page)
        pupil.evict(page)
        pupil.verify(page)
    stage.finish()


@SUITE.test(5, "Every slot but 0 can be used, again and again. When none is free, a page that is "
            "in "
               "memory anyway gives its slot up.")
def full_swap(trial: Trial) -> None:
    """A program may fill all frames and all slots, and is killed only beyond that."""
    slots = trial.random.randint(30, 40)
    pupil = Pupil(trial, FRAMES, slots)
    counts, room = pupil.stage.counts(), FRAMES - pupil.lock_itself() + slots
    expect(counts.slots_total == counts.slots_free == slots, f"there are {slots} slots, all free",
           f"{counts.slots_free} of {counts.slots_total} are")
    pages = pupil.map(room + 1)
    for turn in range(3):
        pupil.fill(pages[:room - 1])  # a page can return only while there is a place to spare
        pupil.verify(pages[:room - 1])
        if turn == 1:
            pupil.discard(pages)
    pupil.fill(pages[room - 1])
    used = pupil.slots(pages[:room])
    expect(used == set(range(1, slots + 1)), f"slots 1 to {slots} are in use", f"{len(used)} are")
    trial.suspect("With no slot, a writeback gives -ENOSPC and leaves the page dirty. With no "
                  "victim, reclaim_by_killing ends the program.")
    pupil.attempt("a writeback with swap full", -ENOSPC, "writeback", pupil.pid, pages[room - 1], 1)
    expect(pupil.stage.frame(pupil.pid, pages[room - 1]).dirty, "the page is dirty", "it is clean")
    pupil.expect_killed("store", pages[room], 137)


@full_swap.part
def limited_swap(trial: Trial) -> None:
    """slots_limit takes the end of the disk away."""
    pupil, end = Pupil(trial, FRAMES, slots=200), trial.random.randint(40, 50)
    trial.suspect("slots_limit gives up the slots from `end` on, and never adds any.")
    for limit, total in ((300, 200), (201, 200), (end, end - 1)):
        pupil.guest.ask("slots_limit", limit)
        counts = pupil.stage.counts()
        expect(counts.slots_total == counts.slots_free == total, f"{total} slots, all free",
               f"{counts.slots_free} of {counts.slots_total} are free")
    pages = pupil.map(2 * FRAMES)
    for _ in range(3):
        pupil.fill(pages)
        expect(max(pupil.slots(pages)) < end, f"every slot lies below {end}", "one does not")
    pupil.stage.finish()


@SUITE.test(5, "Register a policy named clock. It passes over, once, a page that was used since it "
               "last looked, and goes on from where it stopped.")
def clock(trial: Trial) -> None:
    """Clock spares the pages that are in use, and no others."""
    pupil = Pupil(trial, FRAMES, policy="clock")
    room = FRAMES - pupil.lock_itself()
    pages, fresh = pupil.filled(2 * room), iter(pupil.map(4 * room))
    resident = sorted(pupil.present(pages))
    for _ in range(3):
        for page in resident:
            pupil.guest.ask("test_and_clear", pupil.pid, page)
        used, new = trial.random.sample(resident, 8), [next(fresh) for _ in range(6)]
        for count, page in enumerate(used):
            pupil.touch(page, write=count % 2 == 0)
        pupil.protect(used[0], PROT_NONE)
        pupil.protect(used[1], PROT_READ)
        for page in new:
            pupil.store(page)
        for page in (*used, *new):
            expect(pupil.entry(page) & (PRESENT | HIDDEN), f"the page at {page:#x}, which was just "
                   "used, outlasts those that were not", "it was evicted first")
        for page in used[:2]:
            pupil.protect(page, READ_WRITE)
        pupil.verify(used[0])
        resident = sorted(pupil.present([*resident, *new]))
    pupil.filled(2 * room)
    pupil.expect_present(resident, set())
    pupil.verify(pages)
    pupil.stage.finish()
