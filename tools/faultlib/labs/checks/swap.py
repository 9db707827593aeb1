"""Most of these give one region a few frames of its own, so that every count is exact."""

from collections.abc import Callable

from ... import failures
from ...options import PAGE_SIZE, Options
from ..failure import expect
from ..puppet import CONSTANT_PAGES, VARIABLE_PAGES, Puppet, exact_pool, pages_from
from ..tables import PRESENT, SWAPPED, describe
from ..trial import Trial
from ..verdicts import Suite

SUITE = Suite()

FRAMES = 6
DRIVER_ATTEMPTS = 3  # at each request, in drivers/block.c

LOST_WRITE = "A dirty page was dropped. Read its dirty bit after frame_hide, and write it out."


def expect_in_swap(puppet: Puppet, pages: range) -> None:
    """Each page, having been written, is in a frame or else in the slot that its entry names."""
    present = puppet.present(pages)
    expect(len(present) <= FRAMES, f"at most {FRAMES} pages are present", f"{len(present)} are")
    for page in sorted(set(pages) - present):
        entry = puppet.entry(page)
        expect(entry & SWAPPED, f"the entry of the evicted page {page:#x} names a slot",
               f"it is {describe(entry)}",
               "" if entry else f"{LOST_WRITE} Its entry names the slot.")
        expect(puppet.guest.slot(entry // PAGE_SIZE) == puppet.page(page),
               f"slot {entry // PAGE_SIZE} of the swap image holds the page at {page:#x}",
               "it holds other bytes", f"{LOST_WRITE} Or two pages were given one slot.")


def overfill(trial: Trial, swap: int | None = None) -> tuple[Puppet, range]:
    puppet = Puppet(trial, exact_pool("fifo", FRAMES, swap))
    pages = puppet.map_in_pool(trial.random.randint(3 * FRAMES, 4 * FRAMES))
    puppet.fill(pages[0], len(pages))
    expect_in_swap(puppet, pages)
    return puppet, pages


def inspect_during(direction: str, puppet: Puppet, pages: range, look: Callable[[], None]) -> None:
    """Have the pages read, and keep a swap request waiting until the host has had a good look."""
    sightings = 0

    def watch() -> None:
        nonlocal sightings
        look()
        sightings = sightings + 1 if puppet.guest.disk_activity() == direction else 0
        if sightings == 3:
            puppet.guest.limit_swap(direction, 0)

    puppet.guest.limit_swap(direction, 1)  # the first request passes, and the next must wait
    puppet.guest.ask("sum", pages[0], len(pages), watch=watch)


@SUITE.test(15, "Eviction writes the page to a slot and leaves the slot's number in its entry. The "
                "entry holds one reference to the slot, and the swap cache another.")
def round_trip(trial: Trial) -> None:
    """Pages go out to swap and come back unchanged."""
    puppet, pages = overfill(trial)
    for page in trial.random.sample(pages, len(pages)):
        puppet.verify(page)
    expect_in_swap(puppet, pages)
    puppet.finish()


@SUITE.test(15, "A clean page needs no write. One read from swap is clean, and keeps its slot.")
def clean_pages(trial: Trial) -> None:
    """A page is written only when it is dirty."""
    puppet, pages = overfill(trial)
    for _ in range(2):
        puppet.verify(pages[0], len(pages))
    traffic = puppet.guest.traffic()
    for name, wanted in (("swap_write", len(pages)), ("swap_read", 2 * len(pages))):
        expect(traffic[name] == wanted,
               f"storing to {len(pages)} pages and reading them twice takes {wanted} {name}s",
               f"QEMU counted {traffic[name]}")
    puppet.discard(pages)
    puppet.verify(pages[0], len(pages))
    extra = puppet.guest.traffic()["swap_write"] - traffic["swap_write"]
    expect(extra == 0, "pages of zeros that were only read are dropped", f"{extra} were written")
    puppet.finish()


@SUITE.test(10, "A page that is changed after swap-in is dirty again, and its old copy is stale.")
def dirty_again(trial: Trial) -> None:
    """A change after swap-in survives the next eviction."""
    puppet, pages = overfill(trial)
    for page in trial.random.choices(pages, k=30):
        if trial.random.random() < 0.5:
            puppet.verify(page)
        puppet.store(page)
        expect_in_swap(puppet, pages)
    puppet.verify(pages[0], len(pages))
    puppet.finish()


@SUITE.test(10, "A slot is leaked, or the search for a free one does not wrap round to slot 1.")
def slot_reuse(trial: Trial) -> None:
    """A swap disk with little to spare lasts for ever."""
    puppet, pages = overfill(trial, swap=(4 * FRAMES + 3) * PAGE_SIZE)
    for turn in range(6):
        if turn % 3 == 2:
            puppet.discard(pages)
        puppet.fill(pages[0], len(pages))
        puppet.verify(pages[0], len(pages))
    expect(not any(puppet.guest.slot(0)), "slot 0 is never used", "it was written")
    puppet.finish()


@SUITE.test(10, "Every slot but 0 can be used, and the count of free slots must be exact. "
                "A full disk is no bug in the kernel, so it must not panic.")
def swap_full(trial: Trial) -> None:
    """When swap is full the program is killed, and the kernel lives."""
    slots = trial.random.randint(30, 40)
    puppet = Puppet(trial, exact_pool("fifo", FRAMES, swap=(slots + 1) * PAGE_SIZE))
    pages = puppet.map_in_pool(slots + FRAMES + 1)
    puppet.fill(pages[0], len(pages) - 1)
    expect_in_swap(puppet, pages[:-1])
    puppet.guest.send("store", pages[-1], 1)
    puppet.guest.expect_end(137, "one page too many kills the program, with status 137")


@SUITE.test(10, "Hide the victim before its write starts, or its owner can change it meanwhile.")
def write_order(trial: Trial) -> None:
    """While a victim is being written, it is not mapped."""
    puppet, pages = overfill(trial)
    puppet.discard(pages[:FRAMES])
    newcomers, victims = pages[:FRAMES], pages[-FRAMES:]

    def look() -> None:
        # The machine runs on, so the order matters: a write seen later is of this victim or a
        # later one, and either way this victim has been hidden for good.
        for victim in victims[len(puppet.present(newcomers)):][:1]:
            expect(not (puppet.guest.disk_activity() == "write" and puppet.entry(victim) & PRESENT),
                   f"the victim at {victim:#x} is not present during its write", "it was")

    inspect_during("write", puppet, newcomers, look)
    expect_in_swap(puppet, pages[FRAMES:])


@SUITE.test(10, "The entry was made present before the read had finished. Read first, then map.")
def read_order(trial: Trial) -> None:
    """A page is not present until its contents have arrived."""
    puppet, pages = overfill(trial)

    def look() -> None:
        for page in pages[:FRAMES]:
            entry = puppet.entry(page)
            expect(not entry & PRESENT or puppet.guest.memory.page(entry) == puppet.page(page),
                   f"once the entry for {page:#x} is present, its frame holds the page",
                   "the frame held other bytes")

    inspect_during("read", puppet, pages[:FRAMES], look)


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
    puppet.fill(pages[0], count)
    puppet.verify(pages[0], count)
    puppet.guest.send("sum", pages[0], count)
    puppet.guest.expect_end(135, "a page that cannot be read kills the program, with status 135")


@SUITE.test(10, "A victim may be another process's. Use the frame's own mappings, not `current`.")
def two_processes(trial: Trial) -> None:
    """Two processes with the same addresses evict each other's pages."""
    puppet = Puppet(trial, Options(frames=24, policy="fifo"))
    pages = puppet.map(20)
    puppet.fork(1)
    constants = pages_from(puppet.constants, CONSTANT_PAGES)
    variables = pages_from(puppet.variables, VARIABLE_PAGES)
    for turn in range(6):
        puppet.switch(turn % 2)
        for part in (pages, variables):
            puppet.verify(part[0], len(part))
        puppet.store(trial.random.choice(variables))
        puppet.verify(trial.random.choice(constants))
        puppet.fill(pages[0], len(pages))
    writes = puppet.guest.traffic()["swap_write"]
    expect(writes >= 4 * len(pages), "most pages go to swap in each turn", f"{writes} did in all")
    puppet.exit(0)
    puppet.finish()
