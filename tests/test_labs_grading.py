"""The grader: full marks for right answers, few for none, and a row for whatever is handed in."""

import csv
import json
import re
import sys

import pytest
from harness import ROOT, faultline

from faultlib.errors import ToolError
from faultlib.grade import build_kernel
from faultlib.labs import catalog, grading, program_tests, reports, starter, submission

sys.path.insert(0, str(ROOT / "tests/labs"))

import mutants  # noqa: E402
import submissions  # noqa: E402
from mistakes import MISTAKES  # noqa: E402

NAMES = [lab.name for lab in catalog.LABS]
CLOCK = "mm/policy/clock.c"


def grade(lab, tree, directory):
    report = directory / "results.json"
    result = faultline("grade", lab, submissions.hand_in(tree, directory), "--json", report)
    assert result.status == 0, result.err
    return json.loads(report.read_text()), result.out


def wide_unless(*quick):
    return [pytest.param(name, marks=[] if name in quick else pytest.mark.wide) for name in NAMES]


@pytest.mark.parametrize("lab", wide_unless("swap"))
def test_the_solution_gets_full_marks_without_the_later_labs(lab, tmp_path):
    results, out = grade(lab, submissions.solution(lab), tmp_path)
    assert results["score"] == sum(test["max_score"] for test in results["tests"]) == 100, out
    assert {(test["status"], test["visibility"]) for test in results["tests"]} == {
        ("passed", "visible")
    }
    assert [entry["value"] >= 1 for entry in results["leaderboard"]] == [True] * (lab == "contest")


@pytest.mark.parametrize("lab", wide_unless("faults"))
def test_the_untouched_starter_boots_and_scores_under_a_tenth(lab, tmp_path):
    results, out = grade(lab, submissions.untouched(lab), tmp_path)
    assert results["score"] < 10, out
    assert ("copies eagerly" if lab == "cow" else f"See docs/labs/{lab}.md.") in out


@pytest.mark.wide
@pytest.mark.parametrize("lab", NAMES)
def test_a_starter_has_no_warnings(lab, tmp_path):
    builder = submission.Builder(catalog.named(lab), tmp_path)
    changed = sorted({name for later in catalog.LABS for name in later.files})
    assert builder.run_compiler("-Werror", "-S", *changed) == (True, "")


@pytest.mark.wide
@pytest.mark.parametrize("lab", ["swap", "clock"])
def test_a_different_solution_gets_full_marks(lab, tmp_path):
    tree = submissions.second_solution(lab)
    assert not any(f"TODO({lab})" in text for text in tree.values())
    results, out = grade(lab, tree, tmp_path)
    assert results["score"] == 100, out


def test_this_tree_is_graded_as_it_stands():
    result = faultline("grade", "cow", "--test", "swapped", "--seed", 5)
    assert result.status == 0, result
    assert result.out.startswith("cow, seed 5\npass") and result.out.endswith("20/20 (100%)\n")


@pytest.mark.parametrize("lab", wide_unless("mmap"))
def test_the_handouts_gdb_exercise_works(lab):
    handout = (ROOT / catalog.named(lab).handout).read_text()
    words = re.search(r"(?m)^\$ tools/faultline (.*)", handout)[1].split()
    for command in (*re.findall(r"(?m)^\(gdb\) (.*)", handout), "info registers eip"):
        words += ["-ex", command]
    result = faultline(*words, "--batch")
    shown = result.out + result.err
    assert result.status == 0 and re.search("Breakpoint 1,|Caught a fault", shown), shown
    assert not re.search("No symbol|Undefined|Cannot access|optimized out>$|killed:", shown), shown


def test_every_mistake_still_fits_the_source():
    assert len({mistake.name for mistake in MISTAKES}) == len(MISTAKES) >= 30
    for lab in NAMES:
        tree = submissions.solution(lab)
        for mistake in (mistake for mistake in MISTAKES if mistake.lab == lab):
            assert submissions.edited(tree, mistake.function, mistake.old, mistake.new) != tree
            grading.tests_of(catalog.named(lab), [mistake.test])
    with pytest.raises(LookupError):
        submissions.edited(tree, "adaptive_pick_victim", "no such text", "")


def test_a_kernel_that_claims_success_earns_nothing_and_a_seed_repeats():
    mistake = next(mistake for mistake in MISTAKES if mistake.name == "prints-pass")
    problem, first = mutants.judge(mistake, seed=3)
    assert problem is None
    assert mutants.judge(mistake, seed=3)[1] == first != mutants.judge(mistake, seed=4)[1]
    assert "grade swap --test round-trip --seed 3 --gdb" in first.verdicts[0].feedback


def test_results_are_complete_from_before_the_first_test(tmp_path):
    directory = submissions.hand_in(submissions.solution("faults"), tmp_path)
    seen = []
    grading.grade_submission(
        "faults", directory, ["bss", "no-region"], 1,
        lambda so_far, _: seen.append([test["score"] for test in reports.results(so_far)["tests"]]),
    )
    assert seen == [[0, 0], [10, 0], [10, 5]]


def clock_that(body):
    return submissions.edited(submissions.solution("clock"), "clock_pick_victim", "", body)


def grade_class(tmp_path, work):
    """The rows, by name, for one test of the clock lab."""
    directories = [submissions.hand_in(tree, tmp_path / name) for name, tree in work.items()]
    result = faultline(
        "grade", "clock", *directories, "--test", "hand", "--csv", tmp_path / "marks.csv"
    )
    assert result.status == 0 and f"[{len(work)}/{len(work)}]" in result.out, result
    with open(tmp_path / "marks.csv", newline="") as file:
        return {row["submission"]: row for row in csv.DictReader(file)}


