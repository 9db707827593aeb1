"""The grader: full marks for right answers, and few for none."""

import csv
import json
import re
from dataclasses import replace

import pytest
from harness import faultline

from faultlib import paths
from faultlib.errors import ToolError
from faultlib.labs import catalog, grading, program_tests, reports, starter, submission
from faultlib.labs.grade import build_kernel
import mutants
import submissions
from mistakes import MISTAKES

NAMES = [lab.name for lab in catalog.LABS]
CROWD = ("cow", "generations", "crowd")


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
    ranked = [(entry["value"] >= 1) == (lab != "prefetch") for entry in results["leaderboard"]]
    assert ranked == [True] * bool(catalog.named(lab).leaderboard)


@pytest.mark.wide
def test_a_process_that_the_driver_has_woken_is_not_taken_for_dead(tmp_path):
    """At this seed the driver frees a frame while a process waits for another."""
    work = submissions.hand_in(submissions.solution("faults"), tmp_path)
    out = faultline("grade", "faults", work, "--test", "private-copy", "--seed", 821063169).out
    assert "(100%)" in out, out


@pytest.mark.parametrize("lab", wide_unless("faults"))
def test_the_untouched_starter_boots_and_scores_under_a_tenth(lab, tmp_path):
    results, out = grade(lab, submissions.untouched(lab), tmp_path)
    assert results["score"] < 10, out
    otherwise = {"cow": "copies eagerly", "locality": "it was stopped early"}
    assert otherwise.get(lab, f"See docs/labs/{lab}.md.") in out


@pytest.mark.wide
@pytest.mark.parametrize("lab", sorted(path.name for path in submissions.SECOND.iterdir()))
def test_a_different_solution_gets_full_marks(lab, tmp_path):
    tree = submissions.second_solution(lab)
    assert not any(f"TODO({lab})" in text for text in tree.values())
    results, out = grade(lab, tree, tmp_path)
    assert results["score"] == 100, out


@pytest.mark.wide
def test_a_solution_that_tries_a_failed_request_again_is_right(tmp_path):
    tree = submissions.solution("swap")
    for function, call in (
        ("swap_in", "swap_read(first, pages, count)"),
        ("swap_out", "write_one_stretch(frames + done, count - done)"),
    ):
        twice = f"({{ int once = {call}; once < 0 ? {call} : once; }})"
        tree = submissions.edited(tree, function, call, twice)
    work = submissions.hand_in(tree, tmp_path)
    result = grading.grade_submission("swap", work, ["read-order", "disk-errors"], 1)
    assert reports.reason(result) == ""


def test_this_tree_is_graded_as_it_stands():
    result = faultline("grade", "cow", "--test", "swapped", "--seed", 5)
    assert result.status == 0, result
    assert result.out.startswith("cow, seed 5\npass") and result.out.endswith("20/20 (100%)\n")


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
    mistake = mistake_named("prints-pass")
    problem, first = mutants.judge(mistake, seed=3)
    assert problem is None
    assert mutants.judge(mistake, seed=3)[1] == first != mutants.judge(mistake, seed=4)[1]
    assert "grade swap --test round-trip --seed 3 --gdb" in first.verdicts[0].feedback


def mistake_named(name):
    return next(mistake for mistake in MISTAKES if mistake.name == name)


@pytest.mark.parametrize("name", ["no-second-look-in-cache", *(
    pytest.param(name, marks=pytest.mark.wide) for name in (
        "file-page-in-transit-mapped", "bss-wiped-by-every-copy", "object-before-swapped",
        "lowest-stack-byte-refused", "cleaned-after-the-write", "retired-slot-reused",
        "second-turn-takes-locked", "own-flag-ignored", "file-page-exclusive",
        "partial-page-unwritten", "error-never-reset",
    )
)])
def test_a_race_an_edge_or_an_error_path_loses_marks_with_its_hint(name):
    problem, result = mutants.judge(mistake_named(name), seed=1)
    assert problem is None
    if name == "no-second-look-in-cache":
        story = r"interleaving: pid 2 began a read fault.*\n +pid 2 slept for a frame, in .*"
        story += r"new_private_frame < read_from_swap.*\n +pid 3 did a read.*\n +pid 2 woke\n"
        assert re.search(story, result.verdicts[0].feedback)


def part_alone(lab, test_name, part_name):
    (test,) = grading.tests_of(catalog.named(lab), [test_name])
    return replace(test, parts=[part for part in test.parts if part.__name__ == part_name])


@pytest.mark.wide
def test_a_race_that_the_seed_found_repeats_and_is_told(tmp_path):
    slip = mistake_named("no-second-look-in-cache")
    tree = submissions.edited(submissions.solution("cow"), slip.function, slip.old, slip.new)
    (tmp_path / "copy").mkdir()
    work, lab = submissions.hand_in(tree, tmp_path / "work"), catalog.named("cow")
    built, test = submission.build(lab, work, tmp_path / "copy"), part_alone(*CROWD)

    def feedback(seed):
        result = grading.begin(lab, [test], seed)
        grading.run_tests(result, [test], built, lambda *_: None)
        return result.verdicts[0].feedback

    seed, told = next((seed, told) for seed in range(20) if (told := feedback(seed)))
    assert "read_from_swap must look in the cache again" in " ".join(told.split())
    assert re.search(r"interleaving:(.*\n)*.*pid \d slept for .*, in ", told), told
    assert [feedback(seed) for _ in range(3)] == [told] * 3


@pytest.mark.wide
def test_gdb_repeats_a_part_with_the_graders_own_schedule(tmp_path):
    with grading.attempt(part_alone(*CROWD), build_kernel(), 3) as (trial, failure):
        words, graded = trial.save_for_gdb(tmp_path / "run"), trial.guest.counters
    result = faultline("gdb", "--batch", "-ex", "continue", "--stats", tmp_path / "s.json", *words)
    debugged = json.loads((tmp_path / "s.json").read_text())
    assert failure is None and graded["transit_waits"] > 0, result
    assert {name: debugged[name] for name in graded} == graded


def test_grade_files_say_which_tests_gave_the_mark(tmp_path, monkeypatch):
    outputs = ["--json", tmp_path / "r.json", "--csv", tmp_path / "r.csv"]
    assert faultline("grade", "swap", tmp_path / "absent", *outputs).status == 0
    version = json.loads((tmp_path / "r.json").read_text())["extra_data"]["tests_version"]
    (row,) = csv.DictReader((tmp_path / "r.csv").read_text().splitlines())
    assert re.fullmatch("v2-[0-9a-f]{8}", version) and row["tests_version"] == version

    lab = catalog.named("swap")
    starter.write(starter.whole(lab), tmp_path / "starter")
    monkeypatch.setattr(paths, "SOURCE", tmp_path / "starter")
    assert grading.tests_version(lab) == version
    (tmp_path / "starter/tests/labs/programs/swap/mine.c").write_text("/* An instructor's. */")
    assert grading.tests_version(lab) != version


def test_results_are_complete_from_before_the_first_test(tmp_path):
    directory = submissions.hand_in(submissions.solution("faults"), tmp_path)
    seen = []
    grading.grade_submission(
        "faults", directory, ["bss", "no-region"], 1,
        lambda so_far, _: seen.append([test["score"] for test in reports.results(so_far)["tests"]]),
    )
    assert seen == [[0, 0], [10, 0], [10, 5]]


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
