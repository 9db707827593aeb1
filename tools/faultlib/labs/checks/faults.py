"""Memory is plentiful here. The driver maps files, and evicts their pages, for the later labs."""

from ...machine.mmu import KERNEL_BASE, PRESENT, SWAPPED, USED, WRITABLE
from ...machine.options import MIB, PAGE_SIZE, Options
from ..abi import (
    EFAULT, MAP_ANONYMOUS, MAP_SHARED, PAGE_STATES, PROT_EXEC, PROT_NONE, PROT_READ, PROT_WRITE,
    READ_WRITE, REGION_STACK, Result, Sleep,
)
from ..failure import expect
from ..pages import pages_from
from ..puppet import Puppet
from ..stage import FILE
from ..trial import Trial
from ..verdicts import Suite
from . import chance

SUITE = Suite()

STACK_LIMIT = KERNEL_BASE - 8 * MIB
NOT_ON_DEMAND = "One fault brings in one page: the one that was touched."
READ, WRITE = False, True


def with_file(trial: Trial, pages: int = 12, extra_bytes: int = 0) -> Puppet:
    return Puppet(trial, data=trial.random.randbytes(pages * PAGE_SIZE + extra_bytes))


@SUITE.test(20, "A new frame is full of old data. Zero it, map it and unpin it.")
def zero_fill(trial: Trial) -> None:
    """Untouched pages cost nothing, and appear as zeros when touched."""
    puppet = Puppet(trial)
    pages = puppet.map(2048)
    touched: set[int] = set()
    for _ in range(2):
        for page in (pages[0], pages[-1], *trial.random.sample(pages, 4)):
            puppet.touch(page, write=len(touched) % 2 == 0)
            touched.add(page)
            puppet.expect_present(pages, touched, NOT_ON_DEMAND)
            puppet.verify(page)
            puppet.fill(page)
        for page in touched:
            puppet.verify(page)
        puppet.discard(pages)  # the second round gets the frames that the first has dirtied
        touched.clear()

    trial.suspect("fill_with_zeros counts each page once in counters.zero_fills.")
    with puppet.stage.counting(zero_fills=2, cow_copies=0):
        puppet.fault(pages[0], READ, Result.RESOLVED, major=False)
        puppet.fault(pages[1], WRITE, Result.RESOLVED, major=False)
    trial.suspect("fill_with_zeros leaves the frame clean: another zero fill would give the same.")
    expect(not puppet.stage.frame(puppet.pid, pages[0]).dirty, "it is clean", "it is dirty")
    trial.suspect("fill_with_zeros gets NULL from new_private_frame if the process was killed, and "
                  "must return FAULT_KILLED.")
    puppet.fault(pages[2], WRITE, Result.KILLED, dying=True)
    trial.suspect("Mapping can fail for lack of kernel memory. fill_with_zeros must return what "
                  "map_and_unpin does.")
    for _ in puppet.failing_allocations():
        puppet.fault(pages[-1], READ, Result.RESOLVED)
        puppet.expect_present([pages[-1]], {pages[-1]})
        puppet.discard(pages)
    puppet.stage.finish()


@SUITE.test(20, "region_index says which page of the file belongs at an address.")
def file_pages(trial: Trial) -> None:
    """The program's pages are read from its file when touched, and only once."""
    puppet = Puppet(trial)
    pages, touched = puppet.constants, set()
    before = puppet.guest.traffic()["files_read"]
    for page in trial.random.sample(pages, 10):
        puppet.verify(page)
        touched.add(page)
        puppet.expect_present(pages, touched, NOT_ON_DEMAND)
        expect(puppet.guest.memory.page(puppet.entry(page)) == puppet.page(page),
               f"the frame of {page:#x} holds the file's page", "it holds other bytes")
    frames = {page: puppet.frame(page) for page in touched}
    puppet.discard(pages)
    puppet.fill(puppet.map(len(touched)))
    for page in touched:
        puppet.verify(page)
        expect(puppet.frame(page) == frames[page],
               "a page that is only read is the page cache's own frame", "it was given a copy",
               "Copy a private page only when it is written, or is partly bss.")
    reads = puppet.guest.traffic()["files_read"] - before
    # The file system may need a block of its own, to find the pages.
    expect(10 <= reads <= 12, "10 pages are read from the disk", f"{reads} were", NOT_ON_DEMAND)
    puppet.stage.finish()


