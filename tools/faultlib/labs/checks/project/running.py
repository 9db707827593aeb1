"""Milestone 1: programs run. There is one process, plenty of memory, and no swap."""

from ....machine.mmu import ACCESSED, HIDDEN, KERNEL_BASE, LOCKED, PRESENT, USED, WRITABLE
from ....machine.options import MIB, PAGE_SIZE
from ...abi import EFAULT, MAP_PRIVATE, PROT_NONE, PROT_READ, READ_WRITE, Result
from ...failure import expect
from ...pages import pages_from
from ...stage import FILE
from ...trial import Trial
from ...verdicts import Suite
from .pupil import FILE_PAGES, READ, WHEREABOUTS, WRITE, Pupil

SUITE = Suite()

STACK_LIMIT = KERNEL_BASE - 8 * MIB
ON_DEMAND = "One fault brings in one page: the one that was touched."


@SUITE.test(5, "An untouched page becomes a frame of zeros, which is freed with its entry.")
def zeros(trial: Trial) -> None:
    """Pages appear as zeros when touched, the stack grows, and frames come back."""
    pupil = Pupil(trial, slots=0)
    stage, pages = pupil.stage, pupil.map(2100)
    for _ in range(2):  # the second round gets the frames that the first has dirtied
        touched = [pages[0], pages[-1], *trial.random.sample(pages[1:-1], 4)]
        with stage.counting(zero_fills=6, page_faults=6, major_faults=0, frames_used=6):
            for count, page in enumerate(touched):
                pupil.touch(page, write=count % 2 == 0)
        pupil.expect_present(pages, set(touched), ON_DEMAND)
        for page in touched:
            pupil.verify(page)
            pupil.fill(page)
        with stage.counting(frames_used=-6):
            pupil.discard(pages)
    trial.suspect("An address below the stack is legal if space_grow_stack says so.")
    for page in (trial.random.randrange(STACK_LIMIT, KERNEL_BASE - MIB, PAGE_SIZE), STACK_LIMIT):
        pupil.store(page)
        pupil.verify(page)
    trial.suspect("space->peak_resident is the most entries that have named a frame at one time.")
    before = pupil.guest.value("peak_resident", pupil.pid)
    pupil.discard(pupil.filled(40))
    pupil.store(pages[0])
    grown = pupil.guest.value("peak_resident", pupil.pid) - before
    expect(30 < grown <= 40, "peak_resident grows by almost 40", f"it grew by {grown}")
    stage.finish()


@SUITE.test(6, "A file's page is read once, into the page cache, and mapped from there.")
def files(trial: Trial) -> None:
    """Pages of files are read on demand, shared while they are read, and copied when written."""
    pupil = Pupil(trial, slots=0)
    stage = pupil.stage
    one, other = (pupil.map(FILE_PAGES, MAP_PRIVATE, first=first) for first in (0, 2))
    pupil.verify(one[15])  # so that the file system has read its own blocks
    with stage.moving(files_read=6), stage.counting(major_faults=6, page_faults=12, cow_copies=0):
        pupil.verify(one[2:8])
        pupil.verify(other[:6])
    pupil.expect_present(one, {*one[2:8], one[15]}, ON_DEMAND)
    for page, twin in zip(one[2:8], other):
        pupil.expect_entry(twin, WHEREABOUTS | WRITABLE, pupil.entry(page) & ~WRITABLE,
                           "two readers of a file's page have one frame, read-only")
    pupil.verify(pupil.constants)
    expect(pupil.in_core(other[5:14]) == [True, *[False] * 7, True], "mincore finds just the pages "
           "that are cached, mapped here or not", "it does not", "See cache_find_for.")

    trial.suspect("The first write to a private page of a file goes to a copy, which is dirty. The "
                  "file's own frame stays as it was, in the cache.")
    with stage.counting(cow_copies=4, zero_fills=0, major_faults=1):
        for page in (one[2], other[13], one[9], pupil.constants[0]):
            if page in pupil.constants:
                pupil.protect(page, READ_WRITE)
            pupil.store(page)
    pupil.populate(one[3], WRITE)
    pupil.expect_entry(one[3], PRESENT | WRITABLE, -1, "the copy is mapped writable")
    expect(stage.frame(pupil.pid, one[3]).dirty and not stage.frame(FILE, 3).dirty,
           "the copy is dirty, and the file's page clean", "that is not so")
    pupil.expect_sharers(other[0], 1)
    pupil.verify(one)
    pupil.verify(other[:14])
    pupil.discard(one)
    with stage.moving(files_read=0):
        pupil.verify(one)

    trial.suspect("A page that lies wholly past the end of its file is FAULT_PAST_END.")
    for write in (READ, WRITE):
        pupil.populate(other[14], write, Result.PAST_END)
    trial.suspect("A truncation takes pages out of the cache and out of every entry.")
    pupil.truncate(5)
    pupil.expect_present(one, set(one[:5]))
    pupil.populate(one[5], READ, Result.PAST_END)
    pupil.truncate(9)
    pupil.set_pages(one[0], stage.file)
    pupil.verify(one[:9])
    stage.finish()


