"""What has been written back is read from the disk image, while the machine still runs."""

import os
import struct

from ...machine.mmu import LOCKED, PRESENT, WRITABLE
from ...machine.options import PAGE_SIZE, Options
from ..abi import (
    EACCES, EBADF, EIO, ENODEV, ENOMEM, ENOSPC, EOVERFLOW, MAP_ANONYMOUS, MAP_FIXED, MAP_PRIVATE,
    MAP_SHARED, O_RDONLY, O_WRONLY, PROT_EXEC, PROT_READ, PROT_WRITE, READ_WRITE, Result, Sleep,
)
from ..failure import expect
from ..guest import signed
from ..pages import MASK, ZEROS
from ..puppet import Puppet
from ..stage import FILE
from ..trial import Trial
from ..verdicts import Suite
from . import chance
from .faults import READ, WRITE

SUITE = Suite()

LONGEST_REQUEST = 256  # pages: BLOCK_MAX_PAGES


class Mapper(Puppet):
    """A puppet with a random file open."""

    def __init__(self, trial: Trial, size: int = 24 * PAGE_SIZE, frames: int | None = None) -> None:
        super().__init__(trial, Options(policy="fifo", frames=frames), trial.random.randbytes(size))
        self.first = trial.random.randint(1, 5)

    def map_part(self, flags: int = MAP_SHARED, count: int = 16) -> range:
        """From page `first` on."""
        return self.map(count, flags, first=self.first)

    def expect_file_on_disk(self, when: str) -> None:
        self.stage.expect_on_disk(range(len(self.stage.file)), when)

    def sync_just(self, pages: range, wanted: list[int] | range, error: int = 0) -> None:
        """msync must write these pages of the file, and none of the others."""
        stage = self.stage
        others = {i: stage.on_disk(i) for i in range(len(stage.file)) if i not in wanted}
        for index in others:  # behind the kernel's back, so that any write shows
            self.overwrite(index, ZEROS)
        self.sync(pages, error)
        stage.expect_on_disk(wanted, "after msync")
        for index, contents in others.items():
            expect(stage.on_disk(index) == ZEROS, f"msync writes only pages {list(wanted)} of the "
                   "file", f"it wrote page {index}")
            self.overwrite(index, contents)

    def overwrite(self, index: int, contents: bytes) -> None:
        with open(self.stage.trial.disk, "r+b") as image:
            os.pwrite(image.fileno(), contents, self.stage.place_on_disk(index))


@SUITE.test(15, "The region needs the file's object, a reference to it, and the "
                "offset as first_index.")
def read(trial: Trial) -> None:
    """A mapping shows the file from its offset on, a page at a time."""
    puppet = Mapper(trial)
    with puppet.stage.counting(file_references=2):
        mappings = [puppet.map_part(flags) for flags in (MAP_SHARED, MAP_PRIVATE)]
    puppet.call("close", puppet.descriptor)
    for pages in mappings:
        touched = {pages[0], pages[-1], *trial.random.sample(pages, 3)}
        for page in touched:
            puppet.verify(page)
        puppet.expect_present(pages, touched, "mmap loads nothing. Faults do.")
        puppet.call("munmap", pages[0], len(pages) * PAGE_SIZE)
    puppet.stage.finish()


@SUITE.test(10, "A private mapping's writes never reach the file, so sync_region skips its region, "
                "and attach_file lets it be written however the file was opened.")
def private(trial: Trial) -> None:
    """Writes to a private mapping stay private, even of a file opened read-only."""
    puppet = Mapper(trial)
    stage, descriptor = puppet.stage, puppet.call("open", O_RDONLY)
    pages = puppet.map(16, MAP_PRIVATE, first=puppet.first, descriptor=descriptor)
    puppet.verify(pages[:8])
    for page in (pages[0], pages[-1], *trial.random.sample(pages, 3)):
        puppet.store(page)
    puppet.protect(pages, PROT_READ)
    puppet.protect(pages, READ_WRITE)
    puppet.verify(pages)
    puppet.verify_file(puppet.first, "The cow lab's frame_is_exclusive must say no for a frame of "
                       "an object.")

    trial.suspect("sync_region does nothing for a private region, nor for anonymous memory, which "
                  "has an object too when it is shared.")
    puppet.write_file(puppet.first + 1)
    puppet.sync_just(pages, [])
    for flags in (MAP_PRIVATE, MAP_SHARED):
        anonymous = puppet.map(2, flags | MAP_ANONYMOUS)
        puppet.fill(anonymous)
        with stage.moving(swap_write=0):
            puppet.sync_just(anonymous, [])
    stage.finish()
    puppet.expect_file_on_disk("at the end")


