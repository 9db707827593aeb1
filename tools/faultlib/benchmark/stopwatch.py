"""Times a workload by the marks on its console. Both systems are timed by this one class."""

import time
from dataclasses import dataclass, field

from ..errors import FAILED, WRONG_CALL, ToolError
from ..machine.options import PAGE_SIZE
from ..machine.qemu import Qemu
from . import workloads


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
    """`workload --pause` waits for a newline after each mark, while the disks' counts are read.

    The clock starts before the first is sent, so a busy host can make a time longer, never shorter.
    """

    def __init__(self, qemu: Qemu) -> None:
        self.qemu = qemu
        self.partial = b""
        self.printed: list[str] = []  # the lines that are not marks
        self.started = 0.0
        self.before = (0, 0)
        self.sample: Sample | None = None

    def read_console(self) -> None:
        *lines, self.partial = (self.partial + self.qemu.console.read()).split(b"\n")
        for line in lines:
            self.on_line(line.decode(errors="replace").strip())

    def result(self, system: str, name: str, size: workloads.Size, status: int) -> Sample:
        """The sample, if the workload ended well and did the paging that it stands for."""
        if status != 0 or not self.sample:
            raise WorkloadFailed(system, name, status, self.printed)
        if name not in workloads.IN_MEMORY and self.sample.pages < size.frames // 4:
            raise ToolError(
                f"{name} moved only {self.sample.pages} pages on {system}, so its time says "
                f"nothing of paging; does the limit of {size.frames} frames hold?",
                FAILED,
            )
        return self.sample

    def on_line(self, line: str) -> None:
        if line == "start":
            self.before = self.qemu.disk_totals()
            self.started = time.perf_counter()
            self.qemu.console.write(b"\n")
        elif line == "end":
            seconds = time.perf_counter() - self.started
            moved, requests = (new - old for new, old in zip(self.qemu.disk_totals(), self.before))
            self.sample = Sample(seconds, moved // PAGE_SIZE, requests)
            self.qemu.console.write(b"\n")
        elif line:
            self.printed.append(line)
