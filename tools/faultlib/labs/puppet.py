"""Steers one process of tests/labs/programs/puppet.c, and knows what its pages should hold."""

import copy
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import TypeVar

from ..machine.mmu import PRESENT
from ..machine.options import PAGE_SIZE, Options
from . import tables
from .abi import (
    MADV_DONTNEED, MAP_ANONYMOUS, MAP_FIXED, MAP_PRIVATE, MAP_SHARED, MS_SYNC, O_RDONLY, O_RDWR,
    READ_WRITE, Result, Sleep,
)
from .failure import Failure, expect
from .guest import signed
from .pages import MASK, WORDS, ZEROS, Page, checksum, pages_from, split
from .puppet_file import CONSTANT_PAGES, VARIABLE_PAGES
from .stage import FILE, FIRST_PID, Judge, Stage
from .trial import Trial

ANSWER_MAX = 64  # tests/labs/script.h
MOST_ALLOCATIONS = 200  # in one operation

Self = TypeVar("Self", bound="Puppet")


class Puppet:
    """The first process of a new machine. `fork` gives the others."""

    def __init__(self, trial: Trial, chosen: Options | None = None, data: bytes = b"") -> None:
        self.stage = stage = Stage(trial, chosen, data)
        self.guest, self.random, self.pid = stage.guest, stage.random, FIRST_PID
        constants, variables = self.guest.answers.pop(self.pid)
        self.constants = pages_from(constants, CONSTANT_PAGES)
        self.variables = pages_from(variables, VARIABLE_PAGES)
        self.before_pause = False
        self.value("getpid")  # which brings in the page of the commands' names
        self.directory = self.guest.cr3()
        self.pages: dict[int, Page] = {}
        self.set_pages(constants, split(stage.constants))
        self.set_pages(variables, split(stage.variables))
        if data:
            self.descriptor = self.call("open", O_RDWR)
            self.call("adopt", self.descriptor)

    # What should be

    def page(self, address: int) -> bytes:
        return self.pages.get(address & -PAGE_SIZE, Page()).contents

    def set_pages(self, start: int, origins: Iterable[bytearray], shared: bool = False) -> None:
        for index, origin in enumerate(origins):
            self.pages[start + index * PAGE_SIZE] = Page(origin, shared)

    def note_store(self, address: int, data: bytes) -> None:
        page = address & -PAGE_SIZE
        self.stage.versions[checksum(self.page(page))] = (self.pid, page)
        self.pages[page] = self.pages.get(page, Page()).changed(address - page, data)
        self.stage.versions[checksum(self.page(page))] = (self.pid, page)

    def identify(self, found: int, address: int) -> str:
        if found == checksum(ZEROS):
            return "zeros"
        if address in self.pages and found == checksum(self.pages[address].origin):
            return "the file's bytes"
        if found not in self.stage.versions:
            return "other bytes"
        pid, page = self.stage.versions[found]
        if page != address:
            return f"the contents of the page at {page:#x}"
        return "an earlier version of itself" if pid == self.pid else f"process {pid}'s version"

    # What is

    def entry(self, address: int) -> int:
        return self.guest.memory.entry(self.directory, address)

    def frame(self, address: int) -> int:
        return tables.frame_of(self.entry(address))

    def present(self, pages: Iterable[int]) -> set[int]:
        return {page for page in pages if self.entry(page) & PRESENT}

    def expect_present(self, pages: Iterable[int], wanted: set[int], cause: str = "") -> None:
        for page in sorted(self.present(pages) ^ wanted):
            state = "present, since it was touched" if page in wanted else "absent"
            found = f"its entry is {tables.describe(self.entry(page))}"
            raise Failure(f"the page at {page:#x} is {state}", found, cause)

    def expect_entry(self, address: int, mask: int, bits: int, aim: str, cause: str = "") -> None:
        entry = self.entry(address)
        expect(entry & mask == bits & mask, aim,
               f"process {self.pid}'s entry for {address:#x} is {tables.describe(entry)}", cause)

    # Races

    @property
    def busy(self) -> bool:
        return self.pid in self.stage.tasks

    def pausing(self: Self, points: Sleep, nth: int = 1) -> Self:
        """The next command stops at the nth of these places, if it gets there."""
        self.stage.pause(self.pid, points, nth)
        self.before_pause = True
        return self

    def resume(self, until: Sleep = Sleep(0)) -> None:
        if self.busy:
            self.stage.pause(self.pid, until)

    # Commands. Those that return nothing may be left unfinished in a race.

    def start(self, action: str, word: str, *numbers: int, judge: Judge = lambda _: None) -> None:
        self.stage.start(self.pid, action, judge, word, *numbers)
        self.before_pause = False

    def value(self, word: str, *numbers: int) -> int:
        answer: list[int] = []
        self.start(f"a call of {word}", word, *numbers, judge=answer.extend)
        expect(len(answer) == 1, f"{word} returns without waiting for another process", "it waits")
        return answer[0]

    def call(self, word: str, *numbers: int) -> int:
        """A system call that has to succeed."""
        result = self.value(word, *numbers)
        errno = -signed(result)
        expect(not 0 < errno < 4096, f"{word} succeeds", f"it gave errno {errno}")
        return result

    def attempt(self, action: str, wanted: int, word: str, *numbers: int) -> None:
        """A call that has to return `wanted`."""

        def judge(answer: list[int]) -> None:
            result = signed(answer[0])
            expect(result == wanted, f"{action} returns {wanted}", f"it returned {result}")

        self.start(action, word, *numbers, judge=judge)

    def verify(self, pages: int | range, cause: str = "") -> None:
        """Have the program read these pages."""
        pages = as_range(pages)
        wanted = {page: self.page(page) for page in pages[:ANSWER_MAX]}

        def judge(sums: list[int]) -> None:
            for (page, contents), found in zip(wanted.items(), sums, strict=True):
                what = "zeros" if contents == ZEROS else "its own, latest contents"
                if found != checksum(contents):
                    raise Failure(f"process {self.pid} finds {what} in the page at {page:#x}",
                                  f"it found {self.identify(found, page)}", cause)

        self.start(f"a read of {name_of(pages)}", "sum", pages[0], len(wanted), judge=judge)
        if pages[ANSWER_MAX:]:
            self.verify(pages[ANSWER_MAX:], cause)

    def load(self, address: int) -> None:
        """Have it read one word, of a page whose others may be changing."""
        wanted = list(struct.unpack_from("<I", self.page(address), address % PAGE_SIZE))

        def judge(found: list[int]) -> None:
            expect(found == wanted, f"process {self.pid} finds {wanted[0]:#x} at {address:#x}",
                   f"it found {found[0]:#x}")

        self.start(f"a load from {address:#x}", "load", address, judge=judge)

    def store(self, page: int, word: int | None = None) -> None:
        """Change one word, so that the rest of the page has to survive."""
        address = page + 4 * (self.random.randrange(1024) if word is None else word)
        value = self.random.getrandbits(32)
        self.note_store(address, struct.pack("<I", value))
        self.start(f"a store to {address:#x}", "store", address, value)

    def fill(self, pages: int | range) -> None:
        pages = as_range(pages)
        first_key = key = self.random.getrandbits(32)
        for page in pages:
            self.note_store(page, WORDS.pack(*(key + i * (key >> 7) & MASK for i in range(1024))))
            key = key + 0x9E3779B9 & MASK
        self.start(f"a fill of {name_of(pages)}", "fill", pages[0], len(pages), first_key)

    def touch(self, page: int, write: bool) -> None:
        if write:
            self.store(page)
        else:
            self.verify(page)

    def sweep(self, pages: range, write: bool) -> None:
        if write:
            self.fill(pages)
        else:
            self.verify(pages)

    def fault(self, address: int, write: bool, *results: Result, major: bool | None = None,
              dying: bool = False) -> None:
        """Call the fault handler from within the kernel, so that no result ends the process."""
        action = f"a {'write' if write else 'read'} fault at {address:#x}"
        action += ", by a killed process with no frame to be had" if dying else ""

        def judge(answer: list[int]) -> None:
            result, was_major, held = Result(answer[0]), *answer[1:]
            if self.before_pause and result == Result.RESOLVED:
                return  # a given function was edited, and has no such place, so there was no race
            expect(result in results, f"{action} ends as FAULT_{results[0].name}",
                   f"it ended as FAULT_{result.name}")
            expect(major in (None, bool(was_major)), f"{action} is {'not ' * (not major)}major",
                   f"fault->major is {was_major}",
                   "Set fault->major when the fault reads a disk, and only then, and leave it set.")
            expect(dying or held <= (result != Result.PAST_END),
                   f"{action} leaves no frame held but the one that it maps", f"it holds {held}",
                   "map_private_copy must progress_release the original, also when it gives up.")

        self.start(action, "fault", address, write, dying, judge=judge)

    def expect_killed(self, word: str, address: int, status: int) -> None:
        """For the first process, whose end is the machine's."""
        self.guest.send(self.pid, word, address, 1)
        self.guest.expect_end(status, f"a {word} at {address:#x} ends the program with {status}")

    def reserve(self, count: int) -> range:
        """Addresses that nobody has used, with a gap after them."""
        pages = pages_from(self.stage.next_address, count)
        self.stage.next_address = pages.stop + self.random.randrange(1, 64) * PAGE_SIZE
        return pages

    def map(self, pages: int | range, flags: int = MAP_PRIVATE | MAP_ANONYMOUS,
            protection: int = READ_WRITE, first: int = 0, descriptor: int | None = None) -> range:
        """By mmap: so many pages, or these. A file's start at its page `first`."""
        pages = self.reserve(pages) if isinstance(pages, int) else pages
        if flags & MAP_ANONYMOUS:
            descriptor, origins = -1, [bytearray(ZEROS) for _ in pages if flags & MAP_SHARED]
        else:
            descriptor = self.descriptor if descriptor is None else descriptor
            origins = self.stage.file[first:first + len(pages)]
        self.call("mmap", pages[0], len(pages) * PAGE_SIZE, protection, flags | MAP_FIXED,
                  descriptor, first)
        self.set_pages(pages[0], origins, bool(flags & MAP_SHARED))
        return pages

    def map_file(self, count: int, first: int = 0, shared: bool = False,
                 protection: int = READ_WRITE, kept: int = 0) -> range:
        """Without the mmap lab's help. With `kept`, the last page is bss after so many bytes."""
        pages = self.reserve(count)
        self.call("map_file", pages[0], count, protection, shared, first, kept and pages[-1] + kept)
        origins = self.stage.file[first:first + count]
        if kept:
            origins[-1] = origins[-1][:kept].ljust(PAGE_SIZE, b"\0")
        self.set_pages(pages[0], origins, shared)
        return pages

    def map_in_pool(self, count: int) -> range:
        """The region that `exact_pool` is about."""
        pages = self.map(count)
        self.call("limit", pages[0])
        return pages

    def protect(self, pages: int | range, protection: int) -> None:
        pages = as_range(pages)
        self.call("mprotect", pages[0], len(pages) * PAGE_SIZE, protection)

    def discard(self, pages: int | range) -> None:
        """Private pages go back to their origin."""
        pages = as_range(pages)
        self.call("madvise", pages[0], len(pages) * PAGE_SIZE, MADV_DONTNEED)
        for page in set(pages) & set(self.pages):
            self.pages[page] = replace(self.pages[page], copy=None)

    def sync(self, pages: range, error: int = 0) -> None:
        self.attempt(f"an msync of {name_of(pages)}", -error, "msync", pages[0],
                     len(pages) * PAGE_SIZE, MS_SYNC)

    def truncate(self, count: int) -> None:
        """To so many pages."""
        self.attempt(f"a truncation of the file to {count} pages", 0, "ftruncate",
                     self.descriptor, count * PAGE_SIZE)
        self.stage.file[:] = [*self.stage.file, *split(bytes(count * PAGE_SIZE))][:count]

    def verify_file(self, index: int, cause: str = "") -> None:
        """As read() shows it."""
        buffer = self.map(1)[0]
        self.call("pread", self.descriptor, buffer, PAGE_SIZE, index * PAGE_SIZE)
        self.set_pages(buffer, [self.stage.file[index][:]])
        found = self.value("sum", buffer, 1)
        expect(found == checksum(self.page(buffer)), f"read() gives page {index} of the file",
               f"it gave {self.identify(found, buffer)}", cause)

    def write_file(self, index: int, size: int = PAGE_SIZE) -> None:
        """By write(), so that the page is dirty though no entry says so."""
        buffer = self.map(1)[0]
        self.fill(buffer)
        self.call("pwrite", self.descriptor, buffer, size, index * PAGE_SIZE)
        self.stage.file[index][:size] = self.page(buffer)[:size]

    def evict(self, address: int, owner: "Puppet | None" = None) -> None:
        """Make one attempt at the owner's page, by default its own, if that is evictable."""
        pid = (owner or self).pid
        self.start(f"an eviction of pid {pid}'s page at {address:#x}", "evict", pid, address)

    def evict_file_page(self, index: int, then_write: int = 0) -> None:
        """With `then_write`, that page takes the frame before anybody else can run."""
        self.start(f"an eviction of page {index} of the file", "evict", FILE, index, then_write)

    def replay(self, pages: range, string: bytes) -> None:
        """Load from each page that /data, which is `string`, lists."""
        found = self.value("replay", pages[0], self.call("open", O_RDONLY))
        firsts = [WORDS.unpack(self.page(page))[0] for page in pages]
        wanted = sum(firsts[index] for index in string) & MASK
        expect(found == wanted, "every load gives what was stored", "some gave other values")

    def failing_allocations(self) -> Iterator[None]:
        """The loop's body runs with its first allocation failing, then its second, and so on."""
        for nth in range(1, MOST_ALLOCATIONS):
            self.value("fail_allocation", nth)
            yield
            if self.value("fail_allocation", 0):
                return

    # Processes

    def child(self: Self, pid: int) -> Self:
        """The process that fork has just made."""
        expect(self.guest.answers.pop(pid, None) == [0], "the child of fork runs", "it does not")
        child = copy.copy(self)
        child.pid, child.pages = pid, dict(self.pages)
        child.value("getpid")  # CR3 is that of whoever ran last
        child.directory = self.guest.cr3()
        return child

    def fork(self: Self) -> Self:
        return self.child(self.call("fork"))

    def reap(self, child: "Puppet") -> None:
        """Have a child exit."""
        self.guest.send(child.pid, "exit", 0)
        self.guest.await_turn(f"process {child.pid} exits")
        self.stage.note(f"pid {child.pid} exited")
        self.attempt(f"a wait for process {child.pid}", 0, "wait", child.pid)


def as_range(pages: int | range) -> range:
    """An address stands for its one page."""
    return pages_from(pages, 1) if isinstance(pages, int) else pages


def name_of(pages: range) -> str:
    return f"the page at {pages[0]:#x}" if len(pages) == 1 else (
        f"{len(pages)} pages from {pages[0]:#x} on"
    )
