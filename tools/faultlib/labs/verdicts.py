"""Tests, and the verdicts on them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .trial import Trial

Check = Callable[[Trial], None]


@dataclass
class Test:
    name: str
    marks: int
    title: str
    cause: str  # the likeliest reason to fail it
    check: Check


class Suite(list[Test]):
    def test(self, marks: int, cause: str) -> Callable[[Check], Check]:
        """Add a function as a test, under its own name and with its docstring as the title."""

        def add(check: Check) -> Check:
            name = check.__name__.replace("_", "-")
            self.append(Test(name, marks, check.__doc__ or name, cause, check))
            return check

        return add


@dataclass
class Verdict:
    name: str
    title: str
    marks: int
    passed: bool = False
    feedback: str = "not run: grading was cut off before this test"
    reason: str = ""  # in one line
    ratio: float | None = None  # in the contest: its faults over OPT's


@dataclass
class Grading:
    """The verdicts on one kernel."""

    lab: str
    seed: int
    verdicts: list[Verdict] = field(default_factory=list)
    rejection: str = ""  # why no test could run

    @property
    def score(self) -> int:
        return sum(verdict.marks for verdict in self.verdicts if verdict.passed)

    @property
    def most(self) -> int:
        return sum(verdict.marks for verdict in self.verdicts)
