"""Every command and code example in docs/labs, run in its starter at the step that gives it.

A test says which examples it runs with @runs, and gets their text from the page. An example that no
test claims fails test_every_example_has_a_test.
"""

import csv
import json
import re
import shlex
import shutil
import zipfile
from collections import defaultdict

import pytest
from gdb_support import find, stages
from harness import OUTPUT, ROOT, SESSION, execute
from traces import blocks_of

from faultlib import files
from faultlib.building import toolchain
from faultlib.labs import catalog, intake, roster, starter
import exports
import generated
import handouts
import mutants
import submissions
import survivors
from handouts import BLOCK, COMMAND, EXPRESSION, MENTION, Code
from mistakes import MISTAKES
from workbench import EVERYTHING, Workbench, starter_of, tree_at

LABS = [lab.name for lab in catalog.CHAIN]

# What a student has written when a handout says "Once `TEST` passes".
WAY_OUT = ("slots_alloc", "slot_get", "slot_put", "evict", "writeback", "swap_out",
           "entry_without_frame")
NEEDED_FOR = {
    "mapping": ("pagetable_create", "pagetable_walk", "pagetable_map"),
    "zero-fill": ("check_access", "page_state", "fill_with_zeros", "read_from_object"),
    "round-trip": (*WAY_OUT, "swap_in", "read_from_swap"),
    "second-chance": ("mapping_collect_accessed", "frame_test_and_clear_accessed", "hand_advance",
                      "clock_pick_victim"),
    "last-user": EVERYTHING,
    "write-again": EVERYTHING,
}

claims = defaultdict(list)  # the openings of the examples that have a test, by page


def runs(page, *openings):
    """Make a wide test, whose fixture `given` has these examples. See handouts.example."""
    claims[page] += openings

    def decorate(test):
        claim = pytest.mark.parametrize("given", [(page, openings)], indirect=True, ids=[page])
        return pytest.mark.wide(claim(test))

    return decorate


@pytest.fixture
def given(request):
    page, openings = request.param
    return [handouts.example(page, opening) for opening in openings]


@pytest.fixture
def bench():
    """The workers of one pytest run take turns at it. The next run builds it afresh."""
    home = OUTPUT / "handouts"
    with files.locked(home / "lock"):
        if not files.holds(home / "session", SESSION):
            shutil.rmtree(home / "starter", ignore_errors=True)
            submissions.lend_objects("swap", home / "starter")
            (home / "session").write_text(SESSION)
        yield Workbench(home / "starter")


def starter_for(page):
    return starter_of(page if page in LABS else LABS[0])


def sources_of(tree):
    return "\n".join([*tree, *(text for name, text in tree.items() if not name.endswith(".md"))])


def examples_on(page):
    """A phrase of no known kind may be an example too, unless it is an option or a quotation."""
    sources = sources_of(starter_for(page))
    if page == "instructors":
        sources += sources_of(starter.read(["mm"]))
    phrases = [text for text in handouts.on_page(page, MENTION) if re.match(r"(?!--)\S+ ", text)]
    found = handouts.on_page(page, BLOCK, COMMAND, *[EXPRESSION] * (page not in LABS))
    return {*found, *(phrase for phrase in phrases if phrase not in sources)}


# That nothing is missed


def test_the_finder_tells_the_kinds_of_code_apart():
    page = ("`finish` `a->b` `make\n  x`\n## In GDB\n```\n$ `a`\n```\n"
            "`finish`, `vm x`, `f(1)` and `f`")
    assert handouts.code_in(page) == [
        Code(BLOCK, "$ `a`\n"), Code(MENTION, "finish"), Code(EXPRESSION, "a->b"),
        Code(COMMAND, "make x"), Code(COMMAND, "finish"), Code(COMMAND, "vm x"),
        Code(EXPRESSION, "f(1)"), Code(MENTION, "f"),
    ]


@pytest.mark.parametrize("page", handouts.pages())
def test_every_example_has_a_test(page):
    assert not examples_on(page) - {handouts.example(page, opening) for opening in claims[page]}


