"""`make soak`: the torture programs, again and again, on machines chosen at random.

Every run must end well, with the checker on, nothing leaked, and a file system that e2fsck accepts.
A run follows from its number, so `make soak OPTIONS='--only N'` repeats it. Under a seeded
schedule, which `--kind scheduled` selects, it repeats exactly.
"""

import argparse
import itertools
import os
import random
import re
import shlex
import sys
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

from cases import run_well
from lectures import SWEPT_POLICIES as POLICIES

MOVES = ("swap_ins", "swap_outs", "file_reads", "file_writes")
FRAMES = (16, 17, 24, 32, 48, 64, 96, 128, 256)

# The largest requests need 4,096 frames, which suit only a policy that does not rank them all.
QUICK_POLICIES = ("adaptive", "clock", "fifo", "lru")

# A disk request is given up after three failures in a row, so these are never noticed.
PASSING_ERRORS = range(1, 1000, 3)

# A run takes seconds. One that takes this long has hung.
TIME_OUT = 600


def torture(dice, frames):
    return ["torture", dice.randrange(10**6), 300, min(2 + frames // 16, 24)], []


def sweeps(dice, frames):
    return ["sweeps", dice.randrange(10**6), 60, frames * 3, dice.randint(1, 2)], []


def family(dice, frames):
    members = dice.choice([2, 4, 8] if frames > max(FRAMES) else [2, 8, 32])
    words = ["family", dice.randrange(10**6), 48 // members + 1, frames * 2, members]
    return words, ["--swap", "1G"] * (frames > 512)  # 25 processes may each write all 32 MiB


def mayhem(dice, frames):
    swap = dice.choice(["512K", "1M", "64M", "0" if frames >= 48 else "256K"])
    arguments = [dice.randrange(10**6), 60, dice.randint(2, 12), dice.choice([16, 2 * frames])]
    return ["mayhem", *arguments], ["--swap", swap]


def random_calls(dice, frames):
    return ["random_calls", dice.randrange(10**4), 100], []


def wild_code(dice, frames):
    return ["wild_code", dice.randrange(10**4), 200], []


def fixed(name, most_frames, *cases):
    """A program without a seed, which only a schedule varies. It needs memory to be short."""
    def choose(dice, frames):
        words = [name, dice.choice(cases)] if cases else [name]
        return words, ["--frames", min(frames, most_frames)]
    return choose


def exhaustion(dice, frames):
    machine = dice.choice(["--swap 1M --frames 32", "--swap 0 --frames 256"])
    return ["exhaustion"], machine.split()


def killed_waiter(dice, frames):
    return ["killed_waiter"], ["--swap", "0", "--frames", 96]


# In these, several processes have the same pages nearly all the time. `sweeps` forks only seldom.
SHARING = ("family", "torture", "mayhem")

PROGRAMS = (torture, sweeps, family, mayhem, random_calls, torture, family, wild_code)
SCHEDULED_PROGRAMS = (
    fixed("races", 32), torture, mayhem, fixed("cow", 32), killed_waiter, random_calls, exhaustion,
    fixed("file_pressure", 32, "separate_files", "append", "shared_write_position",
          "shared_read_position", "one_name", "into_own_mapping", "killed_writer"),
    sweeps, fixed("mmap_files", 32), mayhem, fixed("processes", 32), wild_code,
    fixed("pipe_calls", 32, "killed_reader", "stream", "many_to_many"), fixed("exec", 32),
    fixed("disk_wait", 32, "paging_goes_on", "killed_in_the_middle_of_a_transfer"),
    fixed("mmap_anonymous", 32), family,
    fixed("remap", 32, "rivals_move_pages_that_are_in_transit"),
)


def plan(number, scheduled):
    """Each program meets each policy in each mode, in turn. The rest is left to chance."""
    dice = random.Random(number)
    programs = SCHEDULED_PROGRAMS if scheduled else PROGRAMS
    rest, program = divmod(number, len(programs))
    rest, policy = divmod(rest, len(POLICIES))
    textbook = (rest + policy) % 2
    frames = dice.choice(FRAMES)
    if programs[program] in (sweeps, family) and not textbook and not scheduled:
        frames = 4096 if POLICIES[policy] in QUICK_POLICIES else 512
    words, options = programs[program](dice, frames)
    options += ["--frames", frames] * ("--frames" not in options)
    options += ["--policy", POLICIES[policy], "--timeout", TIME_OUT]
    options += ["--set", f"schedule={number}"] * scheduled
    options += ["--textbook"] * textbook
    options += ["--set", "scope=local"] * (dice.random() < 0.25)
    options += ["--ram", "8M"] * (frames in FRAMES and dice.random() < 0.25)
    if dice.random() < 0.25:
        for disk in ["file"] if options[:2] == ["--swap", "0"] else ["file", "swap"]:
            for direction, request in itertools.product(["read", "write"], range(3)):
                options += ["--fail", f"{disk}-{direction}:{dice.choice(PASSING_ERRORS)}"]
    return words, options


def carry_out(number, scheduled):
    words, options = plan(number, scheduled)
    try:
        result = run_well(*words, options=options)
    except AssertionError as error:
        command = shlex.join(map(str, ["--set", "check=1", *options, *words]))
        last_lines = "\n".join(str(error).splitlines()[-40:])
        print(f"{'scheduled ' * scheduled}run {number} FAILED: {command}\n{last_lines}", flush=True)
        return Counter(runs=1, failed=1)
    calls = sum(map(int, re.findall(r"\d+", result.out))) if words[0] == "random_calls" else 0
    moves = sum(result.stats[name] for name in MOVES)
    requests = result.stats["disk_reads"] + result.stats["disk_writes"]
    shared = moves * (words[0] in SHARING)
    return Counter(runs=1, moves=moves, shared=shared, requests=requests, calls=calls)


def soak(wanted, scheduled):
    total, running, numbers = Counter(), set(), itertools.count(wanted.first)
    start = time.monotonic()
    every_combination = 2 * len(POLICIES) * len(PROGRAMS)

    def unfinished():
        if scheduled:
            return not total["failed"] and total["runs"] + len(running) < wanted.schedules
        return not total["failed"] and (
            total["moves"] < wanted.moves
            or total["shared"] < total["moves"] / 2
            or total["calls"] < wanted.calls
            or total["runs"] < every_combination
        )

    with ThreadPoolExecutor(wanted.jobs) as pool:
        while running or unfinished():
            while len(running) < wanted.jobs and unfinished():
                running.add(pool.submit(carry_out, next(numbers), scheduled))
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            for run in finished:
                total += run.result()
            print(f"{time.monotonic() - start:5.0f} s: {total['runs']} runs, {total['moves']:,} "
                  f"page moves ({total['shared']:,} among sharers) in {total['requests']:,} "
                  f"requests, {total['calls']:,} random calls", flush=True)
    return total


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--moves", type=int, default=30_000_000, help="pages to or from a disk")
    parser.add_argument("--calls", type=int, default=100_000, help="random system calls")
    parser.add_argument("--schedules", type=int,
                        default=2 * len(POLICIES) * len(SCHEDULED_PROGRAMS),
                        help="runs under a seeded schedule")
    parser.add_argument("--kind", choices=["timed", "scheduled"], help="only such runs")
    parser.add_argument("--first", type=int, default=0, help="the number of the first run")
    parser.add_argument("--only", type=int, help="do only the run with this number")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="runs at once")
    wanted = parser.parse_args()
    if wanted.only is not None:
        total = carry_out(wanted.only, wanted.kind == "scheduled")
    else:
        total = Counter() if wanted.kind == "scheduled" else soak(wanted, scheduled=False)
        if wanted.kind != "timed" and not total["failed"]:
            total += soak(wanted, scheduled=True)
    print(f"{total['runs'] - total['failed']} passed, {total['failed']} failed")
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
