"""Says which of a student's files were taken, and which are missing or there twice."""

import re
from dataclasses import dataclass, field

from .. import paths
from . import finding, given, intake, submission
from .c import items
from .catalog import Lab
from .handin import names
from .intake import Found, Handin
from .verdicts import Grading

UNWRITTEN = re.compile(r"(\w+) is not written yet")


@dataclass
class Receipt:
    files: dict[str, str] = field(default_factory=dict)  # where each of the lab's was found
    digest: str = ""  # the same for the same work, however it was saved
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, str] = field(default_factory=dict)  # by file: it is missing, empty, or twice
    contents: dict[str, set[str]] = field(default_factory=dict)  # of those, in the starter

    def annotate(self, grading: Grading) -> None:
        """A function is not unwritten just because its file has not reached the grader."""
        grading.files, grading.remarks = self.files, self.notes
        grading.doubts = list(self.doubts.values())
        for verdict in grading.verdicts:
            unwritten = UNWRITTEN.fullmatch(verdict.reason)
            for name, doubt in self.doubts.items():
                if unwritten and items.name_fingerprint(unwritten[1]) in self.contents[name]:
                    verdict.reason = f"it needs {unwritten[1]}, of {name}"
                    verdict.feedback = f"This test needs {unwritten[1]}, but {doubt}."


def missing(handin: Handin, name: str) -> str:
    near = intake.near_misses(handin, name)
    return f"{name} is missing" + (f" (if it is {intake.listed(near)}, rename it)" if near else "")


def twice(name: str, found: Found) -> str:
    return f"{name} is there twice: {found.file.name} is taken, not {intake.listed(found.rivals)}"


def renamed(name: str, found: Found) -> bool:
    return not name.endswith(f"/{names.as_uploaded(found.file.parts[-1])}")


def receive(lab: Lab, handin: Handin, with_warnings: bool = False) -> Receipt:
    """A rejection is left for the grading to give."""
    kernel = given.for_lab(lab)
    try:
        found = finding.lab_files(lab, kernel, handin)
        texts = sorted((name, intake.read(one, name)) for name, one in found.items())
    except intake.Rejected:
        return Receipt()
    expected = finding.expected(lab, kernel, found)
    doubts = {
        name: missing(handin, name) for name in expected
        if name not in found and name.endswith(".c")  # for a header, the starter's will do
    }
    blank = [name for name, text in texts if name in expected and not text.strip()]
    doubts |= {name: f"{name} is empty" for name in blank}
    doubts |= {name: twice(name, one) for name, one in found.items() if one.rivals}
    notes = [*intake.unread_archives(handin), *doubts.values()]
    notes += [
        f"{one.file.name} is taken as {name}"
        for name, one in found.items() if renamed(name, one) and not one.rivals
    ]
    return Receipt(
        {name: one.file.name for name, one in found.items()},
        paths.digest(texts),
        [*(f"note: {note}" for note in notes), *submission.remarks(lab, handin, with_warnings)],
        doubts,
        {name: expected.get(name, set()) for name in doubts},
    )
