"""The mutants that nobody chose: every change, to every function of every solution."""

import difflib
import functools
import re
from dataclasses import dataclass

import submissions
from changes import changed_bodies
from transplant import marked_functions, transplant

from faultlib import paths
from faultlib.labs import catalog, cutting

# The contest has no one right answer, so a changed entry is not a wrong one.
GUIDED_LABS = [lab for lab in catalog.CHAIN if lab.name != "contest"]
PREFETCH = catalog.named("prefetch")

# Not the project's: its starter has no listeners for these events, and no fast paths.
JOINS = re.compile(r"(delete|swap) .*`(NOTIFY|fault_around|pageout_keep_ahead)\(")

SOLUTIONS = {
    "solution": functools.cache(submissions.solution),
    "second": functools.cache(submissions.second_solution),
}


@dataclass(frozen=True)
class Subject:
    """One function of one solution."""

    lab: catalog.Lab
    solution: str  # a key of SOLUTIONS
    function: str
    body: str  # without the lines that are given

    @property
    def name(self):
        return f"{self.lab.name} {self.solution} {self.function}"

    @functools.cached_property
    def file(self):
        tree = SOLUTIONS[self.solution](self.lab.name)
        return next(name for name in tree if self.function in cutting.functions(tree[name]))

    def graders(self):
        """Its own lab, and each later one whose submissions have its file."""
        if self.lab not in GUIDED_LABS:
            return [self.lab]
        return [lab for lab in GUIDED_LABS[GUIDED_LABS.index(self.lab):] if self.file in lab.files]

    def submission(self, lab, body):
        """What its author hands in for one of those labs, with this for the function's body."""
        tree = work_so_far(self.solution, self.lab, lab)
        text = tree[self.file]
        end = cutting.functions(text)[self.function].end("body")
        assert text[:end].endswith(self.body), f"{self.name} is not in the files of {lab.name}"
        return tree | {self.file: text[:end - len(self.body)] + body + text[end:]}

    def mutants(self):
        bodies = changed_bodies(self.body)
        return [
            Mutant(f"{self.name}: {change}", self, body) for change, body in bodies.items()
            if self.lab != catalog.PROJECT or not JOINS.match(change)
        ]


@dataclass(frozen=True)
class Mutant:
    name: str
    subject: Subject
    body: str

    @property
    def identity(self):
        return paths.digest(self.name, self.body)

    def diff(self):
        lines = difflib.unified_diff(self.subject.body.splitlines(), self.body.splitlines(), n=2)
        return "\n".join(line for line in list(lines)[3:] if line.strip("+ "))


@functools.cache
def work_so_far(solution, first, last):
    """The files of the lab `last`, from someone with this solution to `first`."""
    own, usual = SOLUTIONS[solution](first.name), SOLUTIONS["solution"](last.name)
    if first == last:
        return own
    since = [lab.name for lab in catalog.from_on(first)[1:]]
    names = [item.function for item in marked_functions() if item.lab in since]
    carried = own.keys() & usual.keys()
    return usual | {file: transplant(own[file], usual[file], names) for file in carried}


def subjects():
    for lab in GUIDED_LABS:
        for item in marked_functions():
            if item.lab == lab.name:
                yield Subject(lab, "solution", item.function, item.body)
        for path in sorted((submissions.SECOND / lab.name).glob("**/*.c")):
            for name, function in cutting.functions(path.read_text()).items():
                yield Subject(lab, "second", name, function["body"])
    for name, function in cutting.functions(*submissions.solution("prefetch").values()).items():
        yield Subject(PREFETCH, "solution", name, function["body"])
    for file in catalog.PROJECT.files:
        source = SOLUTIONS["solution"]("project")[file] if file.endswith(".c") else ""
        for name, function in cutting.functions(source).items():
            yield Subject(catalog.PROJECT, "solution", name, function["body"])


def sample(functions, size):
    """The mutants of each: all, but of the project's only so many, picked by a hash."""
    groups = {subject: subject.mutants() for subject in functions}
    lots = [one for group in groups.values() for one in group if one.subject.lab == catalog.PROJECT]
    left_out = set(sorted(lots, key=lambda mutant: paths.digest(mutant.name))[size:])
    return {subject: [one for one in groups[subject] if one not in left_out] for subject in groups}
