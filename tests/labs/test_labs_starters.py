"""Starters: what they hold, what they must not, and that they work on their own."""

import functools
import json
import re
import sys
import zipfile

import pytest
from harness import ROOT, execute, faultline

from faultlib.errors import ToolError
from faultlib.labs import catalog, cutting, given, gradescope, grading, project_starter, starter

NAMES = [lab.name for lab in catalog.LABS]

SOURCE = """\
#include "a.h"

static int given;

/* Goes too. */
static int assist(int n)
{
    /* Lab: swap, helper */
    return n + given;
}

/* The contract. */
int task(int n, char *const names[])
{
    hook(n);
    /* Lab: swap */
    if (n) {
        return assist(n);
    }
    return names[0][0];
}
"""


def squeeze(text):
    return "".join(text.split())


def real_solutions():
    for path in sorted(ROOT.glob("mm/**/*.c")):
        for solution in cutting.solutions(path.read_text()):
            yield str(path.relative_to(ROOT)), solution


@functools.cache
def secrets_of(labs):
    """Every two neighbouring lines of an answer, unless code that is given has them anyway."""
    whole = [ROOT / name for name in catalog.PROJECT.files if catalog.PROJECT in labs]
    whole = [path for path in whole if path.suffix == ".c"]
    public = squeeze("".join(
        cutting.cut(path.read_text(), [lab.name for lab in labs])
        for folder in ("mm", "kernel", "tests/labs/stand_ins")
        for path in ROOT.glob(f"{folder}/**/*.[ch]")
        if path not in whole
        and (path.stem == "clock" or not {"fast", "policy"} & set(path.relative_to(ROOT).parts))
    ))
    bodies = [item.body for _, item in real_solutions() if catalog.named(item.lab) in labs]
    bodies.append((ROOT / "mm/policy/adaptive.c").read_text().partition("#define")[2])
    bodies.append((ROOT / "mm/fast/read_ahead.c").read_text())
    whole += ROOT.glob("user/locality/*.c")
    for path in (*whole, *ROOT.glob("tests/labs/second/*/**/*.c")):
        bodies += [function["body"] for function in cutting.functions(path.read_text()).values()]
    bodies.append((ROOT / "tests/labs/mistakes.py").read_text().partition("MISTAKES =")[2])
    lines = [[line for line in map(squeeze, body.splitlines()) if line] for body in bodies]
    pairs = {first + second for body in lines for first, second in zip(body, body[1:])}
    return [pair for pair in pairs if len(pair) > 70 and pair not in public]


def unpacked(tree):
    packed = [text for name, text in tree.items() if name.endswith(starter.AS_EXPORTED)]
    inside = [item for text in set(packed) for item in starter.unpack(text)[0].items()]
    return tree | {f"{number}/{name}": text for number, (name, text) in enumerate(inside)}


def leaks(tree, labs):
    everything = "\n".join(map(squeeze, set(unpacked(tree).values())))
    return [pair for pair in secrets_of(labs) if pair in everything]


def test_a_cut_keeps_the_contract_and_the_lines_above_the_marker():
    text = cutting.cut(SOURCE, ["swap"])
    assert "assist" not in text and "Goes too" not in text and "names[0]" not in text
    assert "/* The contract. */" in text and "hook(n);" in text
    assert re.findall(r"\(void\)(\w+);", text) == ["n", "names", "given"]
    assert 'panic("task is yours to write: see docs/labs/swap.md");' in text
    assert cutting.cut(SOURCE, ["cow"]) == re.sub(r".*/\* Lab.*\n", "", SOURCE)


@pytest.mark.parametrize("marker", ["/* Lab: swop */", "/* Lab swap */", "    /* Lab: swap */"])
def test_a_marker_that_would_be_missed_is_an_error(marker):
    with pytest.raises(ToolError):
        cutting.cut(SOURCE.replace("/* Lab: swap */", marker), ["swap"])


