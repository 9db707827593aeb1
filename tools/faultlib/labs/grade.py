"""`faultline grade`: grade this tree, or a class's submissions."""

import argparse
import multiprocessing
import os
import secrets
import shlex
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .. import commands, files, host, paths
from ..building import build
from ..errors import FAILED, ToolError
from . import catalog, grading, limits, locating, reports, sealed, submission
from .catalog import Lab
from .trial import Trial
from .verdicts import Grading, Test, Verdict

DESCRIPTION = """\
Run a lab's tests on this tree, or on each submission DIR. From a starter or a DIR, what the student
wrote or changed in the lab's files is taken, and is built with a clean copy of all the rest."""

EPILOG = """\
exit status:
  for this tree, 0 with full marks and otherwise 1; for submissions, 0 once all have been graded

examples:
  faultline grade swap
  faultline grade swap --test round-trip --seed 7 --gdb
  faultline grade swap submissions/* --csv marks.csv
  faultline grade swap submissions/ada --locate"""


@dataclass
class Job:
    lab: Lab
    tests: list[Test]
    seed: int
    json: Path | None
    csv: Path | None

    def save(self, gradings: dict[str, Grading], whole_class: bool = False) -> None:
        if self.json:
            reports.write_json(self.json, gradings, whole_class)
        if self.csv:
            reports.write_csv(self.csv, gradings)


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "grade", DESCRIPTION, EPILOG, usage="%(prog)s LAB [DIR...] [OPTIONS]", allow_abbrev=False
    )
    add = parser.add_argument
    add("lab", nargs="?", metavar="LAB", help=", ".join(lab.name for lab in catalog.LABS))
    add("directories", nargs="*", type=Path, metavar="DIR", help="a submission")
    add("--test", action="append", default=[], metavar="NAME", help="run only this test")
    add("--milestone", type=int, metavar="N", help="for project: run only its tests")
    add("--seed", type=int, metavar="N", help="repeat a grading (default: a fresh seed)")
    add("--json", type=Path, metavar="F", help="write Gradescope's results.json")
    add("--csv", type=Path, metavar="F", help="write a row for each submission")
    add("--jobs", type=int, default=host.processors(), metavar="N", help="submissions at a time")
    add("--locate", action="store_true", help="name the faulty functions of one DIR")
    add("--report", type=Path, metavar="F.html", help="for locality: write the page of the --test")
    add("--gdb", action="store_true", help="open the --test in GDB; what follows is for GDB")
    return parser


def check_outputs(*outputs: Path | None) -> None:
    named = [path for path in outputs if path]
    for path in named:
        if path.exists() and not path.is_file() or not os.access(path.parent, os.W_OK):
            raise ToolError(f"cannot write {path}; name a file in a directory that you can write")
    if len({path.resolve() for path in named}) < len(named):
        raise ToolError("two of --json, --csv and --report name the same file; give each its own")


def build_kernel() -> Path:
    """Only the kernel, since the tests bring their own programs."""
    with files.locked(paths.output() / "lock"):
        build.make("build/kernel.elf")
    return paths.output()


@contextmanager
def last_run(job: Job) -> Iterator[Trial]:
    """Of the one test, on this tree."""
    with files.scratch_directory() as scratch:
        try:
            built = (
                build_kernel() if job.lab.in_kernel
                else submission.build(job.lab, paths.SOURCE, scratch)
            )
        except submission.Rejected as rejected:
            raise ToolError(str(rejected), FAILED) from None
        with grading.attempt(job.tests[0], built, job.seed) as (trial, _):
            if not trial.guest:
                raise ToolError("the test ends before it boots; grade it as usual to see why")
            yield trial


def debug(job: Job, gdb_arguments: list[str]) -> int:
    """Run the test, and then have GDB's machine do the same again from a script."""
    with last_run(job) as trial:
        words = trial.save_for_gdb(paths.output() / "grade" / job.lab.name / job.tests[0].name)
    command = [str(paths.SOURCE / "tools/faultline"), "gdb", *gdb_arguments, *words]
    print(shlex.join(command), file=sys.stderr, flush=True)
    os.execv(sys.executable, [sys.executable, *command])


def locate(job: Job, directory: Path) -> int:
    if catalog.starter_lab():
        raise ToolError("--locate needs the solution; run it in Faultline's full source")
    if job.lab.from_nothing or not job.lab.in_kernel:
        raise ToolError(f"--locate has nothing to compare: {job.lab.name} has no given functions")
    print(f"{job.lab.name}, seed {job.seed}", flush=True)
    with files.scratch_directory() as scratch:
        try:
            work = submission.Submission(job.lab, directory, scratch)
            findings = locating.locate(work, job.tests, job.seed)
        except submission.Rejected as rejected:
            print(rejected)
            return 0
    print(f"fails: {', '.join(findings.failed)}" if findings.failed else "it passes every test")
    for name in findings.faulty:
        print(f"faulty: {name}")
    if findings.unexplained:
        print(f"not mended by the solution's functions: {', '.join(findings.unexplained)}")
    return 0


