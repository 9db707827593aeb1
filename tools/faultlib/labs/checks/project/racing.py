"""Milestone 4: races and failures. A process is paused at a disk, or as it evicts for a frame."""

from ....machine.mmu import PRESENT, WRITABLE
from ....machine.options import PAGE_SIZE
from ...abi import (
    EIO, ENOMEM, MAP_ANONYMOUS, MAP_PRIVATE, MAP_SHARED, PROT_NONE, READ_WRITE, SIGKILL, Result,
    Sleep,
)
from ...failure import expect
from ...guest import signed
from ...pages import MASK, pages_from
from ...puppet import Puppet
from ...stage import DIRECTIONS, DISKS, FILE
from ...tables import TABLE_SPAN
from ...trial import Trial
from ...verdicts import Suite
from .. import chance
from .forking import expect_shared
from .pupil import FILE_PAGES, READ, WRITE, Pupil

SUITE = Suite()

AT_DISK = (Sleep.BEFORE_DISK, Sleep.AFTER_DISK)
FAILURES_IN_A_ROW = 4  # mm/swap.h


def owner_and_other(trial: Trial, count: int) -> tuple[Pupil, Pupil, range]:
    """Only the first has the pages."""
    owner = Pupil(trial)
    other = owner.fork()
    return owner, other, owner.filled(count)


@SUITE.test(5, "No entry may reach a victim during its write, and a touch waits for the end of it.")
def during_a_write(trial: Trial) -> None:
    """A page is touched, dropped, moved and inherited while it is being written."""
    owner, other, pages = owner_and_other(trial, 14)
    stage, unused = owner.stage, iter(pages)
    for point, write in zip(AT_DISK * 2, (WRITE, WRITE, READ, READ)):
        other.pausing(point).evict(page := next(unused), owner)
        owner.expect_entry(page, PRESENT, 0, "the victim is not present during its write")
        before = stage.counts().transit_waits
        owner.touch(page, write)
        other.resume(Sleep.AFTER_DISK)
        other.resume()
        expect(stage.counts().transit_waits > before, "the wait counts in transit_waits", "not so")
        owner.verify(page)

    trial.suspect("The victim's owner may drop, move, protect or fork it during the write.")
    with stage.counting(frames_used=-1, slots_free=0):
        other.pausing(Sleep.BEFORE_DISK).evict(page := next(unused), owner)
        owner.discard(page)
        other.resume()
    lone = owner.filled(1)
    other.pausing(Sleep.BEFORE_DISK).evict(lone[0], owner)
    lone = owner.move(lone)
    for rights in (PROT_NONE, READ_WRITE):
        owner.protect(lone, rights)
    other.resume()
    owner.slot(lone[0])
    for fails in (False, True):
        other.pausing(Sleep.BEFORE_DISK).evict(page := next(unused), owner)
        expect_shared(owner, child := owner.fork(), [page])
        if fails:
            stage.fail_once("swap", "write")
        other.resume()
        owner.store(page)
        child.verify(page)
    trial.suspect("Two evictions can be under way at once, and need different slots.")
    other.pausing(Sleep.AFTER_DISK).evict(page := next(unused), owner)
    child.swap_out(next(unused))
    other.resume()
    owner.slot(page)

    trial.suspect("A page that stays mapped can be changed during its writeback. So clear its "
                  "dirty bit before the write, and leave it alone after one that succeeds.")
    for page in (owner.filled(1)[0], owner.map(1, MAP_SHARED)[0]):
        owner.store(page)
        other.pausing(Sleep.AFTER_DISK).attempt("a writeback", 0, "writeback", owner.pid, page, 1)
        owner.store(page)
        for rights in () if owner.busy else (PROT_NONE, READ_WRITE):  # a store may also wait
            owner.protect(page, rights)
        other.resume()
        owner.evict(page)
        owner.verify(page)
    trial.suspect("A page of an object that is in transit may be about to go. Wait, and look "
                  "again.")
    view = owner.map(1, MAP_SHARED, first=5)[0]
    owner.write_file(5)
    other.pausing(Sleep.BEFORE_DISK).evict_file_page(5)
    owner.store(view)
    other.resume()
    owner.verify(view)
    owner.verify(pages)
    stage.finish()
    stage.expect_on_disk(range(FILE_PAGES), "at the end")


