"""`faultline grade`: grade this tree, or a class's submissions."""

import argparse
import io
import os
import secrets
import shlex
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from .. import commands, files, host, paths
from ..building import build
from ..errors import FAILED, ToolError
from . import catalog, classroom, grading, locating, receipts, reports, roster, sealed, submission
from .catalog import Lab
from .receipts import Receipt
from .roster import Member
from .trial import Trial
from .verdicts import Grading, Test, Verdict

DESCRIPTION = """\
Run a lab's tests on this tree, or on each submission DIR. From a starter or a DIR, what the student
wrote or changed in the lab's files is taken, and is built with a clean copy of all the rest.
A DIR may also be a zip or a tarball, or a whole export from Canvas, Moodle or Gradescope."""

EPILOG = """\
exit status:
  for this tree, 0 with full marks and otherwise 1; for submissions, 0 once all have been graded

examples:
  faultline grade swap
  faultline grade swap --test round-trip --seed 7 --gdb
  faultline grade swap submissions/* --csv marks.csv
  faultline grade swap submissions.zip --csv marks.csv --feedback pages
  faultline grade swap submissions/ada --locate"""


@dataclass
class Job:
    lab: Lab
    tests: list[Test]
    seed: int
    json: Path | None
    csv: Path | None
    feedback: Path | None
    pages: dict[str, str] = field(default_factory=dict)  # in `feedback`, by row

    def save(self, gradings: dict[str, Grading], whole_class: bool = False) -> None:
        if self.json:
            reports.write_json(self.json, gradings, whole_class)
        if self.csv:
            reports.write_csv(self.csv, gradings)
        for name, result in gradings.items():
            if self.feedback:
                reports.write_page(self.feedback / self.pages[name], name, result)


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "grade", DESCRIPTION, EPILOG, usage="%(prog)s LAB [DIR...] [OPTIONS]", allow_abbrev=False
    )
    add = parser.add_argument
    add("lab", nargs="?", metavar="LAB", help=", ".join(lab.name for lab in catalog.LABS))
    add("directories", nargs="*", type=Path, metavar="DIR", help="a submission, or an export")
    add("--test", action="append", default=[], metavar="NAME", help="run only this test")
    add("--milestone", type=int, metavar="N", help="for project: run only its tests")
    add("--seed", type=int, metavar="N", help="repeat a grading (default: a fresh seed)")
    add("--json", type=Path, metavar="F", help="write Gradescope's results.json")
    add("--csv", type=Path, metavar="F", help="write a row for each submission")
    add("--feedback", type=Path, metavar="DIR", help="write a page for each student")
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


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ToolError(f"--feedback: cannot make the folder {path}: {error.strerror}") from None
    if not os.access(path, os.W_OK):
        raise ToolError(f"--feedback: no permission to write in {path}")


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


def locate(job: Job, directories: list[Path]) -> int:
    if catalog.starter_lab():
        raise ToolError("--locate needs the solution; run it in Faultline's full source")
    if job.lab.from_nothing or not job.lab.in_kernel:
        raise ToolError(f"--locate has nothing to compare: {job.lab.name} has no given functions")
    with files.scratch_directory() as scratch:
        member, *others = roster.members(directories, scratch)
        if others:
            raise ToolError("--locate takes one DIR: one student's folder, archive or files")
        print(f"{job.lab.name}, seed {job.seed}", flush=True)
        try:
            work = submission.Submission(job.lab, member.handin, scratch)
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


def grade_one(job: Job, member: Member, as_it_stands: bool = False) -> Grading:
    """Only the full source can be graded as it stands."""
    receipt = Receipt()

    def report(so_far: Grading, verdict: Verdict | None) -> None:
        receipt.annotate(so_far)
        so_far.student = member.student
        job.save({member.name: so_far})
        if verdict or so_far.rejection:
            print(reports.line(verdict) if verdict else so_far.rejection, flush=True)

    print(f"{job.lab.name}, seed {job.seed}", flush=True)
    if not as_it_stands:
        handin = classroom.opened(member.handin)
        receipt = receipts.receive(job.lab, handin, with_warnings=member.handin == paths.SOURCE)
        print("".join(f"{line}\n" for line in receipt.notes), end="", flush=True)
        names = [test.name for test in job.tests]
        result = grading.grade_submission(job.lab.name, handin, names, job.seed, report)
    else:
        result = grading.begin(job.lab, job.tests, job.seed)
        report(result, None)
        grading.run_tests(result, job.tests, build_kernel(), report)
    print(f"score: {reports.score(result)}")
    return result


def grade_members(job: Job, members: list[Member], jobs: int) -> None:
    job.pages = reports.page_names(member.name for member in members)
    if len(members) == 1:
        grade_one(job, members[0])
    else:
        tests, save = [test.name for test in job.tests], partial(job.save, whole_class=True)
        classroom.grade(job.lab, members, tests, job.seed, jobs, save)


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
    tests = grading.tests_of(lab, chosen.test + grading.in_milestone(lab, chosen.milestone))
    job = Job(lab, tests, seed, chosen.json, chosen.csv, chosen.feedback)
    directories = list(dict.fromkeys(chosen.directories))
    if len(directories) > 1 and chosen.feedback:  # which `*` names from the second time on
        directories = [one for one in directories if one.resolve() != chosen.feedback.resolve()]
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # the terminal may lack the letters of a name
    commands.clean_up_on(signal.SIGTERM)

    if chosen.report:
        if lab.in_kernel or len(job.tests) != 1 or directories or chosen.gdb or chosen.locate:
            raise ToolError("--report is for locality, in this tree: give one --test NAME")
        with last_run(job) as trial:
            sealed.write_report(trial, chosen.report)
        return 0
    if chosen.locate:
        if not directories or chosen.gdb or chosen.json or chosen.csv or chosen.feedback:
            raise ToolError("--locate takes one DIR, and none of --gdb, --json, --csv, --feedback")
        return locate(job, directories)
    if chosen.gdb:
        if len(job.tests) != 1 or directories:
            raise ToolError("--gdb opens one test of this tree: give one --test NAME, and no DIR")
        return debug(job, arguments[end:])
    if job.feedback:
        make_folder(job.feedback)
    if not directories:
        job.pages = reports.page_names([paths.SOURCE.name])
        as_it_stands = lab.in_kernel and not catalog.starter_lab()
        result = grade_one(job, Member(paths.SOURCE.name, paths.SOURCE), as_it_stands)
        return 0 if result.score == result.most else FAILED
    with files.scratch_directory() as scratch:
        grade_members(job, roster.members(directories, scratch), chosen.jobs)
    return 0
