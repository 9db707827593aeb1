"""Moves the guest as a debugger of processes would: traps are stepped over, and stops are sifted.

To QEMU a step that faults ends in the kernel, and a breakpoint fires again at the restart.
"""

from dataclasses import dataclass

from ..options import PAGE_SIZE
from ..symbols import Symbols, guest_path
from . import stages
from .breakpoints import Breakpoints, Runner
from .faults import Catch, Fault, diagnose
from .memory import KERNEL_BASE, Record
from .pager import Pager
from .processor import BREAKPOINT, WATCH_READS, Halt, Point, Processor

# The remote protocol's numbers. Signal 0 stops GDB with no talk of a signal.
QUIET, SIGINT, SIGTRAP, SIGABRT = 0, 2, 5, 6
FROM_LINUX_SIGNAL = {7: 10}  # the others that a fault can cause agree

ALWAYS_WATCHED = ("exec", "killed", "panic")
VECTORS_WITH_CODE = (8, 10, 11, 12, 13, 14, 17, 21)
HLT = b"\xf4"


@dataclass
class Stop:
    signal: int
    watch: str = ""


class NewProgram(Exception):
    """GDB must look for the user's breakpoints in a program before it runs. Move again after."""


class Control:
    def __init__(self, processor: Processor, pager: Pager, symbols: Symbols) -> None:
        self.processor = processor
        self.pager = pager
        self.memory = pager.memory
        self.symbols = symbols
        self.markers = stages.read_markers(symbols.kernel)
        self.breakpoints = Breakpoints()
        self.vectors: dict[int, int] = {}  # by the address of the trap stub
        self.step_into_traps = False
        self.catch: Catch | None = None
        self.story: stages.Story | None = None
        self.following: str | None = None  # "step" or "finish", until the user sees a stop
        self.silenced: list[int] = []  # where the extension has breakpoints, just for that
        self.heard: list[str] = []  # what the extension should print at the next stop
        self.returns: dict[int, int] = {}  # by pid: where it goes on after a trap that we saw
        self.stepper: tuple[int, int] | None = None  # the pid and the eip of an unfinished step

    @property
    def eip(self) -> int:
        return self.processor.registers.eip

    @property
    def runner(self) -> Runner:
        process = self.pager.current
        return Runner(self.pager.pid, guest_path(process.path) if process and process.path else "")

    def boot(self, only_to_kernel: bool) -> None:
        """Run to kernel_main, or else to the first program's first instruction or a panic."""
        self.run_to({Point(BREAKPOINT, self.memory.address_of("kernel_main"))})
        self.vectors = {stub: vector for vector, stub in enumerate(self.memory["trap_stubs"])}
        if only_to_kernel:
            return
        self.run_to(self.markers_of(("exec", "panic")))
        if self.markers.get(self.eip) == "exec":
            entry = Point(BREAKPOINT, self.pager.process(None).user_registers.eip)
            self.run_to({entry, *self.markers_of(("panic",))})

    def run_to(self, points: set[Point]) -> None:
        self.processor.set_points(points)
        self.processor.move("c")

    def end_move(self) -> None:
        """GDB has been told of a stop."""
        self.stepper = None
        self.breakpoints.shown = self.runner

    def run(self) -> Stop:
        while True:
            if stop := self.advance(single=False):
                return stop

    def step(self) -> Stop:
        """One instruction of the current process, with whatever traps it takes."""
        pid, start = self.stepper = self.stepper or (self.pager.pid, self.eip)
        while True:
            at_start = (self.pager.pid, self.eip) == self.stepper
            if stop := self.advance(single=at_start):
                return stop
            if self.step_into_traps and self.eip in self.vectors:
                return Stop(SIGTRAP)
            is_back = self.pager.pid == pid and pid not in self.returns
            if is_back and (at_start or self.eip != start):
                return Stop(SIGTRAP)

    def advance(self, single: bool) -> Stop | None:
        """Make one move of the processor, and see whether GDB should hear of it."""
        pid, start = self.pager.pid, self.eip
        if single and start >= KERNEL_BASE and self.memory.read(start, 1) == HLT:
            self.returns[pid], single = start + len(HLT), False  # a step would mask its wake-up
        points = self.points()
        on_breakpoint = Point(BREAKPOINT, start) in points
        self.processor.set_points(points)
        halt = self.processor.move("s" if single or on_breakpoint else "c")
        if (single or on_breakpoint) and self.eip in self.vectors:
            self.note_trap(pid, start)
        return self.examine(halt)

    def note_trap(self, pid: int, start: int) -> None:
        saved = self.processor.registers.esp + 4 * (self.vectors[self.eip] in VECTORS_WITH_CODE)
        if self.stepper == (pid, start):
            self.returns[pid] = self.memory.word(saved)
        elif self.memory.word(saved) == start:
            self.returns.setdefault(pid, start)

    def markers_of(self, wanted: tuple[str, ...]) -> set[Point]:
        return {Point(BREAKPOINT, at) for at, stage in self.markers.items() if stage in wanted}

    def points(self) -> set[Point]:
        points = self.breakpoints.points() | self.markers_of(ALWAYS_WATCHED)
        points |= {Point(BREAKPOINT, address) for address in self.returns.values()}
        if self.following and self.story:
            points |= self.markers_of(stages.FOLLOWED)
            points.add(Point(BREAKPOINT, self.story.fault.eip))
        elif self.catch:
            points.add(self.tripwire(self.catch.address))
        return points

    def tripwire(self, address: int | None) -> Point:
        """What a fault on this page reads, or a fault on any. See mm/stage.h."""
        first = self.memory.address_of("stage_tripwires")
        count = self.memory.variable("stage_tripwires")["size"]
        if address is None:
            return Point(WATCH_READS, first, count)
        return Point(WATCH_READS, first + address // PAGE_SIZE % count)

    def examine(self, halt: Halt) -> Stop | None:
        if halt.watch and self.breakpoints.watches(self.runner, halt.watched):
            return Stop(SIGTRAP, halt.watch)
        if self.tripwire(None).covers(halt.watched) and (stop := self.examine_fault()):
            return stop

        returned = self.returns.get(self.pager.pid) == self.eip
        if returned:
            del self.returns[self.pager.pid]
        if stop := self.follow() or self.examine_marker():
            return stop
        is_news = not returned and self.eip not in self.silenced
        if is_news and self.breakpoints.stops(self.runner, self.eip):
            return Stop(SIGTRAP)
        return Stop(SIGINT) if halt.interrupted else None

    def examine_fault(self) -> Stop | None:
        fault = Fault.of(self.pager.current)
        if not (fault and self.catch and self.catch.matches(self.pager, fault)):
            return None
        while self.markers.get(self.eip) != "fault":
            self.processor.move("s")
        self.catch = None
        self.story = stages.Story(self.pager, fault)
        kind = diagnose(self.pager, fault).kind
        self.heard.append(f"Caught a fault ({kind}) in {fault.headline(self.symbols)}")
        return Stop(QUIET)

    def examine_marker(self) -> Stop | None:
        stage = self.markers.get(self.eip)
        if stage == "panic":
            return Stop(SIGABRT)
        if stage == "killed":
            signal = self.pager.process(None).killed_by
            return Stop(FROM_LINUX_SIGNAL.get(signal, signal))
        if stage == "exec":
            if self.pager.pid in self.returns:
                self.returns[self.pager.pid] = self.pager.process(None).user_registers.eip
            if not self.breakpoints.is_searched(self.runner.program):
                raise NewProgram
        return None

    def follow(self) -> Stop | None:
        """Tell the story's next stage, if this is it."""
        story = self.story
        if not (self.following and story and self.pager.current == story.fault.process):
            return None
        stage = "restart" if self.eip == story.fault.eip else self.markers.get(self.eip, "")
        if stage not in (*stages.FOLLOWED, "restart") or not story.is_news(stage):
            return None
        eax = self.processor.registers.eax
        self.heard += story.tell(stage, Record(self.memory, "frame", eax) if eax else None)
        if self.following == "finish" and story.unfinished:
            return None
        return Stop(SIGTRAP if self.eip in self.silenced else QUIET)
