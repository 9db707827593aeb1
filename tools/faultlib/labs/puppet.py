"""Steers tests/labs/programs/puppet.c, and knows what each of its pages should hold."""

import functools
import operator
import struct
from collections.abc import Iterable
from pathlib import Path

from .. import files, host, paths, toolchain
from ..options import PAGE_SIZE, Options
from . import tables
from .failure import Failure, expect
from .guest import signed
from .tables import PRESENT
from .trial import Trial

PROT_NONE, PROT_READ, READ_WRITE = 0, 1, 3
MAP_SHARED, MAP_PRIVATE, MAP_FIXED, MAP_ANONYMOUS = 0x01, 0x02, 0x10, 0x20
O_RDONLY, O_RDWR = 0, 2
MADV_DONTNEED = 4

WORDS = struct.Struct("<1024I")
MASK = 0xFFFFFFFF
ZEROS = bytes(PAGE_SIZE)

# The program's two arrays: the word that each starts with, and its size in pages.
CONSTANTS_MARK, CONSTANT_PAGES = 0xC0A57A27, 24
VARIABLES_MARK, VARIABLE_PAGES = 0x7A21AB1E, 12
VARIABLES_TAIL = 256  # bytes more, after which the bss starts

LEAKS = {
    "frames_leaked": "A frame is still pinned, held or mapped after its last use.",
    "slots_leaked": "A slot is leaked: some reference to it is taken and never put back.",
    "kernel_bytes_leaked": "Memory from heap_alloc, or a reference to an object, is never freed.",
}


@functools.cache
def program() -> bytes:
    source, built = paths.SOURCE / "tests/labs/programs/puppet.c", paths.output() / "grade/puppet"
    flags = [*toolchain.TARGET_FLAGS, "-g", "-Og", "-Wall", "-Wextra", f"-I{paths.SOURCE}"]
    flags += [f"-isystem{headers}" for headers in toolchain.own_headers()]
    flags += ["-ffreestanding", "-nostdlib", "-static", "-no-pie"]
    inputs = [source, source.parents[1] / "script.h", *paths.SOURCE.glob("kernel/abi/*.h")]

    def compile_to(draft: Path) -> None:
        host.call(toolchain.tool("gcc"), *flags, source, "-o", draft)

    with files.locked(built.with_suffix(".lock")):
        files.refresh(built, inputs, compile_to)
        return built.read_bytes()


def checksum(page: bytes | bytearray) -> int:
    return int(sum(map(operator.mul, WORDS.unpack(page), range(1, 2048, 2)))) & MASK


def pages_from(address: int, count: int) -> range:
    return range(address, address + count * PAGE_SIZE, PAGE_SIZE)


def split(data: bytes) -> list[bytearray]:
    return [bytearray(data[start:start + PAGE_SIZE]) for start in range(0, len(data), PAGE_SIZE)]


def exact_pool(policy: str, frames: int, swap: int | None = None) -> Options:
    """A machine on which one region has so many frames, and no other page is ever evicted."""
    pool = [f"refs_policy={policy}", f"refs_frames={frames}"]
    return Options(policy="fifo", swap=swap, tunables=pool)