@pytest.mark.parametrize("page", [*LABS, "README"])
def test_the_names_files_and_options_that_a_handout_mentions_are_in_its_starter(page):
    sources = sources_of(starter_for(page))
    mentions = " ".join(handouts.on_page(page, MENTION))
    names = re.findall(r"--[\w-]+|[\w/-]+\.(?:[ch]|py)\b|\w+_\w+", mentions)
    assert not [name for name in names if not re.search(rf"{re.escape(name)}\b", sources)]


def test_the_pager_and_the_pages_on_debugging_point_to_nothing_that_a_starter_lacks():
    tree = starter_for(LABS[0])
    for name in tree:
        if name.startswith(("mm/", "kernel/", "docs/labs/", "docs/gdb.md")):
            assert set(re.findall(r"docs/[\w/-]+\.md", tree[name])) <= set(tree), name
            if name.endswith(".md"):
                assert tree[name] == (ROOT / name).read_text(), f"{name} has lost a link"


# C

VARIABLES = ("struct fault *fault, struct region *region, struct frame *frame, "
             "struct frame *original, struct pool *pool, struct object *object")


def compiler_errors(bench, source):
    flags = ["-m32", "-ffreestanding", "-I.", "-fsyntax-only", "-Werror=implicit", "-xc", "-"]
    return execute(toolchain.tool("gcc"), *flags, stdin=source.encode(), cwd=bench.directory).err


@pytest.mark.wide
@pytest.mark.parametrize("lab", LABS)
def test_each_expression_compiles_in_one_of_its_labs_files(bench, lab):
    bench.start(lab)
    left = handouts.on_page(lab, EXPRESSION)
    for file in catalog.named(lab).files:
        uses = [f"int use_{n}({VARIABLES}) {{ sizeof({text}); }}" for n, text in enumerate(left)]
        errors = compiler_errors(bench, "\n".join([starter_of(lab)[file], '#line 1 "use"', *uses]))
        left = [text for n, text in enumerate(left, 1) if re.search(rf"use:{n}:.* error", errors)]
    assert not left


# Working on a lab


@runs("README", "grep -rn...", "tools/setup.sh gdb")
def test_a_student_finds_the_functions_and_installs_gdb(bench, given):
    grep, setup = given
    bench.start("swap")
    found = [line.partition(":")[0] for line in bench.succeed(grep).splitlines()]
    assert set(found) == set(catalog.named("swap").files)
    assert len(found) == len(NEEDED_FOR["round-trip"])
    bench.succeed(setup)
    assert bench.succeed(setup.replace(" ", " --list ")) == ""


def verdicts(out):
    return re.findall(r"(?m)^(pass|FAIL) +\d+/\d+ +(\S+)", out)


def start_with_mistake(bench, name):
    mistake = next(mistake for mistake in MISTAKES if mistake.name == name)
    bench.lay_out(starter_of(mistake.lab) | mutants.mutate(mistake))


@runs("README", "make grade ...", "make grade")
def test_the_ways_to_grade(bench, given):
    own, later, one_test, seeded = given[0].splitlines()
    assert shlex.split(own, comments=True) == given[1].split()
    bench.start("faults")
    assert "is not written yet. See docs/labs/faults.md." in " ".join(bench.shell(own).out.split())
    bench.start("faults", EVERYTHING)
    assert "is not written yet. See docs/labs/swap.md." in " ".join(bench.shell(later).out.split())
    assert verdicts(bench.shell(one_test).out) == [("FAIL", "round-trip")]
    first, again = (bench.shell(seeded).out for _ in range(2))
    assert first == again and "seed 7" in first and len(verdicts(first)) > 1


@runs("README", "FAIL...")
def test_a_failed_test_looks_as_shown(bench, given):
    def wording(text):
        return " ".join(re.sub(r"0x\w+", "ADDRESS", text).split())

    test, shown = find(r"--test (\S+)", given[0]), wording(given[0])
    start_with_mistake(bench, next(m.name for m in MISTAKES if m.test == test and m.idea in shown))
    # The page names no helper of the solution, and the second solution's swap_out has none.
    starter.write({"mm/swap.c": submissions.second_solution("swap")["mm/swap.c"]}, bench.directory)
    printed = wording(bench.shell(find(r"repeat: +(.*)", given[0])).out)
    for line in given[0].splitlines():
        assert wording(line).removesuffix("...") in printed


