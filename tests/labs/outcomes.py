"""What became of each generated mutant. It is kept in build/mutants, so a run can be resumed."""

import json
from dataclasses import asdict, dataclass, field

from faultlib import files, paths

KILLED, SURVIVED = "killed", "survived"
UNBUILT, UNCHANGED, DUPLICATE = "does not compile", "same code as the original", "same code as"

# All that decides whether a test passes: the grader, its programs, and the rest of the kernel.
TESTS = ("tools/faultlib/labs", "tests/labs/kernel", "tests/labs/programs", "tests/labs/*.h",
         "tests/labs/stand_ins", "tests/labs/second", "boot", "drivers", "kernel", "mm")


@dataclass
class Outcome:
    kind: str
    codes: dict = field(default_factory=dict)  # a digest of its kernel, for each lab that it met
    lab: str = ""  # with `test`, `seed` and `happened`: how it was killed
    test: str = ""
    seed: int = 0
    happened: str = ""
    twin: str = ""  # of a duplicate

    @property
    def timed_out(self):
        return "timed out" in self.happened

    def __str__(self):
        if self.kind == KILLED:
            how = " (timed out)" if self.timed_out else ""
            return f"killed by {self.lab} --test {self.test} --seed {self.seed}{how}"
        return f"{self.kind} {self.twin}".rstrip()


def version_of_tests():
    parts = [part for pattern in TESTS for part in paths.SOURCE.glob(pattern)]
    found = sorted(path for part in parts for path in (part, *part.rglob("*")) if path.is_file())
    return paths.digest([path.read_bytes() for path in found if path.suffix != ".pyc"])


class Ledger:
    """A file for each mutant, so that workers need no lock and an interruption loses nothing."""

    def __init__(self, directory, tests):
        self.directory, self.tests = directory, tests
        directory.mkdir(parents=True, exist_ok=True)

    def path(self, mutant):
        return self.directory / f"{mutant.identity}.json"

    def recall(self, mutant):
        """None if it is still to be graded. Only a survival goes stale when the tests change."""
        if not self.path(mutant).exists():
            return None
        record = json.loads(self.path(mutant).read_text())
        outcome = Outcome(**record["outcome"])
        return None if outcome.kind == SURVIVED and record["tests"] != self.tests else outcome

    def record(self, mutant, outcome):
        record = {"name": mutant.name, "tests": self.tests, "outcome": asdict(outcome)}
        with files.replacing(self.path(mutant)) as draft:
            draft.write_text(json.dumps(record, indent=2) + "\n")

    def forget(self, mutant):
        self.path(mutant).unlink(missing_ok=True)
