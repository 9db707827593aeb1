"""An eager fork keeps processes apart too, so every test first makes sure that pages are shared."""

from ...machine.mmu import ACCESSED, DIRTY, HIDDEN, LOCKED, PRESENT, SWAPPED, USED, WRITABLE
from ...machine.options import PAGE_SIZE, Options
from ..abi import ENOMEM, MAP_ANONYMOUS, MAP_SHARED, PROT_NONE, PROT_READ, READ_WRITE, Result, Sleep
from ..failure import Failure, expect
from ..guest import signed
from ..pages import MASK, pages_from
from ..puppet import Puppet
from ..stage import FILE
from ..tables import TABLE_SPAN, describe
from ..trial import Trial
from ..verdicts import Suite
from . import chance
from .faults import WRITE, with_file

SUITE = Suite()

EAGER = "fork still copies eagerly. Give the child the parent's frames and slots themselves."
WHEREABOUTS = -PAGE_SIZE | PRESENT | HIDDEN | SWAPPED


def expect_sharing(parent: Puppet, child: Puppet, pages: range | list[int]) -> None:
    """Both processes name the same frames and slots, and neither may write."""
    for page in pages:
        entry = parent.entry(page)
        if entry & WRITABLE and entry & (PRESENT | HIDDEN):
            copied = parent.guest.memory.copies_of(parent.page(page)) > 1
            raise Failure(
                f"after fork the parent's page at {page:#x} is shared and read-only",
                f"its entry is {describe(entry)}",
                EAGER if copied else "The parent was left writable by inherit_pages. Both must "
                "fault on a write, whether the entry is present or hidden.",
            )
    for page in pages:
        ours, theirs = child.entry(page), parent.entry(page)
        moved = ours & PRESENT and child.frame(page) != parent.frame(page)
        child.expect_entry(page, WHEREABOUTS, theirs,
                           f"the child's entry names what the parent's does: {describe(theirs)}",
                           EAGER if moved else "")
        expect(not (ours & WRITABLE and ours & (PRESENT | HIDDEN)),
               f"the child's page at {page:#x} is read-only",
               f"its entry is {describe(ours)}", "The child was left writable by inherit_pages.")


def fork_sharing(parent: Puppet, pages: range | list[int]) -> Puppet:
    child = parent.fork()
    expect_sharing(parent, child, pages)
    return child


def filled(trial: Trial, count: int = 12, frames: int | None = None) -> tuple[Puppet, range]:
    puppet = Puppet(trial, Options(policy="fifo", frames=frames))
    pages = puppet.map(count)
    puppet.fill(pages)
    return puppet, pages


def verify_all(pages: range, *puppets: Puppet) -> None:
    for puppet in puppets:
        puppet.verify(pages)


def store_in_place(puppet: Puppet, page: int) -> None:
    frame = puppet.frame(page)
    with puppet.stage.counting(cow_copies=0):
        puppet.store(page)
        expect(puppet.frame(page) == frame,
               f"the page at {page:#x} stays in its frame, which nobody else has", "it was copied")


@SUITE.test(20, "Use mapping_add for the child's entries, so that the reverse map knows of them. "
                "Flush the parent's TLB, or it goes on writing to the stack that they share. "
                "If the checker names a writable page, the parent was left writable, or the child.")
def shares(trial: Trial) -> None:
    """fork copies no page, and reading copies none either."""
    parent, pages = filled(trial)
    child = fork_sharing(parent, pages)
    verify_all(pages, parent, child)
    expect_sharing(parent, child, pages)
    parent.reap(child)
    parent.verify(pages)
    parent.stage.finish()


