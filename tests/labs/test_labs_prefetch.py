"""What the prefetch lab adds to grading: a failure that costs all marks."""

import pytest
import submissions

from faultlib.labs import catalog, grading, reports

LAB = catalog.named("prefetch")


def after_passing(passed, chosen=()):
    """As results.json has it if the grading is cut off here."""
    result = grading.begin(LAB, grading.tests_of(LAB, list(chosen)), 1)
    for verdict in result.verdicts:
        if verdict.name in passed:
            verdict.passed, verdict.ratio = True, None if verdict.vital else 0.25
    return reports.results(result)


def test_no_marks_count_until_safety_has_passed():
    workloads = [test.name for test in grading.tests_of(LAB, []) if not test.vital]
    unsafe, whole = after_passing(workloads), after_passing(["safety", *workloads])
    assert (unsafe["score"], unsafe["leaderboard"]) == (0, [])
    assert "no marks count, since safety has not passed" in unsafe["output"]
    assert (whole["score"], whole["leaderboard"][0]["value"]) == (100, 0.25)
    assert whole["output"] == "prefetch, seed 1"
    assert after_passing(["safety", "forwards"])["score"] == 20


def test_a_test_that_was_not_chosen_costs_nothing():
    assert after_passing(["forwards"], chosen=["forwards"])["score"] == 16
    assert after_passing(["safety"], chosen=["safety"])["leaderboard"] == []


@pytest.mark.wide
@pytest.mark.parametrize("statement, score", [
    ("if (window.step < 0) return;", 16),
    ("if (window.step < -1 && window.count > 16) for (;;) miss_take_frame(miss, 0);", 0),
])
def test_a_missed_bar_costs_its_test_and_a_panic_costs_all(statement, score, tmp_path):
    old = "struct frame *frames["
    tree = submissions.edited(submissions.solution(LAB.name), "read_window", old,
                              f"{statement} {old}")
    work = submissions.hand_in(tree, tmp_path)
    result = grading.grade_submission(LAB.name, work, ["forwards", "strided"], 1)
    assert [verdict.passed for verdict in result.verdicts] == [True, False]
    assert result.score == score
