"""What has been written back is read from the disk image, while the machine still runs."""

import os

from ...options import PAGE_SIZE, Options
from ..failure import expect
from ..guest import signed
from ..puppet import (
    MAP_PRIVATE, MAP_SHARED, O_RDONLY, O_RDWR, PROT_READ, READ_WRITE, ZEROS, Puppet,
)
from ..trial import Trial
from ..verdicts import Suite

SUITE = Suite()

MS_SYNC = 4
EBADF, EACCES = 9, 13


class Mapper(Puppet):
    """A puppet with a random file open, whose blocks the host has found on the disk."""

    def __init__(self, trial: Trial, count: int = 24, frames: int | None = None) -> None:
        data = trial.random.randbytes(count * PAGE_SIZE)
        super().__init__(trial, Options(policy="fifo", frames=frames), data)
        self.disk = trial.cleanup.enter_context(open(trial.disk, "r+b")).fileno()
        image = trial.disk.read_bytes()
        self.places = [image.find(page) for page in self.file]
        expect(min(self.places) > 0, "the file is on the disk", "it has been overwritten")
        self.descriptor = self.call("open", O_RDWR)
        self.first = trial.random.randint(1, 5)

    def map_file(self, flags: int, count: int = 16) -> range:
        """From page `first` on."""
        return self.map(count, flags, self.descriptor, self.first)

    def sync(self, pages: range) -> None:
        self.call("msync", pages[0], len(pages) * PAGE_SIZE, MS_SYNC)

    def on_disk(self, index: int) -> bytes:
        return os.pread(self.disk, PAGE_SIZE, self.places[index])

    def expect_file_on_disk(self, when: str) -> None:
        for index, page in enumerate(self.file):
            expect(self.on_disk(index) == page,
                   f"{when}, the disk has what page {index} of the file should hold",
                   "it has other bytes")


@SUITE.test(15, "The region needs the file's object, a reference to it, and the "
                "offset as first_index.")
def read(trial: Trial) -> None:
    """A mapping shows the file from its offset on, a page at a time."""
    puppet = Mapper(trial)
    mappings = [puppet.map_file(flags) for flags in (MAP_SHARED, MAP_PRIVATE)]
    puppet.call("close", puppet.descriptor)
    for pages in mappings:
        touched = set(trial.random.sample(pages, 5))
        for page in touched:
            puppet.verify(page)
        puppet.expect_present(pages, touched, "mmap loads nothing. Faults do.")
        puppet.call("munmap", pages[0], len(pages) * PAGE_SIZE)
    puppet.finish()


@SUITE.test(10, "A private mapping's writes never reach the file, so msync skips its region.")
def private(trial: Trial) -> None:
    """Writes to a private mapping stay private, even of a file opened read-only."""
    puppet = Mapper(trial)
    puppet.descriptor = puppet.call("open", O_RDONLY)
    pages = puppet.map_file(MAP_PRIVATE)
    for page in trial.random.sample(pages, 5):
        puppet.store(page)
    puppet.sync(pages)
    puppet.sync(puppet.map(2))
    puppet.verify(pages[0], len(pages))
    puppet.finish()
    puppet.expect_file_on_disk("at the end")


@SUITE.test(20, "msync gives addresses, and object_sync takes the file's page indices: convert "
                "with region_index. The range includes its first page and not its end.")
def msync(trial: Trial) -> None:
    """msync puts a range's changes on the disk, and exit the rest."""
    puppet = Mapper(trial)
    pages = puppet.map_file(MAP_SHARED)
    puppet.fill(pages[0], len(pages))
    start, end = trial.random.randint(1, 5), trial.random.randint(9, 14)
    puppet.sync(pages[start:end])
    for n in range(start, end):
        expect(puppet.on_disk(puppet.first + n) == puppet.page(pages[n]),
               f"after msync the disk has page {puppet.first + n} of the file", "it has old bytes")
    puppet.finish()
    puppet.expect_file_on_disk("at the end")