@runs("README", "break obey", "continue", "bt", "help fault", "help vm")
def test_a_failed_test_opens_in_gdb(bench, given):
    stop, go, backtrace, help_fault, help_vm = given
    bench.start("swap")
    line = "tools/faultline grade swap --test dirty-again --seed 7 --gdb"
    seen = bench.debug(line, stop, go, go, "delete", go, backtrace, help_fault, help_vm)
    *commands, panic = seen.all(go)
    assert all(re.search(r"Breakpoint 1(\.\d+)?, obey", answer) for answer in commands)
    unwritten = find(r"panic: (\w+) is yours to write", panic)
    find(rf"(?s) {unwritten} \(.*<page fault>.* obey \(", seen[backtrace])
    assert "fault step" in seen[help_fault] and "vm walk" in seen[help_vm]


@runs("README", "break read_command", "store ADDRESS VALUE")
def test_a_script_can_be_followed_a_command_at_a_time(bench, given):
    stop, store = given
    bench.start("swap", EVERYTHING)
    line = "tools/faultline grade swap --test dirty-again --seed 7 --gdb"
    seen = bench.debug(line, stop, *["continue"] * 4)
    script = (bench.directory / "build/grade/swap/dirty-again/script").read_text()
    for command, answer in zip(script.splitlines(), seen.all("continue")[1:]):
        find(rf"(?m)^{command.split()[0]}( [0-9a-f]+)*\n+Breakpoint 1, read_command", answer)
    find(r"(?m)^[1-9] " + re.sub("[A-Z]+", "[0-9a-f]+", store) + "$", script)


@runs("README", "tools/faultline run...")
def test_the_checker_finds_a_wrong_table_in_a_students_own_run(bench, given):
    line = given[0].replace("PROGRAM", "--frames 32 sort 256")
    bench.start("swap", EVERYTHING)
    assert "Sorted and checked" in bench.succeed(line)
    start_with_mistake(bench, "slot-leaked")
    find(r"(?s)panic: .*\(check\w*\.c:\d+\)", bench.shell(line).out)


@runs("README", "#include...")
def test_the_print_example_works_in_every_file(bench, given):
    includes, _, call = given[0].partition("\n\n")
    user = f"void say_frame(struct frame *frame) {{ {call} }}"
    bench.start(LABS[0])
    for file in sorted({file for lab in generated.GUIDED_LABS for file in lab.files}):
        assert compiler_errors(bench, "\n".join([includes, starter_for(LABS[0])[file], user])) == ""

    file, tree = "mm/policy/clock.c", tree_at("clock", NEEDED_FOR["second-chance"])
    body = f"struct frame *frame = hand_advance(pool); {call} return frame;"
    fifo = submissions.edited({file: f"{includes}\n{tree[file]}"}, "clock_pick_victim", "", body)
    bench.lay_out(tree | fifo)
    out = bench.shell("tools/faultline grade clock --test hand --test second-chance").out
    assert verdicts(out) == [("pass", "hand"), ("FAIL", "second-chance")]
    find(r"kernel said: +frame \d+", out)


# The exercises in GDB


def reach_exercise(bench, lab):
    test = find(r"(?s)## In GDB.*?Once `([\w-]+)` passes", handouts.text_of(lab))
    bench.start(lab, NEEDED_FOR[test])
    bench.succeed(f"tools/faultline grade {lab} --test {test}")


def do_exercise(bench, session, *afterwards):
    line, typed = find(r"(?m)^\$ (.*)", session), re.findall(r"(?m)^\(gdb\) (.*)", session)
    assert len(session.splitlines()) == 1 + len(typed)
    return bench.debug(line, *typed, *afterwards)


def frame_rows(table):
    """What a table of `vm frames` or `vm clock` says of each frame: A, D and the rest."""
    rows = re.findall(r"(?m)^(?:hand ->)? *(\d+) +([01]) +([01]) +(.*)", table)
    return {number: row for number, *row in rows}


