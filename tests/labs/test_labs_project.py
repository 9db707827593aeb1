"""The project lab: any design behind the headers, a milestone at a time."""

import re
import zipfile

import pytest
from harness import ROOT, execute, faultline

from faultlib.labs import catalog, cutting, grading, project, project_starter, starter, submission
import submissions

PROJECT = catalog.PROJECT

HEADER = """\
/* The contract. */

/* Private: a type. */
enum hidden { A };

struct shown {
    int first;

    /* Private, in the middle. */
    int hidden_too;

    int second;

    /* Private, at the end. */
    int hidden_last;
};

void shown_call(void);

/*
 * The rest is private.
 */

void hidden_call(void);
"""

# What a student has not written yet, at the end of each milestone.
LATER = {
    1: ("mm/fork.c", "mm/writeback.c", "mm/policy/clock.c"),
    2: ("mm/fork.c",),
}


def graded(tree, directory, *options):
    return faultline("grade", "project", submissions.hand_in(tree, directory), *options).out


def test_a_header_loses_just_what_it_calls_private():
    assert project_starter.without_private(HEADER) == (
        "/* The contract. */\n\nstruct shown {\n    int first;\n\n    int second;\n};\n\n"
        "void shown_call(void);\n"
    )


def test_the_starter_has_empty_files_and_none_of_the_private_design():
    tree = starter.kernel([PROJECT])
    for name in PROJECT.files:
        assert name.endswith(".h") or not cutting.functions(tree[name]), name
    private = r"struct mapping\b|back_link|cache_next|->mappings|slot_references|page_state"
    assert not [name for name, text in tree.items() if re.search(private, text)]


def test_a_changed_header_reaches_all_that_include_it():
    tree = {"a.h": "", "b.h": '#include "a.h"', "b.c": '#include "b.h"', "c.c": '#include "c.h"'}
    assert project.includers(tree, {"a.h"}) == {"a.h", "b.h", "b.c"}


def test_the_milestones_divide_the_marks():
    marks = [
        sum(test.marks for test in grading.tests_of(PROJECT, grading.in_milestone(PROJECT, number)))
        for number in (1, 2, 3, 4)
    ]
    assert marks == [20, 30, 25, 25]
    for lab, number, cause in (("project", 5, "to 4"), ("project", 0, "to 4"), ("cow", 1, "no")):
        result = faultline("grade", lab, "--milestone", number)
        assert result.status == 2 and cause in result.err


@pytest.mark.wide
def test_an_autograder_can_be_for_one_milestone(tmp_path):
    faultline("lab", "gradescope", "project", tmp_path / "m.zip", "--milestone", 2)
    with zipfile.ZipFile(tmp_path / "m.zip") as archive:
        assert b"grade project --milestone 2 " in archive.read("run_autograder")


@pytest.mark.wide
@pytest.mark.parametrize("number", LATER)
def test_a_milestone_needs_none_of_the_later_ones(number, tmp_path):
    tree = submissions.solution("project")
    tree |= {name: submissions.untouched("project")[name] for name in LATER[number]}
    assert "(100%)" in graded(tree, tmp_path, "--milestone", number)
    later = graded(tree, tmp_path, "--test", "shares" if number == 2 else "clean-pages")
    assert re.search(r"(space_fork|writeback) is not written yet", later), later


@pytest.mark.wide
def test_an_added_file_is_under_the_same_guards(tmp_path):
    tree = submissions.untouched("project") | {"mm/mine.c": f'#include "{ROOT}/mm/swap.c"\n'}
    with pytest.raises(submission.Rejected, match="mm/mine.c pulls in a file from outside"):
        submission.build(PROJECT, submissions.hand_in(tree, tmp_path / "work"), tmp_path)


@pytest.mark.wide
def test_a_changed_file_that_is_not_taken_is_named(tmp_path):
    tree = submissions.untouched("project") | {"mm/pagetable.h": "/* Another format. */\n"}
    notes = submission.remarks(PROJECT, submissions.hand_in(tree, tmp_path))
    assert [note for note in notes if "not taken" in note] == [
        "note: mm/pagetable.h is new or changed, but is not taken"
    ]


@pytest.mark.wide
def test_a_starter_grades_no_lab_of_another_kind(tmp_path):
    starter.write(starter.whole(PROJECT), tmp_path)
    result = execute(tmp_path / "tools/faultline", "grade", "swap")
    assert result.status == 2 and "this is the starter of project" in result.err
