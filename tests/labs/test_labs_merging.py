"""Grading by function, on a toy kernel that runs on the host and gives its result as its status."""

import codecs

import pytest
from harness import execute

from faultlib import paths
from faultlib.labs import catalog, editions, forwarding, given, starter, submission
from faultlib.labs.c import items

LAB = catalog.named("swap")
FILE = "mm/toy.c"
STUB = "static int task(int n)\n{\n    /* TODO(swap) */\n    return -n;\n}\n"
STEP = "static int step(int n)\n{\n    return n + STRIDE + total;\n}\n"
EARLIER = "int earlier(void)\n{\n    return 10;\n}\n"
RELEASED_FILE = f"""\
#include "mm/toy.h"

#define STRIDE 1

struct request {{
    int first;
}};

static int total;

{STEP}
{STUB}
{EARLIER}
static const int bonus = 0;
REGISTER(bonus);

int run(void)
{{
    struct request request = {{0}};

    total += 2;
    return task(step(request.first)) + earlier() + (int)sizeof(request) - 4;
}}
"""
HEADER = """\
#pragma once
#define REGISTER(x) static const int *const x##_entry __attribute__((used, section("r"))) = &x
int run(void);
int earlier(void);
int other(void);
"""
MAIN = """\
#include "mm/toy.h"
extern const int *const __start_r[], *const __stop_r[];
int main(void) { return run() + *__start_r[0] + 50 * (__stop_r - __start_r - 1); }
"""
RELEASE = {FILE: RELEASED_FILE, "mm/toy.h": HEADER, "mm/main.c": MAIN, "linker.ld": ""}
RELEASE["mm/other.c"] = "int other(void)\n{\n    return 1;\n}\n"

# `step` has been mended: it adds 4. A task that returns its argument makes the result 17.
FIXED = RELEASE | {FILE: RELEASED_FILE.replace("n + STRIDE", "n + 4 + STRIDE")}

# The same, but in two files, with another header that has names of its own.
TOP, BOTTOM = FIXED[FILE].split(EARLIER)
MOVED = {name: text for name, text in FIXED.items() if "toy" not in name} | {
    "mm/new.h": HEADER + "int helper(void);\nstruct note { int x; };\nenum { LIMIT = 99 };\n",
    "mm/first.c": TOP + BOTTOM + "int helper(void)\n{\n    return 0;\n}\n",
    "mm/second.c": f'#include "mm/new.h"\nstatic int total = 77;\n{EARLIER}',
}
MOVED = {name: text.replace("mm/toy.h", "mm/new.h") for name, text in MOVED.items()}

PLAIN = "static int task(int n) { return n; }\n"


def toy_kernel(today):
    release = editions.record({LAB.name: RELEASE}, {LAB.name: [FILE]})
    sources = [name for name in today if name.endswith(".c")]
    edition = editions.record({LAB.name: today}, {LAB.name: ["mm/first.c", "mm/other.c", FILE]})
    defined, declared, linked = given.index(today)
    tree = today | forwarding.headers([release], today, declared)
    given.cache().mkdir(parents=True, exist_ok=True)
    return given.Given(
        LAB, [release, edition], tree, defined, sorted({*declared, *linked}),
        ["cc", "-I.", "-nostdinc", "-Werror=implicit"], ["cc"], "-lc", paths.digest(tree),
        dict.fromkeys(sources, ""),
    )


@pytest.fixture
def result(tmp_path, monkeypatch):
    def run(text, today=MOVED):
        monkeypatch.setattr(given, "for_lab", lambda _: toy_kernel(today))
        starter.write({FILE: ""}, tmp_path / "work")
        (tmp_path / "work" / FILE).write_bytes(text if isinstance(text, bytes) else text.encode())
        built = submission.build(LAB, tmp_path / "work", tmp_path / "scratch")
        return execute(built / "kernel.elf").status

    return run


def work(task, *edits):
    text = RELEASED_FILE.replace(STUB, task)
    for old, new in zip(edits[::2], edits[1::2]):
        assert old in text
        text = text.replace(old, new)
    return text


@pytest.mark.parametrize("today, wanted", [(RELEASE, 13), (FIXED, 17), (MOVED, 17)])
def test_a_later_fix_takes_effect_wherever_the_functions_are(result, today, wanted):
    assert result(work(PLAIN), today) == wanted