@SUITE.test(20, "msync gives addresses, and object_sync takes the file's page indices: convert "
                "with region_index. The range includes its first page and not its end.")
def msync(trial: Trial) -> None:
    """msync puts a range's changes on the disk, and power-off the rest."""
    puppet = Mapper(trial)
    pages, first = puppet.map_part(), puppet.first
    puppet.fill(pages)
    start, end = trial.random.randint(1, 5), trial.random.randint(9, 14)
    puppet.sync_just(pages[start:end], range(first + start, first + end))

    trial.suspect("The range of msync may start below a region and end above it. sync_region takes "
                  "only the pages that lie in both.")
    whole, row = puppet.map(24, MAP_SHARED), puppet.reserve(8)
    puppet.map(row[:2])
    puppet.map(row[2:4], MAP_SHARED, first=10)
    puppet.map(row[4:6], MAP_SHARED, PROT_READ, 1, puppet.call("open", O_RDONLY))
    puppet.map(row[6:])
    puppet.fill(whole)
    puppet.sync_just(row, [1, 2, 10, 11])
    puppet.fill(whole)
    puppet.sync_just(row[3:5], [1, 11])
    trial.suspect("At power-off object_sync must write every dirty page of the file.")
    puppet.stage.finish()
    puppet.expect_file_on_disk("at the end")


def sync_to_the_end(trial: Trial, size: int) -> None:
    puppet = Mapper(trial, size)
    count = len(puppet.stage.file)
    pages = puppet.map(count + 2, MAP_SHARED)
    trial.suspect("object_sync goes up to object_pages, which counts a last page that is only "
                  "partly the file's, and gives writeback at most BLOCK_MAX_PAGES at a time.")
    if count > 1:
        puppet.fill(pages[:count - 1])
    puppet.store(pages[count - 1], word=3)
    puppet.sync(pages)
    puppet.expect_file_on_disk("after msync")
    trial.suspect("object_sync must stop at object_pages, however large `end` is.")
    puppet.store(pages[count - 1], word=4)
    puppet.attempt("an object_sync of all pages", 0, "object_sync", 0, MASK)
    puppet.attempt("an object_sync past the end", 0, "object_sync", count + 1, MASK)
    puppet.stage.expect_on_disk([count - 1], "after object_sync")
    puppet.stage.finish()


@msync.part
def tiny_file(trial: Trial) -> None:
    """A file of 100 bytes is written back."""
    sync_to_the_end(trial, 100)


@msync.part
def long_file(trial: Trial) -> None:
    """A file with more dirty pages than one request takes, and a partial last one."""
    sync_to_the_end(trial, (LONGEST_REQUEST + 20) * PAGE_SIZE + 100)


@msync.part
def failing_writes(trial: Trial) -> None:
    """A write that fails is reported, once, and loses nothing."""
    puppet = Mapper(trial)
    stage, pages = puppet.stage, puppet.map(8, MAP_SHARED)
    for page in pages[::2]:
        puppet.store(page)
    trial.suspect("object_sync tries each dirty page once, goes on after a failure, and in the end "
                  "returns the object's write_error. sync_region passes that on.")
    with stage.failing("file", "write", puppet.pid):
        puppet.sync(pages, EIO)
    stage.fail_once("file", "write")
    puppet.sync(pages, EIO)
    written = [index for index in range(0, 8, 2) if stage.on_disk(index) == stage.file[index]]
    expect(len(written) >= 3, "one write fails, and the other 3 pages are written",
           f"{len(written)} are on the disk")
    trial.suspect("object_sync must reset write_error once it has returned it.")
    puppet.sync(pages)
    puppet.expect_file_on_disk("after an msync that succeeds")

    trial.suspect("object_sync returns write_error also if the write that failed was an earlier "
                  "one, such as an eviction's, and even if it finds nothing to write itself.")
    for dirty in (True, False):
        puppet.store(pages[1])
        stage.fail_once("file", "write")
        puppet.evict_file_page(1)
        if not dirty:
            puppet.call("writeback", FILE, 1, 1)
            for index in range(8):
                puppet.evict_file_page(index)
        puppet.sync(pages, EIO)
        puppet.sync(pages)
        puppet.expect_file_on_disk("after an msync that succeeds")
    stage.finish()