@runs("page-tables", "$ tools/faultline...", "x/wx", "finish")
def test_the_page_tables_exercise(bench, given):
    session, examine, finish = given
    reach_exercise(bench, "page-tables")
    table = "0xc0000000 + (directory->entries[address >> 22] & 0xfffff000)"
    on_paper = f"set $entry = {table} + 4 * (address >> 12 & 1023)"
    show = f"{examine} $entry"
    seen = do_exercise(bench, session, on_paper, "print/x frame.value", show, finish, show)
    address, users, kernels, frame = (
        int(value, 16) for value in re.findall(r"(?m)^\$\d+ = (0x\w+)$", seen.text)
    )
    assert address < 0xC0000000 and (users & 7, kernels & 7) == (7, 3)
    before, after = (int(find(r":\s+(0x\w+)", answer), 16) for answer in seen.all(show))
    assert before != after and after & 0xFFFFF001 == frame | 1


@runs("faults", "$ tools/faultline...", "fault step")
def test_the_faults_exercise(bench, given):
    session, step = given
    reach_exercise(bench, "faults")
    seen = do_exercise(bench, session, "fault catch --kind zero", "continue", *[step] * 5)
    address = find(r"fetch of (0x\w+), at _start", seen["fault why"])
    find(rf"{address} +0x\w+ +text", seen["vm regions"])
    first, *zero = seen.all(step)
    whole_fault = ["region", "frame", "read-in", "map", "restart"]
    assert stages(first, seen["fault finish"]) == stages(*zero) == whole_fault
    find(r"table entry .*present, read-only, user\]", seen["vm walk $pc"])
    assert "now holds zeros" in zero[2] and "accessed" not in zero[3]


@runs("swap", "$ tools/faultline...", "fault step", "vm walk")
def test_the_swap_exercise(bench, given):
    session, step, walk = given
    reach_exercise(bench, "swap")
    rest = ["frame", "victim", "write-out", "read-in", "map", "restart"]
    seen = do_exercise(bench, session, *[step] * len(rest))
    assert stages(seen.text) == ["region", *rest]
    assert "Evict a page" in seen["fault why"] and "so a page must go" in seen.text
    slot = find(r"is in swap slot (\d+)", seen["fault why"])
    find(rf"(?m)^{slot} +1 ", seen["vm swap"])

    walk += " " + find(r"\[victim\] .*page (0x\w+)", seen.text)
    seen = do_exercise(bench, session, *[step, walk] * len(rest), "vm swap")
    entries = [find(r"table entry .*\[(.*)\]", answer) for answer in seen.all(walk)]
    assert [find("hides|swap slot|^frame", entry) for entry in entries] == [
        "frame", "frame", "hides", "swap slot", "swap slot", "swap slot"
    ]
    find(rf"(?m)^{slot} +1 .*frame", seen.all("vm swap")[1])


@runs("clock", "$ tools/faultline...", "ignore...", "continue")
def test_the_clock_exercise(bench, given):
    session, ignore, go = given
    reach_exercise(bench, "clock")
    seen = do_exercise(bench, session, ignore, go, "vm clock")
    assert all("Breakpoint 1, clock_pick_victim" in answer for answer in seen.all(go))
    before, after, later = (find(r"(?s)Policy clock.*", table) for table in seen.all("vm clock"))
    assert find(r"Next to go.*?(frame \d+)", before) == find(r"returned.*<(frame \d+)", seen.text)
    assert find(r"hand -> +\d+", before) != find(r"hand -> +\d+", after)
    first, last = ({row[2] for row in frame_rows(table).values()} for table in (before, later))
    assert len(first & last) == 1


@runs("cow", "$ tools/faultline...")
def test_the_cow_exercise(bench, given):
    reach_exercise(bench, "cow")
    seen = do_exercise(bench, given[0])
    find(r"(?s)region +stack.*shared with another process", seen["fault why"])
    assert seen["vm procs"].count("puppet") == 2
    assert "private copy" in seen["fault finish"]
    old = find(r"entry .*\[frame (\d+)", seen["fault why"])
    assert [frame_rows(table)[old][2].count("pid") for table in seen.all("vm frames")] == [2, 1]


@runs("mmap", "$ tools/faultline...", "vm walk")
def test_the_mmap_exercise(bench, given):
    session, walk = given
    reach_exercise(bench, "mmap")
    seen = do_exercise(bench, session)
    file = find(r"rw- shared .*  (\S.*) from page", seen["vm regions"])
    before, after = (
        [page for _, dirty, page in frame_rows(table).values() if file in page and dirty == "1"]
        for table in seen.all("vm frames")
    )
    assert before and not after
    walk += " " + find(r"page (0x\w+)", before[0])
    seen = do_exercise(bench, session.replace("(gdb) finish", f"(gdb) {walk}\n(gdb) finish"), walk)
    assert ["dirty" in find("table entry.*", answer) for answer in seen.all(walk)] == [True, False]


