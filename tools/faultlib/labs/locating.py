"""Finds a submission's faulty functions, by putting the solution's in their places.

Such a kernel holds the solution, and the student's code in it could print that. So all that is kept
of a build or a run is whether it worked. The names given are a starter's or the student's.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from . import catalog, cutting, grading, limits, starter
from .c import items
from .c import tokens as c
from .c.items import Kind
from .submission import Rejected, Submission
from .verdicts import Test

Names = frozenset[str]

# Of so many suspects at most, every subset is tried.
MOST_COMBINED = 5


@dataclass
class Findings:
    failed: list[str]  # the tests that the submission fails
    faulty: list[str] = field(default_factory=list)
    unexplained: list[str] = field(default_factory=list)  # the tests that no replacement mends


class Search:
    def __init__(self, submission: Submission, seed: int) -> None:
        self.submission, self.seed = submission, seed
        lab = submission.lab
        marked = [
            solution
            for text in starter.read(lab.files).values()
            for solution in cutting.solutions(text) if solution.lab == lab.name
        ]
        self.helpers = {solution.function for solution in marked if solution.helper}
        self.suspects = {solution.function for solution in marked} - self.helpers
        for work in submission.work(submission.kernel):
            self.suspects |= {m.item.name for m in work.matches if m.changed and m.inherited}
            self.suspects |= set(work.deleted)
        self.outcomes: dict[tuple[str, Names], bool] = {}
        # Without the solution, so that a rejection of this one may be shown.
        self.built: Path | None = submission.build(submission.kernel)
        self.replaced: Names = frozenset()

    def build(self, replaced: Names) -> Path | None:
        if replaced != self.replaced:
            spared = replaced and replaced | self.helpers
            sources = starter.kernel(catalog.from_on(self.submission.lab), spared)
            kernel = self.submission.kernel.with_sources(sources)
            try:
                self.built = self.submission.build(kernel, replaced)
            except Rejected:
                self.built = None
            self.replaced = replaced
        return self.built

    def passes(self, test: Test, replaced: Names) -> bool:
        if (test.name, replaced) not in self.outcomes:
            self.outcomes[test.name, replaced] = False
            if built := self.build(replaced):
                with grading.attempt(test, built, self.seed) as (_, failure):
                    self.outcomes[test.name, replaced] = failure is None
        return self.outcomes[test.name, replaced]

    def cure(self, test: Test, blamed: Names) -> Names | None:
        """What else has to be replaced for the test to pass, as little as can be found."""
        needed = frozenset(self.suspects) - blamed
        if not self.passes(test, blamed | needed):
            return None
        for name in sorted(needed):
            if self.passes(test, blamed | needed - {name}):
                needed -= {name}
        # Right functions that rely on each other fail one at a time, and are still among these.
        for size in range(1, len(needed) if len(needed) <= MOST_COMBINED else 2):
            for fewer in itertools.combinations(sorted(needed), size):
                if self.passes(test, blamed.union(fewer)):
                    return frozenset(fewer)
        return needed


def as_the_student_names_them(blamed: Names, submission: Submission) -> list[str]:
    """A policy's function may have been renamed, and is then reached through an edited variable."""
    names, deleted = set(blamed), set()
    for work in submission.work(submission.kernel):
        new = (match.item for match in work.matches if not match.inherited)
        own = {item.name for item in new if item.kind == Kind.FUNCTION}
        for item in (match.item for match in work.matches if match.item.name in blamed):
            if item.kind == Kind.VARIABLE and (reached := own & c.names_in(item.tokens)):
                names = names - {item.name} | reached
        given = submission.edition.given(work.name, submission.kernel.lab)
        absent = blamed - {match.item.name for match in work.matches}
        deleted |= {name for name in absent if items.name_fingerprint(name) in given}
    return sorted(map(limits.printable, names - deleted or names))


def locate(submission: Submission, tests: Sequence[Test], seed: int) -> Findings:
    """Raises Rejected if the submission does not build as it is."""
    search = Search(submission, seed)
    blamed: Names = frozenset()
    failed = [test for test in tests if not search.passes(test, blamed)]
    findings, curable = Findings([test.name for test in failed]), list(failed)
    while test := next((test for test in curable if not search.passes(test, blamed)), None):
        if more := search.cure(test, blamed):
            blamed |= more
        else:
            curable.remove(test)
            findings.unexplained.append(test.name)
    # One replacement may only have hidden a fault that a later one mended.
    for name in sorted(blamed):
        if all(search.passes(test, blamed - {name}) for test in curable):
            blamed -= {name}
    findings.faulty = as_the_student_names_them(blamed, submission)
    return findings