@files.part
def bss(trial: Trial) -> None:
    """Where a program's data ends within a page, the rest of the page is zeros."""
    pupil = Pupil(trial, slots=0, scope="local")
    trial.suspect("Even a reader needs a dirty copy of a page that page_is_partly_zeros. Only a "
                  "write counts in cow_copies.")
    pupil.verify(pages_from(pupil.variables.start, len(pupil.variables) + 2))
    for index, kept in enumerate((1, PAGE_SIZE - 1, trial.random.randrange(2, PAGE_SIZE - 1))):
        pages, write = pupil.map_file(2, 2 * index, kept=kept), index == 2
        with pupil.stage.counting(cow_copies=write):
            pupil.populate(pages[1] + trial.random.randrange(kept), write)
        expect(pupil.stage.frame(pupil.pid, pages[1]).dirty, "the copy is dirty", "it is clean")
        pupil.store(pages[0])
        pupil.verify(pages)
        pupil.verify_file(2 * index + 1)
    trial.suspect("A fault takes its frames from the pool that space_pool names.")
    for pid, page in ((FILE, 0), (pupil.pid, pages[0]), (pupil.pid, pupil.filled(1)[0])):
        expect(not pupil.stage.frame(pid, page).in_global_pool,
               "under scope=local a page is in its process's pool", "it is in the global one")
    pupil.stage.finish()


@SUITE.test(4, "A fault is legal only where a region allows it. What takes a right from an entry "
               "must flush the TLB.")
def protection(trial: Trial) -> None:
    """Bad accesses are refused, and mprotect takes effect at once."""
    pupil = Pupil(trial, slots=0)
    stage, pages, copies = pupil.stage, pupil.filled(4), pupil.map(4, MAP_PRIVATE)
    for address in (0, pages[0] - 1, pages.stop, STACK_LIMIT - 1, KERNEL_BASE, 2**32 - 1):
        pupil.populate(address, READ, Result.UNMAPPED)
    pupil.populate(pupil.constants[0], WRITE, Result.FORBIDDEN)
    fresh = pupil.map(1, protection=PROT_READ)[0]
    pupil.verify(fresh)
    pupil.fill(copies[:2])
    pupil.verify(copies)
    for rights in (PROT_READ, PROT_NONE):
        for area in (pages, copies):
            frames = [pupil.frame(page) for page in area]
            pupil.store(area[0])
            pupil.protect(area, rights)
            for page in (area[0], fresh):
                pupil.attempt(f"read() into {page:#x}", -EFAULT, "pread", pupil.descriptor, page, 4)
            pupil.populate(area[3], READ, Result.RESOLVED if rights else Result.FORBIDDEN)
            pupil.expect_entry(area[3], PRESENT | HIDDEN, PRESENT if rights else HIDDEN,
                               "the entry keeps its frame, and is hidden only by PROT_NONE")
            pupil.protect(area, READ_WRITE)
            pupil.populate(area[1], WRITE)
            pupil.expect_entry(area[1], PRESENT | WRITABLE, -1, "a write fault ends writable")
            pupil.verify(area)
            expect(frames == [pupil.frame(page) for page in area], "no page moves", "one did")
    trial.suspect("A program's fault at a kernel address is no page_fault, and kills it.")
    faults = stage.counts().page_faults
    pupil.expect_killed("load", KERNEL_BASE, 139)
    expect(pupil.guest.counters.get("page_faults") == faults, "page_faults stays", "it grew")


