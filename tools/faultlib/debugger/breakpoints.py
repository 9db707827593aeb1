"""Whom each of GDB's breakpoints is for. To QEMU, an address is the same in every process.

GDB has the symbols of one program at a time, the one *in view*.
- A breakpoint or a watchpoint on a kernel address is for everybody.
- The user's breakpoints are for each program in which they were found while it was in view.
- GDB's own breakpoints (for `next` or `finish`) and watchpoints are for one process.
"""

from collections import defaultdict
from typing import NamedTuple

from ..machine.mmu import KERNEL_BASE
from .processor import BREAKPOINT, HARDWARE_BREAKPOINT, Point


class Runner(NamedTuple):
    """A process, until it execs."""

    pid: int
    program: str  # the path in the guest; empty for a kernel thread


class Breakpoints:
    def __init__(self) -> None:
        self.view = ""
        self.shown = Runner(0, "")  # the process that GDB last saw stop
        self.inserted: set[Point] = set()
        self.watchers: dict[Point, Runner] = {}
        self.enabled: set[int] = set()  # the user's breakpoints, by number
        self.found: dict[str, dict[int, list[int]]] = defaultdict(dict)  # by program and number
        self.homes: dict[int, str] = {}  # for those that were given as an address

    def insert(self, point: Point) -> None:
        if point.kind <= HARDWARE_BREAKPOINT:
            point = Point(BREAKPOINT, point.address)
        else:
            self.watchers.setdefault(point, self.shown)
        self.inserted.add(point)

    def remove(self, point: Point) -> None:
        is_breakpoint = point.kind <= HARDWARE_BREAKPOINT
        self.inserted.discard(Point(BREAKPOINT, point.address) if is_breakpoint else point)

    def learn(self, number: int, addresses: list[int] | None, by_address: bool) -> None:
        """Where a user's breakpoint lies in the program in view. None: disabled or deleted."""
        if addresses is None:
            self.enabled.discard(number)
            return
        self.enabled.add(number)
        self.found[self.view][number] = [each for each in addresses if each < KERNEL_BASE]
        if by_address:
            self.homes.setdefault(number, self.view)

    def forget_watchpoints(self) -> None:
        """One that is set anew may be meant for another process."""
        self.watchers = {point: self.watchers[point] for point in self.inserted & {*self.watchers}}

    def change_view(self, program: str) -> None:
        """GDB forgets the breakpoints of a program that leaves its view, and removes none."""
        self.inserted -= {Point(BREAKPOINT, address) for address in self.in_view()}
        self.view = program
        self.found[program] = {number: [] for number in self.enabled}

    def is_searched(self, program: str) -> bool:
        """Whether GDB has looked for each of the user's breakpoints in this program."""
        return self.enabled - self.homes.keys() <= self.found[program].keys()

    def in_view(self) -> set[int]:
        return {address for number in self.enabled for address in self.lying(self.view, number)}

    def lying(self, program: str, number: int) -> list[int]:
        return self.found[program].get(number, [])

    def of_program(self, program: str) -> set[int]:
        numbers = [each for each in self.enabled if self.homes.get(each, program) == program]
        return {address for number in numbers for address in self.lying(program, number)}

    def any_for_one_process(self) -> bool:
        addresses = {point.address for point in self.inserted} - self.in_view()
        return any(address < KERNEL_BASE for address in addresses)

    def points(self) -> set[Point]:
        """All that QEMU has to look out for."""
        addresses = {address for program in self.found for address in self.of_program(program)}
        return self.inserted | {Point(BREAKPOINT, address) for address in addresses}

    def stops(self, who: Runner, address: int) -> bool:
        inserted = Point(BREAKPOINT, address) in self.inserted
        if address >= KERNEL_BASE:
            return inserted
        if address in self.of_program(who.program):
            return True
        return inserted and who == self.shown and address not in self.in_view()

    def watches(self, who: Runner, address: int) -> bool:
        return any(
            point in self.inserted and point.covers(address)
            and (address >= KERNEL_BASE or watcher == who)
            for point, watcher in self.watchers.items()
        )
