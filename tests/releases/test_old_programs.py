"""What a release's `cc` built runs today, and what it could build still builds."""

import re

import history
import pytest
from ext2_images import assert_clean
from harness import execute, faultline, run

from faultlib.building import toolchain

pytestmark = [pytest.mark.wide, history.needs_history, history.every_release]

# Each checks its own results. Its name is followed by its arguments.
PROGRAMS = """libc_c, libc_posix, heap, stack, x87, processes, cow, exec, bad_access, bad_pointers,
    mmap_anonymous, mmap_files, mmap_errors, advice, eviction, file_data positions,
    file_data attributes, file_names rename, pipe_calls ends""".split(",")


@pytest.mark.parametrize("command", [command.strip() for command in PROGRAMS])
def test_a_built_program_passes_its_own_checks(release, command, tmp_path):
    name, *args = command.split()
    options = ["--boot", "direct", "--disk", tmp_path / "disk.img"]
    options += [] if name.startswith("libc") else ["--frames", 32]
    result = run(history.program(release, name, tmp_path), *args, options=options)
    assert result.status == 0 and result.out, result
    assert_clean(tmp_path / "disk.img")


def test_the_inspection_calls_answer_as_they_did(release, tmp_path):
    arguments = ["run", "--textbook", "--policy", "fifo", "--frames", 32, "--swap", "1M"]
    arguments += ["--boot", "direct", history.program(release, "inspector", tmp_path)]
    then = history.faultline(release, *arguments)
    assert "swap_ins 48\n" in then.out and "region stack" in then.out
    assert faultline(*arguments).out == then.out


def test_signals_reach_a_built_program_as_they_did(release, tmp_path):
    arguments = ["run", "--boot", "direct", history.program(release, "old_signals", tmp_path)]
    then = history.faultline(release, *arguments)
    assert then.out.count("handled") == 1 and "ignored: 1, status 768" in then.out
    assert faultline(*arguments).out == then.out


def test_the_source_of_the_bundled_programs_still_builds(release):
    tree = history.tree(release)
    sources = [path for path in tree.glob("user/[bd]*/**/*.c") if path.name != "js.c"]
    strict = ["-Werror=implicit", "-Werror=incompatible-pointer-types", "-Werror=int-conversion"]
    result = faultline("cc", "-fsyntax-only", *strict, "-I.", *sources, cwd=tree)
    assert len(sources) > 20 and result.status == 0, result.err


def test_the_c_library_keeps_its_names(release, tmp_path):
    headers = history.tree(release) / "user/include"
    text = "".join(f"#include <{path.relative_to(headers)}>\n" for path in headers.rglob("*.h"))

    def names(cc):
        libraries = [cc(f"-print-file-name={name}").out.strip() for name in ("libc.a", "libm.a")]
        listing = execute(toolchain.tool("nm"), "-g", "--defined-only", *libraries).out
        macros = cc("-D_GNU_SOURCE", "-E", "-dD", "-P", "-x", "c", "-", stdin=text.encode()).out
        found = re.findall(r"(?m)^\w+ \w ([a-z]\w*)$", listing)
        return {*found, *re.findall(r"(?m)^#define ([A-Za-z]\w*)", macros),
                *re.findall(r"\bSYS_\w+ = \d+", macros)}

    then = names(lambda *args, **more: history.faultline(release, "cc", *args, **more))
    assert {"printf", "sinl", "MAP_SHARED", "SYS_page_info = 1004"} <= then
    assert not then - names(lambda *args, **more: faultline("cc", *args, **more))
