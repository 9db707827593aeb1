"""Moves the guest as a debugger of processes would: traps are stepped over, and stops are sifted.

To QEMU a step that faults ends in the kernel, and a breakpoint fires again at the restart.
"""

from dataclasses import dataclass

from ..machine.mmu import KERNEL_BASE
from ..machine.options import PAGE_SIZE
from ..machine.symbols import Symbols, guest_path
from . import stages
from .breakpoints import Breakpoints, Runner
from .faults import Catch, Fault, diagnose
from .libraries import Libraries
from .memory import Refusal
from .pager import Pager
from .processor import BREAKPOINT, WATCH_READS, Halt, Point, Processor
from .rewind import RewindingProcessor

# The remote protocol's numbers. Signal 0 stops GDB with no talk of a signal.
QUIET, SIGINT, SIGTRAP, SIGABRT = 0, 2, 5, 6
FROM_LINUX_SIGNAL = {7: 10}  # the others that a fault can cause agree

ALWAYS_WATCHED = ("exec", "killed", "panic")
VECTORS_WITH_CODE = (8, 10, 11, 12, 13, 14, 17, 21)
HLT = b"\xf4"


@dataclass
class Stop:
    signal: int
    detail: str = ""  # for the stop reply


@dataclass
class Step:
    pid: int
    start: int
    resumes_at: int | None = None  # while it is in a trap


class NewProgram(Exception):
    """GDB must look for the user's breakpoints in new code before it runs. Move again after."""


