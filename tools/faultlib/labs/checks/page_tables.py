"""The driver in the kernel calls the student's functions, and the host reads the tables in RAM."""

from collections.abc import Iterable

from ...machine.mmu import ACCESSED, DIRTY, HIDDEN, KERNEL_BASE, PRESENT, SWAPPED, USER, WRITABLE
from ...machine.options import PAGE_SIZE, Options
from .. import puppet_file
from ..failure import expect
from ..tables import TABLE_SPAN, describe, frame_of
from ..trial import DRIVER, Trial
from ..verdicts import Suite

SUITE = Suite()

USER_TABLES = KERNEL_BASE // TABLE_SPAN
EVERY_RIGHT = PRESENT | WRITABLE | USER
EVERY_PAGE = 1 << 20

# The first and last entries of the first and last tables.
CORNERS = (0, TABLE_SPAN - PAGE_SIZE, KERNEL_BASE - TABLE_SPAN, KERNEL_BASE - PAGE_SIZE)


class Driver:
    """Directories and entries are known by their kernel addresses, as in C."""

    def __init__(self, trial: Trial) -> None:
        self.random = trial.random
        trial.add_file("puppet", puppet_file.program())  # a run needs one, but it never starts
        chosen = Options(policy="fifo", tunables=[DRIVER])
        self.guest = trial.boot("puppet", chosen, scheduled=False)
        self.memory = self.guest.memory
        self.free_at_boot = self.count_free_pages()
        self.kernel_directory = self.guest.cr3()

    def count_free_pages(self) -> int:
        count = self.guest.value("hoard")
        self.guest.ask("release", EVERY_PAGE)
        return count

    def create(self) -> int:
        directory = self.guest.value("create")
        expect(
            directory > KERNEL_BASE and directory % PAGE_SIZE == 0,
            "pagetable_create returns a page of the kernel's heap", f"it returned {directory:#x}",
        )
        return directory

    def pages(self, count: int) -> list[int]:
        """User pages, each under a different directory entry."""
        return [
            table * TABLE_SPAN + self.random.randrange(16, 1023) * PAGE_SIZE
            for table in self.random.sample(range(1, USER_TABLES - 1), count)
        ]

    def upper_entries(self, directory: int) -> tuple[int, ...]:
        return self.memory.entries(directory - KERNEL_BASE)

    def entry(self, directory: int, address: int) -> int:
        return self.memory.entry(directory - KERNEL_BASE, address)

    def pointer_to_entry(self, directory: int, address: int) -> int:
        place = self.memory.place_of_entry(directory - KERNEL_BASE, address)
        return 0 if place is None else place + KERNEL_BASE

    def walk(self, directory: int, address: int, create: bool) -> int:
        found = self.guest.value("walk", directory, address, create)
        self.entry(directory, address)  # fails if the table is not in RAM
        wanted = self.pointer_to_entry(directory, address)
        expect(wanted or not create, f"a walk with `create` makes a table for {address:#x}",
               "the directory entry for that address is not present")
        expect(found == wanted, f"the walk to {address:#x} returns {wanted:#x}",
               f"it returned {found:#x}")
        return found

    def new_frame(self) -> tuple[int, int]:
        """Its physical address, and the random word that it starts with."""
        page, word = self.guest.value("page"), self.random.getrandbits(32)
        self.guest.ask("store", page, word)
        return page - KERNEL_BASE, word

    def map(self, directory: int, address: int, frame: int, flags: int) -> None:
        mapped = self.guest.value("map", directory, address, frame, flags)
        expect(mapped, "pagetable_map returns true", "it returned false")
        entry = self.entry(directory, address)
        expect(entry == frame | USER | flags,
               f"the entry for {address:#x} is {describe(frame | USER | flags)}",
               f"it is {describe(entry)}")
        self.expect_every_right(directory, address)

    def expect_every_right(self, directory: int, address: int) -> int:
        upper = self.upper_entries(directory)[address // TABLE_SPAN]
        expect(upper & 0xFFF & ~(ACCESSED | DIRTY) == EVERY_RIGHT,
               "a directory entry is present, writable and user", f"it is {describe(upper)}",
               "An access needs leave from both levels, so the directory entry must give all.")
        return upper

    def scan(self, directory: int, start: int, end: int, pages: Iterable[int]) -> None:
        """`pages` are those whose entries are not empty."""
        first = min((page for page in pages if start <= page < end), default=None)
        wanted = "NULL" if first is None else (
            f"the entry at {self.pointer_to_entry(directory, first):#x}, for page {first:#x}"
        )
        pointer, address = self.guest.ask("next", directory, start, end)
        found = f"the entry at {pointer:#x}, for page {address:#x}" if pointer else "NULL"
        expect(found == wanted, f"from {start:#x} to {end:#x} pagetable_next returns {wanted}",
               f"it gave {found}")

    def expect_word(self, address: int, word: int, cause: str = "") -> None:
        found = self.guest.value("load", address)
        expect(found == word, f"a load from {address:#x} gives {word:#x}",
               f"it gave {found:#x}", cause)


@SUITE.test(10, "A directory needs the kernel's quarter from kernel_directory, and nothing else.")
def create(trial: Trial) -> None:
    """A new directory maps the kernel and no user page."""
    driver = Driver(trial)
    for _ in range(2):
        directory = driver.create()
        kernels = driver.memory.entries(driver.kernel_directory)
        for index, (found, wanted) in enumerate(zip(driver.upper_entries(directory), kernels)):
            expect(found | ACCESSED | DIRTY == wanted | ACCESSED | DIRTY,
                   f"directory entry {index} is {describe(wanted)}", f"it is {describe(found)}")
        driver.guest.ask("activate", directory)
        # A user entry, which the next directory must not inherit from the active one.
        driver.guest.ask("store", directory + 4 * (USER_TABLES - 1), PAGE_SIZE | EVERY_RIGHT)


@SUITE.test(20, "The top 10 bits of an address index the directory, and the next 10 the table.")
def walk(trial: Trial) -> None:
    """A walk finds the entry, and makes a table only when asked to."""
    driver = Driver(trial)
    directory = driver.create()
    for page in (0, KERNEL_BASE - PAGE_SIZE, *driver.pages(4)):
        expect(not driver.walk(directory, page, create=False),
               "a walk without `create` makes no table, and returns NULL", "it made one",
               "The walk ignores `create`.")
        first = driver.walk(directory, page + trial.random.randrange(PAGE_SIZE), create=True)
        upper = driver.expect_every_right(directory, page)
        expect(not any(driver.memory.entries(upper)), "a new table is empty", "it has entries")
        for make in (False, True):
            driver.walk(directory, page ^ trial.random.randrange(TABLE_SPAN), make)
        expect(driver.walk(directory, page, create=False) == first, "a table stays where it is",
               "it moved", "The walk makes a new table although there is one.")


@SUITE.test(15, "An entry is the frame's address, PTE_USER and the caller's flags, and no more.")
def mapping(trial: Trial) -> None:
    """The processor reaches the mapped frames, in each of two directories."""
    driver = Driver(trial)
    pages, words = driver.pages(3), {}
    pages.append(pages[0] + PAGE_SIZE)
    for directory in (driver.create(), driver.create()):
        for page, flags in zip(pages, (PRESENT | WRITABLE, PRESENT) * 2):
            frame, words[directory, page] = driver.new_frame()
            driver.guest.ask("store", driver.walk(directory, page, True), 0x7000 | SWAPPED)
            driver.map(directory, page, frame, flags)
        driver.map(directory, pages[1] ^ TABLE_SPAN, frame, PRESENT)
    for (directory, page), word in words.items():
        driver.guest.ask("activate", directory)
        driver.expect_word(page, word)


@SUITE.test(20, "Unmapping empties the entry, flushes the TLB, and returns the old entry.")
def unmap(trial: Trial) -> None:
    """An unmapped page is gone, from the TLB too."""
    driver = Driver(trial)
    directory = driver.create()
    driver.guest.ask("activate", directory)
    for page in driver.pages(4):
        expect(driver.guest.value("unmap", directory, page) == 0
               and not driver.pointer_to_entry(directory, page),
               "unmapping where there is no table returns PTE_EMPTY, and makes none", "it did not")
        (frame, _), (other_frame, other_word) = driver.new_frame(), driver.new_frame()
        driver.map(directory, page, frame, PRESENT | WRITABLE)
        driver.guest.ask("store", page, ~other_word)
        wanted = driver.entry(directory, page)
        old = driver.guest.value("unmap", directory, page)
        expect(old == wanted, f"it returns {describe(wanted)}", f"it returned {describe(old)}")
        left = driver.entry(directory, page)
        expect(left == 0, "the entry is empty afterwards", f"it is {describe(left)}")
        pointer = driver.pointer_to_entry(directory, page)
        expect(pointer, "a table lasts as long as its directory", "the emptied table was removed")
        driver.guest.ask("store", pointer, other_frame | PRESENT)
        driver.expect_word(page, other_word, "The TLB still has the old translation: flush it.")


@unmap.part
def unmap_any_entry(trial: Trial) -> None:
    """An entry that is not present is emptied too, in any directory."""
    driver = Driver(trial)
    directory = driver.create()
    entries = (0x5000 | SWAPPED, 0x6000 | HIDDEN | USER, 0, 0x7000 | PRESENT)
    for page, entry in zip(CORNERS, entries):
        pointer = driver.walk(directory, page, create=True)
        driver.guest.ask("store", pointer, entry)
        trial.suspect("pagetable_unmap empties and returns any entry, present or not.")
        old, left = driver.guest.value("unmap", directory, page + 1), driver.entry(directory, page)
        expect((old, left) == (entry, 0), f"it returns {describe(entry)}, and leaves it empty",
               f"it returned {describe(old)}, and the entry is {describe(left)}")


@SUITE.test(15, "Any entry but PTE_EMPTY counts, present or not. Skip a missing table by going to "
                "the start of the next, and stop before `end`.")
def scan(trial: Trial) -> None:
    """pagetable_next finds every entry that is not empty, present or not."""
    driver = Driver(trial)
    directory = driver.create()
    pages = driver.pages(4)
    boundary = frame_of(pages[0] | TABLE_SPAN - 1)
    pages = sorted({*pages, boundary, boundary + PAGE_SIZE, KERNEL_BASE - PAGE_SIZE})
    for index, page in enumerate(pages):
        entry = 0x5000 | (SWAPPED if index % 2 else PRESENT)
        driver.guest.ask("store", driver.walk(directory, page, create=True), entry)
    before = driver.upper_entries(directory)
    ranges = [(start, KERNEL_BASE) for start in (0, *(page + PAGE_SIZE for page in pages))]
    ranges += [(page - PAGE_SIZE, page + extra) for page in pages for extra in (0, PAGE_SIZE)]
    ranges += [(page, page + extra) for page in pages for extra in (0, PAGE_SIZE)]
    ranges += [(max(page - TABLE_SPAN + PAGE_SIZE, 0), KERNEL_BASE) for page in pages]
    for start, end in ranges:
        driver.scan(directory, start, end, pages)
    expect(driver.upper_entries(directory) == before, "a scan makes no tables", "it made some")


@scan.part
def scan_random_tables(trial: Trial) -> None:
    """Random calls at the edges of neighbouring tables agree with a model."""
    driver, lots = Driver(trial), trial.random
    base = lots.randrange(1, USER_TABLES - 8) * TABLE_SPAN
    edges = [base + table * TABLE_SPAN + n * PAGE_SIZE for table in (0, 1, 3) for n in (-1, 0, 1)]
    pages = [*CORNERS, *edges, base + lots.randrange(2, 1023) * PAGE_SIZE]
    models: dict[int, dict[int, int]] = {driver.create(): {}, driver.create(): {}}
    for _ in range(120):
        (directory, model), page = lots.choice(list(models.items())), lots.choice(pages)
        address, choice = page + lots.randrange(PAGE_SIZE), lots.random()
        if choice < 0.25:
            trial.suspect("pagetable_map sets the entry to the frame, PTE_USER and just `flags`.")
            flags = lots.choice([PRESENT, PRESENT | WRITABLE, HIDDEN, HIDDEN | WRITABLE, 0])
            frame = lots.randrange(4096) * PAGE_SIZE
            driver.map(directory, address, frame, flags)
            model[page] = frame | USER | flags
        elif choice < 0.45:
            trial.suspect("pagetable_unmap empties one entry, and returns what it held.")
            old, wanted = driver.guest.value("unmap", directory, address), model.pop(page, 0)
            expect(old == wanted, f"it returns {describe(wanted)}", f"it gave {describe(old)}")
        else:
            trial.suspect("pagetable_next looks at `*address` and stops before `end`. After the "
                          "first table it goes on at entry 0, whether or not that table exists.")
            start, end = sorted([page, lots.choice([*pages, KERNEL_BASE])])
            driver.scan(directory, start, end, model)
        for other in pages:
            entry = driver.entry(directory, other)
            expect(entry == model.get(other, 0), f"the entry for {other:#x} is left as it was",
                   f"it became {describe(entry)}")


@SUITE.test(15, "Free the directory and each user table: not the kernel's tables, nor the frames. "
                "If it is the active one, leave it first.")
def destroy(trial: Trial) -> None:
    """Tearing down gives back every page, and leaves the processor a directory."""
    driver = Driver(trial)
    frame, _ = driver.new_frame()
    idle, active = driver.create(), driver.create()
    for directory in (idle, active):
        for page in (0x10000, KERNEL_BASE - PAGE_SIZE, *driver.pages(trial.random.randint(2, 6))):
            driver.map(directory, page, frame, PRESENT)
    driver.guest.ask("activate", active)
    for directory, wanted in ((idle, active - KERNEL_BASE), (active, driver.kernel_directory)):
        driver.guest.ask("destroy", directory)
        cr3 = driver.guest.cr3()
        expect(cr3 == wanted, f"CR3 is {wanted:#x} afterwards", f"it is {cr3:#x}",
               "Leave a directory for kernel_directory if, and only if, it is the active one.")
    lost = driver.free_at_boot - 1 - driver.count_free_pages()
    expect(lost == 0, "as many pages are free as before",
           f"{lost} are leaked" if lost > 0 else f"{-lost} too many are free")


@destroy.part
def destroy_and_reuse(trial: Trial) -> None:
    """The active directory is left before it is freed, and its page can be the next one."""
    driver = Driver(trial)
    for _ in range(3):
        directory = driver.create()
        trial.suspect("pagetable_destroy must call pagetable_activate(&kernel_directory), which "
                      "remembers the active one, before it frees anything.")
        driver.guest.ask("activate", directory)
        cr3 = driver.guest.cr3()
        expect(cr3 == directory - KERNEL_BASE, "activating it sets CR3", f"CR3 is {cr3:#x}")
        driver.guest.ask("destroy", directory)


@SUITE.test(5, "heap_alloc returns NULL when memory runs out. Pass that on, and change nothing.")
def no_memory(trial: Trial) -> None:
    """Without memory the calls fail cleanly."""
    driver = Driver(trial)
    directory, (page, with_table) = driver.create(), driver.pages(2)
    driver.walk(directory, with_table, create=True)
    driver.guest.ask("hoard")
    driver.map(directory, with_table, PAGE_SIZE, PRESENT)
    for command in ("create", "walk", "map"):
        result = driver.guest.value(command, directory, page, PAGE_SIZE, PRESENT)
        expect(result == 0, f"pagetable_{command} returns NULL or false", f"it gave {result:#x}")
    upper = driver.upper_entries(directory)[page // TABLE_SPAN]
    expect(upper == 0, "the directory entry stays empty", f"it is {describe(upper)}")
    driver.guest.ask("release", 1)
    driver.walk(directory, page, create=True)
