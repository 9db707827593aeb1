"""Answers the GDB extension. A request names a method of Requests, and gives its arguments."""

import json
import socket
from typing import Any

from . import faults, pages, ring, stages, tables, words
from .control import Control
from .faults import Catch, Fault
from .memory import Record, Refusal, page_floor
from .pager import require_own_pager
from .remote import Disconnected

NO_FAULT = "No page fault is in hand. `fault catch` and then `continue` will stop at one."
LONGEST_READ = 1 << 20


class Requests:
    def __init__(self, control: Control, reader: pages.Reader, extension: socket.socket) -> None:
        self.control = control
        self.pager = control.pager
        self.reader = reader
        self.extension = extension
        self.partial = b""

    def serve(self) -> None:
        """Once the socket can be read. Each request, and each answer, is a line of JSON."""
        try:
            data = self.extension.recv(1 << 16)
            *lines, self.partial = (self.partial + data).split(b"\n")
            for serial, name, arguments in map(json.loads, lines):
                answer = {"serial": serial, **self.answer(name, arguments)}
                self.extension.sendall(json.dumps(answer).encode() + b"\n")
        except ConnectionError:
            data = b""
        if not data:
            raise Disconnected

    def answer(self, name: str, arguments: dict[str, Any]) -> dict[str, Any]:
        try:
            return {"result": getattr(self, name)(**arguments)}
        except Refusal as refusal:
            return {"error": str(refusal)}
        except AttributeError as error:
            if error.obj is not None:
                raise
            return {"error": f"The kernel's tables are damaged: NULL has no {error.name}."}

    # What GDB knows and its protocol does not say

    def breakpoint(self, number: int, addresses: list[int] | None, by_address: bool) -> None:
        self.control.breakpoints.learn(number, addresses, by_address)

    def new_watchpoint(self) -> None:
        self.control.breakpoints.forget_watchpoints()

    def step_into_traps(self, on: bool) -> None:
        self.control.step_into_traps = on

    def report(self) -> list[str]:
        """What there is to say about the latest stop, once."""
        self.control.following, self.control.silenced = None, []
        lines, self.control.heard = self.control.heard, []
        return lines

    # fault

    def catch(self, address: int | None, kind: str | None, pid: int | None) -> list[str]:
        if kind not in (None, *faults.KINDS):
            raise Refusal(f"There is no kind '{kind}'. The kinds are {', '.join(faults.KINDS)}.")
        self.control.tripwire(address)  # to refuse now if there is none
        if "fault" not in self.control.markers.values():
            raise Refusal("It is unavailable until the handler calls NOTIFY(fault_began, &fault).")
        self.control.catch = Catch(address, kind, pid)
        wanted = f"{kind} fault" if kind else "fault"
        wanted += "" if address is None else f" on page {page_floor(address):#010x}"
        wanted += "" if pid is None else f" in pid {pid}"
        return [f"`continue` will stop at the next {wanted}."]

    def uncatch(self) -> list[str]:
        self.control.catch = None
        return ["No fault will be caught."]

    def is_catching(self) -> bool:
        return self.control.catch is not None

    def followed_fault(self) -> Fault | None:
        story = self.control.story
        alive = story and story.unfinished and Fault.of(story.fault.process) == story.fault
        return story.fault if story and alive else None

    def fatal_fault(self) -> Fault | None:
        """The one for which the current process has just been killed."""
        process = self.pager.current
        if process and self.control.markers.get(self.control.eip) == "killed":
            if process.user_registers.vector == faults.PAGE_FAULT:
                cr2 = self.control.processor.registers.cr2
                return Fault.at(process, cr2, process.user_registers)
        return None

    def why(self) -> list[str]:
        fault = Fault.of(self.pager.current) or self.fatal_fault() or self.followed_fault()
        if not fault:
            raise Refusal(NO_FAULT)
        return faults.explain(self.pager, self.control.symbols, fault)

    def stage_addresses(self) -> list[int]:
        """Choose the fault to follow, and say where that may stop."""
        require_own_pager(self.pager.memory)
        if not (fault := self.followed_fault()):
            fault = Fault.of(self.pager.current)
            if not fault:
                raise Refusal(NO_FAULT)
            if self.control.markers.get(self.control.eip) == "refused":
                raise Refusal("The kernel has refused this fault. `continue` goes on.")
            self.control.story = stages.Story(self.pager, fault)
        return [fault.eip, *(point.address for point in self.control.markers_of(stages.FOLLOWED))]

    def follow(self, how: str, silenced: list[int]) -> None:
        """The next `continue` is a `fault step` or a `fault finish`."""
        self.control.following, self.control.silenced = how, silenced

    # vm

    def walk(self, address: int, pid: int | None) -> list[str]:
        cr3 = self.control.processor.registers.cr3
        return tables.walk(self.pager, self.pager.process(pid), address, cr3)

    def read(self, address: int, size: int, pid: int | None) -> list[str]:
        if not 0 < size <= LONGEST_READ:
            raise Refusal(f"The number of bytes must be from 1 to {LONGEST_READ}.")
        return tables.read(self.reader, self.pager.process(pid), address, size)

    def regions(self, pid: int | None) -> list[str]:
        return tables.regions(self.pager, self.pager.process(pid))

    def frames(self) -> list[str]:
        require_own_pager(self.pager.memory)
        return tables.frames(self.pager)

    def swap(self) -> list[str]:
        require_own_pager(self.pager.memory)
        return tables.swap(self.pager)

    def procs(self) -> list[str]:
        return tables.processes(self.pager)

    def clock(self) -> list[str]:
        require_own_pager(self.pager.memory)
        return ring.show(self.pager)

    # print

    def describe(self, kind: str, value: int) -> str:
        """An entry, or the frame or region at an address."""
        if kind == "pte_t":
            return words.entry(value)
        record = Record(self.pager.memory, kind, value)
        if kind == "region":
            return words.region(self.pager, record)
        if not 0 <= self.pager.number(record) < self.pager.memory.pages:
            raise Refusal("It is not in the frame table.")
        return words.frame(self.pager, record)