@file_pages.part
def ends_and_errors(trial: Trial) -> None:
    """The ends of a file, shared regions, and reads that fail."""
    data = trial.random.randbytes(11 * PAGE_SIZE + 100)
    puppet = Puppet(trial, Options(policy="fifo", tunables=["scope=local"]), data)
    stage, pages, shared = puppet.stage, puppet.map_file(12, 2), puppet.map_file(14, shared=True)
    trial.suspect("read_from_object: the file's pages are 0 to object_pages - 1, counted by "
                  "region_index, and any later one is FAULT_PAST_END.")
    for write in (READ, WRITE):
        for page in (pages[10], pages[11], shared[12]):
            puppet.fault(page, write, Result.PAST_END, major=False)
    for page in (pages[0], pages[9], shared[0]):
        puppet.fault(page + PAGE_SIZE - 1, READ, Result.RESOLVED, major=True)
        puppet.verify(page)
    puppet.fault(shared[11], READ, Result.RESOLVED, major=False)
    puppet.fault(pages[1], WRITE, Result.RESOLVED, major=True)
    puppet.fault(puppet.map(2, MAP_SHARED | MAP_ANONYMOUS)[1], READ, Result.RESOLVED, major=False)
    trial.suspect("read_from_object gives object_load the pool that space_pool names.")
    expect(not stage.frame(FILE, 2).in_global_pool,
           "under scope=local the page is in the process's pool", "it is in the global one")

    trial.suspect("read_from_object: an error of object_load is FAULT_UNREADABLE, but -EINTR is "
                  "FAULT_KILLED.")
    with stage.failing("file", "read", puppet.pid):
        for write in (READ, WRITE):
            puppet.fault(pages[2], write, Result.UNREADABLE)
    puppet.fault(pages[2], READ, Result.KILLED, dying=True)
    puppet.verify(pages[2])
    trial.suspect("Mapping can fail for lack of kernel memory. read_from_object must return what "
                  "map does.")
    for _ in puppet.failing_allocations():
        puppet.fault(pages[3], READ, Result.RESOLVED)
        puppet.expect_present([pages[3]], {pages[3]})
        puppet.discard(pages)

    trial.suspect("read_from_object copies only in a private region. A shared one maps the cache's "
                  "own frame, also for a write.")
    puppet.write_file(5)  # so that it has its room on the disk
    puppet.store(shared[5])
    puppet.verify_file(5)
    puppet.truncate(0)  # no file can be written yet
    stage.finish()


@file_pages.part
def one_page_for_two(trial: Trial) -> None:
    """Two processes want one page of a file at the same time."""
    first = with_file(trial)
    stage, pages = first.stage, first.map_file(12)
    shared = first.map_file(12, shared=True, protection=PROT_READ)
    first.verify(pages[11])  # so that the file system has read its own blocks
    second = first.fork()

    trial.suspect("A frame in the page cache may still be in transit. read_from_object must "
                  "wait_for_transit before it maps or copies it.")
    for page, write in ((pages[0], READ), (pages[1], WRITE), (shared[2], READ)):
        with stage.moving(files_read=1):
            first.pausing(Sleep.BEFORE_DISK).verify(page)
            second.touch(page, write)
            second.expect_present([page], set())
            first.resume()
        second.verify(page)

    trial.suspect("object_load also returns 0 if somebody else has begun to read the page. After "
                  "it, read_from_object must look again, at the transit too.")
    with stage.moving(files_read=1):
        first.pausing(Sleep.FOR_FRAME).verify(pages[3])
        second.pausing(Sleep.BEFORE_DISK).verify(pages[3])
        first.resume()
        second.resume()

    trial.suspect("After wait_for_transit the frame may have gone, as when its read has failed. "
                  "read_from_object must return that call's FAULT_AGAIN, and start over.")
    first.pausing(Sleep.BEFORE_DISK).fault(pages[4], READ, Result.UNREADABLE)
    second.verify(pages[4])
    with stage.failing("file", "read", first.pid):
        first.resume()
    first.pausing(Sleep.AFTER_DISK).verify(pages[5])
    second.fault(pages[5], READ, Result.RESOLVED, major=True)
    first.resume()

    trial.suspect("read_from_object must wait for any transit. A frame that is being written may "
                  "be a victim, and about to be freed.")
    first.start("a write of page 3 of the file", "pretend_write", FILE, 3)
    second.verify(shared[3])
    second.expect_present([shared[3]], set())
    first.resume()

    trial.suspect("A file can shrink while read_from_object sleeps. Compare the index with "
                  "object_pages at every step, also when the cache has the page.")
    first.pausing(Sleep.AFTER_DISK).fault(pages[9], WRITE, Result.PAST_END)
    second.truncate(9)
    first.resume()
    first.pausing(Sleep.FOR_FRAME).fault(pages[8], WRITE, Result.PAST_END)
    second.truncate(8)
    first.resume()
    stage.finish()


