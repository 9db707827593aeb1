"""Runs a workload on Faultline, with a boot for each run."""

from contextlib import ExitStack
from dataclasses import replace

from ..machine import machine
from ..machine.options import Options
from ..machine.session import Session
from . import workloads
from .stopwatch import Sample, Stopwatch


class TimedSession(Session):
    """The stopwatch has the console, in place of the user."""

    def __init__(self, prepared: machine.Machine, cleanup: ExitStack) -> None:
        super().__init__(prepared, cleanup)
        self.console_open = False
        self.stopwatch = Stopwatch(self.qemu)

    def read_console(self) -> None:
        self.stopwatch.read_console()


def run(settings: Options, size: workloads.Size, name: str) -> Sample:
    options = replace(
        settings,
        frames=size.frames,
        ram=size.ram,
        swap=size.swap,
        add=workloads.inputs(name, size),
        packages=workloads.packages([name]),
        timeout=size.patience,
        boot="direct",
        console=True,
    )
    command = [str(workloads.program()), "--pause", name, str(size.scale)]
    with machine.prepare(options, command) as prepared, ExitStack() as cleanup:
        session = TimedSession(prepared, cleanup)
        outcome = session.run()
    session.output.flush(patience=None)
    sample = session.stopwatch.result("Faultline", name, size, outcome.status)
    return replace(sample, counters=outcome.counters)
