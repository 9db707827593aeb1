#!/usr/bin/env python3
"""The memory and time that `faultline sim` takes for a long string, in each kind of reader.

The string is made here and goes down a pipe, so it needs no disk. Its addresses are uniform over
8,192 pages, and a line comes again only after a million others. Fails if a policy other than opt
takes 1 GiB.
"""

import argparse
import os
import random
import subprocess
import sys
from pathlib import Path
from subprocess import PIPE

TOOL = Path(__file__).resolve().parents[2] / "tools/faultline"
PAGES, ROUND, TARGET_MIB = 8192, 1_000_000, 1024

# How each writes an access, and the options that it needs.
FORMS = {
    "list": (lambda address, write: f"{address >> 12}{'w' * write},", []),
    "table": (lambda address, write: f"{address:08x} {'RW'[write]}\n", ["--addresses"]),
    "lackey": (lambda address, write: f" {'LS'[write]} {address:08x},4\n", []),
}


def measure(form, millions, policy):
    """The processor time of the tool and the simulator together, and the larger one's peak."""
    spell, options = FORMS[form]
    chance = random.Random(1)
    accesses = ((chance.randrange(0, PAGES << 12, 4), chance.random() < 0.3) for _ in range(ROUND))
    text = "".join(spell(*access) for access in accesses).encode()
    command = [sys.executable, TOOL, "sim", "--policy", policy, "--frames", "4096", "--file", "-"]
    with subprocess.Popen([*command, *options], stdin=PIPE, stdout=PIPE) as sim:
        for _ in range(millions):
            sim.stdin.write(text)
        sim.stdin.close()
        totals = sim.stdout.read().decode().split()
        _, status, usage = os.wait4(sim.pid, 0)
    if status != 0:
        sys.exit(f"faultline sim failed on the {form}")
    return int(totals[1]), usage.ru_utime + usage.ru_stime, usage.ru_maxrss >> 10


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--millions", type=int, default=100, help="of references (default 100)")
    parser.add_argument("--policy", default="lru")
    parser.add_argument("--form", choices=FORMS, action="append", help="(default: each)")
    arguments = parser.parse_args()
    missed = False
    for form in arguments.form or FORMS:
        faults, seconds, peak = measure(form, arguments.millions, arguments.policy)
        print(f"{form}: {faults:,} faults, {seconds:.1f} s, {peak} MiB", flush=True)
        missed |= peak >= TARGET_MIB and arguments.policy != "opt"
    return missed


if __name__ == "__main__":
    sys.exit(main())
