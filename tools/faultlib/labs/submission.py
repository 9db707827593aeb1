"""Builds a kernel from what a student wrote or changed, and the rest of today's source."""

import tempfile
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

from . import (
    catalog, editions, finding, forwarding, given, intake, limits, matching, merging, user_build,
)
from .c import items
from .c import tokens as c
from .c.items import Item, Kind
from .catalog import Lab
from .compiler import OVER_LIMITS, Compiler
from .given import Given
from .intake import Found, Handin, Rejected
from .matching import Work
from .project import Project

__all__ = ["Rejected", "Submission", "build", "remarks"]

MOST_NAMED = 12


class Submission:
    """Raises Rejected."""

    def __init__(self, lab: Lab, directory: Handin, scratch: Path) -> None:
        self.lab = lab
        self.kernel = given.for_lab(lab)
        self.compiler = Compiler(self.kernel, scratch)
        self.labs = finding.needed_labs(lab, self.kernel)
        self.handin = intake.listing(directory)
        found = finding.lab_files(lab, self.kernel, self.handin)
        self.taken_whole: set[str] = set()
        self.items = {name: self.read(name, path) for name, path in found.items()}
        possible = [one for one in self.kernel.editions if found.keys() & one.files_of(self.labs)]
        self.edition = editions.likeliest(possible, self.items, self.kernel.lab)
        taken = self.edition.files_of(self.labs)
        self.paths = {name: path for name, path in found.items() if name in taken}

    def read(self, name: str, path: Found) -> list[Item]:
        def preprocess(probe: list[c.Token]) -> str:
            tokens = [forwarding.redirect(token, self.kernel.tree) for token in probe]
            return self.compiler.preprocess(name, c.write(tokens))

        tokens = c.without_dead_branches(c.read(intake.read(path, name), name), preprocess)
        try:
            return items.split(tokens)
        except items.Unreadable:  # most often a bracket is missing, which the compiler can explain
            self.taken_whole.add(name)
            return [Item(Kind.OTHER, "", tokens, names=items.statics(tokens))]

    def work(self, kernel: Given, undone: Collection[str] = ()) -> list[Work]:
        entries = {
            name: lab.files[0]
            for lab in self.labs if lab.from_nothing for name in self.edition.files_of([lab])
        }
        return [
            matching.whole(name, self.items[name], kernel, self.edition, entries.get(name, ""))
            if name in entries or name in self.taken_whole
            else matching.match_file(name, self.items[name], kernel, self.edition, undone)
            for name in self.paths
        ]

    def build(self, kernel: Given, undone: Collection[str] = ()) -> Path:
        """`undone` names the items to take from the kernel even if the student has changed them."""
        try:
            return self.merge_and_link(kernel, undone)
        except Rejected as rejected:
            # Macros can hide what a file defines, in more ways than a reader of tokens can know.
            changed = {work.name for work in self.work(kernel) if work.changed}
            if undone or changed <= self.taken_whole or OVER_LIMITS in str(rejected):
                raise
            self.taken_whole |= changed
            with suppress(Rejected):
                return self.merge_and_link(kernel, undone)
            raise

    def merge_and_link(self, kernel: Given, undone: Collection[str]) -> Path:
        replaced, added = {}, {}
        for unit in merging.merge(self.work(kernel, undone), kernel):
            compiled = self.compiler.compile(unit.name, unit.text)
            if unit.replaces in kernel.objects:
                replaced[unit.replaces] = compiled
            else:
                added[f"student/{unit.name}.o"] = compiled
        objects = {
            f"kernel/{name}.o": replaced.get(name) or (
                given.cache() / kept if kept else self.compiler.compile(name, kernel.tree[name])
            )
            for name, kept in kernel.objects.items()
        }
        return self.compiler.link(objects | added)

    def warnings(self) -> list[str]:
        return [
            line
            for unit in merging.merge(self.work(self.kernel), self.kernel) if unit.by_student
            for line in self.compiler.warnings(unit.name, unit.text)
        ]

    def not_taken(self) -> list[str]:
        lines = [
            f"{name} is new or changed, but is not taken: it is not a file of this lab"
            for name in intake.changed_besides(self.handin, self.paths, self.kernel.untouched)
        ]
        lines += [
            f"your {limits.printable(match.item.name)} reaches only {work.name}: the grader's "
            "kernel lacks it"
            for work in self.work(self.kernel)
            for match in work.matches if match.is_orphan
        ]
        more = [f"and {len(lines) - MOST_NAMED} more"] if len(lines) > MOST_NAMED else []
        return [*lines[:MOST_NAMED], *more]

    def notes(self) -> list[str]:
        return self.own_earlier_labs() + self.not_taken()

    def own_earlier_labs(self) -> list[str]:
        earlier = ", ".join(lab.name for lab in self.labs[:-1])
        return [
            f"this starter has no solution of {earlier}, so the tests run on yours. An "
            "instructor's grader has its own outside this lab's files, and may give another mark."
        ] if earlier else []


def build(lab: Lab, directory: Handin, scratch: Path) -> Path:
    """The directory that has kernel.elf and its objects. Raises Rejected."""
    if not lab.in_kernel:
        return user_build.build(lab, directory, scratch)
    if lab == catalog.PROJECT:
        return Project(directory, scratch).build()
    submission = Submission(lab, directory, scratch)
    return submission.build(submission.kernel)


def remarks(lab: Lab, directory: Handin, with_warnings: bool = False) -> list[str]:
    """What a student should know before the first test. A rejection is left for `build` to give."""
    if not lab.in_kernel:
        return user_build.warnings(lab, directory) if with_warnings else []
    lines = []
    with tempfile.TemporaryDirectory(prefix="faultline-") as scratch, suppress(Rejected):
        submission: Submission | Project = (
            Project(directory, Path(scratch)) if lab == catalog.PROJECT
            else Submission(lab, directory, Path(scratch))
        )
        lines += [f"note: {note}" for note in submission.notes()]
        lines += submission.warnings() if with_warnings else []
    return lines