@runs("contest", "$ tools/faultline...", "tools/faultline sim...")
def test_the_contest_exercise(bench, given):
    session, simulate = given
    bench.start("contest", EVERYTHING)
    seen = do_exercise(bench, session)
    assert "Breakpoint 1, adaptive_pick_victim" in seen["continue"]
    assert find(r"returned.*<frame (\d+)", seen["finish"]) in frame_rows(seen["vm frames"])
    faults = dict(re.findall(r"(?m)^(\w+) +4 +(\d+)", bench.succeed(simulate)))
    assert int(faults["clock"]) > int(faults["adaptive"]) >= int(faults["opt"])


@runs("prefetch", "$ tools/faultline...", "#include...", "tools/faultline run...")
def test_the_prefetch_exercise_and_a_workload_of_ones_own(bench, given):
    session, program, compare = given
    bench.lay_out(tree_at("prefetch", EVERYTHING) | {"third.c": program})
    seen = do_exercise(bench, session, "delete", "break miss_read", "continue")
    find(r"(?s)read_ahead_on_miss \(.*<page fault>", seen["bt"])
    assert "Breakpoint 2, miss_read" in seen.all("continue")[1]
    ahead, alone = map(int, re.findall(r'"disk_reads": (\d+)', bench.succeed(compare)))
    assert 4 * ahead < alone


@runs("project", "tools/faultline grade...", "tools/faultline run PROGRAM", "grade --gdb",
      "vm walk", "vm read", "vm regions", "vm procs", "vm frames", "vm swap", "vm clock",
      "fault step", "fault finish", "fault catch", "fault why", "NOTIFY(...", "faultline refs",
      "struct trap_frame")
def test_each_tool_works_on_a_students_own_pager_or_says_that_it_does_not(bench, given):
    grade, run, gdb, walk, read, regions, procs, *private, catch, why, notify, refs, struct = given
    tree = starter_of("project") | submissions.second_solution("project")
    assert notify in tree["mm/fault.c"] and f"{struct} {{" in tree["kernel/lib/trap_frame.h"]
    bench.lay_out(tree)
    assert "20/20" in bench.succeed(grade.splitlines()[0])
    out = bench.succeed(run.replace("PROGRAM", "--frames 32 sort 256"))
    assert "Sorted and checked" in out and "unavailable" in out
    for line in (f"tools/{refs} --frames 3 1,2", run.replace("PROGRAM", "--report r.html echo")):
        result = bench.shell(line)
        assert result.status == 2 and "unavailable in the project lab" in result.out, result.out
    line = f"tools/faultline {gdb.replace(' ', ' project --test clean-pages ')}"
    seen = bench.debug(line, f"{catch} --kind swap", "continue", why, f"{walk} $cr2",
                       f"{read} $cr2 4", regions, *private, procs)
    assert "in swap slot" in seen[why] and "in swap slot" in seen[f"{walk} $cr2"]
    assert "stack" in seen[regions] and "puppet" in seen[procs]
    assert all("unavailable in the project lab" in seen[command] for command in private)


@runs("plans", *handouts.on_page("plans", COMMAND))
def test_each_command_of_the_plans_runs(given, tmp_path):
    for line in given:
        line = re.sub(r"\S+\.(html|json)", lambda name: shlex.quote(f"{tmp_path}/{name[0]}"), line)
        assert in_full_source(line.replace(" gdb ", " gdb --batch -ex continue "))


@runs("locality", "make grade...", "tools/faultline grade...", "FAIL...", "$ tools/faultline...",
      "tools/setup.sh gdb")
