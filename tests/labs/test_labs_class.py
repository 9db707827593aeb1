"""A class as it is downloaded: whose work is whose, and a right row and page for each."""

import csv
import json
import re
import unicodedata

import pytest
from harness import faultline

from faultlib.errors import ToolError
from faultlib.labs import catalog, classroom, grading, intake, receipts, reports, roster, starter
from faultlib.labs.handin import submitters
from faultlib.labs.verdicts import Student
import submissions
from exports import canvas, gradescope, loose, moodle, tarred, under, write, zipped

CLOCK, ENHANCED = "mm/policy/clock.c", "mm/policy/enhanced.c"
SYSTEMS = {"canvas": canvas, "moodle": moodle, "gradescope": gradescope}
NAMESAKES = [
    ("Zoë Li", 1001, {"clock-1.c": "first", "notes.pdf": ""}),
    ("Zoë Li", 1002, {"lab.zip": zipped({CLOCK: "second"})}),
    ("Bo", 1003, {"lab.tar.gz": tarred({f"lab/{CLOCK}": "third"})}),
]

# How an instructor may have an export: the files on disk, and the arguments.
WAYS = {
    "folder": lambda export: (export, "."),
    "star": lambda export: (export | {"marks.csv": "", "__MACOSX/._x": ""}, "*"),
    "zip": lambda export: ({"all.zip": zipped(export)}, "all.zip"),
    "zip-in-folder": lambda export: ({"os_101_2025_all.zip": zipped(export), "a.csv": ""}, "."),
    "wrapped": lambda export: ({"all.tgz": tarred(under("a/assignment_1_export", export))}, "*"),
    "zip-in-zip": lambda export: ({"all.zip": zipped({"inner.zip": zipped(export)})}, "*"),
    "cp437": lambda export: ({"all.zip": zipped(export, encoding="cp437")}, "*"),
    "mac": lambda export: ({"all.zip": zipped(
        {unicodedata.normalize("NFD", name): export[name] for name in export}
        | under("__MACOSX", export), encoding="utf-8",
    )}, "*"),
    "unpacked-in-place": lambda export: (export | {"all.zip": zipped(export)}, "."),
    "unpacked-in-place-star": lambda export: (export | {"all.zip": zipped(export)}, "*"),
}


def arguments(tree, pattern, directory):
    write(tree, directory)
    return [directory] if pattern == "." else sorted(directory.glob(pattern))


def members(tree, pattern, tmp_path):
    return roster.members(arguments(tree, pattern, tmp_path / "export"), tmp_path)


def clock_of(member):
    found = intake.find(member.handin, [CLOCK])
    return intake.read(found[CLOCK], CLOCK) if found else None


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("system", [*SYSTEMS, "moodle-flat"])
def test_each_student_has_a_row_with_their_own_work(tmp_path, system, way):
    export = SYSTEMS[system](NAMESAKES) if system in SYSTEMS else moodle(NAMESAKES, "")
    found = members(*WAYS[way](export), tmp_path)
    zoe, bo = ("zoëli", "bo") if system == "canvas" else ("Zoë Li", "Bo")
    assert sorted((one.student.id, one.student.name, clock_of(one)) for one in found) == [
        ("1001", zoe, "first"), ("1002", zoe, "second"), ("1003", bo, "third")
    ]
    assert [one.student.id for one in found if one.student.late] == ["1001"] * (system == "canvas")


