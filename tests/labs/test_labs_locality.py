"""The locality lab: its judges, its sealed machine, and its handout's commands."""

import random
import re

import pytest
from harness import ROOT

from faultlib.labs import catalog, grading, sealed, starter
from faultlib.labs.checks import locality
import mutants
import submissions
from mistakes import MISTAKES

LAB = catalog.named("locality")


def grade(tree, directory, *tests, seed=1):
    return grading.grade_submission("locality", submissions.hand_in(tree, directory), tests, seed)


def inputs(problem):
    return [locality.pieces(data, locality.RECORD) for data in problem.call.inputs]


def solved(function):
    """A small problem, and its answer as worked out here."""
    lots = random.Random(1)
    if function == "transpose":
        problem = locality.transposing(lots, 2, 3)
        return problem, [inputs(problem)[0][index] for index in (0, 3, 1, 4, 2, 5)]
    if function == "sort":
        problem = locality.sorting(lots, [1 << 31, 256, 1, 1], "keys")
        return problem, inputs(problem)[0][::-1]
    problem = locality.joining(lots, [0, 7, 0], [0, 0, 9], "keys")
    left, right = inputs(problem)
    return problem, [left[one] + right[other] for one in (2, 0) for other in (0, 1)]


@pytest.mark.parametrize("function", ["transpose", "sort", "join"])
def test_a_judge_takes_the_right_answer_and_no_near_miss(function):
    problem, right = solved(function)
    assert len(b"".join(right)) == problem.call.output_size
    assert problem.flaw(right, len(right)) == ""
    changed = right[1][:-1] + bytes([right[1][-1] ^ 1])
    for wrong in (right[0], changed, bytes(len(changed))):
        assert problem.flaw([right[0], wrong, *right[2:]], len(right)).startswith("to[1] is ")
    assert bool(problem.flaw(right[::-1], len(right))) == (function != "join")
    assert bool(problem.flaw(right, len(right) - 1)) == (function == "join")


def test_the_header_and_the_grader_agree():
    header = (ROOT / "user/locality/locality.h").read_text()
    assert dict(re.findall(r"#define (\w+) (\d+)", header)) == {
        "FRAMES": str(sealed.FRAMES), "MAX_RECORDS": str(locality.MAX_RECORDS),
        "RECORDS_PER_PAGE": str(4096 // locality.RECORD),
    }


def test_the_handout_states_the_bounds():
    rows = re.findall(r"(?m)^\| `([\w-]+)` \| \d+ \| ([\d.]+) \|", (ROOT / LAB.handout).read_text())
    titles = {test.name: re.findall(r"most (.*)\.", test.title) for test in locality.SUITE}
    assert dict(rows) == {name: bound[0] for name, bound in titles.items() if bound}


def test_the_starter_has_the_functions_that_page_badly():
    tree = starter.whole(LAB)
    assert {file: tree[file] for file in LAB.files} == submissions.untouched("locality")
    assert all("TODO(locality)" in tree[file] for file in LAB.files)


@pytest.mark.parametrize("name, happened", [
    ("opens-a-pipe", r"it made system call 42, at join \(join\.c:\d+\)"),
    pytest.param("exits-by-itself", "it made system call 252", marks=pytest.mark.wide),
    pytest.param("input-sorted-in-place", r"killed: write to 0x1000.*\(sort\.c:\d+\)",
                 marks=pytest.mark.wide),
])
def test_a_broken_rule_is_seen_from_outside_and_placed(name, happened):
    problem, result = mutants.judge(next(one for one in MISTAKES if one.name == name), seed=1)
    assert problem is None and re.search(happened, result.verdicts[0].reason)


@pytest.mark.wide
@pytest.mark.parametrize("text, said", [
    ("#include <stdlib.h>\n", "<stdlib.h> is the C library's, which this lab lacks"),
    ('#include "/etc/passwd"\n', "pulls in a file from outside"),
    ("int puts(const char *); void sort(void) { puts(0); }", "undefined reference to `puts'"),
    ("void sort(void) {} int main(void) { return 0; }", "multiple definition of `main'"),
    ("", "undefined symbol `sort'"),
])
def test_a_file_that_does_not_build_is_told_why(text, said, tmp_path):
    result = grade({"sort.c": text}, tmp_path, "sort-small")
    assert result.score == 0 and said in result.rejection + result.verdicts[0].reason