@SUITE.test(5, "A page enters its cache before its read starts, and is mapped only after that has "
               "ended. Whoever finds it in transit waits, and then looks everything up again.")
def during_a_read(trial: Trial) -> None:
    """Two processes want one page, which is read once."""
    first = Pupil(trial)
    stage, swapped, of_file = first.stage, first.filled(8), first.map(FILE_PAGES, MAP_PRIVATE)
    first.verify(of_file[15])  # so that the file system has read its own blocks
    first.swap_out(swapped)
    second = first.fork()
    for pages, disk, traffic in ((swapped, "swap", "swap_read"), (of_file, "file", "files_read")):
        for page, point, write in zip(pages, AT_DISK * 2, (READ, WRITE, WRITE)):
            with stage.moving(**{traffic: 1}), stage.counting(major_faults=2):
                first.pausing(point).verify(page)
                first.expect_present([page], set())
                second.touch(page, write)
                first.resume(Sleep.AFTER_DISK)
                first.resume()
        first.pausing(Sleep.BEFORE_DISK).populate(pages[3], READ, Result.UNREADABLE)
        second.verify(pages[3])
        with stage.failing(disk, "read", first.pid):
            first.resume()
        for pupil in (first, second):
            pupil.verify(pages[:4])

    trial.suspect("While a read sleeps, a truncation can empty the entry and free its slot.")
    first.store(of_file[14])
    first.swap_out(of_file[14])
    for index in (14, 12):
        first.pausing(Sleep.AFTER_DISK).populate(of_file[index], WRITE, Result.PAST_END)
        second.truncate(index)
        first.resume()
    trial.suspect("So can it while object_make_room sleeps.")
    view = first.map(12, MAP_SHARED)
    first.verify(view[11])
    first.pausing(Sleep.FOR_ROOM).populate(view[11], WRITE, Result.PAST_END)
    second.truncate(11)
    first.resume()
    stage.finish()


@SUITE.test(5, "Getting a frame can sleep, and a sharer may read the same page meanwhile.")
def stale_facts(trial: Trial) -> None:
    """Everything changes while a process waits for a frame."""
    first = Pupil(trial)
    stage, pages, of_file = first.stage, first.filled(24), first.map(FILE_PAGES, MAP_PRIVATE)
    first.verify(of_file[15])
    first.swap_out(pages[:3])
    second = first.fork()
    for area, traffic in ((pages, "swap_read"), (of_file, "files_read")):
        with stage.moving(**{traffic: 2}):
            first.starved().verify(area[0])
            second.verify(area[0])
            first.resume()
            first.starved().verify(area[1])
            second.pausing(Sleep.BEFORE_DISK).verify(area[1])
            first.resume()
            second.resume()
    first.starved().verify(pages[2])
    second.store(pages[2])
    first.resume()

    trial.suspect("While a process waits for the frame of a copy, the original's other user may "
                  "write to it, drop it or evict it.")
    for page, order in zip(pages[3:], ((first, second), (second, first))):
        first.starved().store(page)
        second.starved().store(page)
        for pupil in order:
            pupil.resume()
    first.starved().store(pages[5])
    second.discard(pages[5])
    first.resume()
    second.verify(of_file[2])
    for page in (pages[6], of_file[1], of_file[2]):
        first.starved().store(page)
        second.evict(page)
        second.filled(2)
        first.resume()
    for pupil in (first, second):
        pupil.verify(pages)
        pupil.verify(of_file)

    trial.suspect("While a process waits for a frame, a truncation can take the page away: the "
                  "file's own, a private copy, or a copy that is in swap.")
    first.fill(of_file[12:14])
    first.discard(of_file[14])
    first.swap_out(of_file[12])
    third = first.fork()
    for index in (15, 14, 13, 12):
        first.starved().populate(of_file[index], WRITE, Result.PAST_END)
        third.truncate(index)
        first.resume()
    first.starved().populate(of_file[11], WRITE)
    third.truncate(11)
    third.truncate(12)
    first.resume()
    first.set_pages(of_file[11], stage.file[11:])
    first.expect_entry(of_file[11], PRESENT | WRITABLE, -1, "the file has grown back in time")
    first.verify(of_file[11])
    stage.finish()