@pytest.mark.parametrize("task", [
    "static int\ntask (int n)\n  {\n  return n;\n  } ;",
    "/* } */ static int task(int n) { // {\n return n + \"}\\\"{\"[3] + '}' - '\\175'; }",
    "// so \\\n static int task(int n) {\nstatic int ta\\\nsk(int n) <% return n; %>",
    f"#if 0\nit's {{ old\n{STUB}#elif defined(REGISTER) && STRIDE\n{PLAIN}#else\n}}\n#endif",
    "#ifdef NO\nstatic int task(int a) {\n#else\nstatic int task(int n) {\n#endif\nreturn n; }",
    f"static int task(int), later(int n);\n{PLAIN.replace('n;', 'later(n);')}"
    "int later(int n) { return n; }",
    "#define SAME(x) \\\n ({ x; })\ntypedef struct { int v; } box, *boxes;\n"
    "static inline __attribute__((unused)) int task(int n) { box b = {SAME(n)}; return b.v; }",
    "static int task(int n) { total = n; return step(0) - 5; }",
    "static int helper(int n) { return n; }\nstatic int task(int n) { return helper(n); }",
    "int helper(int n) { return n; }\nstatic int task(int n) { return helper(n); }",
    "enum { LIMIT };\nstatic int helper;\nstruct note { int helper, y; };\n#define GET helper\n"
    "static int task(int n) { struct note it = {.helper = n}; return it.helper + GET + LIMIT; }",
    '#include "toy.h"\n#include <mm/toy.h>\n' + PLAIN.replace("n;", "n * other();"),
], ids="gnu braces continued if-0 two-heads prototypes macros statics static global types include"
   .split())
def test_c_as_students_write_it(result, task):
    assert result(work(task + "\n")) == 17


@pytest.mark.parametrize("save", [
    lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    lambda text: text.replace("\n", "\r").encode(),
    lambda text: text.encode("utf-16"),
    lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    lambda text: text.encode("utf-16-le"),
    lambda text: f"/* José */{text}\x1a".encode("latin-1"),
    lambda text: text.replace(")\n{\n   ", ") { /* mine */").replace(" + ", "+").encode(),
])
def test_how_a_file_is_saved_or_laid_out_changes_nothing(result, save):
    assert result(save(work(PLAIN))) == 17


@pytest.mark.parametrize("one, other, alike", [
    ('char *s = "ab";', 'char*s="a"\n  "b";', True),
    ('char *s = "a b";', 'char *s = "ab";', False),
    ("int x = a++ + b;", "int x = a + ++b;", False),
    ("#define F(x) x", "#define F (x) x", False),
])
def test_a_fingerprint_follows_the_meaning(one, other, alike):
    first, second = (items.of_file(FILE, text)[0].fingerprint for text in (one, other))
    assert (first == second) == alike


@pytest.mark.parametrize("edits, wanted", [
    (["n + STRIDE", "n + 20 + STRIDE"], 33),
    (["return 10", "return 20"], 27),
    (["STRIDE 1", "STRIDE 3"], 19),
    (["#define STRIDE 1", "static int three(void) { return 3; }\n#define STRIDE three()"], 19),
    (["int total;", "int mine, total = 5;"], 22),
    (["int total;", "int mine = 9, total;"], 17),
    (["struct request {", "typedef int wide[3];\nstruct request { wide more;"], 29),
    (["bonus = 0", "bonus = 6"], 23),
    (["bonus = 0", "mine = 6", "(bonus)", "(mine)"], 23),
    ([STEP, "", "step(request.first)", "30"], 40),
    ([STEP, "#define step(n) 30\n"], 40),
], ids="given earlier macro macro-calls variable declarator field registered renamed deleted kind"
   .split())
def test_an_edit_of_what_was_given_is_taken(result, edits, wanted):
    assert result(work(PLAIN, *edits)) == wanted


@pytest.mark.parametrize("edits, wanted", [
    (["step", "advance"], 20),
    (["step(int n)", "step(int n, int m)", "step(request.first)", "step(request.first, 0)"], 20),
    (["static int step", "int step", "static int task", "int task"], 24),
    (["int first;", "int first, second;"], 32),
])
def test_the_kernel_may_change_what_a_student_relies_on(result, edits, wanted):
    text = MOVED["mm/first.c"]
    for old, new in zip(edits[::2], edits[1::2]):
        text = text.replace(old, new)
    today = MOVED | {"mm/first.c": text}
    if "int task" in edits:
        today["mm/new.h"] += "int step(int n);\nint task(int n);\n"
    task = "static int task(int n) { return n + step(0) + (int)sizeof(struct request) - 4; }\n"
    assert result(work(task), today) == wanted


