"""Tests, and the verdicts on them."""

from collections.abc import Callable
from dataclasses import dataclass, field

from .trial import Trial

Check = Callable[[Trial], None]


@dataclass
class Test:
    """All or nothing. Each part boots a machine of its own."""

    name: str
    marks: int
    title: str
    cause: str  # the likeliest reason to fail its first part
    parts: list[Check]
    milestone: int = 0  # in a lab that has them
    vital: bool = False  # unless it passes, the whole score is 0

    def part(self, check: Check) -> Check:
        """Add a function, whose docstring says what it tests, and which calls `trial.suspect`."""
        self.parts.append(check)
        return check


class Suite(list[Test]):
    def test(self, marks: int, cause: str) -> Callable[[Check], Test]:
        """Add a function as a test, under its own name and with its docstring as the title."""

        def add(check: Check) -> Test:
            name = check.__name__.replace("_", "-")
            self.append(Test(name, marks, check.__doc__ or name, cause, [check]))
            return self[-1]

        return add


@dataclass
class Verdict:
    name: str
    title: str
    marks: int
    passed: bool = False
    feedback: str = "not run: grading was cut off before this test"
    reason: str = ""  # in one line
    ratio: float | None = None  # for the leaderboard, such as the contest's faults over OPT's
    vital: bool = False  # its test is, or has failed where its trial was


@dataclass(frozen=True)
class Student:
    """As far as a course system's export tells."""

    name: str = ""
    id: str = ""
    email: str = ""
    late: bool = False


@dataclass
class Grading:
    """The verdicts on one kernel."""

    lab: str
    seed: int
    tests_version: str
    verdicts: list[Verdict] = field(default_factory=list)
    rejection: str = ""  # why no test could run
    remarks: list[str] = field(default_factory=list)  # on the files that were handed in
    files: dict[str, str] = field(default_factory=dict)  # where each of the lab's was found
    doubts: list[str] = field(default_factory=list)  # those that are missing, empty, or there twice
    student: Student = Student()

    @property
    def forfeit(self) -> Verdict | None:
        """The verdict that costs all marks. A vital test does so until it has been run."""
        return next((one for one in self.verdicts if one.vital and not one.passed), None)

    @property
    def score(self) -> int:
        earned = sum(verdict.marks for verdict in self.verdicts if verdict.passed)
        return 0 if self.forfeit else earned

    @property
    def most(self) -> int:
        return sum(verdict.marks for verdict in self.verdicts)
