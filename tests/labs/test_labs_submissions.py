"""Submissions: a row for whatever is handed in, the guards, one mark, and --locate."""

import csv
import json
import re
import secrets
import shutil
import sys
import time

import pytest
from harness import ROOT, execute, faultline

from faultlib.labs import catalog, cutting, starter, submission
import submissions

CLOCK = "mm/policy/clock.c"


def build(tree, directory):
    work = submissions.hand_in(tree, directory / "work")
    return submission.build(catalog.named("clock"), work, directory / "scratch")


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


@pytest.mark.wide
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
    assert "timed out" in rows["spins"]["reason"]
    assert "sleeps, and nobody will wake it" in rows["sleeps"]["reason"]
    assert "flooded" in rows["floods"]["reason"]
    assert "ran out of" in rows["bomb"]["reason"]
    assert [row["score"] for row in rows.values()] == ["0", "0", "0", "0", "10"]


@pytest.mark.parametrize("text", [
    '#include "PATH"',
    '#include "../secret.h"\n#error',
    '#include "../secret.h"\n#if 0\n#endif',
    '#include "mm/../../secret.h"',
    '#include "/proc/self/cwd/../secret.h"',
    '#define QUOTE(x) #x\n#include QUOTE(../secret.h)',
    '#line 1 "PATH"\nint x = ;',
    r'__asm__(".incbin \"PATH\"");',
    r'__asm__(".include \"../secret.h\"");',
    r'__asm__(".irp half,bin\n.inc\\half \"../secret.h\"\n.endr");',
    r'int x __attribute__((section(".data\n.incbin \"../secret.h\"\n#"))) = 1;',
])
def test_no_outside_file_reaches_the_build_or_the_feedback(tmp_path, text):
    secret = tmp_path / "scratch/secret.h"
    starter.write({secret.name: "int the_answer(void) { return 42; }\n"}, secret.parent)
    with pytest.raises(submission.Rejected) as rejected:
        build({CLOCK: text.replace("PATH", str(secret)) + "\n"}, tmp_path)
    assert "the_answer" not in str(rejected.value)
    if "#line" not in text and ".include" not in text:
        assert "from outside" in str(rejected.value)


@pytest.mark.parametrize("earlier", ["mm/mapping.c", "unit.s", "mm/frame.c"])
def test_no_other_source_or_object_can_be_read(tmp_path, earlier):
    """With --locate they hold the solution."""
    fresh = f"int fresh_{secrets.token_hex(8)};\n"
    with pytest.raises(submission.Rejected, match=f"{earlier}: No such file"):
        build({"mm/mapping.c": fresh, CLOCK: f'#include "{earlier}"'}, tmp_path)


@pytest.mark.parametrize("link", ["mm/policy/clock.c", "mm/policy", "mm"])
def test_a_link_to_the_solution_is_refused(tmp_path, link):
    (tmp_path / "work" / link).parent.mkdir(parents=True)
    (tmp_path / "work" / link).symlink_to(ROOT / link)
    with pytest.raises(submission.Rejected, match="is a link"):
        build({}, tmp_path)


