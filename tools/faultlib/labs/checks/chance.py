"""Parts that several labs share: what nobody has planned, checked against a model."""

from ...machine.options import PAGE_SIZE, Options
from .. import catalog
from ..abi import MAP_SHARED, MS_SYNC, PROT_NONE, PROT_READ, READ_WRITE, Sleep
from ..failure import expect
from ..guest import signed
from ..puppet import Puppet
from ..trial import Trial

STEPS = 150
PROCESSES = 3
PAUSES = [Sleep.FOR_FRAME, Sleep.FOR_FRAME | Sleep.FOR_ROOM, Sleep.BEFORE_DISK, Sleep.AFTER_DISK]
FILE_PAGES = 6  # the first half is mapped privately, and the second shared

SUSPECTS = {
    "faults": "read_from_object and map_private_copy",
    "swap": "evict, writeback, swap_out and read_from_swap, and the faults lab's page_state, "
    "read_from_object and map_private_copy",
    "clock": "the policy, the functions on accessed bits, and the swap lab's functions",
    "cow": "inherit_pages, frame_is_exclusive and copy_on_write, and the earlier labs' "
    "map_private_copy and read_from_swap",
    "mmap": "write_to_shared, frame_clear_dirty and object_sync, and the earlier labs' writeback "
    "and read_from_object",
    "project": "checking facts again after every sleep",
    "contest": "your policy's hooks, which also hear of pages that are freed without an eviction",
}


def suspect(trial: Trial, lab: str) -> None:
    cause = f"See the interleaving. This part relies most on {SUSPECTS[lab]}."
    trial.suspect(cause, vaguely=True)


class RandomRun:
    """A few processes fight over a few pages, with all that the labs so far have made possible."""

    def __init__(self, trial: Trial, lab: str) -> None:
        names = [each.name for each in catalog.CHAIN]
        self.done = names[:names.index(lab) + 1] if lab in names else names
        self.random = trial.random
        self.first = first = Puppet(trial, data=trial.random.randbytes(FILE_PAGES * PAGE_SIZE))
        self.stage = first.stage
        half = FILE_PAGES // 2
        self.areas = [first.map(2), first.map_file(half, kept=4 * self.random.randrange(1, 1024))]
        self.private = [page for area in self.areas for page in area]
        if "mmap" in self.done:
            self.shared = first.map(half, MAP_SHARED, first=half)
        else:
            self.shared = first.map_file(half, half, shared=True, protection=PROT_READ)
        self.puppets = [first, *(first.fork() for _ in range(PROCESSES - 1))]
        self.focus = 0  # the page that most steps are about, for a while
        suspect(trial, lab)

    def pick(self) -> int:
        pages: list[int] = [*self.private, *self.shared]
        if not self.focus or self.random.random() < 0.15:
            self.focus = self.random.choice(pages)
        return self.focus if self.random.random() < 0.8 else self.random.choice(pages)

    def maybe_pause(self, puppet: Puppet) -> Puppet:
        return puppet.pausing(self.random.choice(PAUSES)) if self.random.random() < 0.5 else puppet

    def touch(self, puppet: Puppet) -> None:
        page, write = self.pick(), self.random.random() < 0.5
        own_word = self.puppets.index(puppet)  # so that the order of stores does not matter
        self.maybe_pause(puppet)
        if page not in self.shared:
            puppet.touch(page, write)
        elif write and "mmap" in self.done:
            puppet.store(page, own_word)
        else:
            puppet.load(page + 4 * own_word)

    def evict(self, puppet: Puppet) -> None:
        if "swap" in self.done:
            self.maybe_pause(puppet).evict(self.pick(), self.random.choice(self.puppets))
        else:
            self.stage.drop(self.random.randrange(FILE_PAGES))

    def discard(self, puppet: Puppet) -> None:
        if (page := self.pick()) in self.private:
            puppet.discard(page)

    def protect(self, puppet: Puppet) -> None:
        area = self.random.choice(self.areas)
        puppet.protect(area, self.random.choice([PROT_NONE, PROT_READ]))
        puppet.protect(area, READ_WRITE)

    def sync(self, puppet: Puppet) -> None:
        own = slice(word := 4 * self.puppets.index(puppet), word + 4)

        def judge(answer: list[int]) -> None:
            expect(answer == [0], "msync succeeds", f"it returned {signed(answer[0])}")
            for index in range(FILE_PAGES // 2, FILE_PAGES):
                expect(self.stage.on_disk(index)[own] == self.stage.file[index][own],
                       f"after its msync, process {puppet.pid}'s stores are on the disk",
                       f"page {index} of the file lacks one")

        size = len(self.shared) * PAGE_SIZE
        self.maybe_pause(puppet)
        puppet.start("an msync", "msync", self.shared[0], size, MS_SYNC, judge=judge)

    def replace(self, puppet: Puppet) -> None:
        """An eager fork may have to wait for the disk, so it is kept out of races."""
        if puppet is self.first or self.first.busy or "cow" not in self.done and self.stage.tasks:
            return
        self.first.reap(puppet)
        self.puppets[self.puppets.index(puppet)] = self.first.fork()

    def run(self) -> None:
        steps = [self.touch, self.evict, self.discard, self.protect, self.replace, self.sync]
        weights = [8, 5, 1, 1, 1, 2 * ("mmap" in self.done)]
        for _ in range(STEPS):
            puppet = self.random.choice(self.puppets)
            if not puppet.busy:
                self.random.choices(steps, weights)[0](puppet)
            elif self.random.random() < 0.5:
                puppet.resume(self.random.choice([Sleep(0), *PAUSES]))
        self.stage.resume_all()
        for puppet in self.puppets:
            for area in (*self.areas, self.shared):
                puppet.verify(area)
        self.stage.finish()
        self.stage.expect_on_disk(range(FILE_PAGES), "at the end")


def crowd(trial: Trial, lab: str, policy: str = "fifo") -> None:
    """Four processes go over the same pages at once, in more pages than frames if they can swap."""
    count = 20
    chosen = Options(policy=policy, frames=None if lab == "faults" else 32)
    first = Puppet(trial, chosen, trial.random.randbytes(2 * count * PAGE_SIZE))
    areas = [first.map_file(count), first.map(count)]
    areas += [first.map(count, MAP_SHARED, first=count)] if lab in ("mmap", "project") else []
    for area in areas[1:]:
        first.fill(area)
    puppets = [first, *(first.fork() for _ in range(3))]
    suspect(trial, lab)
    for turn in range(3):
        for area in areas:
            with first.stage.all_at_once(len(puppets)):
                for number, puppet in enumerate(puppets):
                    share = area[number * count // 4:][:count // 4]
                    if turn != 1 or area not in areas[2:]:
                        puppet.sweep(area, write=turn == 1 and number % 2 == 1)
                    elif number % 2:
                        puppet.fill(share)
                    else:
                        puppet.sync(area)
    first.stage.finish()
    first.stage.expect_on_disk(range(2 * count), "at the end")
