"""Whether one operation costs more when there is ten times as much of something."""

import statistics
import sys
from collections.abc import Sequence
from dataclasses import dataclass

from .. import host, paths
from . import workloads
from .plan import Plan, Report

FACTOR = 10


@dataclass(frozen=True)
class Case:
    subject: str
    size: int  # the smaller
    frames_each: int = 0  # for each unit of size, if the frames are limited
    options: tuple[str, ...] = ()


# By their names in tests/bench/growth.c.
CASES = {
    "regions": Case("regions in a process", 1600),
    "users": Case("users of a frame", 1600),
    "pools": Case("processes, scope=local", 10, 200, ("--textbook", "--set", "scope=local")),
    "length": Case("MiB in a file", 100),
    "full-swap": Case("frames, swap full", 2000, 1, ("--textbook", "--swap", "4M")),
    "sleepers": Case("sleeping processes", 10),
}


def costs(name: str, size: int, options: Sequence[str]) -> dict[str, int]:
    """The cycles for each of a case's operations, in one run."""
    case = CASES[name]
    sources = [workloads.SOURCES / "growth.c", *paths.SOURCE.glob("tests/support/*.h")]
    frames = ["--frames", str(case.frames_each * size)] if case.frames_each else []
    printed = host.call(
        sys.executable, paths.SOURCE / "tools/faultline", "run", "--boot", "direct", *options,
        *frames, *case.options, workloads.compiled("growth", sources), name, str(size),
    )
    return {operation: int(cycles) for operation, cycles in map(str.split, printed.splitlines())}


def measure(plan: Plan) -> Report:
    options = [word for tunable in plan.settings.tunables for word in ("--set", tunable)]
    options += ["--policy", plan.settings.policy] if plan.settings.policy else []
    options += ["--textbook"] if plan.settings.textbook else []
    rows = [["operation", "size", "kilocycles", f"kilocycles x{FACTOR}", "growth"]]
    data = {}
    for name, case in CASES.items():
        sizes = (case.size, case.size * FACTOR)
        runs = [[costs(name, size, options) for size in sizes] for _ in range(plan.runs)]
        for operation in runs[0][0]:
            small, large = (statistics.median(run[n][operation] for run in runs) for n in (0, 1))
            rows.append([operation, f"{case.size:,} {case.subject}", f"{small / 1000:.1f}",
                         f"{large / 1000:.1f}", f"{large / small:.2f}"])
            data[f"{name} {operation}"] = {"small": small, "large": large, "growth": large / small}
    return Report("The cost of one operation", rows, [], data)
