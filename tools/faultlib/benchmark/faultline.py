"""Runs a workload on Faultline, with a boot for each run."""

from contextlib import ExitStack
from dataclasses import replace

from .. import machine
from ..options import Options
from ..session import Session
from . import workloads
from .stopwatch import Sample, Stopwatch, WorkloadFailed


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
        timeout=size.patience,
        boot="direct",
        console=True,
    )
    command = [str(workloads.program()), "--pause", name, str(size.scale)]
    with machine.prepare(options, command) as prepared, ExitStack() as cleanup:
        session = TimedSession(prepared, cleanup)
        outcome = session.run()
    session.output.flush(patience=None)
    if outcome.status != 0 or not session.stopwatch.sample:
        raise WorkloadFailed("Faultline", name, outcome.status, session.stopwatch.printed)
    return replace(session.stopwatch.sample, counters=outcome.counters)