def test_a_function_is_graded_pictured_and_debugged(bench, given):
    grade, picture, failure, session, install = given
    bench.start("locality")
    everything, one_test = (line.partition("#")[0] for line in grade.splitlines())
    assert "faultline grade locality" in bench.succeed(f"{everything} --dry-run")
    with_any_counts = re.sub(r"\d+(?=\\ (read|written))", r"\\d+", re.escape(failure))
    assert re.search(with_any_counts, bench.shell(one_test).out)
    bench.start("locality", EVERYTHING)
    read, written = map(int, re.findall(r"(\d+) read \+ (\d+) written", bench.succeed(picture))[0])
    page = bench.directory / "sort.html"
    shown = blocks_of(page)[0]
    page.unlink()
    assert shown["totals"]["swap_outs"] == written
    assert 0 < read - shown["totals"]["major_faults"] <= 12
    assert "run[i] = from" in json.dumps(shown["lines"])
    bench.succeed(install)
    assert 2500 <= int(find(r"= (\d+)", do_exercise(bench, session)["print count"])) <= 3000


# Hints and questions


@runs("faults", "tools/faultline run...")
def test_a_program_runs_after_the_faults_lab(bench, given):
    bench.start("faults", EVERYTHING)
    assert "Sorted and checked" in bench.succeed(given[0])


@runs("swap", "tools/faultline run --frames...", "tools/faultline run --fail...")
def test_a_program_swaps_after_the_swap_lab(bench, given):
    sound, failing = given
    bench.start("swap", WAY_OUT + ("swap_in",))
    out = bench.shell("tools/faultline grade swap --test round-trip").out
    assert "read_from_swap is not written yet" in out
    bench.start("swap", EVERYTHING)
    find(r"(?s)Sorted and checked.*pages read from swap +[1-9]", bench.succeed(sound))
    result = bench.shell(failing)
    assert result.status == 137 and "killed: out of memory" in result.out
    assert find(r"cannot write block (\d+)", result.out) == "3"


def rings_in(table):
    """The frames after each reference of a table of `refs`, as clock's handout writes them."""
    rows = [row.split() for row in re.findall(r"(?m)^frame \d+(.*)", table)]
    return [
        re.sub(r">(\S+)", r"[\1]", " ".join(column)).replace("*", "A") for column in zip(*rows)
    ]


@runs("clock", "tools/faultline refs...", "tools/faultline sim", "[1A]...", "4A [2] 3",
      "4A [2A]...", "[4A]...")
def test_refs_and_sim_show_the_handouts_table(bench, given):
    refs, sim, *rings = given
    bench.start("clock", NEEDED_FOR["second-chance"])
    table = bench.succeed(refs)
    assert rings_in(table)[2:] == rings
    assert "write-backs: 1" in bench.succeed(refs.replace(",3,", ",3w,"))
    bench.start("clock", ("clock_pick_victim",))
    assert rings_in(bench.succeed(refs.replace("tools/faultline refs", sim))) == rings_in(table)


@runs("clock", "make grade")
def test_grading_names_no_function_that_has_a_stand_in(bench, given):
    bench.start("clock")
    named = set(re.findall(r"(\w+) is not written yet", bench.shell(given[0]).out))
    assert named and not named & {"mapping_collect_accessed", "default_policy"}


@runs("clock", "tools/faultline run...")
def test_the_three_policies_can_be_compared(bench, given):
    bench.start("clock", EVERYTHING)
    counts = set()
    for policy in ("fifo", "clock", "enhanced"):
        out = bench.succeed(given[0].replace(" P ", f" {policy} "))
        assert f"policy {policy}" in out
        counts.add((find(r"page faults +(\d+)", out), find(r"written to swap +(\d+)", out)))
    assert len(counts) == 3


# For instructors, who work in the full source


def in_full_source(lines):
    return Workbench(ROOT).succeed(f"set -e\n{lines}")


def grade_an_export(script, directory, options=""):
    """The rows for two untouched starters from Canvas, with all files in the directory."""
    work = exports.loose(submissions.untouched("swap"))
    export = exports.canvas([("Ada", 1, work), ("Bob", 2, work)])
    exports.write({"submissions.zip": exports.zipped(export)}, directory)
    here = shlex.quote(f"{directory}/")
    script = re.sub(r"\.\./|(?<= )(?=submissions|marks|pages)", here, f"{script.strip()} {options}")
    in_full_source(f"{script} --test round-trip")
    rows = csv.DictReader((directory / "marks.csv").read_text().splitlines())
    return [(row["submission"], row["score"]) for row in rows]