@shares.part
def kinds_of_entry(trial: Trial) -> None:
    """The child gets every kind of entry, but not the bits that are the parent's own."""
    parent = with_file(trial)
    stage, private = parent.stage, parent.map(4)
    wide = parent.map(pages_from(0x90000000 + TABLE_SPAN - PAGE_SIZE, 2050))
    sparse = [wide[0], wide[1], wide[-1], private[0], private[3]]
    for page in sparse:
        parent.store(page)
    parent.call("mlock", private[3], PAGE_SIZE)
    parent.guest.ask("collect", parent.pid, private[0])
    copies, shared = parent.map_file(2), parent.map_file(3, first=4, shared=True)
    anonymous = parent.map(1, MAP_SHARED | MAP_ANONYMOUS)
    parent.verify(copies)
    parent.verify(anonymous)
    parent.verify(shared[1])
    parent.write_file(4)  # which gives it room, and so lets it be mapped writable
    parent.store(shared[0])
    before = {page: parent.entry(page) for page in (*sparse, *copies, *shared, *anonymous)}

    trial.suspect("inherit_pages gives the child each entry from the region's first page to its "
                  "last, in every table and of a file too, with only the handout's bits.")
    child = fork_sharing(parent, [*sparse, *copies, wide[2], private[1]])
    trial.suspect("inherit_pages gives mapping_add only PTE_PRESENT, PTE_HIDDEN and PTE_WRITABLE, "
                  "and takes nothing but PTE_WRITABLE from the parent.")
    for page, entry in before.items():
        child.expect_entry(page, ACCESSED | DIRTY | LOCKED | USED, 0, "the child has none of the "
                           "parent's accessed, dirty, locked and used bits")
        parent.expect_entry(page, LOCKED, entry, "the parent's lock stays")
    for page in sparse:
        expect(stage.frame(parent.pid, page).dirty, f"{page:#x} stays dirty", "it is clean")
    trial.suspect("In a shared region inherit_pages leaves the parent its rights, and gives the "
                  "child the same frame, with no right that the parent lacks.")
    for page in (*shared, *anonymous):
        parent.expect_entry(page, WHEREABOUTS | WRITABLE, before[page], "the parent's entry stays")
        child.expect_entry(page, WHEREABOUTS | WRITABLE & ~before[page], before[page],
                           f"the child's entry is as the parent's: {describe(before[page])}")
    parent.store(shared[0])
    child.verify(shared)
    parent.truncate(0)  # no file can be written yet
    stage.finish()


@shares.part
def fork_without_memory(trial: Trial) -> None:
    """Each of fork's allocations fails in turn."""
    parent = Puppet(trial)
    pages = parent.map(pages_from(0x90000000 + TABLE_SPAN - 2 * PAGE_SIZE, 5))
    parent.fill(pages)
    for page in (pages[0], pages[4]):  # so that a swapped and a present entry each start a table
        parent.evict(page)
    trial.suspect("When pagetable_walk or mapping_add fails, inherit_pages must return false, "
                  "whatever happens later, and hold no reference that no entry accounts for.")
    for _ in parent.failing_allocations():
        result = signed(parent.value("fork"))
        if result != -ENOMEM:
            child = parent.child(result)
            expect_sharing(parent, child, pages)
            parent.reap(child)
    parent.fill(pages)
    parent.verify(pages)
    parent.stage.finish()


@SUITE.test(20, "A frame with a second mapping, or of a file, is not exclusive: copy it.")
def copies(trial: Trial) -> None:
    """A write by either process copies that page, and the other does not see it."""
    parent, pages = filled(trial)
    variables = parent.variables
    parent.verify(variables)
    parent.store(variables[0])
    parent.store(variables[1])
    child = fork_sharing(parent, pages)
    written = trial.random.sample(pages, 6)
    with parent.stage.counting(cow_copies=10):
        for count, page in enumerate([*written, *variables[:4]]):
            (parent, child)[count % 2].store(page)
    for area in (pages, variables):
        verify_all(area, parent, child)
    expect_sharing(parent, child, [page for page in pages if page not in written])

    parent.fill(variables.stop)
    child = fork_sharing(parent, [variables.stop])
    trial.suspect("The faults lab's map_private_copy must zero the bss part only of a copy from "
                  "the file, where original->object is set.")
    child.store(variables.stop, word=0)
    child.verify(variables.stop)
    parent.stage.finish()