@SUITE.test(15, "Write only what frame_dirty reports, and clear the dirty bit of every entry.")
def only_dirty(trial: Trial) -> None:
    """Clean pages are not written."""
    puppet = Mapper(trial)
    pages, first = puppet.map_part(), puppet.first
    trial.suspect("object_sync writes only what frame_dirty reports, and goes on past a page that "
                  "is clean or is not in the cache.")
    puppet.verify(pages[3:9])
    dirty = [1, 4, 5, 7, 11, 15]
    for n in dirty:
        puppet.store(pages[n])
    puppet.write_file(first + 13)
    puppet.sync_just(pages, sorted(first + n for n in (*dirty, 13)))
    trial.suspect("frame_clear_dirty clears the frame's own flag, and the bit of every entry.")
    puppet.sync_just(pages, [])
    others = [puppet.map_part(), puppet.map_part()]
    for writers in ((pages, *others), (pages,), others[:1], others[1:]):
        for mapping in writers:
            puppet.store(mapping[4])
        puppet.sync_just(pages, [first + 4])
        puppet.sync_just(pages, [])
    puppet.stage.finish()


@SUITE.test(15, "After clearing a dirty bit, flush that TLB entry, or the processor will not set "
                "the bit at the next store. That bit is in the entry: frame_dirty sees it, and "
                "frame->dirty does not.")
def write_again(trial: Trial) -> None:
    """A store after msync makes the page dirty again."""
    puppet = Mapper(trial)
    stage, mappings = puppet.stage, [puppet.map_part(), puppet.map_part()]
    chosen = trial.random.sample(range(16), 4)
    for turn, pages in enumerate([mappings[0]] * 3 + mappings[::-1] * 2, 1):
        for n in chosen:
            puppet.store(pages[n])
        puppet.sync(pages)
        puppet.expect_file_on_disk(f"after msync number {turn}")

    trial.suspect("frame_clear_dirty flushes each entry in its own space, whoever is running, and "
                  "leaves the page accessed and locked if it was.")
    page = mappings[0][chosen[0]]
    puppet.call("mlock", page, PAGE_SIZE)
    puppet.store(page)
    puppet.guest.ask("test_and_clear", puppet.pid, page)
    puppet.store(page)
    puppet.guest.ask("clear_dirty", puppet.pid, page)
    frame = stage.frame(puppet.pid, page)
    expect(frame.accessed and not frame.dirty, "the page is accessed, and clean",
           f"accessed is {frame.accessed}, and dirty {frame.dirty}")
    puppet.expect_entry(page, LOCKED, LOCKED, "the page stays locked")
    puppet.store(page)
    stage.finish()
    puppet.expect_file_on_disk("at the end")


@write_again.part
def during_a_write(trial: Trial) -> None:
    """Stores, msyncs and evictions come while another process is writing a page."""
    first = Mapper(trial)
    stage, pages = first.stage, first.map(8, MAP_SHARED)
    second, third = first.fork(), first.fork()

    trial.suspect("The swap lab's writeback must clear the dirty bit before the write, and not "
                  "after it. Otherwise a store during another process's msync is lost.")
    second.store(pages[0])
    first.pausing(Sleep.AFTER_DISK).sync(pages)
    second.store(pages[0])
    first.resume()
    second.sync(pages)
    first.expect_file_on_disk("after both msyncs")

    trial.suspect("A page in TRANSIT_WRITE looks clean. object_sync must wait until that write has "
                  "ended, however often it is woken, and then look at the same index again.")
    for case in ("plain", "changed", "failed"):
        for page in pages[:3]:
            second.store(page)
        first.pausing(Sleep.BEFORE_DISK if case != "changed" else Sleep.AFTER_DISK)
        first.start("a write of page 1 of the file", "writeback", FILE, 1, 1)
        if case == "changed":
            second.store(pages[1])
        second.sync(pages[1:2] if case != "changed" else pages, EIO if case == "failed" else 0)
        third.value("getpid")
        expect(second.busy or stage.on_disk(1) == stage.file[1],
               "msync waits for the write that is under way", "it returned before that ended")
        if case == "failed":
            stage.fail_once("file", "write")
        first.resume()
        stage.expect_on_disk([1], "after msync")
        second.sync(pages)

    trial.suspect("While writeback or frame_wait sleeps, a frame may be evicted and used again. "
                  "object_sync must go by index, and look each page up afresh.")
    heir = first.map(1, MAP_PRIVATE, first=10)[0]
    first.verify(heir)
    with stage.moving(swap_write=0):
        second.store(pages[1])
        first.pausing(Sleep.BEFORE_DISK).evict_file_page(1, then_write=heir)
        second.sync(pages[1:2])
        expect(second.busy, "msync waits for an eviction's write", "it returned before that ended")
        first.resume()
        second.verify(pages[1])
        for page in pages[::2]:
            second.store(page)
        first.pausing(Sleep.AFTER_DISK).sync(pages)
        for index in (1, 2, 4):
            second.evict_file_page(index)
        third.fill(third.map(3))
        first.resume()
    first.expect_file_on_disk("after msync")

    trial.suspect("A frame in TRANSIT_READ is not dirty: object_sync must not write it.")
    second.pausing(Sleep.BEFORE_DISK).verify(pages[7])
    first.sync(pages)
    second.resume()
    first.expect_file_on_disk("after msync")

    trial.suspect("The file can shrink while object_sync sleeps, which frees frames. Look each "
                  "page up afresh.")
    for page in pages[::2]:
        second.store(page)
    first.pausing(Sleep.AFTER_DISK).sync(pages)
    second.truncate(3)
    first.resume()
    first.expect_file_on_disk("after msync")
    stage.finish()