def test_every_submission_gets_its_row(tmp_path):
    right = submissions.solution("clock")
    rows = grade_class(tmp_path, {
        "=SUM(1,2)": right | {"Makefile": "$(error mine)", "mm/frame.c": "#error mine"},
        "007": {name.rpartition("/")[2]: text for name, text in right.items()},
        "broken": right | {CLOCK: "int x = ;\n"},
        "unlinked": clock_that("extern struct frame *nowhere; return nowhere;"),
        "absent": {},
    })
    assert list(rows) == ["'=SUM(1,2)", "'007", "broken", "unlinked", "absent"]
    assert [row["score"] for row in rows.values()] == ["10", "10", "0", "0", "0"]
    assert "does not compile: mm/policy/clock.c:1:9: error" in rows["broken"]["reason"]
    assert "undefined reference to `nowhere'" in rows["unlinked"]["reason"]
    assert rows["absent"]["reason"].startswith("missing")


@pytest.mark.wide
def test_runaway_submissions_are_stopped(tmp_path):
    bomb = "".join(f"#define A{n + 1} A{n} A{n} A{n} A{n}\n" for n in range(30)) + "A30\n"
    flood = 'extern void link_send(int, const void *, short); static char text[4000] = "x"; '
    rows = grade_class(tmp_path, {
        "spins": clock_that("for (;;) continue;"),
        "sleeps": clock_that("extern void frame_wait(void); for (;;) frame_wait();"),
        "floods": clock_that(flood + "for (;;) link_send('L', text, sizeof(text));"),
        "bomb": {CLOCK: bomb},
        "right": submissions.solution("clock"),
    })
    assert "timed out" in rows["spins"]["reason"] and "timed out" in rows["sleeps"]["reason"]
    assert "flooded" in rows["floods"]["reason"]
    assert "ran out of" in rows["bomb"]["reason"]
    assert [row["score"] for row in rows.values()] == ["0", "0", "0", "0", "10"]


@pytest.fixture(scope="module")
def builder(tmp_path_factory):
    return submission.Builder(catalog.named("clock"), tmp_path_factory.mktemp("class") / "copy")


@pytest.mark.parametrize("text", [
    '#include "PATH"',
    '#include "../secret.h"\n#error',
    '#include "mm/../../secret.h"',
    '#include "/proc/self/cwd/../secret.h"',
    '#define QUOTE(x) #x\n#include QUOTE(../secret.h)',
    '#line 1 "PATH"\nint x = ;',
    r'__asm__(".incbin \"PATH\"");',
    r'__asm__(".include \"../secret.h\"");',
    r'__asm__(".irp half,bin\n.inc\\half \"../secret.h\"\n.endr");',
    r'int x __attribute__((section(".data\n.incbin \"../secret.h\"\n#"))) = 1;',
])
def test_no_outside_file_reaches_the_build_or_the_feedback(builder, text):
    secret = builder.directory.parent / "secret.h"
    secret.write_text("int the_answer(void) { return 42; }\n")
    starter.write({CLOCK: text.replace("PATH", str(secret)) + "\n"}, builder.directory)
    (builder.directory / "build/kernel/mm/policy").mkdir(parents=True, exist_ok=True)
    with pytest.raises(submission.Rejected) as rejected:
        builder.compile(CLOCK)
    assert "the_answer" not in str(rejected.value)
    if "#line" not in text and ".include" not in text:
        assert "from outside" in str(rejected.value)


@pytest.mark.parametrize("link", ["mm/policy/clock.c", "mm/policy", "mm"])
def test_a_link_to_the_solution_is_refused(tmp_path, link):
    (tmp_path / link).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / link).symlink_to(ROOT / link)
    with pytest.raises(submission.Rejected, match="is a link"):
        submission.collect(catalog.named("clock"), tmp_path)


@pytest.mark.parametrize("line, complaint", [
    ("marks: many", "marks: NUMBER"),
    ("marks: 1\n * colour: red", "'colour' is not one of"),
    ("marks: 1\n * bound: swap_ins > 3", "a bound is written"),
    ("marks: 1\n * options: --frames 2", "impossible"),
    ("marks: 1\n * version: 2", "version 1"),
])
def test_a_mistake_in_an_instructors_test_stops_the_grading(tmp_path, line, complaint):
    (tmp_path / "mine.c").write_text(f"/*\n * A title.\n * {line}\n */\n")
    with pytest.raises(ToolError, match=complaint):
        program_tests.load(tmp_path / "mine.c")


@pytest.mark.parametrize("line, happened", [
    ("output: no", "it printed 'yes'"),
    ("output: yes\n * status: 3", "ended with status 0"),
    ("output: yes\n * bound: 1 <= qemu_swap_write_pages", "qemu_swap_write_pages is 0"),
])
def test_an_instructors_test_can_fail(tmp_path, line, happened):
    source = '#include <stdio.h>\nint main(void) { puts("yes"); }\n'
    (tmp_path / "mine.c").write_text(f"/*\n * A title.\n * marks: 1\n * {line}\n */\n{source}")
    test = program_tests.load(tmp_path / "mine.c")
    with grading.attempt(test, build_kernel(), 1) as (_, failure):
        assert happened in failure.happened


@pytest.mark.parametrize("words, complaint", [
    ([], "name a lab"),
    (["swop"], "the labs are page-tables"),
    (["swap", "--test", "nope"], "its tests are round-trip"),
    (["swap", "--gdb"], "give one --test"),
    (["swap", "--csv", "/no/such/place.csv"], "cannot write"),
])
def test_a_wrong_call_is_explained(words, complaint):
    result = faultline("grade", *words)
    assert result.status == 2 and complaint in result.err