@SUITE.test(15, "A write to a private page of a file goes to a new frame, filled by page_copy, and "
                "never to the cache's frame.")
def private_copy(trial: Trial) -> None:
    """Writing to initialised data changes a copy, and leaves the file's page alone."""
    puppet = Puppet(trial)
    pages = puppet.variables
    for count, page in enumerate([pages[0], pages[-1], *trial.random.sample(pages[1:-1], 6)]):
        if count % 2:
            puppet.verify(page)
            puppet.expect_entry(page, WRITABLE, 0, "the cache's frame is mapped read-only")
        with puppet.stage.counting(cow_copies=1, zero_fills=0):
            puppet.store(page)
    puppet.verify(pages)
    puppet.discard(pages)
    puppet.verify(pages)

    trial.suspect("map_private_copy marks the copy dirty, and not the original.")
    puppet.fault(pages[0], WRITE, Result.RESOLVED)
    expect(puppet.stage.frame(puppet.pid, pages[0]).dirty, "the copy is dirty", "it is clean")
    puppet.discard(pages)
    expect(not puppet.stage.frame(puppet.pid, pages[0]).dirty, "the file's page is clean",
           "it is dirty")
    for mapped in (False, True):
        if mapped:
            puppet.verify(pages[0])
        trial.suspect("map_private_copy gets NULL from new_private_frame if the process was "
                      "killed, and must return FAULT_KILLED.")
        puppet.fault(pages[0], WRITE, Result.KILLED, dying=True)
        trial.suspect("Mapping can fail for lack of kernel memory. map_private_copy must return "
                      "what map_and_unpin does, which alone replaces the entry.")
        for _ in puppet.failing_allocations():
            puppet.fault(pages[0], WRITE, Result.RESOLVED)
            puppet.expect_entry(pages[0], PRESENT | WRITABLE, -1, "the copy is mapped writable")
            puppet.verify(pages[0])
            puppet.discard(pages)
            puppet.verify(pages[0 if mapped else 1])
    puppet.stage.finish()


@private_copy.part
def original_in_danger(trial: Trial) -> None:
    """While a process waits for the frame of its copy, the original is evicted or cut off."""
    first = with_file(trial)
    stage, pages = first.stage, first.map_file(12)
    second = first.fork()
    for index, mapped in ((0, False), (1, True)):
        (first if mapped else second).verify(pages[index])
        trial.suspect("map_private_copy must progress_hold the original before it asks for a "
                      "frame, or the original can be evicted and its frame used again.")
        first.pausing(Sleep.FOR_FRAME).store(pages[index])
        stage.drop(index)
        second.verify(pages[index + 2])
        first.resume()
        first.verify(pages[index])
    for index, mapped in ((11, False), (10, True)):
        (first if mapped else second).verify(pages[index])
        trial.suspect("After getting its frame, map_private_copy must ask was_cut_off. If so, it "
                      "releases the original, unpins the copy and returns FAULT_AGAIN.")
        first.pausing(Sleep.FOR_FRAME).fault(pages[index], WRITE, Result.PAST_END)
        second.truncate(index)
        first.resume()
    first.fault(pages[4], WRITE, Result.RESOLVED)
    trial.suspect("When was_cut_off, map_private_copy returns FAULT_AGAIN: the file may have "
                  "grown back meanwhile.")
    second.verify(pages[9])
    first.pausing(Sleep.FOR_FRAME).fault(pages[9], WRITE, Result.RESOLVED)
    second.truncate(9)
    second.truncate(10)
    first.resume()
    first.set_pages(pages[9], stage.file[9:])
    first.expect_present([pages[9]], {pages[9]})
    first.verify(pages[9])
    stage.finish()


@private_copy.part
def random_run(trial: Trial) -> None:
    """Three processes fault at random, and are paused at random."""
    chance.RandomRun(trial, "faults").run()


@private_copy.part
def crowd(trial: Trial) -> None:
    """Four processes fault on the same pages at once."""
    chance.crowd(trial, "faults")


