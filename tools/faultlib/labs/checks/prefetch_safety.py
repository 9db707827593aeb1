"""The prefetch lab's races and failures. They assume nothing about which pages are read ahead."""

import itertools
from collections.abc import Sequence

from ..abi import MAP_SHARED, SIGKILL, Result, Sleep
from ..puppet import Puppet
from ..trial import Trial
from ..verdicts import Test
from . import visits
from .visits import PER_COMMAND, Area

FRAMES = 128
PAGES = 256  # in an area
SLEEPS = Sleep.FOR_FRAME | Sleep.AFTER_DISK
STEPS = (1, -1, 2, -3)

ANY_CAUSE = "A call broke its contract in read_ahead.h, a frame stayed pinned, or a loop hangs."
STALE = (
    "What was known before a sleep was trusted after it: which pages need reading, how many frames "
    "are available, or a variable that another process's miss has changed."
)


def run_of(puppet: Puppet, area: Area, step: int, length: int) -> Sequence[int]:
    indices = range(len(area.pages))[::step]
    start = puppet.random.randrange(len(indices) - length + 1)
    return indices[start:start + length]


def both_areas(puppet: Puppet) -> list[Area]:
    areas = [visits.filled(puppet, PAGES), visits.in_file(puppet)]
    visits.push_out(puppet, FRAMES)
    return areas


def edges(trial: Trial) -> None:
    """Runs meet the ends of regions and files, resident pages, and breaks in the order of slots."""
    trial.suspect(ANY_CAUSE)
    puppet = visits.boot(trial, FRAMES, PAGES, 6 * PAGES)
    shuffled = puppet.map(96)
    for start in trial.random.sample(range(0, 96, 6), 16):
        puppet.fill(shuffled[start:start + 6])
        visits.push_out(puppet, 5)
    areas = [visits.filled(puppet, 80, sharing=MAP_SHARED), visits.filled(puppet, 80, 3)]
    areas += both_areas(puppet)
    puppet.verify(shuffled)
    for step in STEPS:
        for area in areas:
            area.visit(puppet, trial.random.sample(range(len(area.pages)), 3))
            area.visit(puppet, range(len(area.pages))[::step][-80:])
    for index in range(12):
        puppet.verify_file(index)
    puppet.stage.finish()


TEST = Test("safety", 4, "No wrong byte, panic, hang or leak, or else no marks at all.", ANY_CAUSE,
            [edges], vital=True)


def next_absent(puppet: Puppet, area: Area, string: Sequence[int]) -> Sequence[int]:
    """What is left of the string, from the page that the puppet is waiting for."""
    waiting = [n for n, index in enumerate(string) if not puppet.present([area.pages[index]])]
    return string[waiting[0]:] if waiting else string[-1:]


@TEST.part
def sharers(trial: Trial) -> None:
    """At each sleep of a reader, a rival reads the same pages, or others, or takes frames."""
    trial.suspect(ANY_CAUSE)
    reader = visits.boot(trial, FRAMES, PAGES, 6 * PAGES, "pageout=0")
    areas = both_areas(reader)
    rival, lots = reader.fork(), trial.random
    scratch = rival.map(2 * FRAMES)
    trial.suspect(STALE)
    for step, (area, other) in itertools.product(STEPS, (areas, areas[::-1])):
        string = run_of(reader, area, step, 4 * PER_COMMAND)
        area.visit(reader, string[:PER_COMMAND])
        for start in range(PER_COMMAND, len(string), PER_COMMAND):
            area.visit(reader.pausing(SLEEPS), string[start:start + PER_COMMAND])
            while reader.busy:
                ahead, choice = next_absent(reader, area, string[start:]), lots.random()
                if rival.busy or choice < 0.4:
                    pass
                elif choice < 0.7:
                    area.visit(rival, [lots.choice(ahead[:4])])
                elif choice < 0.85:
                    other.visit(rival, run_of(rival, other, 1, PER_COMMAND))
                else:
                    rival.fill(scratch[lots.randrange(2 * FRAMES - 8):][:8])
                reader.resume(SLEEPS)
    reader.stage.finish()


def pause_in_run(reader: Puppet, area: Area, string: Sequence[int], where: Sleep) -> int:
    """Follow the string, and stop at a miss well into it. Returns the index of that page."""
    area.visit(reader, string[:PER_COMMAND])
    for index in string[PER_COMMAND:]:
        reader.pausing(where).fault(area.pages[index], False, Result.RESOLVED, Result.PAST_END)
        if reader.busy:
            break
    return index