@pytest.mark.parametrize("tree, pattern, rows", [
    # Folders that the command line names keep their names, whatever they look like.
    (moodle(NAMESAKES[2:]) | {"b/clock.c": ""}, "*", ["Bo_1003_assignsubmission_file_", "b"]),
    (gradescope(NAMESAKES[1:]), "*", ["submission_771002", "submission_771003"]),
    (gradescope(NAMESAKES), "submission_[7m]*[3l]", ["submission_771003"]),
    ({"lab_4_71_a/clock.c": "", "lab_4_72_b/clock.c": ""}, "*", ["lab_4_71_a", "lab_4_72_b"]),
    ({"a/ada_1_2_clock.c": "", "b.zip": zipped({}), "c.rar": ""}, "*", ["a", "b.zip", "c.rar"]),
    # One student's things are no export.
    ({"clock.c": "", "test_1_2_a.c": "", "IMG_1_2_b.png": ""}, ".", ["export"]),
    ({CLOCK: "", "test_1_2_a.c": "", "test_3_4_b.c": ""}, ".", ["export"]),
    ({"lab_2024_12_24.zip": zipped({}), "v_2024_12_25.zip": zipped({})}, ".", ["export"]),
    ({"submission_1/clock.c": "", "submission_2/clock.c": ""}, ".", ["export"]),
    ({"clock.c": "", "pool.c": ""}, "*", ["export"]),
    # Whoever handed in anything has a row.
    ({"ada_1_2_clock.c": "", "bo_LATE_3_text.html": "", "cy_4_5_essay.pdf": "", "index.html": ""},
     ".", ["ada_1", "bo_3", "cy_4"]),
    ({"anon_a1B2c_2_clock.c": "", "LATE_anon_Zz9_4_clock.c": ""}, ".", ["anon_Zz9", "anon_a1B2c"]),
    (canvas(NAMESAKES[1:]) | {"by mail/clock.c": ""}, ".", ["by mail", "bo_1003", "zoëli_1002"]),
    ({"A_1_assignsubmission_file/clock.c": "", "A_1_assignsubmission_onlinetext/a.html": "",
      "Team 1-B_2_assignsubmission_onlinetext_/a.html": ""}, ".", ["A_1", "Team 1-B_2"]),
    (gradescope([NAMESAKES[2], ("Al", 1, {})]), ".",
     ["Al (submission_770001)", "Bo (submission_771003)"]),
])
def test_the_rows(tmp_path, tree, pattern, rows):
    assert [member.name for member in members(tree, pattern, tmp_path)] == rows


METADATA = r"""---
submission_1111:
  :submitters: &1
  - :name: "\xC9l\xE8ve \"E\" O'Neil"
    :sid: '007'
    :email: e@example.edu
  - :sid:
    :name: 'Maria de las
      Mercedes D''Ors'
  :created_at: 2026-03-01 17:34:00.861687000 Z
  :results:
    output: |-
      submission_2222:
        :submitters:
        - :name: Printed

  :history:
  - :submitters:
    - :name: Earlier
submission_2222:
  :history:
  - :submitters:
    - :name: Earlier
  :submitters:
    - :name: !binary |-
        5p2O
      :sid: 12
submission_3333:
  :submitters: []
"""


def test_gradescopes_metadata_is_read_as_ruby_writes_it():
    assert submitters.submitters(METADATA) == {
        "submission_1111": [
            {"name": "Élève \"E\" O'Neil", "sid": "007", "email": "e@example.edu"},
            {"name": "Maria de las Mercedes D'Ors", "sid": "", "email": ""},
        ],
        "submission_2222": [{"name": "李", "sid": "12", "email": ""}],
        "submission_3333": [],
    }


def test_each_member_of_a_group_has_a_row(tmp_path):
    export = {"submission_metadata.yml": METADATA, "submission_1111/clock.c": "ours"}
    found = members(export, "*", tmp_path)
    assert [(member.student.name[:5], clock_of(member)) for member in found] == [
        ("Élève", "ours"), ("Maria", "ours"), ("李", None), ("", None)
    ]


def test_an_export_past_its_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(roster, "MOST_MEBIBYTES", 0)
    with pytest.raises(ToolError, match="all.zip unpacks to more than 0 MiB"):
        members({"all.zip": zipped(canvas(NAMESAKES))}, "*", tmp_path)


def test_pages_stay_in_their_folder_and_apart():
    rows = ["../../x", "Ada", "ada", "ada (2)", "a\x1b[2J/b", "é" * 300, "é" * 301, ".."]
    pages = list(reports.page_names(rows).values())
    assert pages[:5] == ["_.._x.txt", "Ada.txt", "ada (2).txt", "ada (2) (2).txt", "a_[2J_b.txt"]
    assert len(set(pages)) == len(rows) and max(len(page.encode()) for page in pages) < 255


def grade(lab, words, tmp_path, *tests):
    """The output, and the rows."""
    options = [word for test in tests for word in ("--test", test)]
    options += ["--csv", tmp_path / "marks.csv", "--json", tmp_path / "marks.json"]
    result = faultline("grade", lab, *words, *options, "--feedback", tmp_path / "pages")
    assert result.status == 0, result
    with open(tmp_path / "marks.csv", newline="", encoding="utf-8") as file:
        return result.out, list(csv.DictReader(file))


def without(name, tree):
    return {other: tree[other] for other in tree if other != name}


