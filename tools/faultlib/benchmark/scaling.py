"""Whether a page costs more on a machine with ten times the pages and frames."""

from functools import partial
from typing import Any

from ..errors import ToolError
from . import faultline, growth, rounds, workloads
from .growth import FACTOR
from .plan import Plan, Report
from .rounds import Contestant


def check(plan: Plan) -> None:
    if plan.size.scale > (most := workloads.MOST_SCALE / FACTOR):
        raise ToolError(f"--part scaling needs a --scale of {most} or less")


def measure(plan: Plan) -> Report:
    sizes = {"small": plan.size, "large": workloads.Size(plan.size.scale * FACTOR)}
    contestants = [
        Contestant(label, partial(faultline.run, plan.settings, size))
        for label, size in sizes.items()
    ]
    rows = [["workload", "seconds", "µs/page", f"seconds x{FACTOR}", "µs/page", "growth"]]
    data: dict[str, Any] = {}
    for name, results in rounds.measure(contestants, plan.names, plan.runs).items():
        small, large = results["small"], results["large"]
        if name in workloads.IN_MEMORY:
            costs = ["-", "-"]
            factor = large.seconds / small.seconds / FACTOR
        else:
            costs = [f"{each.seconds / each.pages * 1e6:.1f}" for each in (small, large)]
            factor = (large.seconds / large.pages) / (small.seconds / small.pages)
        rows.append(
            [name, f"{small.seconds:.3f}", costs[0], f"{large.seconds:.3f}", costs[1],
             f"{factor:.2f}"]
        )
        data[name] = rounds.as_json(results) | {"growth": factor}
    notes = [
        f"{name} does not use the disk, so its growth is of the time per page touched"
        for name in plan.names
        if name in workloads.IN_MEMORY
    ]
    if plan.names == list(workloads.NAMES):
        operations = growth.measure(plan)
        notes.append(f"\n{operations}")
        data["operations"] = operations.data
    frames = " and in ".join(f"{size.frames:,}" for size in sizes.values())
    return Report(f"Time per page moved, in {frames} frames", rows, notes, data)
