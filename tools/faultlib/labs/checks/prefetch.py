"""Each workload is made afresh from the seed, and is scored by the reads that QEMU counts."""

import random
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..failure import expect
from ..puppet import Puppet
from ..trial import Trial
from ..verdicts import Suite, Test
from . import prefetch_safety, visits

SUITE = Suite([prefetch_safety.TEST])

FRAMES = 512
RUN_PAGES, STRAY_PAGES = 1024, 1024  # an area has the one kind, and then the other
MARKS = 16
REQUEST_COST = 16  # in pages, for the leaderboard

TOO_MUCH = (
    "Pages were read and not used: around a stray visit, far past the end of a run, or so early "
    "that they were evicted again."
)


@dataclass
class Workload:
    """It visits no page twice, so each one has to be read."""

    string: list[int]
    strays: int  # of its visits, those that nothing foretells
    passed_over: int = 0  # the pages that lie between those of its runs
    spacing: int = 1  # of the area's pages, in swap


Maker = Callable[[random.Random, str], Workload]


def lay_out(lots: random.Random, steps: list[int]) -> list[list[int]]:
    """A run for each step, each in its own stretch of the area, with room to read too far."""
    room, runs = RUN_PAGES // len(steps), []
    for start, step in zip(lots.sample(range(len(steps)), len(steps)), steps):
        span = int((room - 40) * lots.uniform(0.8, 1))
        runs.append(list(range(start * room + 20, start * room + 20 + span))[::step])
    return runs


def among_strays(lots: random.Random, runs: list[list[int]], count: int = 120) -> Workload:
    """Some strays come before each run."""
    strays = lots.sample(range(RUN_PAGES, RUN_PAGES + STRAY_PAGES), count)
    string = [page for n, run in enumerate(runs) for page in (*strays[n::len(runs)], *run)]
    gaps = sum(max(run) - min(run) + 1 - len(run) for run in runs)
    return Workload(string, count, gaps)


def forwards(lots: random.Random, _: str) -> Workload:
    """Long runs upwards."""
    return among_strays(lots, lay_out(lots, [1] * 3))


def backwards(lots: random.Random, _: str) -> Workload:
    """Long runs downwards."""
    return among_strays(lots, lay_out(lots, [-1] * 3))


def strided(lots: random.Random, disk: str) -> Workload:
    """Runs over every nth page, upwards and downwards."""
    if disk == "file":
        steps = [lots.choice([2, 3]), -lots.choice([2, 3]), lots.choice([4, -4])]
        return among_strays(lots, lay_out(lots, steps))
    runs = lay_out(lots, [1, -1, lots.choice([1, -1])])
    return replace(among_strays(lots, runs), spacing=lots.randint(5, 16))


def interleaved(lots: random.Random, _: str) -> Workload:
    """Four runs at once, two upwards and two downwards."""
    runs = lay_out(lots, [1, 1, -1, -1])
    turns = [iterator for run in runs for iterator in [iter(run)] * len(run)]
    lots.shuffle(turns)
    return replace(among_strays(lots, [[next(run) for run in turns]]), passed_over=0)


def scattered(lots: random.Random, _: str) -> Workload:
    """Random pages, and two runs among them."""
    return among_strays(lots, [run[:150] for run in lay_out(lots, [1, 1])], 150)


def changing(lots: random.Random, _: str) -> Workload:
    """Short runs, which change their direction and their stride."""
    return among_strays(lots, lay_out(lots, lots.sample([1, 1, 1, -1, -1, 2, -2], 7)))


def measure(puppet: Puppet, area: visits.Area, string: list[int]) -> tuple[int, int]:
    """The requests and the pages that are read from the area's disk."""
    disk = "files" if area.disk == "file" else "swap"
    before = puppet.guest.reads(disk)
    area.visit(puppet, string)
    requests, pages = (new - old for new, old in zip(puppet.guest.reads(disk), before))
    expect(pages >= len(string), f"each of {len(string)} pages is read", f"QEMU counted {pages}",
           "See the rules in docs/labs/prefetch.md.")
    return requests, pages


def add_test(name: str, make: Maker, pages_a_request: int, waste: float, cause: str) -> None:
    """To pass, serve so many pages of the runs with each request, and waste at most that share."""

    def check(trial: Trial) -> None:
        size = RUN_PAGES + STRAY_PAGES
        trial.suspect(prefetch_safety.ANY_CAUSE)
        workloads = [make(trial.random, disk) for disk in ("swap", "file")]
        puppet = visits.boot(trial, FRAMES, size, 2 * size)
        areas = [visits.filled(puppet, size, workloads[0].spacing), visits.in_file(puppet)]
        visits.push_out(puppet, FRAMES)
        counts = [measure(puppet, area, work.string) for area, work in zip(areas, workloads)]
        puppet.stage.finish()

        trial.vital = False
        cost = sum(REQUEST_COST * requests + pages for requests, pages in counts)
        trial.ratio = cost / sum((REQUEST_COST + 1) * len(work.string) for work in workloads)
        bars = [
            (work.strays + (len(work.string) - work.strays) // pages_a_request,
             int((len(work.string) + work.passed_over) * (1 + waste)))
            for work in workloads
        ]
        lines = [
            f"{area.disk}: {len(work.string)} visits took {count[0]} requests (at most {bar[0]}) "
            f"and {count[1]} pages (at most {bar[1]})"
            for area, work, count, bar in zip(areas, workloads, counts, bars)
        ]
        trial.remark = "\n".join(lines)
        for area, (requests, pages), (most_requests, most_pages) in zip(areas, counts, bars):
            expect(pages <= most_pages, f"at most {most_pages} pages from the {area.disk} disk",
                   "; ".join(lines), TOO_MUCH)
            expect(requests <= most_requests,
                   f"at most {most_requests} requests to the {area.disk} disk", "; ".join(lines),
                   f"{cause} See docs/labs/prefetch.md.")

    SUITE.append(Test(name, MARKS, str(make.__doc__), cause, [check]))


add_test("forwards", forwards, 8, 0.35, "A long run was read in small pieces.")
add_test("backwards", backwards, 8, 0.35, "A run that goes down was read in small pieces.")
add_test("strided", strided, 4, 0.35,
         "A stride was missed. miss_locate says whether its pages lie together on the disk.")
add_test("interleaved", interleaved, 8, 0.35, "One run's misses made it forget the other runs.")
add_test("random", scattered, 5, 0.35, "After random visits, a run was no longer noticed.")
add_test("changing", changing, 4, 0.5, "A new run was noticed late, or read in small pieces.")