def lose_right(trial: Trial, rights: int, word: str) -> None:
    pupil = Pupil(trial, slots=0)
    page = pupil.filled(1)[0]
    trial.suspect("What takes a right from an entry must flush the TLB.")
    pupil.protect(page, rights)
    pupil.expect_killed(word, page, 139)


@protection.part
def store_after_mprotect(trial: Trial) -> None:
    """A page that was just written becomes read-only."""
    lose_right(trial, PROT_READ, "store")


@protection.part
def load_after_mprotect(trial: Trial) -> None:
    """A page that was just used becomes PROT_NONE."""
    lose_right(trial, PROT_NONE, "load")


@SUITE.test(5, "See mapping.h for the bits that move into a frame, and for locks.")
def entries(trial: Trial) -> None:
    """The reverse map follows its entries, with their accessed, dirty and locked bits."""
    pupil = Pupil(trial, slots=0)
    stage, guest, pages = pupil.stage, pupil.guest, pupil.map(4)

    def expect_bits(pid: int, page: int, accessed: bool, dirty: bool) -> None:
        frame = stage.frame(pid, page)
        expect((frame.accessed, frame.dirty) == (accessed, dirty),
               f"frame_accessed is {accessed:d}, and frame_dirty {dirty:d}",
               f"they are {frame.accessed} and {frame.dirty}")

    def expect_used(pid: int, page: int, *answers: bool) -> None:
        found = tuple(bool(guest.value("test_and_clear", pid, page)) for _ in answers)
        expect(found == answers, f"frame_test_and_clear_accessed gives {answers}", f"{found}")

    for page in pages:
        pupil.populate(page, WRITE)
    expect_bits(pupil.pid, pages[0], False, False)
    pupil.verify(pages[1:3])
    pupil.store(pages[3])
    guest.ask("collect", pupil.pid, pages[0])
    guest.ask("collect", pupil.pid, pages[1])
    pupil.expect_entry(pages[1], ACCESSED | USED | PRESENT, USED | PRESENT, "PTE_USED is left")
    for rights in (PROT_NONE, PROT_NONE, READ_WRITE):
        pupil.protect(pages, rights)
    for page, used, dirty in zip(pages, (False, True, True, True), (False, False, False, True)):
        expect_bits(pupil.pid, page, used, dirty)
        expect(bool(pupil.entry(page) & (ACCESSED | USED)) == used, "after mapping_hide, just the "
               "entries that were used have PTE_ACCESSED or PTE_USED", f"not that for {page:#x}")
    for _ in range(2):
        expect_used(pupil.pid, pages[1], True, False)
        pupil.verify(pages[1])

    trial.suspect("A frame can have any number of entries, which leave and move in any order.")
    views = [pupil.map(1, MAP_PRIVATE) for _ in range(14)]
    for view in views:
        pupil.populate(view[0], READ)
    while views:
        pupil.expect_sharers(views[0][0], len(views))
        trial.random.shuffle(views)
        views[0] = pupil.move(views[0])
        pupil.verify(views[0])
        pupil.verify(views[-1])
        expect_bits(FILE, 0, True, False)
        expect_used(FILE, 0, True, False)
        pupil.verify(views[-1])
        pupil.discard(views.pop())
        expect_used(FILE, 0, True)

    trial.suspect("A locked entry holds its frame and counts in mappings_locked, wherever it "
                  "moves.")
    with stage.counting(mappings_locked=2):
        for _ in range(2):
            pupil.call("mlock", pages[0], 2 * PAGE_SIZE)
    locked = pupil.move(pages[:2])
    pupil.expect_entry(locked[1], LOCKED, LOCKED, "the entry is still locked")
    pupil.verify(locked)
    with stage.counting(mappings_locked=-2, frames_used=-1):
        pupil.call("munlock", locked[0], PAGE_SIZE)
        pupil.call("munlock", pages[2], PAGE_SIZE)
        pupil.call("munmap", locked[1], PAGE_SIZE)
    trial.suspect("A fault in a locked region locks its entry.")
    page = pupil.map(1, MAP_PRIVATE, PROT_READ)[0]
    with stage.counting(mappings_locked=1):
        pupil.call("mlock", page, PAGE_SIZE)
        pupil.protect(page, READ_WRITE)
        pupil.store(page)
    stage.finish()
