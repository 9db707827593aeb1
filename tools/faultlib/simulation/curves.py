"""The page of `sim --report`: faults against frames, and the working set over time."""

import argparse
from pathlib import Path

from ..errors import ToolError
from ..report import page
from . import analysis
from .results import Results

POINTS = 16


def check_request(arguments: argparse.Namespace) -> None:
    if not (arguments.string or arguments.file):
        raise ToolError("--report draws a string; give one, or --file F, and no --fault-rate")
    page.check_target("--report", arguments.report, Path(arguments.file or "-"))


def comparison_for(results: Results, settings: list[str]) -> analysis.Comparison:
    """One number of frames makes no curve, so others are added, up to where every page fits."""
    known = results.comparison
    if known and len(known.frames) > 1:
        return known
    asked = known.asked_for() if known else [results.single] if results.single else []
    pages = len(results.string.pages)
    frames = {-(-pages * n // POINTS) for n in range(1, POINTS + 1)} | {o.frames for o in asked}
    policies = [outcome.policy for outcome in asked] or ["clock"]
    return analysis.compare(results.string, policies, sorted(frames), settings)


def write_page(results: Results, settings: list[str], target: Path) -> None:
    string = results.string
    comparison = comparison_for(results, settings)
    outcomes = comparison.outcomes
    windows = [max(len(string) // share, least) for share, least in ((100, 2), (20, 4), (5, 8))]
    working_sets = results.working_sets or [analysis.working_set(string, k) for k in windows]
    data = {
        "references": len(string),
        "pages": len(string.pages),
        "settings": settings,
        "frames": comparison.frames,
        "policies": [
            {"name": name, "faults": [outcomes[name, n].faults for n in comparison.frames]}
            for name in dict.fromkeys(["opt", *comparison.policies])
        ],
        "anomalies": [
            {"fewer": vars(anomaly.fewer), "more": vars(anomaly.more)}
            for anomaly in comparison.anomalies()
        ],
        "workingSets": [vars(measured) for measured in working_sets],
    }
    page.write("curves.html", data, target)
