"""The newlib port: everything links, and it behaves alike on Faultline and on Linux."""

import re

import pytest

from harness import ROOT, execute, faultline, program, run, run_on_linux
from faultlib.building import toolchain

C_HEADERS = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp
    signal stdalign stdarg stdbool stddef stdint stdio stdlib stdnoreturn string time wchar wctype
    """.split()
OTHER_HEADERS = """alloca dirent dlfcn err faultline fcntl fnmatch getopt glob grp iconv langinfo
    libgen malloc memory poll pwd regex sched search spawn strings sys/file sys/ioctl sys/mman
    sys/param sys/reboot sys/resource sys/select sys/stat sys/syscall sys/time sys/timeb sys/times
    sys/types sys/uio sys/utsname sys/wait termios ucontext unistd utime wordexp""".split()
MODES = {
    "default": [],
    "posix": ["-std=c11", "-D_POSIX_C_SOURCE=200809L"],
    "xopen": ["-std=c99", "-D_XOPEN_SOURCE=700"],
    "gnu": ["-D_GNU_SOURCE"],
}

on_both_systems = pytest.mark.parametrize("system", [run, run_on_linux])


def cc(*arguments, cwd):
    result = faultline("cc", *arguments, cwd=cwd)
    assert result.status == 0, result.err
    return result


def includes(headers):
    return "".join(f"#include <{header}.h>\n" for header in headers)


@pytest.mark.parametrize(
    "standard, headers", [("-std=c89", C_HEADERS), ("-std=gnu11", C_HEADERS + OTHER_HEADERS)]
)
def test_each_header_compiles_alone(standard, headers, tmp_path):
    sources = [tmp_path / f"{header.replace('/', '_')}.c" for header in headers]
    for header, source in zip(headers, sources):
        source.write_text(includes([header]))
    cc(standard, "-fsyntax-only", *sources, cwd=tmp_path)


@pytest.mark.parametrize("mode", MODES)
def test_every_declared_function_links(mode, tmp_path):
    headers = includes(C_HEADERS + OTHER_HEADERS)
    (tmp_path / "all.c").write_text(headers)
    cc(*MODES[mode], "-fsyntax-only", "-aux-info", "declared", "all.c", cwd=tmp_path)
    declared = re.findall(r"\*/ extern .*?(\w+) \((?!\*)", (tmp_path / "declared").read_text())
    names = sorted({name for name in declared if not name.startswith("_")})
    assert {"printf", "mmap", "lstat", "sinl", "symlink"} <= set(names)

    uses = "".join(f"#undef {name}\nvoid *use_{name} = {name};\n" for name in names)
    (tmp_path / "all.c").write_text(headers + uses + "int main(void) { return 0; }\n")
    cc(*MODES[mode], "all.c", "-Wl,--no-gc-sections", cwd=tmp_path)


def test_the_libraries_leave_nothing_undefined(tmp_path):
    libraries = [
        cc(f"-print-file-name={name}", cwd=tmp_path).out.strip()
        for name in ("libc.a", "libm.a", "libgcc.a")
    ]
    nm = toolchain.tool("nm")
    needed = set(re.findall(r" U (\S+)", execute(nm, *libraries[:2]).out))
    defined = set(re.findall(r"\w [A-Z] (\S+)", execute(nm, *libraries).out))
    assert {"_write_r", "main"} <= needed
    assert needed - defined <= {"main", "_GLOBAL_OFFSET_TABLE_"}


def test_the_manual_lists_every_unsupported_function():
    source = (ROOT / "user/libc/unsupported.c").read_text()
    unsupported = set(re.findall(r"^UNSUPPORTED\(([a-z]\w+),", source, re.MULTILINE))
    assert unsupported
    assert unsupported <= set(re.findall(r"\w+", (ROOT / "docs/programs.md").read_text()))


@on_both_systems
def test_standard_c(system):
    result = system(program("libc_c", "-fno-builtin"))
    assert result.out == "constructor\nmain\natexit\ndestructor, with no newline", result.err
    assert result.status == 0
    if system is run:
        assert result.stats["zero_fills"] < 5000, "a large calloc must not touch its pages"


@on_both_systems
def test_posix(system):
    result = system(program("libc_posix"))
    assert (result.status, result.out) == (0, "ok\n"), result.err


@on_both_systems
def test_a_program_may_reuse_posix_names(system):
    result = system(program("libc_own_names"))
    assert (result.status, result.out) == (0, "the program sleeps\n"), result.err


@on_both_systems
def test_a_failed_assertion_gives_134(system):
    result = system(program("libc_own_names"), "extra")
    assert result.status == 134
    assert 'assertion "argc == 1" failed' in result.err