@SUITE.test(10, "The last page of data is partly bss: even a reader needs a copy with that zeroed.")
def bss(trial: Trial) -> None:
    """Where data ends within a page, the rest of the page is zeros."""
    puppet = with_file(trial)
    stage, edge = puppet.stage, pages_from(puppet.variables.stop, 2)
    puppet.verify(edge)
    puppet.store(edge[0])
    puppet.verify(edge)

    for index, kept in enumerate((1, PAGE_SIZE - 1, trial.random.randrange(2, PAGE_SIZE - 1))):
        pages, write = puppet.map_file(2, 2 * index, kept=kept), index == 2
        puppet.verify_file(2 * index + 1)
        neighbours = puppet.map(3)
        puppet.fill(neighbours)
        puppet.discard(neighbours[1:2])  # the copy gets this frame, between the other two
        trial.suspect("map_private_copy zeroes the copy, and only the copy, from "
                      "page_offset(zeros_from) to the end of the page that is partly bss.")
        before = stage.counts().cow_copies
        puppet.fault(pages[1] + trial.random.randrange(kept), write, Result.RESOLVED)
        copies = stage.counts().cow_copies - before
        expect(copies == write, f"cow_copies grows by {int(write)}", f"it grew by {copies}",
               "map_private_copy counts a copy in counters.cow_copies only for a write.")
        expect(stage.frame(puppet.pid, pages[1]).dirty, "the copy is dirty", "it is clean",
               "map_private_copy marks a reader's copy dirty too, since no disk has its bytes.")
        puppet.store(pages[0])
        for area in (pages, neighbours):
            puppet.verify(area)
        puppet.verify_file(2 * index + 1)

    trial.suspect("map_private_copy zeroes the bss part only of a copy from the file, where "
                  "original->object is set. Any other copy has the program's own variables there.")
    puppet.fill(edge[0])
    puppet.protect(edge[:1], PROT_READ)
    puppet.protect(edge[:1], READ_WRITE)
    puppet.store(edge[0], word=0)
    puppet.verify(edge)
    stage.finish()


@SUITE.test(15, "Any touch within 8 MiB of the top grows the stack's region down to that page.")
def stack_growth(trial: Trial) -> None:
    """The stack grows on demand, as far as its limit."""
    puppet = Puppet(trial)
    room = range(STACK_LIMIT, KERNEL_BASE - MIB, PAGE_SIZE)

    def expect_stack_from(page: int) -> None:
        start, _, kind = puppet.guest.ask("region", puppet.pid, page) or (0, 0, 0)
        expect((start, kind) == (page, REGION_STACK), f"a stack region starts at {page:#x}",
               f"one of kind {kind} starts at {start:#x}" if start else "no region is there")

    pages = sorted(trial.random.sample(room[1:-40], 4), reverse=True)
    trial.suspect("check_access: when space_grow_stack gives -ENOMEM the result is "
                  "FAULT_NO_KERNEL_MEMORY, and any touch within 8 MiB of the top can be retried.")
    puppet.store(room[-1])
    for page, _ in zip(reversed(room[:-1]), puppet.failing_allocations()):
        puppet.fault(page, WRITE, Result.RESOLVED)
    grown = puppet.present(room)
    trial.suspect("space_grow_stack adds a stack region from the touched page up to the stack.")
    for count, page in enumerate(pages):
        puppet.touch(page, write=count % 2 == 0)
        expect_stack_from(page)
    trial.suspect("space_grow_stack: USER_END - USER_STACK_LIMIT itself is the lowest legal byte.")
    puppet.store(STACK_LIMIT, word=0)
    pages.append(STACK_LIMIT)
    puppet.expect_present(room, {*pages, *grown}, NOT_ON_DEMAND)
    for page in pages:
        puppet.verify(page)
    trial.suspect("space_grow_stack: the new region ends where the next one above starts.")
    puppet.call("munmap", room[-30], 4 * PAGE_SIZE)
    puppet.store(room[-29])
    expect_stack_from(room[-29])
    puppet.stage.finish()


@SUITE.test(5, "The stack must not grow below USER_END - USER_STACK_LIMIT.")
def stack_limit(trial: Trial) -> None:
    """One byte past the stack's limit is a bad access."""
    puppet = Puppet(trial)
    puppet.fault(STACK_LIMIT - 1, READ, Result.UNMAPPED)
    puppet.store(STACK_LIMIT + PAGE_SIZE)
    puppet.fault(STACK_LIMIT - 1, WRITE, Result.UNMAPPED)
    puppet.expect_killed("store", STACK_LIMIT - 4, 139)