@pytest.mark.wide
@pytest.mark.parametrize("piece", ["a,", "(", "{}", "/* ", "int f(void);", "a\\\n", "'"])
def test_the_largest_file_is_read_in_little_time(tmp_path, piece):
    text = "static int " * 5000 + piece * (200_000 // len(piece)) + "b;"
    directory = submissions.hand_in({CLOCK: text}, tmp_path)
    submission.remarks(catalog.named("clock"), directory)
    started = time.process_time()
    submission.remarks(catalog.named("clock"), directory)
    assert time.process_time() - started < 10


def test_a_function_of_another_lab_is_taken_only_if_the_student_wrote_it(tmp_path):
    def taken(tree):
        directory = submissions.hand_in(tree, tmp_path)
        work = submission.Submission(catalog.named("clock"), directory, tmp_path / "scratch")
        matches = [match for file in work.work(work.kernel) for match in file.matches]
        return [match.item.name for match in matches if match.changed]

    whole_course = submissions.lab_files(catalog.named("clock"), catalog.CHAIN)
    assert taken(whole_course) == taken(submissions.untouched("clock")) == []
    for name in ("entry_without_frame", "frame_is_exclusive"):  # of swap, and of cow
        assert taken(submissions.edited(whole_course, name, "", "return 0;")) == [name]


def test_a_panic_names_the_students_own_line(tmp_path):
    tree = clock_that('(void)pool;')
    tree[CLOCK] = "\n" * 40 + tree[CLOCK].replace("(void)pool;", "ASSERT(!pool); return NULL;")
    line = tree[CLOCK].partition("ASSERT")[0].count("\n") + 1
    out = faultline("grade", "clock", submissions.hand_in(tree, tmp_path), "--test", "hand").out
    assert f"!pool ({CLOCK}:{line})" in out and f"clock_pick_victim (clock.c:{line})" in out


def test_limits_h_works(tmp_path):
    tree = clock_that("_Static_assert(UINT_MAX == UINT32_MAX, \"\"); return hand_advance(pool);")
    build(tree | {CLOCK: "#include <limits.h>\n" + tree[CLOCK]}, tmp_path)


@pytest.mark.parametrize("header, instead", [
    ("<string.h>", "kernel/lib/string.h"),
    ('"stdio.h"', "log_line"),
    ("<stdlib.h>", "heap_alloc"),
    ("<assert.h>", "ASSERT"),
    ("<sys/mman.h>", "kernel/lib"),
])
def test_a_header_of_the_c_library_is_named_with_what_to_use(tmp_path, header, instead):
    with pytest.raises(submission.Rejected) as rejected:
        build({CLOCK: f"\n#include {header}\n"}, tmp_path)
    line = str(rejected.value).splitlines()[1]
    assert line.startswith(f"{CLOCK}:2:") and f"<{header[1:-1]}>" in line and instead in line


def test_a_changed_file_that_is_not_taken_is_named_first(tmp_path):
    tree = starter.kernel(catalog.from_on(catalog.named("clock"))) | clock_that("return mine();")
    tree["mm/policy/policy.h"] += "static inline struct frame *mine(void) { return NULL; }\n"
    tree["mm/frame.c"] = tree["mm/frame.c"].replace("\n", "\r\n")
    tree |= {"mm/extra.c": "int extra;\n", "prog.c": "int main(void) {}\n"}
    submissions.hand_in(tree, tmp_path / "work/folder")
    out = faultline("grade", "clock", tmp_path / "work", "--json", tmp_path / "r.json").out
    for shown in (out, json.loads((tmp_path / "r.json").read_text())["output"]):
        named = re.findall(r"note: (\S+) is new or changed, but is not taken", shown)
        assert named == ["mm/extra.c", "mm/policy/policy.h"]
        assert shown.index("policy.h") < shown.index("undefined reference to `mine'")


@pytest.mark.wide
def test_a_starter_its_autograder_and_the_full_source_give_one_mark(tmp_path):
    work = tmp_path / "work"
    starter.write(starter.whole(catalog.named("clock")), work)
    starter.write(submissions.solution("clock"), work)
    zipped = tmp_path / "zip/faultline"
    assert faultline("lab", "gradescope", "clock", tmp_path / "clock.zip").status == 0
    shutil.unpack_archive(tmp_path / "clock.zip", zipped.parent)
    for tree in (work, zipped):
        submissions.lend_objects("clock", tree)
    options = ["clock", "--test", "hand", "--seed", 1]

    def grade():
        own = execute(sys.executable, work / "tools/faultline", "grade", *options)
        autograder = execute(sys.executable, zipped / "tools/faultline", "grade", *options, work)
        said = "".join(re.findall(r"(?m)^(?!.*: warning: ).*\n", own.out))
        assert said == autograder.out == faultline("grade", *options, work).out
        return own

    right = (work / CLOCK).read_text()
    (work / CLOCK).write_text(f"#include <limits.h>\n{right}static int idle = INT_MAX;\n")
    (work / "mm/frame.c").write_text("#error not taken\n")
    own = grade()
    assert own.status == 0 and "mm/frame.c is new or changed" in own.out
    assert "warning: 'idle' defined but not used" in own.out
    (work / CLOCK).write_text(f"#include <stdio.h>\n{right}")
    own = grade()
    assert own.status == 1 and "<stdio.h> is the C library's" in own.out


@pytest.mark.wide
def test_a_later_lab_of_a_starter_runs_on_the_students_own_earlier_ones(tmp_path):
    starter.write(starter.whole(catalog.LABS[0]) | submissions.solution("faults"), tmp_path)
    submissions.lend_objects("page-tables", tmp_path)
    command = [sys.executable, tmp_path / "tools/faultline", "grade", "faults", "--test", "bss"]
    out = execute(*command).out
    assert "no solution of page-tables" in out and "pagetable_create is not written yet" in out
    starter.write(submissions.solution("page-tables"), tmp_path)
    assert execute(*command).status == 0
    refused = execute(*command, tmp_path, "--locate")
    assert refused.status == 2 and "needs the solution" in refused.err


def locate(lab, tree, directory, *tests):
    options = [word for test in tests for word in ("--test", test)]
    result = faultline("grade", lab, submissions.hand_in(tree, directory), "--locate", *options)
    assert (result.status, result.err) == (0, "")
    return result.out.splitlines()[1:]


def test_locate_names_a_function_and_shows_nothing_that_the_kernel_said(tmp_path):
    tree = submissions.edited(submissions.solution("cow"), "inherit_pages", "", 'panic("secret");')
    assert locate("cow", tree, tmp_path, "swapped") == ["fails: swapped", "faulty: inherit_pages"]


@pytest.mark.wide
def test_locate_finds_several_faults_also_of_an_earlier_lab_among_right_functions(tmp_path):
    tree = submissions.second_solution("swap")
    tree = submissions.edited(tree, "fill_with_zeros", "", "(void)fault; return FAULT_FORBIDDEN;")
    tree = submissions.edited(tree, "swap_in", "", "return -EIO;")
    del tree[next(name for name in tree if "writeback" in cutting.functions(tree[name]))]
    assert locate("swap", tree, tmp_path, "round-trip")[1:] == [
        "faulty: fill_with_zeros", "faulty: swap_in", "faulty: writeback"
    ]


@pytest.mark.wide
def test_locate_names_a_renamed_function_as_the_student_does(tmp_path):
    tree = submissions.second_solution("clock")
    tree = submissions.edited(tree, "second_chance", "", "(void)pool; return NULL;")
    assert locate("clock", tree, tmp_path, "hand") == ["fails: hand", "faulty: second_chance"]


@pytest.mark.wide
def test_locate_says_when_there_is_nothing_to_find(tmp_path):
    right = submissions.solution("clock")
    assert locate("clock", right, tmp_path, "hand") == ["it passes every test"]
    assert "does not compile" in locate("clock", right | {CLOCK: "int x = ;"}, tmp_path)[0]
