"""Times a workload by the marks on its console. Both systems are timed by this one class."""

import time
from dataclasses import dataclass, field

from ..errors import FAILED, WRONG_CALL, ToolError
from ..options import PAGE_SIZE
from ..qemu import Qemu


@dataclass
class Sample:
    """One run. Pages and requests are QEMU's counts for both disks, reads and writes together."""

    seconds: float
    pages: int
    requests: int
    counters: dict[str, int] = field(default_factory=dict)  # Faultline's, from boot to power-off


class WorkloadFailed(ToolError):
    def __init__(self, system: str, name: str, status: int, printed: list[str]) -> None:
        headline = f"{name} failed on {system}, with status {status}"
        own_status = WRONG_CALL if status == WRONG_CALL else FAILED  # such as a bad --set
        super().__init__("\n  ".join([headline, *printed]), own_status)


class Stopwatch:
    """`workload --pause` stands still after `ready` and `end`, while the disks' counts are read."""

    def __init__(self, qemu: Qemu) -> None:
        self.qemu = qemu
        self.partial = b""
        self.printed: list[str] = []  # the lines that are not marks
        self.started = 0.0
        self.before = (0, 0)
        self.sample: Sample | None = None

    def read_console(self) -> None:
        now = time.perf_counter()
        *lines, self.partial = (self.partial + self.qemu.console.read()).split(b"\n")
        for line in lines:
            self.on_line(line.decode(errors="replace").strip(), now)

    def on_line(self, line: str, now: float) -> None:
        if line == "ready":
            self.before = self.qemu.disk_totals()
            self.qemu.console.write(b"\n")
        elif line == "start":
            self.started = now
        elif line == "end":
            moved, requests = (new - old for new, old in zip(self.qemu.disk_totals(), self.before))
            self.sample = Sample(now - self.started, moved // PAGE_SIZE, requests)
            self.qemu.console.write(b"\n")
        elif line:
            self.printed.append(line)
