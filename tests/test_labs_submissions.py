"""Submissions: a row for whatever is handed in, and the guards against untrusted code."""

import csv
import sys

import pytest
from harness import ROOT, faultline

from faultlib.labs import catalog, starter, submission

sys.path.insert(0, str(ROOT / "tests/labs"))

import submissions  # noqa: E402

NAMES = [lab.name for lab in catalog.LABS]
CLOCK = "mm/policy/clock.c"


@pytest.mark.wide
@pytest.mark.parametrize("lab", NAMES)
def test_a_starter_has_no_warnings(lab, tmp_path):
    builder = submission.Builder(catalog.named(lab), tmp_path)
    changed = sorted({name for later in catalog.LABS for name in later.files})
    assert builder.run_compiler("-Werror", "-S", *changed) == (True, "")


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