@copies.part
def page_of_a_file(trial: Trial) -> None:
    """A store to a private mapping never reaches the file, though nobody else maps the page."""
    puppet = with_file(trial)
    pages = puppet.map_file(2)
    trial.suspect("frame_is_exclusive must say no for a frame of an object, however few map it, "
                  "and copy_on_write must then copy.")
    puppet.verify(pages)
    expect(not puppet.guest.value("exclusive", FILE, 0), "its frame is not exclusive", "it is")
    puppet.store(pages[0])
    puppet.verify_file(0)
    puppet.verify(pages)
    puppet.stage.finish()


@copies.part
def copying_at_once(trial: Trial) -> None:
    """While a process waits for the frame of its copy, the other user writes, leaves or evicts."""
    parent, pages = filled(trial)
    stage, child = parent.stage, fork_sharing(parent, pages)
    trial.suspect("copy_on_write leaves the entry alone until map_private_copy replaces it. Until "
                  "then the frame has two users, and neither may write to it.")
    for page, order in zip(pages, ((parent, child), (child, parent))):
        parent.pausing(Sleep.FOR_FRAME).store(page)
        child.pausing(Sleep.FOR_FRAME).store(page)
        for puppet in order:
            puppet.resume()
        verify_all(pages, parent, child)
    parent.pausing(Sleep.FOR_FRAME).store(pages[2])
    child.discard(pages[2:3])
    parent.resume()
    trial.suspect("The faults lab's map_private_copy must hold the original while it gets a frame, "
                  "and release it afterwards.")
    parent.pausing(Sleep.FOR_FRAME).store(pages[3])
    child.evict(pages[3])
    child.store(pages[4])
    parent.resume()
    verify_all(pages, parent, child)
    trial.suspect("copy_on_write must return what map_private_copy does, which can fail.")
    child.fault(pages[5], WRITE, Result.KILLED, dying=True)
    for page, _ in zip(pages[5:], child.failing_allocations()):
        child.fault(page, WRITE, Result.RESOLVED)
        child.expect_entry(page, WRITABLE, WRITABLE, "the copy is writable")
    verify_all(pages, parent, child)
    stage.finish()


@SUITE.test(10, "The parent's TLB still allowed the write. Flush it after clearing PTE_WRITABLE.")
def parent_first(trial: Trial) -> None:
    """A store by the parent just after fork does not reach the child."""
    parent, pages = filled(trial)
    for address in (pages[0], trial.random.choice(pages), pages[-1]):
        value = trial.random.getrandbits(32)
        parent.note_store(address, value.to_bytes(4, "little"))
        child = parent.child(parent.call("fork", address, value))
        parent.note_store(address, (~value & MASK).to_bytes(4, "little"))
        verify_all(pages, child, parent)
        parent.reap(child)
    fork_sharing(parent, pages)
    parent.stage.finish()


@SUITE.test(15, "A frame with one user left needs no copy. Make its entry writable.")
def last_user(trial: Trial) -> None:
    """The last user of a frame writes to it in place."""
    parent, pages = filled(trial)
    children = [fork_sharing(parent, pages) for _ in range(2)]
    copied, abandoned, returned, unwritten = trial.random.sample(pages, 4)
    for child in children:
        child.store(copied)
    store_in_place(parent, copied)
    verify_all(pages, *children)
    for child in children:
        parent.reap(child)
    store_in_place(parent, abandoned)
    parent.protect(pages, PROT_READ)
    parent.protect(pages, READ_WRITE)
    store_in_place(parent, abandoned)
    trial.suspect("frame_is_exclusive: the swap cache's own reference to a slot is no second user.")
    parent.evict(returned)
    parent.verify(returned)
    store_in_place(parent, returned)
    trial.suspect("copy_on_write only adds PTE_WRITABLE to an exclusive frame's entry. The other "
                  "bits stay, such as the lock and the dirty bit.")
    parent.fault(unwritten, WRITE, Result.RESOLVED)
    for page in (returned, unwritten):
        parent.evict(page)
    parent.call("mlock", copied, PAGE_SIZE)
    parent.reap(parent.fork())
    store_in_place(parent, copied)
    parent.expect_entry(copied, LOCKED, LOCKED, "the page stays locked")
    parent.verify(pages)
    parent.stage.finish()


@SUITE.test(20, "Each entry that names a slot holds a reference to it, and a frame whose slot "
                "another entry names is not exclusive.")