@pytest.mark.parametrize("namesake", [
    "static int step(int n) { return n; }\nint other(void) { return step(1); }",
    "static int step(void) { return 1; }\nint other(void) { return step(); }",
], ids=["same-type", "other-type"])
def test_an_edit_of_a_renamed_static_leaves_its_namesake_in_another_file_alone(result, namesake):
    today = MOVED | {"mm/first.c": MOVED["mm/first.c"].replace("step", "advance")}
    today["mm/other.c"] = namesake
    today["mm/second.c"] = today["mm/second.c"].replace("10", "20")  # lost if it is taken whole
    assert result(work(PLAIN.replace("n;", "n * other();"), "n + STRIDE", "20"), today) == 42


def test_the_users_of_a_renamed_variable_stay_together(result):
    today = {name: text.replace("total", "sum") for name, text in MOVED.items()}
    assert result(work(PLAIN, "n + STRIDE", "n + 20 + STRIDE"), today) == 33


def test_functions_that_have_been_parted_still_share_their_statics(result):
    first = MOVED["mm/first.c"].replace(STUB, "int task(int n);\n")
    today = MOVED | {"mm/first.c": first, "mm/third.c": STUB.removeprefix("static ")}
    task = "static int calls;\nstatic int task(int n) { calls++; total++; return n + step(0); }\n"
    assert result(work(task, "return 10", "return 10 * calls"), today) == 7 + 8 + 10


def test_a_file_that_was_no_part_of_the_lab_in_the_students_starter_is_left_out(result, tmp_path):
    today = FIXED | {"mm/other.c": RELEASE["mm/other.c"] + "static int moved_here;\n"}
    starter.write({"mm/other.c": RELEASE["mm/other.c"] + "int x = ;\n"}, tmp_path / "work")
    assert result(work(PLAIN), today) == 17


# `step` is public by now, and a file that has one of the lab's functions is needed for another.
SHARED = MOVED | {
    "mm/new.h": MOVED["mm/new.h"] + "int step(int n);\n",
    "mm/first.c": MOVED["mm/first.c"].replace("static int step", "int step"),
    "mm/main.c": MOVED["mm/main.c"].replace("run()", "run() + helper()"),
}


@pytest.mark.parametrize("today", [FIXED, MOVED, SHARED], ids=["fixed", "moved", "shared"])
@pytest.mark.parametrize("edits", [
    [PLAIN, "#define BEGIN {\n#define END }\nstatic int task(int n) BEGIN return n; END\n"],
    ["int earlier(void)", "#define NAME(end) ear##end\nint NAME(lier)(void)"],
], ids=["braces", "names"])
def test_a_file_whose_macros_hide_what_it_defines_is_taken_whole(result, edits, today):
    assert result(work(PLAIN, "return 10", "return 30", *edits), today) == 33


def test_a_deleted_helper_need_not_fit_a_function_that_was_given_another_parameter(result):
    wrapper = "static int wrapper(void)\n{\n    return step(0);\n}\n"
    today = FIXED | {FILE: FIXED[FILE].replace(STUB, wrapper + STUB.replace("-n", "wrapper()"))}
    today[FILE] = today[FILE].replace("return 10;", "return 20;")  # lost if it is taken whole
    edits = ("step(int n)", "step(int n, int more)", "request.first)", "request.first, 0)")
    assert result(work(PLAIN, *edits), today) == 23


@pytest.mark.parametrize("task, line", [
    ("static int task(int n)\n{\n    return m;\n}\n", 3),
    ("#if 0\n#else\n#endif\n/*\n*/ static int task(int n) { \\\n return n; }\nint x = ;\n", 7),
    ("#if 0\n#else\n\n\n#error mine\n#endif\n", 5),
    ("static int task(int n)\n{\n    return (n;\n}\n", 3),
    ("\nstatic int task(mine n) { return 0; }\n", 2),
    ("\n\n/* never closed", 3),
])
def test_an_error_names_the_students_own_line(result, task, line):
    before = RELEASED_FILE.partition(STUB)[0].count("\n")
    with pytest.raises(submission.Rejected, match=f"\n{FILE}:{before + line}:"):
        result(work(task))
