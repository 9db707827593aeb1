"""Some of these give one region a few frames of its own, so that every count is exact. In the
others memory is plentiful, and the driver has a process evict just the page that the test names.
"""

from ...machine import failures
from ...machine.mmu import HIDDEN, PRESENT, SWAPPED
from ...machine.options import PAGE_SIZE, Options
from ..abi import EIO, ENOSPC, PROT_NONE, PROT_READ, READ_WRITE, TRANSIT_WRITE, Result, Sleep
from ..failure import expect
from ..puppet import Puppet
from ..stage import FILE, exact_pool
from ..tables import describe
from ..trial import Trial
from ..verdicts import Suite
from . import chance, slots
from .faults import READ, WRITE, with_file

SUITE = Suite()

FRAMES = 6
DRIVER_ATTEMPTS = 3  # at each request, in kernel/block.c

LOST_WRITE = "A dirty page was dropped. Read its dirty bit after frame_hide, and write it out."


def expect_in_slot(puppet: Puppet, page: int) -> int:
    entry = puppet.entry(page)
    expect(entry & (SWAPPED | PRESENT | HIDDEN) == SWAPPED,
           f"the entry of the evicted page {page:#x} names a slot", f"it is {describe(entry)}",
           "" if entry else f"{LOST_WRITE} entry_without_frame then names its slot.")
    expect(puppet.guest.slot(entry // PAGE_SIZE) == puppet.page(page),
           f"slot {entry // PAGE_SIZE} of the swap image holds the page at {page:#x}",
           "it holds other bytes", f"{LOST_WRITE} Or swap_out gave two pages one slot.")
    return entry // PAGE_SIZE


def expect_in_swap(puppet: Puppet, pages: range) -> None:
    """Each page, having been written, is in a frame or else in the slot that its entry names."""
    present = puppet.present(pages)
    expect(len(present) <= FRAMES, f"at most {FRAMES} pages are present", f"{len(present)} are")
    for page in sorted(set(pages) - present):
        expect_in_slot(puppet, page)


def overfill(trial: Trial, swap: int | None = None) -> tuple[Puppet, range]:
    puppet = Puppet(trial, exact_pool("fifo", FRAMES, swap))
    pages = puppet.map_in_pool(trial.random.randint(3 * FRAMES, 4 * FRAMES))
    puppet.fill(pages)
    expect_in_swap(puppet, pages)
    return puppet, pages


def owner_and_other(trial: Trial, count: int = 8) -> tuple[Puppet, Puppet, range]:
    """Only the first has touched the pages."""
    owner = with_file(trial)
    pages = owner.map(count)
    other = owner.fork()
    owner.fill(pages)
    return owner, other, pages


def share_slots(owner: Puppet, sharer: Puppet, pages: range) -> None:
    """Read-only, since nothing before the cow lab would copy them."""
    for puppet in (owner, sharer):
        puppet.protect(pages, PROT_READ)
    for page in pages:
        owner.evict(page)
        expect_in_slot(owner, page)
        sharer.start("a copy of an entry", "share_slot", owner.pid, page)
        sharer.pages[page] = owner.pages[page]


@SUITE.test(15, "Eviction writes the page to a slot and leaves the slot's number in its entry. The "
                "entry holds one reference to the slot, and the swap cache another.")
def round_trip(trial: Trial) -> None:
    """Pages go out to swap and come back unchanged."""
    puppet, pages = overfill(trial)
    for page in trial.random.sample(pages, len(pages)):
        puppet.verify(page)
    expect_in_swap(puppet, pages)
    puppet.stage.finish()


@round_trip.part
def pages_of_files(trial: Trial) -> None:
    """A file's pages go back to the file, and private copies of them to swap."""
    puppet = with_file(trial)
    stage, pages = puppet.stage, puppet.map_file(4, first=1, kept=100)
    puppet.verify(pages)
    trial.suspect("A clean page of a file is just dropped. It has an index and no slot, so "
                  "entry_without_frame must ask frame_slot, and give PTE_EMPTY.")
    with stage.moving(swap_write=0, files_write=0):
        puppet.evict(pages[1])
    puppet.expect_entry(pages[1], -1, 0, "the entry is empty")
    for page in (pages[0], pages[3]):
        if page == pages[0]:
            puppet.store(page)
        trial.suspect("A private copy goes to swap like any dirty page.")
        puppet.evict(page)
        puppet.expect_entry(page, SWAPPED, SWAPPED, "the copy's entry names a slot",
                            "The faults lab's map_private_copy must mark every copy dirty.")
        trial.suspect("The faults lab's page_state must look for PTE_SWAPPED before it looks at "
                      "the region's object. Then read_from_swap brings the copy back.")
        puppet.verify(page)
    trial.suspect("writeback gives a frame with an object to object_store, and not to swap_out.")
    puppet.write_file(6)
    with stage.moving(swap_write=0):
        puppet.evict_file_page(6)
    stage.expect_on_disk([6], "after its eviction")
    puppet.verify_file(6)

    other, shared = puppet.fork(), puppet.map_file(4, first=7, shared=True)
    again = puppet.map_file(4, first=7, shared=True)
    for index, writer in enumerate((shared, again)):
        puppet.verify(shared[index])
        puppet.call("make_room", FILE, 7 + index)
        puppet.call("writeback", FILE, 7 + index, 1)
        puppet.discard(shared)
        puppet.verify(shared[index])
        puppet.verify(again[index])
        puppet.store(writer[index])
        trial.suspect("A frame can have several entries, and any of them the dirty bit. evict must "
                      "hide them all, with frame_hide.")
        other.pausing(Sleep.BEFORE_DISK).evict_file_page(7 + index)
        puppet.expect_present([shared[index], again[index]], set())
        other.resume()
        stage.expect_on_disk([7 + index], "after its eviction")
    stage.finish()


@SUITE.test(15, "A clean page needs no write. One read from swap is clean, and keeps its slot.")
def clean_pages(trial: Trial) -> None:
    """A page is written only when it is dirty."""
    puppet, pages = overfill(trial)
    for _ in range(2):
        puppet.verify(pages)
    traffic = puppet.guest.traffic()
    for name, wanted in (("swap_write", len(pages)), ("swap_read", 2 * len(pages))):
        expect(traffic[name] == wanted,
               f"storing to {len(pages)} pages and reading them twice takes {wanted} {name}s",
               f"QEMU counted {traffic[name]}")
    puppet.discard(pages)
    trial.suspect("A page of zeros that was only read is clean (see the faults lab's "
                  "fill_with_zeros). evict drops it, and entry_without_frame gives PTE_EMPTY.")
    with puppet.stage.moving(swap_write=0):
        puppet.verify(pages)
    puppet.expect_entry(pages[0], -1, 0, "the entry is empty")
    trial.suspect("evict tells reclaim_finish whether the victim was written.")
    puppet.store(pages[-1])
    with puppet.stage.counting(evictions=FRAMES, clean_evictions=FRAMES - 1):
        puppet.verify(pages[:FRAMES])
    puppet.stage.finish()


@SUITE.test(10, "A page that is changed after swap-in is dirty again, and its old copy is stale.")
def dirty_again(trial: Trial) -> None:
    """A change after swap-in survives the next eviction."""
    puppet, pages = overfill(trial)
    for page in trial.random.choices(pages, k=30):
        if trial.random.random() < 0.5:
            puppet.verify(page)
        puppet.store(page)
        expect_in_swap(puppet, pages)
    puppet.verify(pages)
    puppet.stage.finish()


@dirty_again.part
def store_during_a_write(trial: Trial) -> None:
    """A page that stays mapped while it is written, as by msync, is changed meanwhile."""
    owner, other, pages = owner_and_other(trial)

    def hide(page: int) -> None:
        """Which moves the entry's dirty bit into the frame."""
        owner.protect(page, PROT_NONE)
        owner.protect(page, READ_WRITE)

    def write_in_place(page: int) -> None:
        other.attempt(f"a writeback of the page at {page:#x}", 0, "writeback", owner.pid, page, 1)

    trial.suspect("writeback must frame_clear_dirty, so that the page needs no second write.")
    hide(pages[0])
    with owner.stage.moving(swap_write=1):
        write_in_place(pages[0])
        owner.evict(pages[0])
    expect_in_slot(owner, pages[0])

    trial.suspect("writeback must clear the dirty bit before the write, and not touch it after one "
                  "that succeeds. Otherwise a store during the write is forgotten.")
    other.pausing(Sleep.AFTER_DISK)
    write_in_place(pages[1])
    owner.store(pages[1])
    if not owner.busy:  # a writeback may also make stores wait
        hide(pages[1])
    other.resume()
    owner.evict(pages[1])
    owner.verify(pages[1])
    owner.stage.finish()


@dirty_again.part
def several_pages_at_once(trial: Trial) -> None:
    """writeback gets several pages of a file."""
    puppet = with_file(trial)
    stage, other, indices = puppet.stage, puppet.fork(), range(2, 6)
    for index in indices:
        puppet.write_file(index)

    def expect_all(dirty: bool, aim: str) -> None:
        for index in indices:
            frame = stage.frame(FILE, index)
            expect((frame.transit, frame.dirty, frame.write_failed) == (0, dirty, dirty),
                   f"{aim}, page {index} of the file is not in transit, and "
                   f"{'both dirty and' if dirty else 'neither dirty nor'} write_failed",
                   f"transit is {frame.transit}, dirty {frame.dirty} and write_failed "
                   f"{frame.write_failed}")

    trial.suspect("writeback does each of its steps for all `count` frames. After a failure all "
                  "are dirty and write_failed, and after a success none.")
    other.pausing(Sleep.BEFORE_DISK)
    other.attempt("a writeback of four pages", -EIO, "writeback", FILE, indices[0], len(indices))
    for index in indices:
        expect(stage.frame(FILE, index).transit == TRANSIT_WRITE,
               f"during the write, page {index} of the file is in TRANSIT_WRITE", "it is not")
    with stage.failing("file", "write", other.pid):
        other.resume()
    expect_all(True, "after the failure")
    other.attempt("a writeback of four pages", 0, "writeback", FILE, indices[0], len(indices))
    expect_all(False, "after the success")
    stage.expect_on_disk(range(12), "after the success")


@SUITE.test(10, "A slot is leaked, or the search for a free one does not wrap round to slot 1.")
def slot_reuse(trial: Trial) -> None:
    """A swap disk with little to spare lasts for ever."""
    puppet, pages = overfill(trial, swap=(4 * FRAMES + 3) * PAGE_SIZE)
    for turn in range(6):
        if turn % 3 == 2:
            puppet.discard(pages)
        puppet.fill(pages)
        puppet.verify(pages)
    expect(not any(puppet.guest.slot(0)), "slot 0 is never used", "it was written")
    puppet.stage.finish()


slot_reuse.part(slots.table_of_slots)


@SUITE.test(10, "Every slot but 0 can be used, and the count of free slots must be exact. "
                "A full disk is no bug in the kernel, so it must not panic.")
def swap_full(trial: Trial) -> None:
    """When swap is full the program is killed, and the kernel lives."""
    count = trial.random.randint(30, 40)
    puppet = Puppet(trial, exact_pool("fifo", FRAMES, swap=(count + 1) * PAGE_SIZE))
    pages = puppet.map_in_pool(count + FRAMES + 1)
    puppet.fill(pages[:-1])
    expect_in_swap(puppet, pages[:-1])
    trial.suspect("With an exact count of free slots, slots_alloc knows that none is free. "
                  "swap_out then returns -ENOSPC, and writeback makes the page dirty again.")
    puppet.attempt("a writeback with swap full", -ENOSPC, "writeback", puppet.pid, pages[-2], 1)
    expect(puppet.stage.frame(puppet.pid, pages[-2]).dirty, "the page is dirty", "it is clean")
    puppet.expect_killed("store", pages[-1], 137)


@SUITE.test(10, "Hide the victim before its write starts, or its owner can change it meanwhile. "
                "It stays in its frame, in TRANSIT_WRITE, until the write has ended.")
def write_order(trial: Trial) -> None:
    """While a victim is being written, it is not mapped."""
    owner, other, pages = owner_and_other(trial)
    for page, point, write in zip(pages, [Sleep.BEFORE_DISK, Sleep.AFTER_DISK] * 2, (1, 1, 0, 0)):
        other.pausing(point).evict(page, owner)
        owner.expect_entry(page, PRESENT, 0, "the victim is not present during its write")
        owner.touch(page, bool(write))
        owner.expect_entry(page, PRESENT, 0, "a touch waits for the end of the write")
        other.resume()
        owner.verify(page)

    trial.suspect("The victim's owner may let go of it during the write. evict still frees the "
                  "frame, with reclaim_finish, and the slot goes with it.")
    with owner.stage.counting(frames_used=-1, slots_free=0):
        other.pausing(Sleep.BEFORE_DISK).evict(pages[4], owner)
        owner.discard(pages[4:5])
        other.resume()

    trial.suspect("swap_out takes its slot, and enters the frame in the swap cache, before it "
                  "sleeps. Another eviction can start meanwhile.")
    third = other.fork()
    other.pausing(Sleep.BEFORE_DISK).evict(pages[5], owner)
    third.evict(pages[6], owner)
    other.resume()
    for page in pages[5:7]:
        expect_in_slot(owner, page)
    owner.verify(pages)
    owner.stage.finish()


@SUITE.test(10, "The entry was made present before the read had finished. Read first, then map.")
def read_order(trial: Trial) -> None:
    """A page is not present until its contents have arrived."""
    owner, other, pages = owner_and_other(trial)
    stage = owner.stage
    for page in pages:
        owner.evict(page)
    owner.pausing(Sleep.BEFORE_DISK).verify(pages[0])
    owner.expect_entry(pages[0], PRESENT, 0, "the page is not present before it has been read")
    owner.resume()

    trial.suspect("read_from_swap gets NULL from new_private_frame if the process was killed, and "
                  "must return FAULT_KILLED.")
    owner.fault(pages[1], READ, Result.KILLED, dying=True)
    for page, write in ((pages[1], READ), (pages[2], WRITE)):
        owner.fault(page, write, Result.RESOLVED, major=True)
    trial.suspect("Mapping can fail for lack of kernel memory. read_from_swap must return what map "
                  "does, and the page waits in the swap cache.")
    for _ in owner.failing_allocations():
        with stage.moving(swap_read=1):
            owner.fault(pages[3], READ, Result.RESOLVED)
        owner.expect_present([pages[3]], {pages[3]})
        owner.evict(pages[3])
    owner.verify(pages)

    copies = owner.map_file(12)
    for index, point in ((11, Sleep.FOR_FRAME), (10, Sleep.AFTER_DISK)):
        owner.store(copies[index])
        owner.evict(copies[index])
        trial.suspect("While read_from_swap sleeps, for a frame or for the disk, a truncation can "
                      "empty the entry and free its slot. Look at the entry again after each.")
        owner.pausing(point).fault(copies[index], READ, Result.PAST_END)
        other.truncate(index)
        owner.resume()
    stage.finish()


@read_order.part
def one_slot_for_two(trial: Trial) -> None:
    """Two processes want the page of one slot at the same time, as they will after a fork."""
    first, second, pages = owner_and_other(trial)
    stage = first.stage
    share_slots(first, second, pages)

    trial.suspect("read_from_swap looks in the swap cache first, and maps the frame that it finds. "
                  "swap_in leaves the frame there.")
    with stage.moving(swap_read=1):
        first.verify(pages[0])
        second.fault(pages[0], READ, Result.RESOLVED, major=False)
        second.verify(pages[0])
    trial.suspect("entry_without_frame takes a reference for each entry that it makes.")
    with stage.moving(swap_write=0):
        first.evict(pages[0])
    expect(expect_in_slot(first, pages[0]) == expect_in_slot(second, pages[0]),
           "both entries name one slot", "they name two")

    trial.suspect("swap_in enters the frame in the swap cache, in TRANSIT_READ, before the read "
                  "starts. read_from_swap waits for such a frame, and does not map it.")
    for page, point in ((pages[1], Sleep.BEFORE_DISK), (pages[2], Sleep.AFTER_DISK)):
        with stage.moving(swap_read=1):
            first.pausing(point).verify(page)
            second.verify(page)
            second.expect_present([page], set())
            first.resume()

    trial.suspect("Getting a frame sleeps, and a sharer may read the page meanwhile. Then "
                  "read_from_swap must look in the swap cache again, and unpin its own frame.")
    with stage.moving(swap_read=2):
        first.pausing(Sleep.FOR_FRAME).fault(pages[3], READ, Result.RESOLVED, major=False)
        second.verify(pages[3])
        first.resume()
        first.verify(pages[3])
        first.pausing(Sleep.FOR_FRAME).verify(pages[4])
        second.pausing(Sleep.BEFORE_DISK).verify(pages[4])
        first.resume()
        second.resume()

    trial.suspect("If its read fails, swap_in takes the frame out of the swap cache. Whoever has "
                  "waited for it in read_from_swap must start over, and not map it.")
    first.pausing(Sleep.BEFORE_DISK).fault(pages[5], READ, Result.UNREADABLE)
    second.verify(pages[5])
    with stage.failing("swap", "read", first.pid):
        first.resume()

    trial.suspect("Mapping can fail for lack of kernel memory. read_from_swap must return what map "
                  "does.")
    first.verify(pages[6])
    second.value("fail_allocation", 1)
    second.fault(pages[6], READ, Result.RESOLVED)
    second.value("fail_allocation", 0)
    second.expect_present([pages[6]], {pages[6]})
    for puppet in (first, second):
        puppet.verify(pages)
    stage.finish()


@SUITE.test(5, "After a failed write the page is dirty, out of the swap cache, and not evicted. A "
               "failed read is FAULT_UNREADABLE, and leaves nothing in the cache.")
def disk_errors(trial: Trial) -> None:
    """A failed write loses nothing, and a failed read kills the program."""
    count, chosen = 4 * FRAMES, exact_pool("fifo", FRAMES)
    write, read = trial.random.randint(1, count - FRAMES), count + trial.random.randint(1, FRAMES)
    chosen.fail = [failures.parse(f"swap-write:{write + n}") for n in range(DRIVER_ATTEMPTS)]
    chosen.fail.append(failures.parse(f"swap-read:{read}+"))
    puppet = Puppet(trial, chosen)
    pages = puppet.map_in_pool(count)
    puppet.fill(pages)
    puppet.verify(pages)
    puppet.guest.send(puppet.pid, "sum", pages[0], count)
    puppet.guest.expect_end(135, "a page that cannot be read kills the program, with status 135")


@disk_errors.part
def after_an_error(trial: Trial) -> None:
    """A request that has failed leaves everything ready for the next."""
    owner, other, pages = owner_and_other(trial)
    stage = owner.stage
    owner.evict(pages[1])
    owner.store(pages[1])
    for page in pages[:2]:  # with no slot, and with a stale one
        trial.suspect("After a failed write swap_out takes the frame out of the swap cache, and "
                      "returns the error. writeback makes it dirty again, and evict leaves it.")
        stage.fail_once("swap", "write")
        writes = owner.guest.traffic()["swap_write"]
        other.evict(page, owner)
        if owner.guest.traffic()["swap_write"] == writes:  # else a second attempt has succeeded
            frame = stage.frame(owner.pid, page)
            expect(frame.dirty and frame.write_failed and not frame.slot,
                   "the page is dirty and write_failed, and has no slot", f"dirty is "
                   f"{frame.dirty}, write_failed {frame.write_failed} and slot {frame.slot}")
        owner.verify(page)
        other.evict(page, owner)
        expect_in_slot(owner, page)

    trial.suspect("The victim's owner may let go of it during a write that fails. Then evict must "
                  "free it, with frame_free_if_unused.")
    with stage.counting(frames_used=-1):
        other.pausing(Sleep.BEFORE_DISK).evict(pages[2], owner)
        owner.discard(pages[2:3])
        stage.fail_once("swap", "write")
        other.resume()

    trial.suspect("After a failed read swap_in takes the frame out of the swap cache, and returns "
                  "the error. read_from_swap unpins the frame, and returns FAULT_UNREADABLE.")
    with stage.failing("swap", "read", owner.pid), stage.counting(frames_used=0, slots_free=0):
        owner.fault(pages[0], READ, Result.UNREADABLE)
    owner.verify(pages)

    trial.suspect("A file's page whose write has failed stays in memory too: writeback makes it "
                  "dirty again, and evict leaves it.")
    owner.write_file(3)
    with stage.failing("file", "write", other.pid):
        other.evict_file_page(3)
    owner.verify_file(3)
    owner.truncate(0)
    stage.finish()


@SUITE.test(10, "A victim may be another process's. Use the frame's own mappings, not `current`.")
def two_processes(trial: Trial) -> None:
    """Two processes with the same addresses evict each other's pages."""
    parent = Puppet(trial, Options(frames=24, policy="fifo"))
    pages, child = parent.map(20), parent.fork()
    for puppet in (parent, child) * 3:
        puppet.verify(pages)
        puppet.verify(puppet.variables, "A changed global must come back from swap: see evict, "
                      "and the faults lab's page_state and map_private_copy.")
        puppet.store(trial.random.choice(puppet.variables))
        puppet.verify(trial.random.choice(puppet.constants))
        puppet.fill(pages)
    writes = parent.guest.traffic()["swap_write"]
    expect(writes >= 4 * len(pages), "most pages go to swap in each turn", f"{writes} did in all")
    parent.reap(child)
    parent.stage.finish()


@two_processes.part
def random_run(trial: Trial) -> None:
    """Three processes fault and evict at random, and are paused at random."""
    chance.RandomRun(trial, "swap").run()


@two_processes.part
def crowd(trial: Trial) -> None:
    """Four processes page at once, in too little memory."""
    chance.crowd(trial, "swap")
