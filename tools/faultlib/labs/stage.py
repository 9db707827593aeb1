"""A machine whose processes are puppets, and the races between them.

A command runs until it is done, or until its process is paused or waits for one that is. So a test
builds a race by pausing one process where it may sleep, and steering the others meanwhile.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

from ..machine.mmu import KERNEL_BASE
from ..machine.options import PAGE_SIZE, Options
from . import limits, puppet_file
from .abi import Sleep
from .failure import Failure, expect
from .guest import STORY
from .pages import MASK, split
from .trial import DRIVER, Trial

FIRST_PID = 2
FILE = 0  # in place of a pid: the address is then a page of /data

DISKS = {"file": 0, "swap": 1}
DIRECTIONS = {"read": 0, "write": 1}

LEAKS = {
    "frames_leaked": "A frame is still pinned, held or mapped after its last use.",
    "slots_leaked": "A slot is leaked: some reference to it is taken and never put back.",
    "kernel_bytes_leaked": "Memory from heap_alloc, or a reference to an object, is never freed.",
}

Judge = Callable[[list[int]], None]


# The next two are the kernel's own word, which can cost marks but earns none.
class Counts(NamedTuple):
    zero_fills: int
    cow_copies: int
    evictions: int
    clean_evictions: int
    clock_scanned: int
    clock_revolutions: int
    frames_used: int
    slots_free: int
    file_references: int
    page_faults: int
    major_faults: int
    transit_waits: int
    swap_ins: int
    swap_outs: int
    mappings_locked: int
    slots_total: int
    slots_count_referenced: int


class Frame(NamedTuple):
    address: int
    transit: int
    accessed: int
    dirty: int
    accessed_flag: int
    write_failed: int
    slot: int
    in_global_pool: int
    sharers: int


@dataclass
class Task:
    action: str
    judge: Judge
    paused: bool = False
    place: str = ""  # where it sleeps, once it has had to


def exact_pool(policy: str, frames: int, swap: int | None = None) -> Options:
    """A machine on which one region has so many frames, and no other page is ever evicted."""
    pool = [f"refs_policy={policy}", f"refs_frames={frames}"]
    return Options(policy="fifo", swap=swap, tunables=pool)


class Stage:
    """A lab's tests name their policy, so that they need no later lab."""

    def __init__(self, trial: Trial, chosen: Options | None, data: bytes) -> None:
        """`data` becomes the file /data."""
        self.trial, self.random = trial, trial.random
        program, self.constants, self.variables = puppet_file.randomised(self.random)
        trial.add_file("puppet", program)
        trial.add_file("data", data)
        trial.left_to_chance = False
        chosen = chosen or Options(policy="fifo")
        chosen.tunables.append(DRIVER)
        self.guest = trial.boot("puppet", chosen)
        self.data, self.file = data, split(data)
        self.tasks: dict[int, Task] = {}  # by pid
        self.versions: dict[int, tuple[int, int]] = {}  # whose page once had this checksum
        self.next_address = self.random.randrange(0x10000, 0x80000) * PAGE_SIZE
        self.gathering = False
        self.guest.await_turn("the test program starts")
        expect(FIRST_PID in self.guest.answers, "the test program starts", "it sleeps for ever")

    # Commands

    def start(self, pid: int, action: str, judge: Judge, word: str, *numbers: int) -> None:
        """`judge` gets the answer, now or once the process has been able to go on."""
        racing = bool(self.tasks)
        self.tasks[pid] = Task(action, judge)
        self.guest.send(pid, word, *numbers)
        if racing or self.gathering:
            self.trial.story.append(f"pid {pid} began {action}")
        self.guest.await_turn(f"{action} completes (command number {len(self.guest.script)})")
        if not racing and not self.gathering and pid not in self.guest.answers:
            self.trial.story = [f"pid {pid} began {action}"]
        if not self.gathering:
            self.follow_up()

    def follow_up(self) -> None:
        story = self.trial.story
        for pid, task in list(self.tasks.items()):
            if pid in self.guest.answers:
                if task.place:
                    story.append(f"pid {pid} finished {task.action}")
                elif story[-1:] == [f"pid {pid} began {task.action}"]:
                    story[-1] = f"pid {pid} did {task.action}"
                del self.tasks[pid]
                task.judge(self.guest.answers.pop(pid))
            else:
                self.locate(pid, task)
        for pid, task in self.tasks.items():
            expect(any(other.paused for other in self.tasks.values()),
                   f"{task.action} completes", f"process {pid} sleeps, and nobody will wake it")

    def locate(self, pid: int, task: Task) -> None:
        if not (answer := self.guest.ask("where", pid)):
            raise Failure(f"{task.action} completes", f"process {pid} was killed")
        paused, reason, *callers = answer
        text = self.guest.memory.read(reason - KERNEL_BASE, 16).partition(b"\0")[0]
        place = f"{STORY}pid {pid} slept for {limits.printable(text.decode('latin-1'))}, within"
        place += "".join(f" {address:#010x}" for address in callers)
        if place != task.place:
            self.trial.story.append(place)
        task.paused, task.place = bool(paused), place

    def pause(self, pid: int, points: Sleep, nth: int = 1) -> None:
        """At the nth of these places from now on. If the process is paused now, it goes on."""
        if task := self.tasks.get(pid):
            self.trial.story += [f"pid {pid} woke"] * task.paused
            self.guest.ask("pause", pid, points, nth, aim=f"{task.action} completes")
            self.follow_up()
        else:
            self.guest.ask("pause", pid, points, nth)

    def resume_all(self) -> None:
        while paused := [pid for pid, task in self.tasks.items() if task.paused]:
            self.pause(self.random.choice(paused), Sleep(0))

    @contextmanager
    def all_at_once(self, commands: int) -> Iterator[None]:
        """The block's commands start together, and the seed interleaves them."""
        self.guest.ask("calm", False)
        self.guest.ask("gather", commands)
        self.gathering = self.trial.left_to_chance = True
        try:
            yield
            self.gathering = False
            self.trial.story.clear()
            self.follow_up()
        finally:
            self.trial.story.clear()  # the kernel's own is the better one here
        self.guest.ask("calm", True)

    def note(self, event: str) -> None:
        if self.tasks:
            self.trial.story.append(event)

    def fail_once(self, disk: str, direction: str) -> None:
        """The next request for a user's page. A right kernel may try again, and succeed."""
        self.guest.ask("fail", DISKS[disk], DIRECTIONS[direction], 1)
        self.note(f"the {disk} disk's next {direction} was made to fail")

    @contextmanager
    def failing(self, disk: str, direction: str, pid: int) -> Iterator[None]:
        """Within the block, each of this process's requests for users' pages."""
        self.guest.ask("fail", DISKS[disk], DIRECTIONS[direction], MASK, pid)
        self.note(f"pid {pid}'s {direction}s of the {disk} disk were made to fail")
        yield
        self.guest.ask("fail", DISKS[disk], DIRECTIONS[direction], 0)

    def drop(self, index: int) -> None:
        """Evict a page of the file, if it is clean and nothing keeps it."""
        if self.guest.ask("drop", FILE, index) == [1]:
            self.note(f"page {index} of the file was evicted")

    # Observations

    def counts(self) -> Counts:
        answer = self.guest.ask("counts")
        expect(len(answer) == len(Counts._fields), "the kernel's counts", "they are garbled")
        return Counts(*answer)

    @contextmanager
    def counting(self, **growth: int) -> Iterator[None]:
        """The block must make these counts grow by just so much."""
        before = self.counts()
        yield
        after = self.counts()
        for name, wanted in growth.items():
            grown = getattr(after, name) - getattr(before, name)
            expect(grown == wanted, f"{name} changes by {wanted}", f"it changed by {grown}")

    @contextmanager
    def moving(self, **pages: int) -> Iterator[None]:
        """QEMU must count just so many pages in the block, such as `swap_read=1`."""
        before = self.guest.traffic()
        yield
        after = self.guest.traffic()
        for name, wanted in pages.items():
            moved = after[name] - before[name]
            expect(moved == wanted, f"{wanted} {name}s", f"QEMU counted {moved}")

    def frame(self, pid: int, address: int) -> Frame:
        answer = self.guest.ask("frame", pid, address)
        name = f"the page at {address:#x}" if pid else f"page {address} of the file"
        expect(len(answer) == len(Frame._fields), f"{name} is in a frame", "it is in none")
        return Frame(*answer)

    def place_on_disk(self, index: int) -> int:
        """Of a page that the file had from the start."""
        return self.trial.first_disk.index(self.data[index * PAGE_SIZE:][:64])

    def read_disk(self, place: int) -> bytes:
        with open(self.trial.disk, "rb") as image:
            return os.pread(image.fileno(), PAGE_SIZE, place)

    def on_disk(self, index: int) -> bytes:
        return self.read_disk(self.place_on_disk(index))

    def expect_on_disk(self, indices: range | list[int], when: str) -> None:
        for index in indices:
            expect(self.on_disk(index) == self.file[index],
                   f"{when}, the disk has what page {index} of the file should hold",
                   "it has other bytes")

    def finish(self) -> None:
        """End the run. The kernel's own count of leaks can cost marks, though it earns none."""
        self.trial.story.clear()
        self.guest.send(FIRST_PID, "exit", 0)
        self.guest.expect_end(0, "the program exits, and the kernel powers off")
        for name, cause in LEAKS.items():
            count = self.guest.counters.get(name, 0)
            expect(count == 0, "nothing is left over at power-off", f"{name} is {count}", cause)