def test_a_small_class_has_its_rows_pages_and_summary(tmp_path):
    right = submissions.solution("clock")
    export = moodle([
        ("Élève", 1, {"lab.zip": zipped(right)}),
        ("=Bo", 2, loose(without(CLOCK, right)) | {"myclock.c": right[CLOCK]}),
        ("Cy", 3, {"lab.rar": "Rar!"}),
    ])
    out, (bo, cy, pupil) = grade("clock", [write(export, tmp_path / "export")], tmp_path, "hand")
    assert list(pupil)[:8] == [*reports.COLUMNS, "hand", "tests_version"]
    assert [pupil[key] for key in ("submission", "score", "student", "notes")] == [
        "Élève_1", "10", "Élève", ""
    ]
    assert pupil["files"] == ", ".join(f"lab.zip/{name}" for name in right)
    assert "] Élève_1: 10/10 (100%)\n    took lab.zip/mm/mapping.c, " in out
    assert (bo["student"], bo["score"]) == ("'=Bo", "0")
    assert bo["reason"].startswith(f"{CLOCK} is missing (if it is myclock.c, rename it); hand: ")
    assert cy["reason"].startswith("lab.rar cannot be read: it is a RAR archive")
    assert "1 could not be tested; of the other 2:\n    1 failed  hand " in out

    pages = {path.name: path.read_text("utf-8") for path in (tmp_path / "pages").iterdir()}
    assert sorted(pages) == ["=Bo_2.txt", "Cy_3.txt", "Élève_1.txt"]
    assert "RAR" in pages["Cy_3.txt"] and "score: 10/10" in pages["Élève_1.txt"]
    assert f"needs clock_pick_victim, but {CLOCK} is missing" in pages["=Bo_2.txt"]
    document = (tmp_path / "marks.json").read_text()
    assert "not written" not in out + document + "".join(pages.values())
    extra = json.loads(document)["submissions"]["Élève_1"]["extra_data"]
    assert extra["student"]["id"] == "1" and extra["files"][CLOCK] == f"lab.zip/{CLOCK}"


def test_the_same_work_is_graded_once_and_other_work_again(tmp_path, monkeypatch):
    lab, graded = catalog.named("clock"), []
    monkeypatch.setattr(
        grading, "grade_submission", lambda *_: graded.append(1) or grading.begin(lab, [], 1)
    )
    for number, (tree, count) in enumerate([
        ({CLOCK: "int a;\n"}, 1), ({"Clock.c": "int a;\r\n"}, 1), ({CLOCK: "\nint a;\n"}, 2),
        ({ENHANCED: "int a;\n"}, 3),
    ]):
        member = roster.Member("", write(tree, tmp_path / str(number)), Student(str(number)))
        result = classroom.grade_member(lab, member, [], 1, tmp_path)
        assert (len(graded), list(result.files.values())) == (count, list(tree))
        assert result.student.name == str(number)


@pytest.mark.wide
@pytest.mark.parametrize("lab", catalog.DESIGN, ids=lambda lab: lab.name)
def test_a_design_labs_files_are_found_in_its_starter_and_loose(tmp_path, lab):
    tree = starter.whole(lab)
    work = {name: tree[name] for name in lab.files}
    work |= {"mm/mine.c": "int mine;\n"} if lab == catalog.PROJECT else {}
    packed = write({"lab.zip": zipped(under("lab", tree | work))}, tmp_path / "packed")
    flat = write(loose(work, "ada_1_2_"), tmp_path / "flat")
    one, other = (receipts.receive(lab, intake.listing(handin)) for handin in (packed, flat))
    assert one.files == {name: f"lab.zip/lab/{name}" for name in work}
    assert (one.digest, one.notes, other.notes) == (other.digest, [], [])


@pytest.mark.wide
def test_only_a_function_that_was_handed_in_is_not_written_yet(tmp_path):
    untouched, right = submissions.untouched("clock"), submissions.solution("clock")
    export = moodle([
        ("A", 1, without(ENHANCED, right | {CLOCK: untouched[CLOCK]})),
        ("B", 2, right | {CLOCK: untouched[CLOCK], "clock.c": right[CLOCK]}),
        ("C", 3, right | {CLOCK: ""}),
    ])
    _, (*rows, empty) = grade("clock", [write(export, tmp_path / "export")], tmp_path, "hand")
    assert [row["reason"] for row in rows] == [
        f"{ENHANCED} is missing; hand: clock_pick_victim is not written yet",
        f"{CLOCK} is there twice: {CLOCK} is taken, not clock.c; "
        f"hand: it needs clock_pick_victim, of {CLOCK}",
    ]
    assert empty["reason"].startswith(f"{CLOCK} is empty; hand: ")