@pytest.mark.parametrize("name", NAMES)
def test_a_handout_names_its_files_functions_and_marks(name):
    lab = catalog.named(name)
    handout = (ROOT / lab.handout).read_text()
    marked = [(file, item) for file, item in real_solutions() if item.lab == name]
    assert {file for file, _ in marked} == set(lab.files) or lab.from_nothing or not lab.in_kernel
    for word in (*lab.files, *(item.function for _, item in marked if not item.helper)):
        assert f"`{word}`" in handout
    marks = {test.name: str(test.marks) for test in grading.tests_of(lab, [])}
    assert dict(re.findall(r"(?m)^\| `([\w-]+)` \| (\d+) \|", handout)) == marks
    hints = ["Hints"] * (lab in catalog.CHAIN)
    headings = ["The idea", "What to write", "In GDB", *hints]
    if lab == catalog.PROJECT:
        headings = ["The problem", "The contract"]
    for heading in (*headings, "Questions", "Marks"):
        assert f"\n## {heading}\n" in handout


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[] if name in ("swap", "project") else pytest.mark.wide)
    for name in NAMES
])
def test_no_starter_or_zip_has_solutions_mutants_or_answers(name, tmp_path):
    missing = catalog.from_on(catalog.named(name))
    tree = starter.whole(missing[0])
    gradescope.write(missing[0], tmp_path / "lab.zip")
    with zipfile.ZipFile(tmp_path / "lab.zip") as archive:
        zipped = {name: archive.read(name).decode() for name in archive.namelist()}
    assert not leaks(tree | zipped, missing)
    for file, item in real_solutions():
        hollowed = name == "project" and file in (*missing[0].files, *project_starter.LEFT_OUT)
        solved = catalog.named(item.lab) not in missing and not hollowed
        assert (item.body in tree.get(file, "")) == solved, item.function
    telling = "fault-path|instructors|mistakes|mutan|second/|stand_ins|tests/.*test_"
    telling += r"|answers|surviv|tests/labs/[^/]*\.(py|txt)|\.git/|\.pyc"
    if name != "prefetch":
        telling += "|mm/fast/"
    if name == "project":
        telling += r"|labs/(faults|swap|clock|cow|mmap)\.md|checks/(faults|swap|clock|cow|mmap)"
    if catalog.named("clock") in missing or name == "project":
        telling += "|two_hand|wsclock"
    assert not [path for path in unpacked(tree | zipped) if re.search(telling, path)]


@pytest.mark.parametrize("source", [
    "mm/policy/enhanced.c", "tests/labs/second/swap/mm/swap.c", "tests/labs/mistakes.py",
    "mm/fast/read_ahead.c", "user/locality/sort.c",
])
def test_the_search_for_leaks_finds_one(source):
    pages = {"notes.md": (ROOT / source).read_text().replace("    ", "\t")}
    assert leaks(pages, catalog.LABS)
    assert leaks({starter.AS_EXPORTED: starter.pack(pages)}, catalog.LABS)


@pytest.mark.wide
def test_no_starter_has_a_warning(tmp_path):
    for lab in catalog.LABS:
        kernel = given.for_lab(lab)
        starter.write(kernel.tree, tmp_path)
        cut = sorted({name for later in catalog.LABS for name in later.files} & {*kernel.tree})
        cut = [name for name in cut if name.endswith(".c")]
        result = execute(*kernel.compiler, "-Werror", "-S", *cut, cwd=tmp_path)
        assert (result.status, result.err) == (0, ""), lab.name


def test_an_export_is_a_repository_of_one_commit(tmp_path):
    directory = tmp_path / "the course"
    assert faultline("lab", "export", "page-tables", directory).status == 0
    assert execute("git", "rev-list", "--all", "--count", cwd=directory).out == "1\n"
    assert execute("git", "status", "--porcelain", "--ignored", cwd=directory).out == ""
    tracked = execute("git", "ls-files", cwd=directory).out.split("\n")[:-1]
    assert sorted(tracked) == sorted(starter.whole(catalog.LABS[0]))
    assert "faultline grade page-tables" in execute("make", "-n", "grade", cwd=directory).out
    for page in directory.glob("**/*.md"):
        for target in re.findall(r"\]\(([\w./-]+)[)#]", page.read_text()):
            assert (page.parent / target).exists(), (page, target)

    again = faultline("lab", "export", "swap", directory)
    assert again.status == 2 and "not an empty directory" in again.err
    inside = execute(directory / "tools/faultline", "lab", "export", "swap", tmp_path / "other")
    assert inside.status == 2 and "is a starter" in inside.err


@pytest.mark.wide
def test_an_autograder_is_the_starter_and_two_scripts(tmp_path):
    assert faultline("lab", "gradescope", "clock", tmp_path / "clock.zip").status == 0
    with zipfile.ZipFile(tmp_path / "clock.zip") as archive:
        tree = {name: archive.read(name).decode() for name in archive.namelist()}
        for script in ("setup.sh", "run_autograder"):
            assert archive.getinfo(script).external_attr >> 16 & 0o111 == 0o111
            assert execute("sh", "-n", stdin=tree.pop(script).encode()).status == 0
    wanted = starter.whole(catalog.named("clock"))
    assert tree == {f"faultline/{name}": text for name, text in wanted.items()}


@pytest.mark.wide
def test_the_whole_course_builds_and_boots_on_its_own(tmp_path):
    assert faultline("lab", "export", "page-tables", tmp_path).status == 0
    tool = [sys.executable, tmp_path / "tools/faultline"]
    result = execute(*tool, "grade", "--json", tmp_path / "r.json", env={"WERROR": "-Werror"})
    assert (result.status, result.err) == (1, "")
    assert "pagetable_create is not written yet. See docs/labs/page-tables.md." in result.out
    assert json.loads((tmp_path / "r.json").read_text())["score"] == 0