@SUITE.test(15, "Write only what frame_dirty reports, and clear the dirty bit of every entry.")
def only_dirty(trial: Trial) -> None:
    """Clean pages are not written."""
    puppet = Mapper(trial)
    pages = puppet.map_file(MAP_SHARED)
    puppet.verify(pages[0], len(pages))
    for page in trial.random.sample(pages, 5):
        puppet.store(page)
    puppet.sync(pages)
    puppet.expect_file_on_disk("after msync")
    # Behind the kernel's back, so that any further write shows.
    for place in puppet.places:
        os.pwrite(puppet.disk, ZEROS, place)
    puppet.sync(pages)
    written = sum(puppet.on_disk(index) != ZEROS for index in range(len(puppet.file)))
    expect(written == 0, "a second msync writes no page", f"it wrote {written}")


@SUITE.test(15, "After clearing a dirty bit, flush that TLB entry, or the processor will not set "
                "the bit at the next store. That bit is in the entry: frame_dirty sees it, and "
                "frame->dirty does not.")
def write_again(trial: Trial) -> None:
    """A store after msync makes the page dirty again."""
    puppet = Mapper(trial)
    pages = puppet.map_file(MAP_SHARED)
    chosen = trial.random.sample(pages, 4)
    for turn in range(1, 4):
        for page in chosen:
            puppet.store(page)
        puppet.sync(pages)
        puppet.expect_file_on_disk(f"after msync number {turn}")
    puppet.finish()


@SUITE.test(10, "A shared page is the cache's own frame, for every process: never copy it.")
def sharing(trial: Trial) -> None:
    """Two processes share a file's pages, through eviction too."""
    puppet = Mapper(trial, count=64, frames=32)
    pages = puppet.map_file(MAP_SHARED, 56)
    puppet.fill(pages[0], len(pages))
    puppet.fork(1)
    for turn in range(6):
        page = trial.random.choice(pages[-8:])
        puppet.store(page)
        puppet.switch(1 - turn % 2)
        puppet.verify(page)
    puppet.verify(pages[0], len(pages))
    puppet.finish()
    puppet.expect_file_on_disk("at the end")


@SUITE.test(10, "A hole has no block. Call object_make_room before the first write is allowed.")
def holes(trial: Trial) -> None:
    """A page in a hole gets its block at the first write."""
    puppet = Mapper(trial, count=2)
    puppet.call("ftruncate", puppet.descriptor, 24 * PAGE_SIZE)
    puppet.file += [bytearray(ZEROS) for _ in range(22)]
    pages = puppet.map_file(MAP_SHARED)
    page = trial.random.choice(pages[2:])
    puppet.verify(page)
    puppet.fill(page)
    puppet.sync(pages)
    expect(puppet.page(page) in trial.disk.read_bytes(), "after msync the page is on the disk",
           "it is nowhere in the image")
    puppet.finish()


@SUITE.test(5, "A shared mapping of a file that is not open for writing is never_writable.")
def refusals(trial: Trial) -> None:
    """No mapping can write to a file that was opened read-only."""
    puppet = Mapper(trial)
    file = puppet.call("open", O_RDONLY)
    page = puppet.map(1, MAP_SHARED, file, protection=PROT_READ)[0]
    for what, errno, command, numbers in (
        ("a writable mmap", EACCES, "mmap", (0, PAGE_SIZE, READ_WRITE, MAP_SHARED, file)),
        ("mprotect to writable", EACCES, "mprotect", (page, PAGE_SIZE, READ_WRITE)),
        ("mmap of a closed descriptor", EBADF, "mmap", (0, PAGE_SIZE, PROT_READ, MAP_SHARED, 30)),
    ):
        result = signed(puppet.guest.value(command, *numbers))
        expect(result == -errno, f"{what} returns {-errno}", f"it returned {result}")
    puppet.finish()