@SUITE.test(4, "After a failed write the page stays, dirty and write_failed, and its slot is "
            "retired.")
def disk_errors(trial: Trial) -> None:
    """A failing disk loses no page, and a dead one hangs nothing."""
    owner, other, pages = owner_and_other(trial, 12)
    stage = owner.stage
    owner.swap_out(pages[1])
    owner.store(pages[1])
    for page in (pages[0], pages[1], *pages[4:7]):  # never four failures in a row
        stage.fail_once("swap", "write")
        before = stage.counts()
        result = signed(other.value("writeback", owner.pid, page, 1))
        frame, after = stage.frame(owner.pid, page), stage.counts()
        expect(result == 0 or result == -EIO and frame.dirty and frame.write_failed,
               "writeback gives -EIO, and the page is dirty and write_failed", f"it gave {result}, "
               f"dirty is {frame.dirty} and write_failed {frame.write_failed}")
        expect(after.swap_outs - before.swap_outs == (result == 0), "swap_outs counts only pages "
               "that have moved", "it counts the failure")
        owner.swap_out(page)
        owner.verify(page)
    with stage.counting(frames_used=-1):
        other.pausing(Sleep.BEFORE_DISK).evict(pages[2], owner)
        owner.discard(pages[2])
        stage.fail_once("swap", "write")
        other.resume()
    counts = stage.counts()
    retired = counts.slots_total - counts.slots_free - counts.slots_count_referenced
    expect(retired == 6, "6 slots are retired: neither free nor referenced", f"{retired} are")

    trial.suspect("A failed read is FAULT_UNREADABLE. It leaves nothing in a cache, and keeps the "
                  "slot.")
    owner.swap_out(pages[3])
    view = owner.map(2, MAP_SHARED)
    for disk, page in (("swap", pages[3]), ("file", view[0])):
        with stage.failing(disk, "read", owner.pid):
            with stage.counting(frames_used=0, slots_free=0, swap_ins=0):
                owner.populate(page, READ, Result.UNREADABLE)
    trial.suspect("An error of object_make_room is FAULT_UNREADABLE, but for -ENOSPC and -ENOMEM.")
    for error, result in ((EIO, Result.UNREADABLE), (ENOMEM, Result.RESOLVED)):
        owner.guest.ask("refuse_room", error)
        owner.populate(view[1], WRITE, result)
    trial.suspect("A file's page whose write has failed stays too, and write_failed ends with a "
                  "success.")
    owner.store(view[0])
    with stage.failing("file", "write", other.pid):
        other.evict_file_page(0)
    owner.verify(view)
    owner.sync(view, EIO)
    expect(not stage.frame(FILE, 0).write_failed, "msync has cleared write_failed", "it is set")
    stage.expect_on_disk([0], "after msync")
    owner.verify(pages)
    stage.finish()


