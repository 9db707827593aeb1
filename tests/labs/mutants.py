"""`make mutants`: checks the grader, with those of mistakes.py and with generated ones."""

import argparse
import multiprocessing
import re
import secrets
import signal
import sys
import tempfile
from functools import partial
from pathlib import Path

import submissions  # first, since it makes faultlib importable

import generated
import hunt
import outcomes
import survivors
from mistakes import MISTAKES

from faultlib import host, paths
from faultlib.labs import grading, guest, reports

USUAL_PATIENCE = guest.LEAST_SECONDS, guest.BOOTS_PER_RUN
ENDING_SIGNALS = signal.SIGINT, signal.SIGTERM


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


def control(lab, names, seed):
    """A mistake that loses marks proves nothing unless the solution loses none."""
    with tempfile.TemporaryDirectory() as scratch:
        directory = submissions.hand_in(submissions.solution(lab), Path(scratch))
        return reports.reason(grading.grade_submission(lab, directory, names, seed))


def check_solutions(mistakes, seeds, all_tests, workers):
    """By every test at the first seed, and at the others by those that the mistakes will meet."""
    pending = {}
    for lab in sorted({mistake.lab for mistake in mistakes}):
        named = [] if all_tests else [mistake.test for mistake in mistakes if mistake.lab == lab]
        for seed in seeds:
            names = named if seed > seeds[0] else []
            pending[lab, seed] = workers.apply_async(control, (lab, names, seed))
    for (lab, seed), answer in pending.items():
        if problem := answer.get():
            sys.exit(f"the solution of {lab} itself loses marks at seed {seed}: {problem}")


def grade_listed(mistakes, chosen, workers):
    """Whether each is caught, at every seed."""
    for mistake in mistakes:
        try:
            mutate(mistake)
        except LookupError as error:
            sys.exit(f"{mistake.name} no longer fits the source: {error}; mend mistakes.py")
    seeds = range(chosen.seed, chosen.seed + chosen.seeds)
    check_solutions(mistakes, seeds, chosen.all_tests, workers)
    tasks = [partial(judge, mistake, all_tests=chosen.all_tests) for mistake in mistakes]
    pending = [workers.imap(task, seeds) for task in tasks]
    missed = 0
    for mistake, answers in zip(mistakes, map(list, pending)):
        problems = [f"at seed {result.seed}, {problem}" for problem, result in answers if problem]
        outcome = f"loses {min(result.most - result.score for _, result in answers)}"
        if problems:
            outcome = f"MISSED at {len(problems)} of {len(seeds)} seeds: {problems[0]}"
        print(f"{mistake.lab:12}{mistake.name:26} {outcome}", flush=True)
        missed += bool(problems)
    print(f"{len(mistakes) - missed} caught, {missed} missed", flush=True)
    return not missed


def grade_generated(subjects, chosen, workers):
    """Whether the survivors are exactly those that are listed."""
    try:
        reasons = survivors.parse(survivors.LIST.read_text())
    except ValueError as error:
        sys.exit(f"{survivors.LIST}: {error}")
    ledger = outcomes.Ledger(paths.output() / "mutants", outcomes.version_of_tests())
    mutants = [mutant for group in subjects.values() for mutant in group]
    for mutant in mutants if chosen.fresh else []:
        ledger.forget(mutant)
    left = sum(not ledger.recall(mutant) for mutant in mutants)
    print(f"{left} of {len(mutants)} generated mutants are still to be graded", flush=True)
    task = partial(hunt.grade_mutants, seed=chosen.seed, ledger=ledger)
    try:
        list(workers.imap_unordered(task, filter(None, subjects.values())))
    except hunt.UnsoundTest as error:
        sys.exit(str(error))
    names = {mutant.name for subject in generated.subjects() for mutant in subject.mutants()}
    return survivors.report({mutant: ledger.recall(mutant) for mutant in mutants}, reasons, names)


def leave(number, _):
    """By an exception, which ends the machines and removes the scratch directories."""
    for ending in ENDING_SIGNALS:
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


def leave_on_signals():
    for ending in ENDING_SIGNALS:
        signal.signal(ending, leave)


def start_worker(patience):
    leave_on_signals()
    least, boots = USUAL_PATIENCE
    guest.LEAST_SECONDS, guest.BOOTS_PER_RUN = patience, boots * patience / least


def make_parser():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="a lab, a function or a listed mistake")
    add("--only", choices=("listed", "generated"), help="leave out the other kind")
    add("--list", action="store_true", help="print the names, and grade nothing")
    add("--sample", type=int, default=100, metavar="N",
        help="how many of the project's generated mutants to take (default: %(default)s)")
    add("--fresh", action="store_true", help="forget what became of the chosen generated mutants")
    add("--all-tests", action="store_true", help="grade a listed mistake by all its lab's tests")
    add("--seed", type=int, default=secrets.randbelow(10**9), metavar="N")
    add("--seeds", type=int, default=1, metavar="N", help="grade a listed mistake at N seeds")
    add("--patience", type=float, default=USUAL_PATIENCE[0], metavar="S",
        help="seconds after which a run has hung, or more on a slow host (default: %(default)s)")
    add("--jobs", type=int, default=host.processors(), metavar="N")
    return parser


def choose(parser, chosen):
    """The listed mistakes, and the functions to generate mutants from."""
    listed = [(m, {m.name, m.lab, m.function}) for m in MISTAKES if chosen.only != "generated"]
    functions = generated.subjects() if chosen.only != "listed" else []
    subjects = [(subject, {subject.lab.name, subject.function}) for subject in functions]
    for name in chosen.names:
        if not any(name in names for _, names in listed + subjects):
            parser.error(f"nothing to grade is named {name}; --list shows what there is")
    return [
        [item for item, names in kind if not chosen.names or names & set(chosen.names)]
        for kind in (listed, subjects)
    ]


def main():
    parser = make_parser()
    chosen = parser.parse_args()
    if min(chosen.seeds, chosen.patience, chosen.jobs) <= 0:
        parser.error("--seeds, --patience and --jobs take a number above 0")
    mistakes, functions = choose(parser, chosen)
    subjects = generated.sample(functions, chosen.sample)
    if chosen.list:
        for item in (*mistakes, *(mutant for group in subjects.values() for mutant in group)):
            print(item.name)
        return 0

    print(f"seed {chosen.seed}", flush=True)
    leave_on_signals()
    with multiprocessing.Pool(chosen.jobs, start_worker, [chosen.patience]) as workers:
        caught = not mistakes or grade_listed(mistakes, chosen, workers)
        killed = not subjects or grade_generated(subjects, chosen, workers)
        workers.close()  # an idle worker can miss the signal by which `with` would end it
        workers.join()
    return 0 if caught and killed else 1


if __name__ == "__main__":
    sys.exit(main())