@SUITE.test(10, "A shared page is the cache's own frame, for every process: never copy it.")
def sharing(trial: Trial) -> None:
    """Two processes share a file's pages, through eviction too."""
    parent = Mapper(trial, 64 * PAGE_SIZE, frames=32)
    pages, anonymous = parent.map_part(count=56), parent.map(4, MAP_SHARED | MAP_ANONYMOUS)
    parent.fill(pages)
    puppets = [parent, parent.fork()]
    for turn in range(8):
        page = trial.random.choice(pages[-8:] if turn < 4 else anonymous)
        puppets[1 - turn % 2].verify(page)
        puppets[turn % 2].store(page)
        puppets[1 - turn % 2].verify(page)
    for area in (pages, anonymous):
        puppets[1].verify(area)
    parent.stage.finish()
    parent.expect_file_on_disk("at the end")


@sharing.part
def random_run(trial: Trial) -> None:
    """Three processes store, sync and evict at random, and are paused at random."""
    chance.RandomRun(trial, "mmap").run()


@sharing.part
def crowd(trial: Trial) -> None:
    """Four processes store and sync at once, in too little memory."""
    chance.crowd(trial, "mmap")


@SUITE.test(10, "A hole has no block. Call object_make_room before the first write is allowed.")
def holes(trial: Trial) -> None:
    """A page in a hole gets its block at the first write."""
    puppet = Mapper(trial, 2 * PAGE_SIZE)
    stage = puppet.stage
    puppet.truncate(12)
    pages, index = puppet.map(12, MAP_SHARED), trial.random.randrange(2, 12)
    puppet.verify(pages[index])
    puppet.fill(pages[index])
    puppet.sync(pages)
    expect(puppet.page(pages[index]) in trial.disk.read_bytes(),
           "after msync the page is on the disk", "it is nowhere in the image")
    trial.suspect("sync_region must call fs_sync_range, which also writes where the blocks are.")
    blocks = struct.pack("<2I", *(stage.place_on_disk(n) // PAGE_SIZE for n in range(2)))
    (block,) = struct.unpack_from("<I", stage.read_disk(trial.first_disk.index(blocks)), 4 * index)
    expect(stage.read_disk(block * PAGE_SIZE) == puppet.page(pages[index]),
           "after msync the file's inode on the disk leads to the page", "it does not")
    stage.finish()


@holes.part
def no_room(trial: Trial) -> None:
    """object_make_room fails, or sleeps while the page is wanted or cut off."""
    first = Mapper(trial, 12 * PAGE_SIZE)
    stage, pages = first.stage, first.map(12, MAP_SHARED)
    second = first.fork()
    trial.suspect("write_to_shared: -ENOSPC is FAULT_DISK_FULL, -ENOMEM is FAULT_NO_KERNEL_MEMORY, "
                  "and any other error FAULT_UNREADABLE. The entry then stays read-only.")
    for error, result in (
        (ENOSPC, Result.DISK_FULL), (EIO, Result.UNREADABLE), (EACCES, Result.UNREADABLE),
        (ENOMEM, Result.RESOLVED),
    ):
        first.guest.ask("refuse_room", error)
        first.fault(pages[0], WRITE, result)
        first.expect_entry(pages[0], WRITABLE, WRITABLE * (result == Result.RESOLVED),
                           "the entry is writable only once the page has room")

    trial.suspect("write_to_shared makes the entry writable only once the frame has_room, and "
                  "changes none of its other bits. Another process may have made that room.")
    second.verify(pages[1])
    second.call("mlock", pages[1], PAGE_SIZE)
    first.pausing(Sleep.FOR_ROOM).store(pages[1], word=0)
    if first.busy:
        first.expect_entry(pages[1], WRITABLE, 0, "the entry is read-only until there is room")
    first.resume()
    second.store(pages[1], word=1)
    second.expect_entry(pages[1], LOCKED | PRESENT | WRITABLE, -1, "it is locked and writable")
    first.pausing(Sleep.FOR_ROOM).store(pages[2], word=0)
    second.store(pages[2], word=1)
    first.resume()
    second.verify(pages[:3])

    trial.suspect("object_make_room sleeps, and a truncation can empty the entry meanwhile. After "
                  "it, write_to_shared must return FAULT_AGAIN, and not touch the entry.")
    first.fault(pages[11], READ, Result.RESOLVED)
    first.pausing(Sleep.FOR_ROOM).fault(pages[11], WRITE, Result.PAST_END)
    second.truncate(11)
    first.resume()
    stage.finish()
    first.expect_file_on_disk("at the end")


@SUITE.test(5, "A shared mapping of a file that is not open for writing is never_writable, and no "
               "other is. attach_file keeps no reference when it refuses.")
def refusals(trial: Trial) -> None:
    """No mapping can write to a file that was opened read-only."""
    puppet = Mapper(trial)
    stage, read_only = puppet.stage, puppet.call("open", O_RDONLY)
    write_only, free = puppet.call("open", O_WRONLY), puppet.reserve(4)

    def refused(what: str, error: int, rights: int, descriptor: int, first: int = 0) -> None:
        with stage.counting(file_references=0):
            puppet.attempt(f"an mmap {what}", -error, "mmap", free[0], len(free) * PAGE_SIZE,
                           rights, MAP_SHARED | MAP_FIXED, descriptor, first)

    for rights in (READ_WRITE, PROT_WRITE, READ_WRITE | PROT_EXEC):
        refused("to write a read-only file", EACCES, rights, read_only)
    for rights in (PROT_READ, PROT_READ | PROT_EXEC):
        page = puppet.map(1, MAP_SHARED, rights, descriptor=read_only)[0]
        puppet.attempt("an mprotect to writable", -EACCES, "mprotect", page, PAGE_SIZE, READ_WRITE)
    puppet.protect(puppet.map(1, MAP_SHARED, PROT_READ), READ_WRITE)
    puppet.protect(puppet.map(1, MAP_PRIVATE, PROT_READ, descriptor=read_only), READ_WRITE)

    trial.suspect("attach_file passes on the error of fs_object_to_map.")
    refused("of a closed descriptor", EBADF, PROT_READ, 30)
    refused("of a write-only file", EACCES, PROT_READ, write_only)
    refused("of standard input", ENODEV, PROT_READ, 0)
    trial.suspect("attach_file gives -EOVERFLOW just when first_index plus the region's pages "
                  "would wrap round, and then keeps no reference.")
    for first in (MASK, MASK - len(free) + 2):
        refused(f"from page {first:#x} on", EOVERFLOW, PROT_READ, read_only, first)
    for first in (1 << 20, 1 << 31, MASK - len(free)):
        puppet.fault(puppet.map(len(free), MAP_SHARED, first=first)[-1], READ, Result.PAST_END)

    trial.suspect("attach_file takes exactly one reference, which its caller puts.")
    for _ in puppet.failing_allocations():
        page = free[0]
        result = puppet.value("mmap", page, PAGE_SIZE, PROT_READ, MAP_SHARED | MAP_FIXED, read_only)
        expect(result == page or signed(result) == -ENOMEM, "mmap succeeds, or gives ENOMEM",
               f"it returned {signed(result)}")
    stage.finish()