def swapped(trial: Trial) -> None:
    """Pages in swap are shared by their slots, and fork reads none back."""
    parent, pages = filled(trial, count=48, frames=24)
    early = pages[:12]
    expect(not parent.present(early), "the first pages have been evicted", "they are present")
    puppets = [parent, fork_sharing(parent, early)]
    for count, page in enumerate(trial.random.sample(early, 8)):
        writer, other = puppets[count % 2], puppets[1 - count % 2]
        if count >= 4:
            writer.verify(page)
        writer.store(page)
        other.verify(page)
    verify_all(pages, *puppets)
    parent.reap(puppets[1])
    parent.verify(pages)
    parent.stage.finish()


@swapped.part
def fork_and_disk(trial: Trial) -> None:
    """Parent and child fault on one slot at once, and a fork comes during an eviction."""
    parent, pages = filled(trial)
    stage, evictor = parent.stage, parent.fork()
    evictor.discard(pages)
    for page in pages[:4]:
        parent.evict(page)
    parent.verify(pages[3])
    trial.suspect("inherit_pages: a present page that still has its slot is shared by its frame.")
    child = fork_sharing(parent, pages)
    trial.suspect("The swap lab's read_from_swap must look in the swap cache again after it gets "
                  "a frame, and wait for a page in transit.")
    for page, point in ((pages[0], Sleep.FOR_FRAME), (pages[1], Sleep.BEFORE_DISK)):
        with stage.moving(swap_read=1):
            parent.pausing(point).verify(page)
            child.verify(page)
            parent.resume()
    trial.suspect("frame_is_exclusive: a frame has another user for each entry that still names "
                  "its slot. Ask swap_slot_is_shared.")
    parent.store(pages[2])
    child.store(pages[3])
    verify_all(pages, child, parent)
    parent.reap(child)

    for page, fails in ((pages[4], False), (pages[5], True)):
        parent.store(page)
        trial.suspect("A victim's entry is hidden during its write, and may still be writable. "
                      "inherit_pages makes it read-only too, and the child's hidden.")
        evictor.pausing(Sleep.BEFORE_DISK).evict(page, parent)
        child = fork_sharing(parent, [page])
        if fails:
            stage.fail_once("swap", "write")
        evictor.resume()
        parent.store(page)
        verify_all(pages, child, parent)
    stage.finish()


@SUITE.test(5, "A hidden entry has a frame too. The child's must be hidden, and both read-only.")
def hidden(trial: Trial) -> None:
    """Pages behind PROT_NONE are inherited as well."""
    parent, pages = filled(trial)
    parent.evict(pages[0])
    parent.protect(pages[:8], PROT_NONE)
    parent.protect(pages[8:], PROT_READ)
    child = fork_sharing(parent, pages)
    for puppet in (child, parent):
        puppet.protect(pages, READ_WRITE)
        puppet.store(trial.random.choice(pages[1:8]))
        puppet.store(trial.random.choice(pages[8:]))
    verify_all(pages, parent, child)
    parent.stage.finish()


@SUITE.test(10, "A frame or a slot can have any number of users, and they leave in any order.")
def generations(trial: Trial) -> None:
    """Four generations write at random, in too little memory."""
    first, pages = filled(trial, count=40, frames=32)
    line = [first]
    for _ in range(3):
        line.append(fork_sharing(line[-1], pages[:2]))
        line[-1].fill(pages[trial.random.randrange(4, 32):][:4])
    for puppet in trial.random.choices(line, k=12):
        puppet.verify(pages[trial.random.randrange(32):][:8])
        puppet.store(trial.random.choice(pages))
    while len(line) > 1:
        verify_all(pages, *line)
        line[-2].reap(line.pop())
    first.verify(pages)
    first.stage.finish()


@generations.part
def random_run(trial: Trial) -> None:
    """Three processes fork, fault and evict at random, and are paused at random."""
    chance.RandomRun(trial, "cow").run()


@generations.part
def crowd(trial: Trial) -> None:
    """Four processes share pages and page at once, in too little memory."""
    chance.crowd(trial, "cow")