class Puppet:
    """A lab's tests name their policy, so that they need no later lab."""

    def __init__(self, trial: Trial, chosen: Options | None = None, data: bytes = b"") -> None:
        """`data` becomes the file /data."""
        self.random = trial.random
        image = bytearray(program())
        constants = self.randomise(image, CONSTANTS_MARK, CONSTANT_PAGES * PAGE_SIZE)
        size = VARIABLE_PAGES * PAGE_SIZE + VARIABLES_TAIL
        variables = self.randomise(image, VARIABLES_MARK, size)
        trial.add_file("puppet", bytes(image))
        trial.add_file("data", data)
        self.file = split(data)
        self.guest = trial.boot("puppet", chosen or Options(policy="fifo"))

        self.constants, self.variables = self.guest.ask_for(2, "where")
        self.process = 0
        self.directories = {0: self.guest.cr3()}
        self.pids: dict[int, int] = {}
        self.spaces: dict[int, dict[int, bytearray]] = {0: {}}  # what each process should see
        self.shared: set[int] = set()
        self.past: dict[int, tuple[int, int]] = {}  # whose page once had this checksum
        self.next_address = self.random.randrange(0x10000, 0x80000) * PAGE_SIZE
        variables += bytes(PAGE_SIZE - VARIABLES_TAIL)
        for start, contents in ((self.constants, constants), (self.variables, variables)):
            self.set_pages(start, split(contents))

    def randomise(self, image: bytearray, mark: int, size: int) -> bytes:
        start = image.index(struct.pack("<I", mark) + bytes(size - 4))
        image[start:start + size] = contents = self.random.randbytes(size)
        return contents

    # What should be

    def page(self, address: int) -> bytearray:
        return self.spaces[self.process].setdefault(address & -PAGE_SIZE, bytearray(ZEROS))

    def set_pages(self, start: int, pages: Iterable[bytearray]) -> None:
        for index, page in enumerate(pages):
            self.spaces[self.process][start + index * PAGE_SIZE] = page
            self.remember(start + index * PAGE_SIZE)

    def remember(self, address: int) -> None:
        self.past[checksum(self.page(address))] = (self.process, address & -PAGE_SIZE)

    def identify(self, found: int, address: int) -> str:
        if found == checksum(ZEROS):
            return "zeros"
        if found not in self.past:
            return "other bytes"
        process, page = self.past[found]
        if page != address:
            return f"the contents of the page at {page:#x}"
        if process != self.process:
            return f"what process {process} had at that address"
        return "an earlier version of itself"

    # What is

    def entry(self, address: int, process: int | None = None) -> int:
        directory = self.directories[self.process if process is None else process]
        return self.guest.memory.entry(directory, address)

    def present(self, pages: Iterable[int]) -> set[int]:
        return {page for page in pages if self.entry(page) & PRESENT}

    def expect_present(self, pages: Iterable[int], wanted: set[int], cause: str = "") -> None:
        for page in sorted(self.present(pages) ^ wanted):
            state = "present, since it was touched" if page in wanted else "absent"
            found = f"its entry is {tables.describe(self.entry(page))}"
            raise Failure(f"the page at {page:#x} is {state}", found, cause)

    def verify(self, start: int, count: int = 1, cause: str = "") -> None:
        """Have the program read these pages."""
        sums = self.guest.ask_for(count, "sum", start, count)
        for address, found in zip(pages_from(start, count), sums):
            who = f"process {self.process}" if self.pids else "the program"
            what = "zeros" if self.page(address) == ZEROS else "its own, latest contents"
            expect(
                found == checksum(self.page(address)),
                f"{who} finds {what} in the page at {address:#x}",
                f"it found {self.identify(found, address)}",
                cause,
            )

    # Commands

    def call(self, word: str, *numbers: int) -> int:
        """A system call that has to succeed."""
        result = self.guest.value(word, *numbers)
        errno = -signed(result)
        expect(not 0 < errno < 4096, f"{word} succeeds", f"it gave errno {errno}")
        return result

    def map(self, count: int, flags: int = MAP_PRIVATE | MAP_ANONYMOUS, descriptor: int = 0,
            index: int = 0, protection: int = READ_WRITE) -> range:
        """Map pages at a new address, and return their addresses."""
        pages = pages_from(self.next_address, count)
        self.next_address = pages.stop + self.random.randrange(1, 2048) * PAGE_SIZE
        size = count * PAGE_SIZE
        self.call("mmap", pages[0], size, protection, flags | MAP_FIXED, descriptor, index)
        if flags & MAP_SHARED:
            self.shared.update(pages)
        if not flags & MAP_ANONYMOUS:
            origin = self.file[index:index + count]
            self.set_pages(pages[0], origin if flags & MAP_SHARED else map(bytearray, origin))
        return pages

    def map_in_pool(self, count: int) -> range:
        """The region that `exact_pool` is about."""
        pages = self.map(count)
        self.call("limit", pages[0])
        return pages

    def discard(self, pages: range) -> None:
        """Anonymous pages become zeros again."""
        self.call("madvise", pages[0], len(pages) * PAGE_SIZE, MADV_DONTNEED)
        for address in pages:
            self.page(address)[:] = ZEROS

    def fill(self, start: int, count: int = 1) -> None:
        key = self.random.getrandbits(32)
        self.guest.ask("fill", start, count, key)
        for address in pages_from(start, count):
            self.page(address)[:] = WORDS.pack(*(key + i * (key >> 7) & MASK for i in range(1024)))
            self.remember(address)
            key = key + 0x9E3779B9 & MASK

    def touch(self, page: int, write: bool) -> None:
        if write:
            self.store(page)
        else:
            self.verify(page)

    def note_store(self, address: int, value: int) -> None:
        struct.pack_into("<I", self.page(address), address % PAGE_SIZE, value & MASK)
        self.remember(address)

    def store(self, page: int) -> None:
        """Change one word, so that the rest of the page has to survive."""
        address, value = page + 4 * self.random.randrange(1024), self.random.getrandbits(32)
        self.guest.ask("store", address, value)
        self.note_store(address, value)

    def replay(self, pages: range, string: bytes) -> None:
        """Load from each page that /data, which is `string`, lists."""
        found = self.guest.value("replay", pages[0], self.call("open", O_RDONLY))
        firsts = [WORDS.unpack(self.page(page))[0] for page in pages]
        wanted = sum(firsts[index] for index in string) & MASK
        expect(found == wanted, "every load gives what was stored", "some gave other values")

    def fork(self, child: int, racing_store: int = 0) -> None:
        """The parent goes on. It can store to an address just before and just after."""
        value = self.random.getrandbits(32)
        self.pids[child] = self.call("fork", child, racing_store, value)
        if racing_store:
            self.note_store(racing_store, value)
        self.spaces[child] = {
            address: page if address in self.shared else bytearray(page)
            for address, page in self.spaces[self.process].items()
        }
        if racing_store:
            self.note_store(racing_store, ~value)

    def switch(self, process: int) -> None:
        if process != self.process:
            self.guest.ask("switch", process)
        self.process = process
        # CR3 is that of whoever ran last, and the others soon have nothing left to do.
        while process not in self.directories:
            if (directory := self.guest.cr3()) in self.directories.values():
                self.guest.ask("yield")
            else:
                self.directories[process] = directory

    def exit(self, parent: int) -> None:
        """End the current process, and go on as its parent."""
        self.guest.ask("exit", parent)
        del self.directories[self.process]
        pid, self.process = self.pids[self.process], parent
        self.call("wait", pid)

    def finish(self) -> None:
        """End the run. The kernel's own count of leaks can cost marks, though it earns none."""
        self.switch(0)
        self.guest.send("quit", 0)
        self.guest.expect_end(0, "the program exits, and the kernel powers off")
        for name, cause in LEAKS.items():
            count = self.guest.counters.get(name, 0)
            expect(count == 0, "nothing is left over at power-off", f"{name} is {count}", cause)