def grade_one(job: Job, directory: Path | None) -> Grading:
    """Without a directory, the full source as it stands."""
    name = (directory or paths.SOURCE).resolve().name
    remarks: list[str] = []

    def report(so_far: Grading, verdict: Verdict | None) -> None:
        so_far.remarks = remarks
        job.save({name: so_far})
        if verdict or so_far.rejection:
            print(reports.line(verdict) if verdict else so_far.rejection, flush=True)

    print(f"{job.lab.name}, seed {job.seed}", flush=True)
    if directory:
        own = directory == paths.SOURCE
        remarks += submission.remarks(job.lab, directory, with_warnings=own)
        print("".join(f"{line}\n" for line in remarks), end="", flush=True)
        names = [test.name for test in job.tests]
        result = grading.grade_submission(job.lab.name, directory, names, job.seed, report)
    else:
        result = grading.begin(job.lab, job.tests, job.seed)
        report(result, None)
        grading.run_tests(result, job.tests, build_kernel(), report)
    print(f"score: {reports.score(result)}")
    return result


def grade_member(lab: Lab, directory: Path, tests: list[str], seed: int) -> Grading:
    result = grading.grade_submission(lab.name, directory, tests, seed)
    result.remarks = submission.remarks(lab, directory)
    return result


def grade_class(job: Job, directories: list[Path], jobs: int) -> None:
    """The files are rewritten after each submission, so an interruption loses little."""
    names = [Path(os.path.abspath(directory)).name for directory in directories]
    if len(set(names)) < len(names):
        names = list(map(str, directories))
    tests, done = [test.name for test in job.tests], {}
    print(f"{job.lab.name}, seed {job.seed}, {len(names)} submissions", flush=True)
    workers = ProcessPoolExecutor(min(jobs, len(names)), multiprocessing.get_context("fork"))
    try:
        pending = {
            workers.submit(grade_member, job.lab, directory, tests, job.seed): name
            for name, directory in zip(names, directories)
        }
        for future in as_completed(pending):
            done[pending[future]] = result = future.result()
            job.save({name: done[name] for name in names if name in done}, whole_class=True)
            who = f"[{len(done)}/{len(names)}] {limits.printable(pending[future])}"
            row = f"{who}: {reports.score(result)} {reports.reason(result)}".rstrip()
            print(row, *result.remarks, sep="\n    ", flush=True)
    finally:
        workers.shutdown(cancel_futures=True)


def main(arguments: list[str]) -> int:
    end = arguments.index("--gdb") + 1 if "--gdb" in arguments else len(arguments)
    chosen = make_parser().parse_intermixed_args(arguments[:end])
    lab = catalog.named(chosen.lab) if chosen.lab else catalog.starter_lab()
    if not lab:
        raise ToolError("name a lab, as in `make grade LAB=swap`; `faultline lab list` has them")
    if chosen.jobs < 1:
        raise ToolError("--jobs takes a number from 1 up")
    check_outputs(chosen.json, chosen.csv, chosen.report)
    seed = secrets.randbelow(10**9) if chosen.seed is None else chosen.seed
    names = chosen.test + grading.in_milestone(lab, chosen.milestone)
    job = Job(lab, grading.tests_of(lab, names), seed, chosen.json, chosen.csv)
    directories = list(dict.fromkeys(chosen.directories))
    commands.clean_up_on(signal.SIGTERM)

    if chosen.report:
        if lab.in_kernel or len(job.tests) != 1 or directories or chosen.gdb or chosen.locate:
            raise ToolError("--report is for locality, in this tree: give one --test NAME")
        with last_run(job) as trial:
            sealed.write_report(trial, chosen.report)
        return 0
    if chosen.locate:
        if len(directories) != 1 or chosen.gdb or chosen.json or chosen.csv:
            raise ToolError("--locate takes one DIR, and none of --gdb, --json and --csv")
        return locate(job, directories[0])
    if chosen.gdb:
        if len(job.tests) != 1 or directories:
            raise ToolError("--gdb opens one test of this tree: give one --test NAME, and no DIR")
        return debug(job, arguments[end:])
    if not directories:
        as_submission = catalog.starter_lab() or not lab.in_kernel
        result = grade_one(job, paths.SOURCE if as_submission else None)
        return 0 if result.score == result.most else FAILED
    if len(directories) == 1:
        grade_one(job, directories[0])
    else:
        grade_class(job, directories, chosen.jobs)
    return 0
