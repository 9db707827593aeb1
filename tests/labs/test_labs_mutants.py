"""The generator of mutants, its list of survivors, and the runner on kernels that are made up."""

import sys
from contextlib import ExitStack
from dataclasses import replace
from types import SimpleNamespace

import pytest
from harness import ROOT, execute

from faultlib.labs import catalog, cutting, grading, submission
from faultlib.labs.failure import Failure
import generated
import hunt
import survivors
from changes import changed_bodies
from outcomes import DUPLICATE, KILLED, SURVIVED, UNBUILT, UNCHANGED, Ledger, Outcome


def subject(name):
    return next(subject for subject in generated.subjects() if subject.name == name)


def all_mutants():
    return [mutant for subject in generated.subjects() for mutant in subject.mutants()]


@pytest.mark.parametrize("body, rule, wanted", [
    ("int *n = f(); if (n) g(); else { return; }", "delete", [
        "int *n = f(); ;", "int *n = f(); if (n) ; else { return; }",
        "int *n = f(); if (n) g(); else { ; }",
    ]),
    ("A_FOR_EACH(a, b) *a = 1; do a++; while (b);", "delete", [
        "; do a++; while (b);", "A_FOR_EACH(a, b) ; do a++; while (b);",
        "A_FOR_EACH(a, b) *a = 1; ;", "A_FOR_EACH(a, b) *a = 1; do ; while (b);",
    ]),
    ("switch (a) { case 1: f(); default: break; }", "delete", [
        ";", "switch (a) { case 1: ; default: break; }", "switch (a) { case 1: f(); default: ; }",
    ]),
    ("if (a || b && c) f();", "negate", [
        "if (!(a || b && c)) f();", "if (!(a) || b && c) f();", "if (a || !(b && c)) f();",
        "if (a || !(b) && c) f();", "if (a || b && !(c)) f();",
    ]),
    ("for (;;) for (i = 0; i; i++) do f(); while (a);", "negate", [
        "for (;;) for (i = 0; !(i); i++) do f(); while (a);",
        "for (;;) for (i = 0; i; i++) do f(); while (!(a));",
    ]),
    ("return f(x, y = a == 1 ? b : c ? d : e);", "negate", [
        "return f(x, y = !(a == 1) ? b : c ? d : e);",
        "return f(x, y = a == 1 ? b : !(c) ? d : e);",
    ]),
    ('f(a->b < c << 1, "<" /* > */, d >= e);', "move", [
        'f(a->b <= c << 1, "<" /* > */, d >= e);', 'f(a->b < c << 1, "<" /* > */, d > e);',
    ]),
    ("f(); int n = g(); n = MIN(n, 1); h(); return f();", "swap", [
        "int n = g(); f(); n = MIN(n, 1); h(); return f();",
    ]),
])
def test_a_rule_makes_its_changes_and_no_others(body, rule, wanted):
    assert [text for name, text in changed_bodies(body).items() if name.startswith(rule)] == wanted


def test_a_name_tells_the_change_and_outlasts_a_new_layout():
    names = ["delete `while (i < n)`", "negate `i < n`", "move `i < n` to <=", "delete `i++;`",
             "delete `i++;` (2)"]
    assert list(changed_bodies("while (i < n) i++; i++;")) == names
    assert list(changed_bodies("/* Up. */\nwhile (i <\n   n) {\n i++;\n}\n\ni++;")) == names


def test_every_guided_lab_has_mutants_that_keep_their_lines():
    mutants = all_mutants()
    assert len({mutant.name for mutant in mutants}) == len(mutants)
    without = {lab.name for lab in catalog.LABS} - {m.subject.lab.name for m in mutants}
    assert without == {"contest", "locality"}
    assert {m.subject.solution for m in mutants} == {"solution", "second"}
    for mutant in mutants:
        assert mutant.body != mutant.subject.body
        assert mutant.body.count("\n") == mutant.subject.body.count("\n"), mutant.name


def test_every_listed_survivor_exists():
    assert not survivors.parse(survivors.LIST.read_text()).keys() - {m.name for m in all_mutants()}


def test_one_reason_covers_the_names_above_it():
    text = "# note\na\nb\n  one\n  two\n\nc\n  three\n"
    assert survivors.parse(text) == {"a": "one two", "b": "one two", "c": "three"}


@pytest.mark.parametrize("text", ["a\n", "  why\n", "a\n  why\nb\n", "a\n  why\na\n  again\n"])
def test_a_malformed_list_is_refused(text):
    with pytest.raises(ValueError):
        survivors.parse(text)