@SUITE.test(5, "An address in no region is FAULT_UNMAPPED, unless the stack can grow to it.")
def no_region(trial: Trial) -> None:
    """A touch just outside a region kills the program."""
    puppet = Puppet(trial)
    pages = puppet.map(trial.random.randint(1, 9))
    puppet.verify(pages[-1])
    for address in (0, pages[0] - 1, pages.stop):
        puppet.fault(address, READ, Result.UNMAPPED)
    trial.suspect("space_grow_stack: there may be no region above the address, or one that is not "
                  "the stack. Then it is -EFAULT.")
    for address in (KERNEL_BASE, KERNEL_BASE + MIB, 2**32 - 1):
        puppet.fault(address, WRITE, Result.UNMAPPED)
    wall = puppet.map(pages_from(STACK_LIMIT + 2 * MIB, 1))
    for address in (wall[0] - 1, STACK_LIMIT + MIB):
        puppet.fault(address, WRITE, Result.UNMAPPED)
    puppet.store(wall.stop)
    puppet.expect_killed("load", pages.stop, 139)


@SUITE.test(10, "Ask region_allows before serving a fault. A refusal is FAULT_FORBIDDEN.")
def protection(trial: Trial) -> None:
    """Protection binds both the program and its system calls."""
    puppet = with_file(trial)
    read_only = puppet.map(1, protection=PROT_READ)[0]
    for address in (read_only, puppet.map(1, protection=PROT_NONE)[0], 4, puppet.constants[0]):
        puppet.attempt(f"read() into {address:#x}", -EFAULT, "pread", puppet.descriptor, address, 4)
    for rights in (PROT_NONE, PROT_READ, PROT_WRITE, PROT_EXEC):
        for page in (puppet.map(1, protection=rights)[0], puppet.map_file(1, protection=rights)[0]):
            for write in (WRITE, READ, WRITE):
                allowed = rights & PROT_WRITE if write else rights
                puppet.fault(page, write, Result.RESOLVED if allowed else Result.FORBIDDEN)
    puppet.verify(read_only)
    puppet.expect_killed("store", read_only, 139)


@protection.part
def states_of_mapped_pages(trial: Trial) -> None:
    """Pages that are hidden, or present already, stay in their frames."""
    puppet = with_file(trial)
    for pages in (puppet.map(3), puppet.map_file(3)):
        puppet.fill(pages[:2])
        puppet.verify(pages[2])
        trial.suspect("page_state: a present entry is PAGE_READY, unless it forbids this write.")
        frames = [puppet.frame(page) for page in pages]
        with puppet.stage.counting(cow_copies=0, zero_fills=0):
            puppet.fault(pages[0], WRITE, Result.RESOLVED)
            for page in pages:
                puppet.fault(page, READ, Result.RESOLVED)
        expect(frames == [puppet.frame(page) for page in pages], "no page moves", "one did")
        trial.suspect("page_state: an entry with PTE_HIDDEN is PAGE_HIDDEN, for any access and in "
                      "any region. It still has its frame.")
        puppet.protect(pages, PROT_NONE)
        puppet.fault(pages[0], READ, Result.FORBIDDEN)
        puppet.protect(pages, READ_WRITE)
        puppet.store(pages[1])
        puppet.verify(pages)
    puppet.stage.finish()


def expect_in_swap(trial: Trial, in_file: bool, write: bool) -> None:
    """The step after page_state is the swap lab's, so this ends the machine's useful life."""
    puppet = with_file(trial)
    page = (puppet.map_file(1) if in_file else puppet.map(1))[0]
    place = puppet.value("forged_state") - KERNEL_BASE
    trial.suspect("page_state: an entry with PTE_SWAPPED is PAGE_IN_SWAP, for any access. Ask that "
                  "before region->object, since a changed page of a file goes to swap too.")
    puppet.pausing(Sleep.FOR_FRAME)
    puppet.guest.send(puppet.pid, "forge", page, write, 5 * PAGE_SIZE | SWAPPED | USED)
    puppet.guest.wait(lambda: puppet.guest.wants_input, "page_state returns")
    puppet.guest.messages.clear()
    state = PAGE_STATES[puppet.guest.memory.word(place)]
    expect(state == "IN_SWAP", "page_state returns PAGE_IN_SWAP", f"it led to PAGE_{state}")


@protection.part
def swapped_page_of_a_file(trial: Trial) -> None:
    """page_state knows a swapped entry in a file's region."""
    expect_in_swap(trial, in_file=True, write=READ)


@protection.part
def write_to_swapped_page(trial: Trial) -> None:
    """page_state knows a swapped entry when it is written."""
    expect_in_swap(trial, in_file=False, write=WRITE)
