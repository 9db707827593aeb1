"""Runs a lab's tests on a kernel."""

import importlib
import re
import tempfile
import textwrap
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import ToolError
from . import catalog, limits, program_tests, submission
from .catalog import Lab
from .failure import Failure
from .trial import Trial
from .verdicts import Grading, Test, Verdict

UNWRITTEN = re.compile(r"(\w+) is yours to write: see (\S+)")

# Called with the grading so far, and the verdict that has just been reached, if one has.
Listener = Callable[[Grading, Verdict | None], None]


def tests_of(lab: Lab, names: list[str]) -> list[Test]:
    """Those with these names, or with none all."""
    module = importlib.import_module(f"{__package__}.checks.{lab.name.replace('-', '_')}")
    tests: list[Test] = [*module.SUITE, *program_tests.of_lab(lab)]
    known = [test.name for test in tests]
    for name in names:
        if name not in known:
            raise ToolError(f"{lab.name} has no test '{name}'; its tests are {', '.join(known)}")
    if twice := [name for name in known if known.count(name) > 1]:
        raise ToolError(f"{lab.name} has two tests named {twice[0]}; rename the C file")
    return [test for test in tests if test.name in names or not names]


@contextmanager
def attempt(test: Test, built: Path, seed: int) -> Iterator[tuple[Trial, Failure | None]]:
    """Run a test. Its machine lasts until the block ends."""
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="faultline-")))
        trial, failure = Trial(built, f"{seed} {test.name}", scratch, cleanup), None
        try:
            test.check(trial)
        except Failure as error:
            failure = error
        except ToolError as error:
            if not str(error).startswith("QEMU"):
                raise
            failure = Failure("the machine runs", limits.printable(" ".join(str(error).split())))
        except (ValueError, LookupError) as error:  # one kernel must not stop a class's grading
            failure = Failure(
                "the machine is in a state that the grader understands",
                limits.printable(repr(error)),
                "The kernel has overwritten memory that is not its own, or the grader has a bug.",
            )
        yield trial, failure


def explain(grading: Grading, test: Test, trial: Trial, failure: Failure) -> str:
    cause = failure.cause or test.cause
    messages = trial.guest.last_messages() if trial.guest else []
    if unwritten := UNWRITTEN.search("\n".join(messages)):
        cause, messages = f"{unwritten[1]} is not written yet. See {unwritten[2]}.", []
    again = f"tools/faultline grade {grading.lab} --test {test.name} --seed {grading.seed}"
    prose = {"expected": failure.expected, "happened": failure.happened, "likely cause": cause}
    lines = []
    for label, text in prose.items():
        lines += textwrap.wrap(f"{label + ':':14}{text}", 94, subsequent_indent=" " * 14)
    for count, message in enumerate(messages):
        assert trial.guest
        lines.append(f"{'' if count else 'kernel said:':14}{trial.guest.explain(message)}")
    return "\n".join([*lines, f"{'repeat:':14}{again}", f"{'debug:':14}{again} --gdb"])


def begin(lab: Lab, tests: list[Test], seed: int) -> Grading:
    return Grading(lab.name, seed, [Verdict(test.name, test.title, test.marks) for test in tests])


def run_tests(grading: Grading, tests: list[Test], built: Path, listener: Listener) -> None:
    for test, verdict in zip(tests, grading.verdicts):
        with attempt(test, built, grading.seed) as (trial, failure):
            verdict.passed, verdict.ratio = failure is None, trial.ratio
            verdict.feedback = explain(grading, test, trial, failure) if failure else trial.remark
            if failure:
                unwritten = re.search(r"\w+ is not written yet", verdict.feedback)
                verdict.reason = unwritten[0] if unwritten else failure.happened
        listener(grading, verdict)


def grade_submission(
    lab_name: str, directory: Path, names: list[str], seed: int, listener: Listener | None = None
) -> Grading:
    """Whatever is wrong with the submission ends up in the result."""
    lab = catalog.named(lab_name)
    tests = tests_of(lab, names)
    grading, tell = begin(lab, tests, seed), listener or (lambda *_: None)
    tell(grading, None)
    with tempfile.TemporaryDirectory(prefix="faultline-") as scratch:
        try:
            run_tests(grading, tests, submission.build(lab, directory, Path(scratch)), tell)
        except submission.Rejected as rejected:
            grading.rejection = str(rejected)
            for verdict in grading.verdicts:
                verdict.feedback = f"not run: {grading.rejection.splitlines()[0]}"
            tell(grading, None)
    return grading
