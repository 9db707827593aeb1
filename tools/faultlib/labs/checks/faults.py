"""Memory is plentiful here, and file pages come from the program's own file."""

from ...options import MIB, PAGE_SIZE
from ..failure import expect
from ..guest import signed
from ..puppet import (
    CONSTANT_PAGES, MADV_DONTNEED, O_RDONLY, PROT_NONE, PROT_READ, VARIABLE_PAGES, Puppet,
    pages_from,
)
from ..tables import KERNEL_BASE, WRITABLE, describe, frame_of
from ..trial import Trial
from ..verdicts import Suite

SUITE = Suite()

STACK_LIMIT = KERNEL_BASE - 8 * MIB
EFAULT = 14
NOT_ON_DEMAND = "One fault brings in one page: the one that was touched."


def expect_killed(puppet: Puppet, command: str, address: int) -> None:
    puppet.guest.send(command, address, 1)
    puppet.guest.expect_end(139, f"a {command} at {address:#x} kills the program, with status 139")


@SUITE.test(20, "A new frame is full of old data. Zero it, map it and unpin it.")
def zero_fill(trial: Trial) -> None:
    """Untouched pages cost nothing, and appear as zeros when touched."""
    puppet = Puppet(trial)
    pages = puppet.map(2048)
    touched: set[int] = set()
    for _ in range(2):
        for page in trial.random.sample(pages, 6):
            puppet.touch(page, write=len(touched) % 2 == 0)
            touched.add(page)
            puppet.expect_present(pages, touched, NOT_ON_DEMAND)
            puppet.verify(page)
            puppet.fill(page)
        for page in touched:
            puppet.verify(page)
        puppet.discard(pages)  # the second round gets the frames that the first has dirtied
        touched.clear()
    puppet.finish()


@SUITE.test(20, "region_index says which page of the file belongs at an address.")
def file_pages(trial: Trial) -> None:
    """The program's pages are read from its file when touched, and only once."""
    puppet = Puppet(trial)
    pages, touched = pages_from(puppet.constants, CONSTANT_PAGES), set()
    before = puppet.guest.traffic()["files_read"]
    for page in trial.random.sample(pages, 10):
        puppet.verify(page)
        touched.add(page)
        puppet.expect_present(pages, touched, NOT_ON_DEMAND)
        expect(puppet.guest.memory.page(puppet.entry(page)) == puppet.page(page),
               f"the frame of {page:#x} holds the file's page", "it holds other bytes")
    frames = {page: frame_of(puppet.entry(page)) for page in touched}
    puppet.call("madvise", pages[0], len(pages) * PAGE_SIZE, MADV_DONTNEED)
    pages_in_use = puppet.map(len(touched))
    puppet.fill(pages_in_use[0], len(touched))
    for page in touched:
        puppet.verify(page)
        expect(frame_of(puppet.entry(page)) == frames[page],
               "a page that is only read is the page cache's own frame", "it was given a copy",
               "Copy a private page only when it is written, or is partly bss.")
    reads = puppet.guest.traffic()["files_read"] - before
    # The file system may need a block of its own, to find the pages.
    expect(10 <= reads <= 12, "10 pages are read from the disk", f"{reads} were", NOT_ON_DEMAND)
    puppet.finish()


@SUITE.test(15, "A write to a private page of a file goes to a new frame, filled by page_copy, and "
                "never to the cache's frame.")
def private_copy(trial: Trial) -> None:
    """Writing to initialised data changes a copy, and leaves the file's page alone."""
    puppet = Puppet(trial)
    pages = pages_from(puppet.variables, VARIABLE_PAGES)
    originals = [bytearray(puppet.page(page)) for page in pages]
    for count, page in enumerate(trial.random.sample(pages, 8)):
        if count % 2:
            puppet.verify(page)
            expect(not puppet.entry(page) & WRITABLE, "the cache's frame is mapped read-only",
                   f"the entry is {describe(puppet.entry(page))}")
        puppet.store(page)
    puppet.verify(pages[0], len(pages))
    puppet.call("madvise", pages[0], len(pages) * PAGE_SIZE, MADV_DONTNEED)
    puppet.set_pages(pages[0], originals)
    puppet.verify(pages[0], len(pages))
    puppet.finish()


@SUITE.test(10, "The last page of data is partly bss: even a reader needs a copy with that zeroed.")
def bss(trial: Trial) -> None:
    """Where data ends within a page, the rest of the page is zeros."""
    puppet = Puppet(trial)
    page = puppet.variables + VARIABLE_PAGES * PAGE_SIZE
    puppet.verify(page, 2)
    puppet.store(page)
    puppet.verify(page, 2)
    puppet.finish()


@SUITE.test(15, "Any touch within 8 MiB of the top grows the stack's region down to that page.")
def stack_growth(trial: Trial) -> None:
    """The stack grows on demand, as far as its limit."""
    puppet = Puppet(trial)
    room = range(STACK_LIMIT, KERNEL_BASE - MIB, PAGE_SIZE)
    pages = [*sorted(trial.random.sample(room[1:], 4), reverse=True), STACK_LIMIT, room[-1]]
    for page in pages:
        puppet.store(page)
    puppet.expect_present(room, set(pages), NOT_ON_DEMAND)
    for page in pages:
        puppet.verify(page)
    puppet.finish()


@SUITE.test(5, "The stack must not grow below USER_END - USER_STACK_LIMIT.")
def stack_limit(trial: Trial) -> None:
    """One byte past the stack's limit is a bad access."""
    puppet = Puppet(trial)
    puppet.store(STACK_LIMIT)
    expect_killed(puppet, "store", STACK_LIMIT - 4)


@SUITE.test(5, "An address in no region is FAULT_UNMAPPED, unless the stack can grow to it.")
def no_region(trial: Trial) -> None:
    """A touch just outside a region kills the program."""
    puppet = Puppet(trial)
    pages = puppet.map(trial.random.randint(1, 9))
    puppet.verify(pages[-1])
    expect_killed(puppet, "load", pages.stop)


@SUITE.test(10, "Ask region_allows before serving a fault. A refusal is FAULT_FORBIDDEN.")
def protection(trial: Trial) -> None:
    """Protection binds both the program and its system calls."""
    puppet = Puppet(trial, data=trial.random.randbytes(16))
    file = puppet.call("open", O_RDONLY)
    read_only = puppet.map(1, protection=PROT_READ)[0]
    for address in (read_only, puppet.map(1, protection=PROT_NONE)[0], 4, puppet.constants):
        result = signed(puppet.guest.value("read", file, address, 4))
        expect(result == -EFAULT, f"read() into {address:#x} fails with EFAULT",
               f"it gave {result}")
    puppet.verify(read_only)
    expect_killed(puppet, "store", read_only)