@TEST.part
def truncation(trial: Trial) -> None:
    """While a reader sleeps, its file is cut off just before or just after the missing page."""
    trial.suspect(ANY_CAUSE)
    reader = visits.boot(trial, FRAMES, 2 * PAGES, 2 * PAGES)
    area, rival = visits.in_file(reader), reader.fork()
    visits.push_out(reader, FRAMES)
    trial.suspect(STALE)
    for where in (Sleep.FOR_FRAME, Sleep.AFTER_DISK):
        for step, kept in ((1, 0), (1, 1), (-1, 0)):
            end = len(reader.stage.file)
            missing = pause_in_run(reader, area, range(end - 60, end)[::step][:40], where)
            rival.truncate(missing + kept)
            reader.resume()
            area.visit(reader, range(missing + kept)[-PER_COMMAND:])
            rival.truncate(end - 80)
    reader.stage.finish()


@TEST.part
def exits(trial: Trial) -> None:
    """While a reader sleeps, a process that shares its pages exits, or the reader is killed."""
    trial.suspect(ANY_CAUSE)
    first = visits.boot(trial, FRAMES, PAGES, 4 * PAGES)
    for area in both_areas(first):
        for start, where in ((0, Sleep.FOR_FRAME), (PAGES // 2, Sleep.AFTER_DISK)):
            reader, sharer, string = first.fork(), first.fork(), range(start, start + 60)
            pause_in_run(reader, area, string, where)
            first.guest.send(sharer.pid, "exit", 0)
            first.attempt(f"a kill of process {reader.pid}", 0, "kill", reader.pid, SIGKILL)
            if first.stage.tasks.pop(reader.pid, None):  # it need not answer now
                first.stage.pause(reader.pid, Sleep(0))
                first.stage.follow_up()
            for child, status in ((sharer, 0), (reader, SIGKILL)):
                first.attempt(f"a wait for process {child.pid}", status, "wait", child.pid)
            area.visit(first, string)
    first.stage.finish()


@TEST.part
def failing_reads(trial: Trial) -> None:
    """In the middle of a run, every read fails for a while."""
    trial.suspect(ANY_CAUSE)
    puppet = visits.boot(trial, FRAMES, PAGES, 4 * PAGES)
    areas = both_areas(puppet)
    trial.suspect("After a read that fails, unpin its frames, and do not try again for ever.")
    for area in areas:
        for string in (range(48), range(PAGES)[:-49:-1]):
            area.visit(puppet, string[:PER_COMMAND])
            with puppet.stage.failing(area.disk, "read", puppet.pid):
                for index in string[PER_COMMAND:-PER_COMMAND]:
                    puppet.fault(area.pages[index], False, Result.RESOLVED, Result.UNREADABLE)
            area.visit(puppet, string)
    puppet.stage.finish()


@TEST.part
def no_room(trial: Trial) -> None:
    """Swap is so nearly full that miss_make_room frees nothing."""
    trial.suspect("miss_make_room may never free as many frames as it is asked for.")
    puppet = visits.boot(trial, FRAMES, PAGES, 4)
    area = visits.in_file(puppet)
    for step in STEPS[:2]:
        area.visit(puppet, range(PAGES)[::step])
    puppet.stage.finish()


@TEST.part
def much_room(trial: Trial) -> None:
    """A long run has more free frames than one request can fill."""
    trial.suspect("One request has at most BLOCK_MAX_PAGES pages, however many frames are free.")
    puppet = visits.boot(trial, 16 * FRAMES, 4 * PAGES, PAGES)
    visits.in_file(puppet).visit(puppet, range(3 * PAGES))
    puppet.stage.finish()


def crowd(trial: Trial, frames: int, turns: int) -> None:
    trial.suspect(ANY_CAUSE)
    first = visits.boot(trial, frames, 96, 4 * PAGES)
    areas = [visits.filled(first, 96), visits.filled(first, 96, sharing=MAP_SHARED)]
    areas.append(visits.in_file(first))
    changed = first.map(24)
    first.fill(changed)
    puppets = [first, *(first.fork() for _ in range(3))]
    trial.suspect(STALE)
    for turn in range(turns):
        area = areas[turn % len(areas)]
        string = run_of(first, area, trial.random.choice(STEPS), 2 * PER_COMMAND)
        writer = trial.random.choice(puppets)
        for start in (0, PER_COMMAND):
            with first.stage.all_at_once(len(puppets)):
                for puppet in puppets:
                    if puppet is writer:
                        puppet.sweep(changed[turn % 12:][:12], write=start == 0)
                    else:
                        area.visit(puppet, string[start:start + PER_COMMAND])
    first.stage.finish()


@TEST.part
def at_once(trial: Trial) -> None:
    """Four processes read the same runs at once, and the seed interleaves them."""
    crowd(trial, FRAMES, 18)


@TEST.part
def few_frames(trial: Trial) -> None:
    """Four processes read the same runs at once, in very few frames."""
    crowd(trial, trial.random.choice([16, 24, 32]), 6)
