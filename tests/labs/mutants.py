"""`make mutants`: grades every mistake in mistakes.py, and checks the marks and the feedback."""

import argparse
import re
import secrets
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import submissions
from mistakes import MISTAKES

from faultlib import host
from faultlib.labs import grading, reports


def mutate(mistake):
    tree = submissions.solution(mistake.lab)
    return submissions.edited(tree, mistake.function, mistake.old, mistake.new)


def judge(mistake, seed, all_tests=False):
    """What is wrong with the grader's answer to this mistake, if anything, and the answer."""
    with tempfile.TemporaryDirectory() as scratch:
        directory = submissions.hand_in(mutate(mistake), Path(scratch))
        names = [] if all_tests else [mistake.test]
        result = grading.grade_submission(mistake.lab, directory, names, seed)
    verdict = next(verdict for verdict in result.verdicts if verdict.name == mistake.test)
    cause = re.search(r"likely cause: (.*?)\n\S", verdict.feedback, re.DOTALL)
    if result.rejection:
        return f"it was not built: {result.rejection}", result
    if verdict.passed:
        return f"it passed {mistake.test}", result
    if mistake.idea not in " ".join(cause[1].split()):
        return f"the feedback lacks '{mistake.idea}':\n{verdict.feedback}", result
    return None, result


def control(lab, seed):
    """A mistake that loses marks proves nothing unless the solution loses none."""
    with tempfile.TemporaryDirectory() as scratch:
        directory = submissions.hand_in(submissions.solution(lab), Path(scratch))
        return reports.reason(grading.grade_submission(lab, directory, [], seed))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a mistake or a lab")
    parser.add_argument("--all-tests", action="store_true", help="not just the one that it names")
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**9))
    parser.add_argument("--jobs", type=int, default=host.processors())
    chosen = parser.parse_args()
    mistakes = [m for m in MISTAKES if not chosen.names or {m.name, m.lab} & set(chosen.names)]
    if not mistakes:
        parser.error("no mistake or lab has such a name")
    for mistake in mistakes:
        try:
            mutate(mistake)
        except LookupError as error:
            sys.exit(f"{mistake.name} no longer fits the source: {error}; mend mistakes.py")

    print(f"seed {chosen.seed}")
    missed = 0
    with ProcessPoolExecutor(chosen.jobs) as workers:
        labs = sorted({mistake.lab for mistake in mistakes})
        for lab, problem in zip(labs, workers.map(partial(control, seed=chosen.seed), labs)):
            if problem:
                sys.exit(f"the solution of {lab} itself loses marks: {problem}")
        task = partial(judge, seed=chosen.seed, all_tests=chosen.all_tests)
        answers = workers.map(task, mistakes)
        for mistake, (problem, result) in zip(mistakes, answers):
            outcome = f"MISSED: {problem}" if problem else f"loses {result.most - result.score}"
            print(f"{mistake.lab:12}{mistake.name:27}{outcome}", flush=True)
            missed += problem is not None
    print(f"{len(mistakes) - missed} caught, {missed} missed")
    return missed > 0


if __name__ == "__main__":
    sys.exit(main())
