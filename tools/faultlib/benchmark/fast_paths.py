"""What each fast path contributes: how much slower the kernel is without it."""

from dataclasses import replace
from functools import partial

from . import faultline, rounds
from .plan import Plan, Report
from .rounds import Contestant

SWITCHES = ("pageout=0", "cluster=0", "readahead=0", "faultaround=0")
BASELINE = "baseline"


def measure(plan: Plan) -> Report:
    usual = plan.settings
    changed = {switch: replace(usual, tunables=[*usual.tunables, switch]) for switch in SWITCHES}
    changed["--textbook"] = replace(usual, textbook=True)
    contestants = [
        Contestant(label, partial(faultline.run, settings, plan.size))
        for label, settings in ({BASELINE: usual} | changed).items()
    ]
    results = rounds.measure(contestants, plan.names, plan.runs)
    rows = [["workload", "seconds", *changed]]
    for name, series in results.items():
        seconds = series[BASELINE].seconds
        slowdowns = [f"{series[label].seconds / seconds:.2f}" for label in changed]
        rows.append([name, f"{seconds:.3f}", *slowdowns])
    data = {name: rounds.as_json(series) for name, series in results.items()}
    return Report("How many times longer a workload takes with a fast path off", rows, [], data)
