"""Builds the simulator from native/ and the kernel's own policy files, and runs it."""

import functools
import re
import signal
import subprocess
import tempfile
from array import array
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

from .. import files, host, paths
from ..errors import FAILED, ToolError
from ..progress import Progress
from ..strings.model import ReferenceString
from .outcome import Outcome, frames_needed

NATIVE = "tools/faultlib/simulation/native"
SOURCES = [f"{NATIVE}/*.c", "mm/policy/*.c", "kernel/lib/tunable.c", "kernel/lib/random.c"]
HEADERS = [f"{NATIVE}/*.h", "mm/policy/*.h", "kernel/lib/*.h"]


def matching(patterns: list[str]) -> list[Path]:
    return sorted(file for pattern in patterns for file in paths.SOURCE.glob(pattern))


@functools.cache
def executable() -> Path:
    """The simulator, built afresh if a source has changed."""
    target = paths.output() / "sim/simulator"

    def compile_to(draft: Path) -> None:
        flags = ["-std=gnu11", "-O2", "-g", "-flto", f"-I{paths.SOURCE}"]
        host.call("cc", *flags, *matching(SOURCES), "-o", draft)

    with files.locked(target.with_name("lock")):
        files.refresh(target, matching(SOURCES + HEADERS), compile_to)
    return target


def check_settings(settings: Sequence[str]) -> None:
    """Refuse a KEY=VALUE that means nothing to a reference string."""
    if not settings:
        return
    listed = map(str.split, host.call(str(executable())).splitlines())
    ranges = {key: range(int(least), int(most) + 1) for key, least, most in listed}
    for setting in settings:
        key, _, value = setting.partition("=")
        if key not in ranges:
            raise ToolError(f"unknown setting '{key}'; a string has {', '.join(sorted(ranges))}")
        allowed = ranges[key]
        numeric = len(allowed) > 1  # a policy's choice or text is left to the simulator
        if numeric and not (re.fullmatch(r"[0-9]{1,10}", value) and int(value) in allowed):
            raise ToolError(f"--set {key}=N takes a number from {allowed[0]} to {allowed[-1]}")


@dataclass
class Job:
    """One run of the simulator, which a thread waits for."""

    outcome: Outcome
    command: list[str]
    references_done: int = 0
    process: "subprocess.Popen[str] | None" = None

    def run(self, length: int) -> None:
        other_lines = []
        with subprocess.Popen(
            self.command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
        ) as self.process:
            for line in self.process.stdout or ():
                if line.startswith("progress "):
                    self.references_done = int(line.split()[1])
                elif line.startswith(("step ", "totals ")):
                    self.outcome.take(line)
                else:
                    other_lines.append(line)
        if status := self.process.returncode:
            cause = signal.strsignal(-status) if status < 0 else "".join(other_lines).strip()
            raise ToolError(f"the simulator failed under {self.outcome.policy}: {cause}", FAILED)
        self.references_done = length


def run_jobs(jobs: list[Job], length: int) -> None:
    with ThreadPoolExecutor(host.processors()) as threads:
        try:
            with Progress("simulating", len(jobs) * length) as progress:
                for future in [threads.submit(job.run, length) for job in jobs]:
                    while not wait([future], timeout=0.1).done:
                        progress.update(sum(job.references_done for job in jobs))
                    future.result()
                    progress.update(sum(job.references_done for job in jobs))
        finally:
            threads.shutdown(wait=False, cancel_futures=True)
            for job in jobs:
                if job.process:
                    job.process.kill()


def simulate(
    string: ReferenceString,
    cases: Sequence[tuple[str, int]],
    settings: Sequence[str] = (),
    with_steps: bool = False,
) -> list[Outcome]:
    """Run the string for each case: a policy and a number of frames."""
    with tempfile.NamedTemporaryFile(prefix="faultline-") as file:
        header = array("I", (len(string.pages), len(string), len(string.releases) // 2))
        for numbers in (header, string.references, string.releases):
            file.write(memoryview(numbers))
        file.flush()
        detail = "steps" if with_steps else "totals"
        jobs = []
        for policy, frames in cases:
            arguments = [file.name, policy, str(frames_needed(string, frames)), detail, *settings]
            jobs.append(Job(Outcome(policy, frames), [str(executable()), *arguments]))
        run_jobs(jobs, len(string))
    return [job.outcome for job in jobs]