@disk_errors.part
def dead_disks(trial: Trial) -> None:
    """Every write fails from some moment on."""
    pupil = Pupil(trial, frames=32)
    pupil.lock_itself()
    trial.suspect("reclaim_for_pool keeps the limit of unwritable.h.")
    pupil.fill(view := pupil.map(FILE_PAGES - 1, MAP_SHARED))
    with pupil.stage.failing("file", "write", pupil.pid):
        pages = pupil.filled(48)
    kept = sum(pupil.in_core(view))
    expect(kept <= 32 // 4, "at most a quarter of the frames hold such pages", f"{kept} of 32 do")
    pupil.truncate(0)
    trial.suspect("After four failed writes in a row swap counts as full, and no more are tried. "
                  "Clean pages can still be evicted, and keep their slots.")
    pupil.verify(pages)
    pupil.fill(pages[-8:])
    pupil.guest.ask("fail", DISKS["swap"], DIRECTIONS["write"], MASK)
    with pupil.stage.moving(swap_write=0):
        pupil.verify(pages)
    counts = pupil.stage.counts()
    retired = counts.slots_total - counts.slots_free - counts.slots_count_referenced
    expect(retired == FAILURES_IN_A_ROW, "4 writes were tried", f"{retired} slots are retired")
    pupil.guest.send(pupil.pid, "fill", pages[0], len(pages), 1)
    pupil.guest.expect_end(137, "a program that needs more dirty pages than frames is killed")


@SUITE.test(3, "Any heap_alloc can fail. A fault then tries again, and fork undoes all that it "
            "did.")
def no_memory(trial: Trial) -> None:
    """Each allocation fails in turn, and memory runs out."""
    pupil = Pupil(trial)
    pages = pupil.map(pages_from(0x90000000 + TABLE_SPAN - 2 * PAGE_SIZE, 5))
    pupil.fill(pages)
    for flags in (MAP_PRIVATE | MAP_ANONYMOUS, MAP_PRIVATE, MAP_SHARED | MAP_ANONYMOUS):
        for count, write in enumerate((READ, WRITE)):
            page = pupil.map(pages_from(0xA0000000 + (flags * 2 + count) * TABLE_SPAN, 1), flags)[0]
            for _ in pupil.failing_allocations():
                pupil.populate(page, write)
                pupil.expect_entry(page, PRESENT | WRITABLE * write, -1, "the page is mapped")
                pupil.verify(page)
                pupil.discard(page)
    for page, _ in zip(range(0xBFF00000, 0, -PAGE_SIZE), pupil.failing_allocations()):
        pupil.populate(page, WRITE)
    pupil.swap_out(pages[4])
    for _ in pupil.failing_allocations():
        pupil.swap_out(pages[0])
        pupil.verify(pages[0])
    pupil.swap_out(pages[0])
    for _ in pupil.failing_allocations():
        if (result := signed(pupil.value("fork"))) != -ENOMEM:
            child = pupil.child(result)
            expect_shared(pupil, child, pages)
            pupil.reap(child)
    pupil.verify(pages)

    trial.suspect("A killed process that has no frame to be had gets FAULT_KILLED, and leaves none "
                  "pinned or held.")
    pupil.swap_out(pages[0])
    child, of_file = pupil.fork(), pupil.map(2, MAP_PRIVATE, first=8)
    pupil.verify(of_file[0])
    for page in (pupil.map(1)[0], pages[0], pages[1], *of_file):
        pupil.populate(page, WRITE, Result.KILLED, dying=True)
    pupil.reap(child)
    trial.suspect("When no page of RAM is free, a fault must evict before it tries again: see "
                  "reserve.h.")
    bulk, far = pupil.filled(120), pupil.map(pages_from(0xB8000000, 1))
    hoarded = pupil.guest.value("hoard")
    pupil.store(far[0])
    pupil.guest.ask("release", hoarded)
    for area in (far, pages, bulk):
        pupil.verify(area)
    pupil.stage.finish()


@no_memory.part
def waiting_and_killing(trial: Trial) -> None:
    """With no victim, a process waits for a write that is under way, or else the largest dies."""
    small = Pupil(trial, frames=32, slots=1)
    stage, large = small.stage, small.fork()
    own = small.lock_itself() + 1
    large.lock_itself()
    spare, pages = small.map(8), large.filled(32 - own)
    trial.suspect("With no victim, wait while frames_in_brief_use or progress_expected.")
    large.pausing(Sleep.BEFORE_DISK).evict(pages[0])
    small.store(spare[0])
    large.resume()
    large.verify(pages[1:])
    trial.suspect("When nothing can be evicted, reclaim_by_killing ends the largest process. The "
                  "one that asked waits for its frames.")
    small.fill(spare)
    status = small.value("wait", large.pid)
    expect(status == SIGKILL, "the largest process has been killed", f"its status is {status}")
    small.verify(spare)
    stage.finish()


class StarvedRun(chance.RandomRun):
    def maybe_pause(self, puppet: Puppet) -> Puppet:
        if self.random.random() < 0.3:
            puppet.guest.ask("starve", puppet.pid)
            return puppet
        return super().maybe_pause(puppet)


@SUITE.test(3, "See the interleaving, and ask after each sleep what may have changed.")
def chance_runs(trial: Trial) -> None:
    """Three processes fault, fork, sync and evict at random, and are paused at random."""
    StarvedRun(trial, "project").run()


@chance_runs.part
def crowd(trial: Trial) -> None:
    """Four processes page at once, under clock, in too little memory."""
    chance.crowd(trial, "project", "clock")
