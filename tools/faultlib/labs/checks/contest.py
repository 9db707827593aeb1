"""Each workload is made afresh from the seed. Its faults are the swap reads that QEMU counts."""

import random
from collections.abc import Callable

from .. import catalog
from ..failure import expect
from ..puppet import Puppet
from ..stage import exact_pool
from ..trial import Trial
from ..verdicts import Suite, Test
from . import chance, rules
from .clock import Ring, outlast_bad_swap, spare_locked_pages

SUITE = Suite()

LENGTH = 3000

# A string of about LENGTH references to at most 256 pages, for so many frames.
Workload = Callable[[random.Random, int], list[int]]


def loop(lots: random.Random, frames: int) -> list[int]:
    """A loop over more pages than fit."""
    size = int(frames * lots.uniform(1.2, 1.5))
    return [time % size for time in range(LENGTH)]


def scans(lots: random.Random, frames: int) -> list[int]:
    """A working set that fits, with long scans in between."""
    hot = int(frames * lots.uniform(0.6, 0.7))
    string: list[int] = []
    while len(string) < LENGTH:
        string += lots.choices(range(hot), k=4 * hot)
        start = lots.randrange(hot, 256 - frames)
        string += range(start, start + frames)
    return string


def skewed(lots: random.Random, frames: int) -> list[int]:
    """Random pages, a few of them far more popular than the rest."""
    count = int(frames * lots.uniform(4, 5))
    return lots.choices(range(count), [1 / rank for rank in range(1, count + 1)], k=LENGTH)


def phases(lots: random.Random, frames: int) -> list[int]:
    """A working set that fits, and moves."""
    string: list[int] = []
    while len(string) < LENGTH:
        working_set = lots.sample(range(256), int(frames * lots.uniform(0.4, 0.7)))
        string += lots.choices(working_set, k=lots.randint(300, 500))
    return string


def optimal_faults(string: list[int], frames: int) -> int:
    next_uses, upcoming = [], dict.fromkeys(string, len(string))
    for time in reversed(range(len(string))):
        next_uses.append(upcoming[string[time]])
        upcoming[string[time]] = time
    resident: dict[int, int] = {}
    faults = 0
    for page in string:
        if page not in resident and len(resident) == frames:
            del resident[max(resident, key=resident.__getitem__)]
            faults += 1
        resident[page] = next_uses.pop()
    return faults


def clock_faults(string: list[int], frames: int) -> int:
    ring = Ring("clock", frames)
    return sum(ring.reference(page) is not None for page in string)


def make_string(lots: random.Random, workload: Workload) -> tuple[int, list[int], bytes]:
    """The frames, a first touch of every page, and the string. Page numbers carry no hint."""
    frames = lots.randint(36, 48)
    string = workload(lots, frames)
    pages = list(range(len(set(string))))
    names = dict(zip(sorted(set(string)), lots.sample(pages, len(pages))))
    return frames, pages, bytes(names[page] for page in string)


def add_test(workload: Workload, marks: int, bar: float, cause: str) -> None:
    """To pass, close the share `bar` of the distance from clock to OPT."""

    def check(trial: Trial) -> None:
        rules.check_calls(trial, catalog.named("contest"), "mm/policy/policy.h")
        frames, first_touches, string = make_string(trial.random, workload)
        puppet = Puppet(trial, exact_pool("adaptive", frames), string)
        pages = puppet.map_in_pool(len(first_touches))
        puppet.fill(pages)  # so that from here on every fault has to read
        puppet.replay(pages, string)
        faults, present = puppet.guest.traffic()["swap_read"], len(puppet.present(pages))
        puppet.stage.finish()
        best, plain = (
            count([*first_touches, *string], frames) - (len(pages) - frames)
            for count in (optimal_faults, clock_faults)
        )
        expect(faults >= best and present <= frames,
               f"{frames} frames, and no fewer faults than OPT",
               f"{present} pages are present after {faults} faults", "See the contest's rules.")
        trial.ratio = faults / best
        trial.remark = f"{faults} faults in {frames} frames; clock has {plain} and OPT {best}"
        most = int(plain - bar * (plain - best))
        expect(faults <= most, f"at most {most} faults", trial.remark)

    SUITE.append(Test(workload.__name__, marks, str(workload.__doc__), cause, [check]))


add_test(loop, 35, 0.6, "Recency is the worst guide in a loop. Keep a part, and let the rest pass.")
add_test(scans, 35, 0.4, "A scan pushed the working set out. A page's first use is not reuse.")
add_test(skewed, 15, -0.1, "Popular pages were evicted. Give weight to how often a page is used.")
add_test(phases, 15, -0.7, "Pages that were hot once stayed for too long. Let old merit fade.")


@SUITE[-1].part
def locked_pages(trial: Trial) -> None:
    """The policy never picks a locked page."""
    trial.suspect("The contest's rules: return only a frame that is frame_evictable.")
    spare_locked_pages(trial, "adaptive", frames=36)


@SUITE[-1].part
def bad_swap(trial: Trial) -> None:
    """A victim's write fails, and then swap fills up."""
    outlast_bad_swap(trial, "adaptive", frames=36)


@SUITE[-1].part
def crowd(trial: Trial) -> None:
    """The policy serves a whole machine, in which four processes page at once."""
    chance.crowd(trial, "contest", "adaptive")
