"""fork, exec, wait and kill, with too few frames for everybody."""

import pytest

from cases import assert_swapped, run_cases, run_cases_beside_linux


def test_life_and_death():
    assert_swapped(run_cases_beside_linux("processes"))


@pytest.mark.parametrize("options", ["--frames 32", "--frames 16 --textbook"])
def test_copy_on_write(options):
    result = run_cases_beside_linux("cow", options.split())
    assert_swapped(result)
    assert result.stats["cow_copies"] > 0


def test_x87_state_is_per_process():
    assert run_cases_beside_linux("x87").stats["swap_outs"] > 0


def test_clocks():
    run_cases_beside_linux("clocks", options=())


# qemu-i386 hands execve to the host's kernel, so it is no oracle for the next two.


def test_exec():
    assert_swapped(run_cases("exec", options=["--frames", 32]))


def test_exec_refuses_bad_programs():
    run_cases("bad_elf", options=["--frames", 32])
