"""Runs a lab's tests on a kernel."""

import importlib
import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .. import files, paths
from ..errors import ToolError
from . import catalog, feedback, limits, program_tests, submission
from .catalog import Lab
from .failure import Failure
from .intake import Handin
from .trial import Trial
from .verdicts import Check, Grading, Test, Verdict

# Raised with each release that changes what a mark means. Grade files without it are edition 1.
TESTS_EDITION = 2
TEST_SOURCES = (
    "tools/faultlib/labs/checks/**/*.py", "tools/faultlib/labs/puppet.py",
    "tools/faultlib/labs/stage.py", "tests/labs/kernel/*.[ch]", "tests/labs/programs/*.c",
)

# Called with the grading so far, and the verdict that has just been reached, if one has.
Listener = Callable[[Grading, Verdict | None], None]


def tests_of(lab: Lab, names: list[str]) -> list[Test]:
    """Those with these names, or with none all."""
    own = catalog.starter_lab()
    if own and own != lab and {own, lab} & set(catalog.DESIGN):
        raise ToolError(f"this is the starter of {own.name}; {lab.name} needs another")
    module = importlib.import_module(f"{__package__}.checks.{lab.name.replace('-', '_')}")
    tests: list[Test] = [*module.SUITE, *program_tests.of_lab(lab)]
    known = [test.name for test in tests]
    for name in names:
        if name not in known:
            raise ToolError(f"{lab.name} has no test '{name}'; its tests are {', '.join(known)}")
    if twice := [name for name in known if known.count(name) > 1]:
        raise ToolError(f"{lab.name} has two tests named {twice[0]}; rename the C file")
    return [test for test in tests if test.name in names or not names]


def in_milestone(lab: Lab, number: int | None) -> list[str]:
    """The names of its tests, and none for None."""
    tests = tests_of(lab, [])
    names = [test.name for test in tests if test.milestone == number]
    if number is not None and not (number and names):
        last = max(test.milestone for test in tests)
        raise ToolError(f"{lab.name} has {f'milestones 1 to {last}' if last else 'no milestones'}")
    return names


def tests_version(lab: Lab) -> str:
    """It changes with any edit to the tests, an instructor's own included."""
    sources = [path for pattern in TEST_SOURCES for path in sorted(paths.SOURCE.glob(pattern))]
    sources += sorted(paths.SOURCE.glob(f"tests/labs/programs/{lab.name}/*.c"))
    return f"v{TESTS_EDITION}-{paths.digest([path.read_bytes() for path in sources])[:8]}"


def run_part(check: Check, trial: Trial) -> Failure | None:
    try:
        check(trial)
    except Failure as failure:
        return failure
    except ToolError as error:
        if not str(error).startswith("QEMU"):
            raise
        return Failure("the machine runs", limits.printable(" ".join(str(error).split())))
    except (ValueError, LookupError) as error:  # one kernel must not stop a class's grading
        return Failure(
            "the machine is in a state that the grader understands",
            f"{limits.printable(repr(error))}: memory is corrupted, or the grader has a bug",
        )
    return None


@contextmanager
def attempt(test: Test, built: Path, seed: int) -> Iterator[tuple[Trial, Failure | None]]:
    """Run a test. Yields the part that failed, with its machine still there, or else the first."""
    with files.scratch_directory() as scratch:
        trials = []
        for number, check in enumerate(test.parts):
            with ExitStack() as machine:
                trial = Trial(built, f"{seed} {test.name} {number}", scratch / str(number),
                              machine)
                trial.cause = feedback.TOO_EARLY if number else test.cause
                trial.subject = check.__doc__ or "" if number else ""
                trials.append(trial)
                if failure := run_part(check, trial):
                    trial.ratio = trials[0].ratio
                    yield trial, failure
                    return
        yield trials[0], None


def begin(lab: Lab, tests: list[Test], seed: int) -> Grading:
    verdicts = [Verdict(test.name, test.title, test.marks, vital=test.vital) for test in tests]
    return Grading(lab.name, seed, tests_version(lab), verdicts)


def run_tests(grading: Grading, tests: list[Test], built: Path, listener: Listener) -> None:
    for test, verdict in zip(tests, grading.verdicts):
        with attempt(test, built, grading.seed) as (trial, failure):
            verdict.passed, verdict.ratio = failure is None, trial.ratio
            verdict.feedback = trial.remark
            if failure:
                verdict.vital |= trial.vital
                verdict.feedback = feedback.explain(grading, test, trial, failure)
                unwritten = re.search(r"\w+ is not written yet", verdict.feedback)
                verdict.reason = unwritten[0] if unwritten else failure.happened
        listener(grading, verdict)


def grade_submission(
    lab_name: str, directory: Handin, names: list[str], seed: int, listener: Listener | None = None
) -> Grading:
    """Whatever is wrong with the submission ends up in the result."""
    lab = catalog.named(lab_name)
    tests = tests_of(lab, names)
    grading, tell = begin(lab, tests, seed), listener or (lambda *_: None)
    tell(grading, None)
    with files.scratch_directory() as scratch:
        try:
            run_tests(grading, tests, submission.build(lab, directory, scratch), tell)
        except submission.Rejected as rejected:
            grading.rejection = str(rejected)
            for verdict in grading.verdicts:
                verdict.feedback = f"not run: {grading.rejection.splitlines()[0]}"
            tell(grading, None)
    return grading
