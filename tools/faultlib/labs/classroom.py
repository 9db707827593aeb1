"""Grades a whole class, several students at a time."""

import multiprocessing
import pickle
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path

from .. import files
from . import grading, intake, receipts, reports
from .catalog import Lab
from .intake import Handin
from .roster import Member
from .verdicts import Grading

SECONDS_BETWEEN_SAVES = 5


def opened(handin: Handin) -> Handin:
    """Unpacked once for all that look at it. If that fails, the grading will say why."""
    with suppress(intake.Rejected):
        return intake.listing(handin)
    return handin


def grade_member(lab: Lab, member: Member, tests: list[str], seed: int, shared: Path) -> Grading:
    """One seed gives one result, so the same work is graded once, and kept in `shared`."""
    handin = opened(member.handin)
    receipt = receipts.receive(lab, handin)
    if receipt.digest:
        kept = shared / receipt.digest
        with files.locked(kept.with_suffix(".lock")):
            if not kept.exists():
                result = grading.grade_submission(lab.name, handin, tests, seed)
                kept.write_bytes(pickle.dumps(result))
        result = pickle.loads(kept.read_bytes())
    else:
        result = grading.grade_submission(lab.name, handin, tests, seed)
    receipt.annotate(result)
    result.student = member.student
    return result


def announce(count: str, name: str, result: Grading) -> None:
    row = f"{count} {reports.title(name, result)}: {reports.score(result)} {reports.reason(result)}"
    taken = [f"took {reports.taken(result)}"] if result.files else []
    print(row.rstrip(), *taken, *result.remarks, sep="\n    ", flush=True)


def grade(
    lab: Lab, members: Sequence[Member], tests: list[str], seed: int, jobs: int,
    save: Callable[[dict[str, Grading]], None],
) -> None:
    """The results so far are saved as they come, so an interruption loses little."""
    done: dict[str, Grading] = {}
    saved = 0.0

    def in_order() -> dict[str, Grading]:
        return {member.name: done[member.name] for member in members if member.name in done}

    print(f"{lab.name}, seed {seed}, {len(members)} submissions", flush=True)
    workers = ProcessPoolExecutor(min(jobs, len(members)), multiprocessing.get_context("fork"))
    with files.scratch_directory() as shared:
        try:
            pending = {
                workers.submit(grade_member, lab, member, tests, seed, shared): member.name
                for member in members
            }
            for future in as_completed(pending):
                done[pending[future]] = result = future.result()
                if time.monotonic() > saved + SECONDS_BETWEEN_SAVES:
                    save(in_order())
                    saved = time.monotonic()
                announce(f"[{len(done)}/{len(members)}]", pending[future], result)
        finally:
            if done:
                save(in_order())
            workers.shutdown(cancel_futures=True)
    print(reports.summary(list(done.values())))
