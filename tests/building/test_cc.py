"""`faultline cc` can stand in for GCC."""

import pytest

from harness import TOOL, execute, faultline, run_on_linux
from faultlib.building import elf

MAIN = """
#include <stdio.h>
double root(double);
int main(void) { printf("%.3f %lld\\n", root(2), 1LL << 40); return 3; }
"""
ROOT_FUNCTION = "#include <math.h>\ndouble root(double x) { return sqrt(x); }\n"

MAKEFILE = """
prog: main.o libroot.a
\t$(CC) -static -o $@ main.o -L. -lroot -lm -lc
libroot.a: root.o
\tar rcs $@ $^
CFLAGS = -O2 -MMD
"""


def test_as_cc_in_a_makefile(tmp_path):
    for name, text in {"main.c": MAIN, "root.c": ROOT_FUNCTION, "Makefile": MAKEFILE}.items():
        (tmp_path / name).write_text(text)
    made = execute("make", f"CC='{TOOL}' cc", cwd=tmp_path, env={"MAKEFLAGS": ""})
    assert (made.status, made.err) == (0, "")
    assert (tmp_path / "main.d").read_text().startswith("main.o: main.c")
    result = run_on_linux(tmp_path / "prog")
    assert (result.status, result.out) == (3, "1.414 1099511627776\n")


def test_segments_start_at_the_usual_address_and_share_no_page(tmp_path):
    source = b"#include <abi/inspect.h>\nint x = 1; int main(void) { return x; }"
    assert faultline("cc", "-x", "c", "-", stdin=source, cwd=tmp_path).status == 0
    assert elf.objection(tmp_path / "a.out") is None
    data = (tmp_path / "a.out").read_bytes()
    header = elf.HEADER.unpack_from(data)
    table = data[header[5]:][:header[10] * elf.SEGMENT.size]
    text, data = [entry for entry in elf.SEGMENT.iter_unpack(table) if entry[0] == elf.PT_LOAD]
    assert text[2] == 0x08048000
    assert (text[2] + text[5] - 1) // 4096 < data[2] // 4096


@pytest.mark.parametrize("flags, words", [
    ("-E", "int x;"), ("-S -o -", ".globl\tx"), ("-M", "stdio.h"), ("-fsyntax-only", ""),
])
def test_stopping_early_says_nothing_of_linking(flags, words, tmp_path):
    source = b"#include <stdio.h>\nint x;"
    result = faultline("cc", *flags.split(), "-x", "c", "-", stdin=source, cwd=tmp_path)
    assert (result.status, result.err) == (0, "")
    assert words in result.out


@pytest.mark.parametrize("flag", ["-v", "--version", "-dumpmachine"])
def test_questions_need_no_input(flag, tmp_path):
    result = faultline("cc", flag, cwd=tmp_path)
    assert result.status == 0 and result.out + result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("source, flags, words", [
    ("int main(void) { return y; }", [], "undeclared"),
    ("int f(void); int main(void) { return f(); }", [], "undefined reference to `f'"),
    ("#include <gnu/libc-version.h>", [], "No such file"),
    ("int main(void) {}", ["-lresolv"], "cannot find -lresolv"),
    ("#if !defined __linux__ && !defined unix\n#error not Linux\n#endif", [], "not Linux"),
])
def test_errors_are_gccs_and_glibc_is_out_of_reach(source, flags, words, tmp_path):
    result = faultline(
        "cc", "-x", "c", "-", *flags, stdin=source.encode(), cwd=tmp_path, env={"LC_ALL": "C"}
    )
    assert result.status == 1 and words in result.err
