"""`faultline bench`: the paging benchmark, beside Linux. docs/performance.md gives the method."""

import argparse
import json
import re
import signal
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import commands, files, host
from ..errors import ToolError
from ..machine import options, policies, qemu
from . import compare, fast_paths, loop, scaling, workloads
from .plan import Plan, Report

JSON_VERSION = 1
WORKLOADS = (*workloads.NAMES, *workloads.PACKAGES)

PARTS: dict[str, Callable[[Plan], Report]] = {
    "compare": compare.measure,
    "programs": compare.measure_programs,
    "loop": loop.measure,
    "paths": fast_paths.measure,
    "scaling": scaling.measure,
}

DESCRIPTION = f"""\
Time the same program on Faultline and on Debian 12's i386 Linux, in the same emulated machine.
Linux is fetched once, with apt-get. The workloads are {', '.join(WORKLOADS)}."""

EPILOG = """\
parts:
  compare  time, pages and disk requests, beside the better of stock and tuned Linux
  programs the same for Debian's Python, SQLite and sort, which are fetched once too
  loop     a small run beside a bare QEMU start, and the time from an edit to a result
  paths    the time with each fast path switched off
  scaling  the time per page moved, with ten times the pages and frames; and, if no workload is
           named, the cost of one operation with ten times the regions, processes and so on

examples:
  faultline bench --json results.json
  faultline bench --no-linux --runs 1 --policy fifo seq hotcold
  faultline bench --part paths --part scaling random"""


def parse_runs(text: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,2}", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a number of runs from 1 to 999")
    return int(text)


def parse_scale(text: str) -> float:
    least, most = workloads.LEAST_SCALE, workloads.MOST_SCALE
    if not (re.fullmatch(r"[0-9]*\.?[0-9]{1,6}", text) and least <= float(text) <= most):
        raise argparse.ArgumentTypeError(f"'{text}' is not a scale from {least} to {most}")
    return float(text)


def parse_workload(text: str) -> str:
    if text not in WORKLOADS:
        raise argparse.ArgumentTypeError(f"'{text}' is not one of {', '.join(WORKLOADS)}")
    return text


def parse_mirror(text: str) -> str:
    if not re.fullmatch(r"[a-z+]+:\S+", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a URL, as in apt's sources.list")
    return text


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "bench", DESCRIPTION, EPILOG, usage="%(prog)s [OPTIONS] [WORKLOAD ...]", allow_abbrev=False
    )
    add = parser.add_argument
    add("names", nargs="*", type=parse_workload, metavar="WORKLOAD", help="default: all")
    add("--part", action="append", dest="parts", choices=[*PARTS, "all"], metavar="PART",
        help="one of those below, or all (default: the first three; with a WORKLOAD, compare)")
    add("--runs", type=parse_runs, default=3, metavar="N", help="take medians of N (default 3)")
    add("--scale", type=parse_scale, default=1.0, metavar="X",
        help="multiply the workloads' pages and the frames by X")
    add("--json", type=Path, metavar="F", help="write the results, with every run")
    add("--no-linux", action="store_true", help="time Faultline alone, and fetch nothing unasked")
    add("--mirror", type=parse_mirror, metavar="URL",
        help="the Debian mirror to fetch Linux from (default: the one that apt uses)")
    options.add_pager_options(parser.add_argument_group("Faultline's settings").add_argument)
    return parser


def make_plan(parsed: argparse.Namespace) -> Plan:
    settings = options.Options(
        policy=None if parsed.policy is None else policies.resolve(parsed.policy),
        textbook=parsed.textbook,
        tunables=parsed.tunables or [],
    )
    if any(tunable.startswith("frames=") for tunable in settings.tunables):
        raise ToolError("--set frames would change Faultline's limit alone; use --scale")
    names = list(dict.fromkeys(parsed.names or workloads.NAMES))
    size = workloads.Size(parsed.scale)
    return Plan(names, parsed.runs, size, settings, not parsed.no_linux, parsed.mirror)


def choose_parts(parsed: argparse.Namespace) -> list[str]:
    usual = ["compare", "loop"] if parsed.no_linux else ["compare", "programs", "loop"]
    chosen = parsed.parts or (["compare"] if parsed.names else usual)
    return [part for part in PARTS if part in chosen or "all" in chosen]


def describe(plan: Plan) -> dict[str, Any]:
    return {
        "version": JSON_VERSION,
        "qemu": host.call(qemu.PROGRAM, "--version").partition("\n")[0],
        "runs": plan.runs,
        "scale": plan.size.scale,
        "frames": plan.size.frames,
        "policy": plan.settings.policy,
        "textbook": plan.settings.textbook,
        "tunables": plan.settings.tunables,
    }


def main(arguments: list[str]) -> int:
    parsed = make_parser().parse_intermixed_args(arguments)
    plan, parts = make_plan(parsed), choose_parts(parsed)
    if "scaling" in parts:
        scaling.check(plan)
    if parsed.json:
        files.check_writable(parsed.json, "--json")
    commands.clean_up_on(signal.SIGTERM)

    results = describe(plan)
    for part in parts:
        report = PARTS[part](plan)
        results[part] = report.data
        if parsed.json:  # after each part, so that a later failure loses nothing
            parsed.json.write_text(json.dumps(results, indent=2) + "\n")
        print(f"\n{report}", flush=True)
    return 0
