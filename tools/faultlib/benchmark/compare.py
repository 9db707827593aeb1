"""Faultline beside the better of stock and tuned Linux."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from statistics import geometric_mean
from typing import Any

from ..errors import ToolError
from ..guest import packages
from . import debian, faultline, linux, rounds, workloads
from .plan import Plan, Report
from .rounds import Contestant, Series

OURS = "faultline"
COLUMNS = ["seconds", "pages", "requests"]


def measure(plan: Plan) -> Report:
    kernel = find_linux(plan)
    contestants = [Contestant(OURS, partial(faultline.run, plan.settings, plan.size))]
    with ExitStack() as cleanup:
        if kernel:
            for tuning in linux.TUNINGS:
                print(f"booting {tuning.name} Linux", file=sys.stderr)
                system = linux.Linux(kernel, tuning, plan.size, plan.names, cleanup)
                contestants.append(Contestant(tuning.name, system.run, may_fail=True))
        results = rounds.measure(contestants, plan.names, plan.runs)
    return report(results, plan.size.frames, kernel.package if kernel else None)


def measure_programs(plan: Plan) -> Report:
    """The same for Debian's programs, if they can be had."""
    try:
        packages.fetch(workloads.packages(workloads.PACKAGES), plan.mirror)
        for package in workloads.PACKAGES.values():
            packages.fetch([package], plan.mirror)
    except ToolError as error:
        return Report("Debian's programs were not timed", [], [str(error)], {})
    return measure(replace(plan, names=list(workloads.PACKAGES)))


def find_linux(plan: Plan) -> debian.Kernel | None:
    try:
        return debian.kernel(plan.mirror) if plan.with_linux else None
    except ToolError as error:
        print(f"faultline: {error}\nfaultline: going on without Linux", file=sys.stderr)
        return None


def cells(series: Series) -> list[str]:
    return [f"{series.seconds:.3f}", f"{series.pages:,}", f"{series.requests:,}"]


def better_linux(results: dict[str, Series]) -> str | None:
    finished = [label for label, series in results.items() if label != OURS and series.samples]
    return min(finished, key=lambda label: results[label].seconds) if finished else None


def report(results: dict[str, dict[str, Series]], frames: int, package: str | None) -> Report:
    rows = [["workload", *COLUMNS, *(["Linux", *COLUMNS, "ratio"] if package else [])]]
    notes = []
    data: dict[str, Any] = {}
    ratios = {}
    for name, systems in results.items():
        row = [name, *cells(systems[OURS])]
        data[name] = rounds.as_json(systems)
        if rival := better_linux(systems):
            ratios[name] = systems[rival].seconds / systems[OURS].seconds
            row += [rival, *cells(systems[rival]), f"{ratios[name]:.2f}"]
            data[name] |= {"better_linux": rival, "ratio": ratios[name]}
        rows.append(row + ["-"] * (len(rows[0]) - len(row)))
        for label, series in systems.items():
            if series.failures:
                notes.append(f"{name}: {label} Linux failed in {series.failures} of its runs")

    mean = None
    if all(name in ratios for name in workloads.SEVEN):
        mean = geometric_mean(ratios[name] for name in workloads.SEVEN)
        lowest = min(workloads.SEVEN, key=ratios.__getitem__)
        notes.append(
            f"geometric mean of the seven: {mean:.2f} times Linux's speed; "
            f"lowest: {ratios[lowest]:.2f} ({lowest})"
        )
    title = f"Faultline in {frames:,} frames" + (f", beside {package}" if package else "")
    return Report(title, rows, notes, {"linux": package, "workloads": data, "geometric_mean": mean})