class Control:
    def __init__(self, processor: Processor, pager: Pager, symbols: Symbols) -> None:
        self.processor = processor
        self.pager = pager
        self.memory = pager.memory
        self.symbols = symbols
        self.markers = stages.read_markers(symbols.kernel)
        self.breakpoints = Breakpoints()
        self.libraries = Libraries(pager, symbols)
        self.vectors: dict[int, int] = {}  # by the address of the trap stub
        self.step_into_traps = False
        self.catch: Catch | None = None
        self.story: stages.Story | None = None
        self.following: str | None = None  # "step" or "finish", until the user sees a stop
        self.silenced: list[int] = []  # where the extension has breakpoints, just for that
        self.heard: list[str] = []  # what the extension should print at the next stop
        self.restarts: set[tuple[int, int]] = set()  # the pid and eip of those that are no news
        self.step_in_hand: Step | None = None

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
        self.move("c")

    def move(self, packet: str) -> Halt:
        """QEMU's time leaps at a breakpoint, and a seeded schedule has to be told."""
        halt, session = self.processor.move(packet), self.processor.session
        leapt = packet == "c" and not halt.interrupted and not session.replaying
        if leapt and session.machine.options.scheduled:
            self.processor.ask(f"M{self.memory.address_of('schedule_time_has_leapt'):x},1:01")
        return halt

    def end_move(self) -> None:
        """GDB has been told of a stop."""
        self.step_in_hand = None
        self.breakpoints.shown = self.runner

    def run(self) -> Stop:
        while True:
            if stop := self.advance(single=False):
                return stop

    def step(self) -> Stop:
        """One instruction of the current process, with whatever traps it takes."""
        step = self.step_in_hand = self.step_in_hand or Step(self.pager.pid, self.eip)
        if self.eip >= KERNEL_BASE and self.memory.read(self.eip, 1) == HLT:
            step.resumes_at = self.eip + len(HLT)  # a single step would mask its wake-up
        while True:
            if step.resumes_at is None:
                if stop := self.advance(single=True):
                    return stop
                if self.eip not in self.vectors or self.step_into_traps:
                    return Stop(SIGTRAP)
                step.resumes_at = self.saved_eip()
            while (self.pager.pid, self.eip) != (step.pid, step.resumes_at):
                if stop := self.advance(single=False):
                    return stop
            if self.eip != step.start:
                return Stop(SIGTRAP)
            step.resumes_at = None

    def go_back(self, packet: str) -> Stop:
        """A reverse step, which enters traps, or a reverse continue."""
        assert isinstance(self.processor, RewindingProcessor)
        self.restarts, self.story = set(), None
        self.processor.set_points(self.breakpoints.points())
        while self.processor.now > self.processor.beginning:
            halt = self.processor.move(packet)
            if packet == "bs" or self.breakpoints.stops(self.runner, self.eip):
                return Stop(SIGTRAP)
            if halt.interrupted:
                return Stop(SIGINT)
            if self.processor.now == self.processor.beginning:
                break
            # Going back, QEMU stops after the write, and does not name the watchpoint.
            for point in self.breakpoints.watchers:
                if self.breakpoints.watches(self.runner, point.address):
                    self.processor.move("bs")
                    return Stop(SIGTRAP, f"watch:{point.address:x};")
        return Stop(SIGTRAP, "replaylog:begin;")

    def advance(self, single: bool) -> Stop | None:
        """Make one move of the processor, and see whether GDB should hear of it."""
        pid, start = self.pager.pid, self.eip
        points = self.points()
        single = single or Point(BREAKPOINT, start) in points  # or it would fire at once
        self.processor.set_points(points)
        halt = self.move("s" if single else "c")
        if single and self.eip in self.vectors and self.saved_eip() == start:
            self.restarts.add((pid, start))
        return self.examine(halt)

    def saved_eip(self) -> int:
        """At a trap stub's first instruction: where the trap will return to."""
        has_code = self.vectors[self.eip] in VECTORS_WITH_CODE
        return self.memory.word(self.processor.registers.esp + 4 * has_code)

    def markers_of(self, wanted: tuple[str, ...]) -> set[Point]:
        return {Point(BREAKPOINT, at) for at, stage in self.markers.items() if stage in wanted}

    def points(self) -> set[Point]:
        points = self.breakpoints.points() | self.markers_of(ALWAYS_WATCHED)
        points |= {Point(BREAKPOINT, address) for _, address in self.restarts}
        if self.breakpoints.enabled:
            points |= {Point(BREAKPOINT, address) for address in self.libraries.hooks}
        if self.step_in_hand and self.step_in_hand.resumes_at:
            points.add(Point(BREAKPOINT, self.step_in_hand.resumes_at))
        if self.following and self.story:
            points |= self.markers_of(stages.FOLLOWED)
            points.add(Point(BREAKPOINT, self.story.fault.eip))
        elif self.catch:
            points.add(self.tripwire(self.catch.address))
        return points

    def tripwire(self, address: int | None) -> Point:
        """What a fault on this page reads, or a fault on any. See kernel/observe/tripwires.c."""
        if "stage_tripwires" not in self.memory.variables:
            raise Refusal("This needs kernel/observe/, which this kernel was built without.")
        first = self.memory.address_of("stage_tripwires")
        count = self.memory.variable("stage_tripwires")["size"]
        if address is None:
            return Point(WATCH_READS, first, count)
        return Point(WATCH_READS, first + address // PAGE_SIZE % count)

    def examine(self, halt: Halt) -> Stop | None:
        if halt.watch and self.breakpoints.watches(self.runner, halt.watched):
            return Stop(SIGTRAP, halt.watch)
        tripped = self.catch and self.tripwire(None).covers(halt.watched)
        if tripped and (stop := self.examine_fault()):
            return stop

        restarted = (self.pager.pid, self.eip) in self.restarts
        self.restarts.discard((self.pager.pid, self.eip))
        if stop := self.follow() or self.examine_marker():
            return stop
        is_news = not restarted and self.eip not in self.silenced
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
        headline = fault.headline(self.pager, self.symbols)
        self.heard.append(f"Caught a fault ({kind}) in {headline}")
        return Stop(QUIET)

    def examine_marker(self) -> Stop | None:
        stage = self.markers.get(self.eip)
        if stage == "panic":
            return Stop(SIGABRT)
        if stage == "killed":
            signal = self.pager.process(None).killed_by
            return Stop(FROM_LINUX_SIGNAL.get(signal, signal))
        if stage == "exec":
            if self.step_in_hand and self.step_in_hand.pid == self.pager.pid:
                self.step_in_hand.resumes_at = self.pager.process(None).user_registers.eip
        if stage == "exec" or self.eip in self.libraries.hooks:
            self.libraries.look()
            if self.breakpoints.enabled and not self.is_searched(self.runner.program):
                raise NewProgram
        return None

    def is_searched(self, program: str) -> bool:
        has_more = self.breakpoints.enabled and program in self.libraries.changed
        return self.breakpoints.is_searched(program) and not has_more

    def follow(self) -> Stop | None:
        """Tell the story's next stage, if this is it."""
        story = self.story
        if not (self.following and story and self.pager.current == story.fault.process):
            return None
        marker = "restart" if self.eip == story.fault.eip else self.markers.get(self.eip, "")
        stage, frame = story.interpret(marker, self.processor.registers.eax)
        if stage not in (*stages.FOLLOWED, "restart") or not story.is_news(stage):
            return None
        self.heard += story.tell(stage, frame)
        if self.following == "finish" and story.unfinished:
            return None
        return Stop(SIGTRAP if self.eip in self.silenced else QUIET)