@runs("instructors", "tools/setup.sh run...", "lab export LAB DIR")
def test_from_a_clone_to_a_graded_class(given, tmp_path):
    script, export = given
    assert export.removesuffix("LAB DIR") in script
    assert grade_an_export(script, tmp_path) == [("ada_1", "0"), ("bob_2", "0")]
    assert "TODO(swap)" in (tmp_path / "swap-lab/mm/swap.c").read_text()


@runs("class", "tools/faultline grade...", '{"version"...')
def test_an_export_gets_its_marks_and_pages(given, tmp_path):
    script, layout = given
    grade_an_export(script, tmp_path, "--json marks.json")
    assert "not written yet" in (tmp_path / "pages/ada_1.txt").read_text()
    results = json.loads((tmp_path / "marks.json").read_text())
    shown = json.loads(layout.replace("{NAME: RESULTS}", "null"))
    assert results | {"submissions": None} == shown
    assert list(results["submissions"]) == ["ada_1", "bob_2"]


@runs("class", "Ada Lovelace_11_assign...", "clock (1).c", "Ada Lovelace_11", "Ada Lovelace (...")
def test_rows_and_files_are_named_as_the_tables_say(given, tmp_path):
    folder, file, *rows = given
    metadata = "submission_123456:\n  :submitters:\n  - :name: Ada Lovelace\n"
    export = {f"{folder}/{file}": "", "submission_metadata.yml": metadata}
    members = roster.members([exports.write(export, tmp_path)], tmp_path)[::-1]
    assert [member.name for member in members] == rows
    assert intake.find(members[0].handin, ["mm/policy/clock.c"])


@runs("class", "grade LAB")
def test_the_full_source_is_graded_as_it_stands(given):
    out = in_full_source(f"tools/faultline {given[0].replace('LAB', 'clock')} --test hand")
    assert verdicts(out) == [("pass", "hand")]


@runs("class", "$ tools/faultline grade...")
def test_the_faulty_functions_are_located(given, tmp_path):
    line, *shown = given[0].removeprefix("$ ").splitlines()
    tree = submissions.solution("swap")
    for function in re.findall(r"faulty: (\w+)", given[0]):
        tree = submissions.edited(tree, function, "", 'panic("wrong");')
    submissions.hand_in(tree, tmp_path / "submissions/ada")
    line = line.replace("../", shlex.quote(f"{tmp_path}/"))
    assert in_full_source(f"{line} --seed {find('seed (.*)', given[0])}").splitlines() == shown


@runs("instructors", "tools/faultline lab gradescope...")
def test_the_autograder_is_written(given, tmp_path):
    in_full_source(given[0].replace("swap.zip", shlex.quote(f"{tmp_path}/swap.zip")))
    with zipfile.ZipFile(tmp_path / "swap.zip") as archive:
        assert {"setup.sh", "run_autograder"} <= set(archive.namelist())


@runs("instructors", "make grade", "faultline gdb", "faultline grade swap", "/*\n...")
def test_a_starter_has_the_grader_the_debugger_and_an_added_test(bench, given):
    make, gdb, grade, source = given
    bench.start(LABS[0])
    assert verdicts(bench.shell(f"{make} OPTIONS='--test walk'").out) == [("FAIL", "walk")]
    assert "kernel_main" in bench.debug(f"tools/{gdb} --early", "bt", program="echo")["bt"]
    bench.lay_out(tree_at("swap", EVERYTHING) | {"tests/labs/programs/swap/added.c": source})
    assert verdicts(bench.succeed(f"tools/{grade} --test added")) == [("pass", "added")]
    assert source == (ROOT / "tests/labs/programs/swap/big-array.c").read_text()


@runs("instructors", "make mutants", "make test-all", "swap second...")
def test_the_grader_can_be_checked(given):
    make, test_all, entry = given
    assert "1 caught, 0 missed" in in_full_source(f"{make} OPTIONS=tables-leaked")
    names = in_full_source(f"{make} OPTIONS='--list swap'").splitlines()
    assert set() < survivors.parse(entry).keys() <= set(names)
    # Of `make test-all`, which has this very test, only the choice of tests can be run.
    choice = find(r".* -m pytest .*", in_full_source(f"{test_all} --dry-run"))
    collected = in_full_source(choice.replace(" tests ", " --co tests/labs/test_labs_grading.py "))
    assert "test_the_untouched_starter_boots_and_scores_under_a_tenth[swap]" in collected
