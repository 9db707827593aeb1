"""Compares the outcomes with survivors.txt, and reports."""

import textwrap
from collections import Counter
from pathlib import Path

from outcomes import DUPLICATE, KILLED, SURVIVED, UNBUILT, UNCHANGED

LIST = Path(__file__).with_name("survivors.txt")


def parse(text):
    """The reason for each name. Raises ValueError."""
    reasons, names, reason = {}, [], []
    for line in text.splitlines():
        if not line.strip() or line.startswith("#"):
            continue
        if line[0].isspace():
            if not names:
                raise ValueError(f"a reason comes before any name: {line.strip()}")
            reason.append(line.strip())
            reasons |= dict.fromkeys(names, " ".join(reason))
            continue
        if reason:
            names, reason = [], []
        if line.rstrip() in (*reasons, *names):
            raise ValueError(f"listed twice: {line}")
        names.append(line.rstrip())
    if names and not reason:
        raise ValueError(f"no indented reason follows {names[-1]}")
    return reasons


def totals(outcomes, unexplained):
    count = Counter(outcome.kind for outcome in outcomes.values())
    kills = {mutant: outcome for mutant, outcome in outcomes.items() if outcome.kind == KILLED}
    late = sum(outcome.lab != mutant.subject.lab.name for mutant, outcome in kills.items())
    slow = sum(outcome.timed_out for outcome in kills.values())
    return (
        f"{len(outcomes)} generated: {count[KILLED]} killed ({slow} by a time-out, {late} only in "
        f"a later lab), {count[SURVIVED]} survived ({unexplained} with no reason)\n"
        f"never booted: {count[UNBUILT]} do not compile, {count[UNCHANGED]} compile to the "
        f"original's code, {count[DUPLICATE]} to another mutant's\n"
        "the contest is left out, since it has no one right answer"
    )


def report(outcomes, reasons, all_names):
    """Print the survivors, the list's errors and the totals. Returns whether all is well."""
    unexplained = 0
    errors = [f"{name}\n    no longer exists" for name in reasons if name not in all_names]
    for mutant, outcome in outcomes.items():
        reason = reasons.get(mutant.name)
        if outcome.kind == SURVIVED:
            print(f"\n{'survived, as listed' if reason else 'SURVIVED'}:\n{mutant.name}")
            print(textwrap.indent("\n".join(filter(None, [mutant.diff(), reason])), "    "))
            unexplained += not reason
        elif reason:
            errors.append(f"{mutant.name}\n    {outcome}")
    for error in errors:
        print(f"\nWRONGLY LISTED in {LIST.name}:\n{error}")
    print(f"\n{totals(outcomes, unexplained)}")
    return not unexplained and not errors