@pytest.mark.wide
def test_every_way_to_hand_in_a_right_solution_gets_100(tmp_path):
    right = submissions.solution("clock")
    tree, rest = starter.whole(catalog.named("clock")) | right, loose(without(CLOCK, right))
    export = {
        **under("renamed", rest | {"clock-1.c": right[CLOCK]}),
        **under("capital", rest | {"Clock.c": right[CLOCK]}),
        **under("inside-mm", {name[3:]: tree[name] for name in tree if name.startswith("mm/")}),
        "student_11_22_lab.zip": zipped(tree),
        **loose(right, "student_LATE_33_44_"),
        "Élève_1001_assignsubmission_file_/lab.zip": zipped(right),
        **under("loose/lab", loose(right)),
        **under("tree/a/b", tree),
        **under("utf-16", right | {CLOCK: right[CLOCK].encode("utf-16")}),
    }
    out, rows = grade("clock", arguments(export, "*", tmp_path / "export"), tmp_path)
    assert [row["score"] for row in rows] == ["100"] * 9, out
    assert "Élève_1001_assignsubmission_file_: 100/100" in out
    assert [row["notes"] for row in rows if row["notes"]] == [
        f"note: Clock.c is taken as {CLOCK}", f"note: clock-1.c is taken as {CLOCK}"
    ]


@pytest.mark.wide
def test_one_students_archive_or_folder_gives_one_students_output(tmp_path):
    right = submissions.solution("clock")
    write({"lab.zip": zipped(under("lab", right))}, tmp_path)
    out, (row,) = grade("clock", [tmp_path / "lab.zip"], tmp_path, "hand")
    assert re.fullmatch(r"clock, seed \d+\npass  10/10  hand .*\nscore: 10/10 \(100%\)\n", out)
    assert json.loads((tmp_path / "marks.json").read_text())["score"] == 10
    assert row["submission"] == "lab.zip" and (tmp_path / "pages/lab.zip.txt").exists()


PACKINGS = [
    loose,
    lambda work: {name.replace(".c", "-1.c"): text for name, text in loose(work).items()},
    lambda work: {"lab.zip": zipped(under("my lab", work) | under("__MACOSX", work))},
    lambda work: {"lab.tar.gz": tarred(work | {"kernel/clock.c": ""})},
    lambda work: {name.title(): text.encode("utf-16") for name, text in loose(work).items()},
]


@pytest.mark.wide
@pytest.mark.parametrize("system, way", [
    ("canvas", "star"), ("moodle", "zip"), ("gradescope", "folder")
])
def test_a_class_of_200_gets_200_right_rows(tmp_path, system, way):
    right, untouched = submissions.solution("clock"), submissions.untouched("clock")
    wrong = submissions.edited(right, "clock_pick_victim", "", "return hand_advance(pool);")
    works = [  # with the marks for the two tests, and the start of the reason
        (right, "15", "10", ""),
        (wrong, "0", "10", "second-chance: "),
        (without(ENHANCED, right), "15", "0", f"{ENHANCED} is missing"),
        (untouched, "0", "0", "second-chance: clock_pick_victim is not written yet"),
    ]
    names = ["Élève Müller", "Li Wei", "O'Neil, Sam"]
    export = SYSTEMS[system]([
        (names[number % 3], number, PACKINGS[number % 5](works[number % 4][0]))
        for number in range(1, 201)
    ])
    words = arguments(*WAYS[way](export), tmp_path / "export")
    out, rows = grade("clock", words, tmp_path, "second-chance", "prefers-clean")
    assert sorted(int(row["student_id"].lstrip("'")) for row in rows) == list(range(1, 201))
    for row in rows:
        number = int(row["student_id"].lstrip("'"))
        work, clock, enhanced, reason = works[number % 4]
        assert (row["second-chance"], row["prefers-clean"]) == (clock, enhanced), row
        assert row["reason"].startswith(reason) and len(row["files"].split(", ")) == len(work), row
        assert row["student"][:1].upper() == names[number % 3][0]
    assert "100 failed  second-chance" in out and "100 failed  prefers-clean" in out
    assert len(list((tmp_path / "pages").iterdir())) == 200
