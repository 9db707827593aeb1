"""Grades the generated mutants of one function, with as few boots as will do."""

import tempfile
from contextlib import ExitStack
from pathlib import Path

import submissions
from outcomes import DUPLICATE, KILLED, SURVIVED, UNBUILT, UNCHANGED, Outcome

from faultlib import host, paths
from faultlib.building import toolchain
from faultlib.labs import grading, submission

ORIGINAL = "the original"

# Each (digest of a kernel, test, seed) that this process has seen an original pass.
passed_by_originals = set()


class UnsoundTest(Exception):
    """A test fails the unchanged solution, so its kills would prove nothing."""


class Kernel:
    """It lasts as long as `cleanup`. Raises submission.Rejected."""

    def __init__(self, lab, tree, cleanup):
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="faultline-")))
        (scratch / "copy").mkdir()
        work = submissions.hand_in(tree, scratch / "work")
        self.built = submission.build(lab, work, scratch / "copy")
        image = scratch / "image"
        host.call(toolchain.tool("objcopy"), "-O", "binary", self.built / "kernel.elf", image)
        self.code = paths.digest(image.read_bytes())

    def failure(self, test, seed):
        with grading.attempt(test, self.built, seed) as (_, failure):
            return failure


class Hunt:
    def __init__(self, subject, seed, cleanup):
        self.subject, self.seed, self.cleanup = subject, seed, cleanup
        self.originals = {}  # by lab
        self.first_with = {}  # the name and outcome of the first mutant with each (lab, code)
        self.killers = []  # (lab, test), the latest first

    def original(self, lab):
        if lab not in self.originals:
            tree = self.subject.submission(lab, self.subject.body)
            try:
                self.originals[lab] = Kernel(lab, tree, self.cleanup)
            except submission.Rejected as rejected:
                raise UnsoundTest(f"{lab.name} refuses {self.subject.name}: {rejected}") from None
        return self.originals[lab]

    def check_original(self, lab, test):
        original = self.original(lab)
        if (original.code, test.name, self.seed) not in passed_by_originals:
            if failure := original.failure(test, self.seed):
                raise UnsoundTest(
                    f"{self.subject.name}, unchanged, fails {lab.name} --test {test.name} "
                    f"--seed {self.seed}: expected {failure.expected}, but {failure.happened}"
                )
            passed_by_originals.add((original.code, test.name, self.seed))

    def likeliest_first(self, lab):
        tests = {test.name: test for test in grading.tests_of(lab, [])}
        proven = [name for where, name in self.killers if where == lab.name and name in tests]
        return [tests[name] for name in dict.fromkeys([*proven, *tests])]

    def kill(self, lab, kernel, codes):
        for test in self.likeliest_first(lab):
            if failure := kernel.failure(test, self.seed):
                self.check_original(lab, test)
                return Outcome(KILLED, codes, lab.name, test.name, self.seed, failure.happened)
        return None

    def grade(self, mutant):
        """Code that is the same in one lab's kernel may differ in the next, which uses it more."""
        codes, twins = {}, []
        for lab in self.subject.graders():
            original = self.original(lab)
            with ExitStack() as cleanup:
                try:
                    kernel = Kernel(lab, self.subject.submission(lab, mutant.body), cleanup)
                except submission.Rejected:
                    return Outcome(UNBUILT)
                codes[lab.name] = kernel.code
                twin, fate = self.first_with.get((lab.name, kernel.code), (None, None))
                if kernel.code == original.code:
                    twin = ORIGINAL
                elif twin and fate.lab == lab.name:
                    return Outcome(DUPLICATE, twin=twin)
                elif not twin and (killed := self.kill(lab, kernel, codes)):
                    return killed
                twins.append(twin)
        if set(twins) == {ORIGINAL}:
            return Outcome(UNCHANGED)
        if None in twins:
            return Outcome(SURVIVED, codes)
        return Outcome(DUPLICATE, twin=[twin for twin in twins if twin != ORIGINAL][-1])

    def learn(self, mutant, outcome):
        for lab_and_code in outcome.codes.items():
            self.first_with.setdefault(lab_and_code, (mutant.name, outcome))
        if outcome.kind == KILLED:
            self.killers.insert(0, (outcome.lab, outcome.test))


def grade_mutants(mutants, seed, ledger):
    """Of one subject, those that the ledger has no outcome for."""
    with ExitStack() as cleanup:
        hunt = Hunt(mutants[0].subject, seed, cleanup)
        known = {mutant: ledger.recall(mutant) for mutant in mutants}
        for mutant in filter(known.get, known):
            hunt.learn(mutant, known[mutant])
        for mutant in (mutant for mutant in known if not known[mutant]):
            outcome = hunt.grade(mutant)
            ledger.record(mutant, outcome)
            hunt.learn(mutant, outcome)
            print(f"{mutant.name}\n    {outcome}", flush=True)
