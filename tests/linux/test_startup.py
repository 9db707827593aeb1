"""Programs start with glibc, however they are linked."""

import pytest

import linux
from cases import assert_swapped
from harness import DIRECT, execute, run

LINKINGS = [
    "-pie",
    "-static",
    pytest.param("-no-pie", marks=pytest.mark.wide),
    pytest.param("-static-pie", marks=pytest.mark.wide),
]


@pytest.mark.parametrize("linking", LINKINGS)
def test_cases_beside_linux(linking, tmp_path):
    program = linux.glibc_program("startup", linking)
    on_linux = execute("qemu-i386", "-L", linux.cross_root(), "-E", "LD_LIBRARY_PATH=/lib",
                       program, "--emulated", cwd=tmp_path)
    assert on_linux.status == 0 and "ok " in on_linux.out, on_linux
    result = run(program, options=[*DIRECT, "--frames", 48])
    assert (result.status, result.out) == (0, on_linux.out.replace("skipped ", "ok "))
    assert_swapped(result)