def test_a_later_lab_gets_the_mutant_beside_its_own_solution():
    second = subject("swap second read_from_swap")
    assert [lab.name for lab in second.graders()] == ["swap", "cow", "mmap"]
    functions = cutting.functions(second.submission(catalog.named("cow"), "    x;\n")[second.file])
    assert functions["read_from_swap"]["body"] == "    x;\n"
    assert functions["copy_on_write"]["body"] == subject("cow solution copy_on_write").body
    assert "TODO(mmap)" in functions["write_to_shared"]["body"]


@pytest.fixture
def made_up(monkeypatch):
    """Grades bodies such as `code: cow/copies`, whose second half names the tests that fail."""
    real, boots = subject("swap solution read_from_swap"), []

    class Kernel:
        def __init__(self, lab, body, cleanup):
            if body == "broken":
                raise submission.Rejected
            self.lab, (self.code, _, self.failing) = lab.name, body.partition(": ")

        def failure(self, test, seed):
            boots.append((self.code, f"{self.lab}/{test.name}"))
            return Failure("", "") if boots[-1][1] in self.failing.split() else None

    def grade(*bodies, original="right"):
        fake = SimpleNamespace(
            name=real.name, body=original, graders=real.graders, submission=lambda lab, body: body
        )
        hunter, fates = hunt.Hunt(fake, 1, ExitStack()), []
        for number, body in enumerate(bodies):
            mutant = generated.Mutant(f"m{number}", real, body)
            fates.append(hunter.grade(mutant))
            hunter.learn(mutant, fates[-1])
        return fates, [test for code, test in boots if code != "right"]

    monkeypatch.setattr(hunt, "Kernel", Kernel)
    monkeypatch.setattr(hunt, "passed_by_originals", set())
    return grade


def names_of_tests(*labs):
    suites = [(lab, grading.tests_of(catalog.named(lab), [])) for lab in labs]
    return [f"{lab}/{test.name}" for lab, tests in suites for test in tests]


def test_grading_stops_at_a_failure_and_starts_with_the_last_killer(made_up):
    swap = names_of_tests("swap")
    fates, boots = made_up(f"a: {swap[2]} {swap[3]}", f"b: {swap[0]} {swap[2]}")
    assert boots == [*swap[:3], swap[2]]
    assert [f"{fate.lab}/{fate.test}" for fate in fates] == [swap[2]] * 2


def test_a_survivor_has_met_every_lab_that_takes_its_file(made_up):
    [survivor, late], boots = made_up("a", "b: cow/shares")
    assert (survivor.kind, late.kind, late.lab) == (SURVIVED, KILLED, "cow")
    assert boots == [*names_of_tests("swap", "cow", "mmap", "swap"), "cow/shares"]


def test_code_that_is_not_new_costs_no_boot(made_up):
    fates, boots = made_up("a: swap/round-trip", "b", "a", "b", "right", "broken")
    assert [(fate.kind, fate.twin) for fate in fates[2:]] == [
        (DUPLICATE, "m0"), (DUPLICATE, "m1"), (UNCHANGED, ""), (UNBUILT, "")
    ]
    assert boots == ["swap/round-trip", *names_of_tests("swap", "cow", "mmap")]


def test_a_test_that_fails_the_original_kills_nothing(made_up):
    with pytest.raises(hunt.UnsoundTest, match="unchanged, fails swap --test round-trip"):
        made_up("a: swap/round-trip", original="right: swap/round-trip")


def test_new_tests_void_a_survival_but_no_kill(tmp_path):
    killed, survivor, *_ = subject("swap solution evict").mutants()
    old, new = Ledger(tmp_path, "old tests"), Ledger(tmp_path, "new tests")
    old.record(killed, Outcome(KILLED))
    old.record(survivor, Outcome(SURVIVED))
    assert (old.recall(survivor), new.recall(survivor)) == (Outcome(SURVIVED), None)
    assert new.recall(killed) == Outcome(KILLED)
    assert new.recall(replace(killed, body=killed.body + "edited();")) is None


@pytest.mark.parametrize("kind, listed, complaint", [
    (KILLED, "", None),
    (SURVIVED, "it", None),
    (SURVIVED, "", "SURVIVED"),
    (KILLED, "it", "WRONGLY LISTED"),
    (KILLED, "another", "no longer exists"),
])
def test_the_list_must_be_exactly_the_survivors(kind, listed, complaint, capsys):
    mutant = replace(subject("swap solution evict").mutants()[0], name="it")
    reasons = {listed: "why"} if listed else {}
    assert survivors.report({mutant: Outcome(kind)}, reasons, {"it"}) == (complaint is None)
    printed = capsys.readouterr().out
    assert (complaint or "") in printed
    assert ("-    frame_hide(victim);" in printed) == (kind == SURVIVED)


def test_a_name_that_chooses_nothing_is_an_error():
    result = execute(sys.executable, ROOT / "tests/labs/mutants.py", "evict", "evcit")
    assert result.status == 2 and "named evcit" in result.err
