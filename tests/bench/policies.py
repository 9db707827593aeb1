#!/usr/bin/env python3
"""Prints the tables of docs/policies.md: every policy on five programs. It takes some minutes.

Each program is recorded once, and simulated in a quarter and a half of the pages that it touches.
With --live, clock and adaptive also run it in the kernel.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

TOOL = Path(__file__).resolve().parents[2] / "tools/faultline"
SOURCES = Path(__file__).resolve().parent / "programs"

# The interpreter's own pages would overflow the default window at nearly every instruction.
JS = ["--set", "record_window=32", "--add"]
PROGRAMS = {
    "sort": ["sort", "4096"],
    "multiply": [SOURCES / "multiply.c"],
    "compress": [SOURCES / "compress.c"],
    "js words": [*JS, SOURCES / "words.js", "js", "words.js"],
    "js trees": [*JS, SOURCES / "trees.js", "js", "trees.js"],
}


def faultline(*arguments):
    done = subprocess.run([sys.executable, TOOL, *map(str, arguments)], stdout=subprocess.PIPE)
    if done.returncode != 0:
        sys.exit(f"faultline {arguments[0]} ended with status {done.returncode}")
    return done.stdout


def simulate(recording, policies, frames):
    options = ["--json", "--policy", policies, "--frames", frames]
    return json.loads(faultline("sim", *options, "--file", recording))


def live_faults(command, policy, frames, stats):
    options = ["--textbook", "--policy", policy, "--frames", frames, "--stats", stats]
    faultline("run", "--timeout", 0, *options, *command)
    return json.loads(stats.read_text())["page_faults"]


def measure(scratch, live):
    """For each column's heading, the faults of each policy: simulated, and in the kernel."""
    simulated, in_kernel = {}, {}
    recording, stats = scratch / "refs", scratch / "stats.json"
    for name, command in PROGRAMS.items():
        print(f"measuring {name}", file=sys.stderr)
        faultline("run", "--timeout", 0, "--record-refs", recording, *command)
        pages = simulate(recording, "fifo", 1)["pages"]
        for frames in (pages // 4, pages // 2):
            heading = f"{name}, {frames}"
            rows = simulate(recording, "all", frames)["results"]
            simulated[heading] = {row["policy"]: row["faults"] for row in rows}
            if live:
                in_kernel[heading] = {
                    policy: live_faults(command, policy, frames, stats)
                    for policy in ("clock", "adaptive")
                } | {"opt": simulated[heading]["opt"]}
    return simulated, in_kernel


def print_table(columns):
    cases = list(columns.values())
    closed = [(case["clock"] - case["adaptive"]) / (case["clock"] - case["opt"]) for case in cases]
    rows = [["program, frames", *columns], ["---", *["--:"] * len(cases)]]
    rows += [[policy, *(f"{case[policy]:,}" for case in cases)] for policy in cases[0]]
    rows.append(["distance closed", *(f"{share:.0%}" for share in closed)])
    print("\n".join(f"| {' | '.join(row)} |" for row in rows))
    worst = max(case["adaptive"] / case["clock"] for case in cases)
    print(f"\nMean distance closed: {sum(closed) / len(closed):.0%}.", end=" ")
    print(f"At worst, adaptive has {worst:.2f} times the faults of clock.\n")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--live", action="store_true", help="also run clock and adaptive for real")
    live = parser.parse_args().live
    with tempfile.TemporaryDirectory() as scratch:
        for columns in filter(None, measure(Path(scratch), live)):
            print_table(columns)


if __name__ == "__main__":
    main()
