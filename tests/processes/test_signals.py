"""Signal handlers and vfork, with both C libraries and too few frames."""

import pytest

from cases import assert_swapped, run_cases, run_cases_beside_linux, run_well

FEWEST = ["--frames", 16, "--textbook"]


def test_handlers():
    result = run_cases_beside_linux("handlers", ["--frames", 16])
    assert_swapped(result)
    assert "stack overflow" in result.err and "no room on the stack" in result.err


@pytest.mark.wide
@pytest.mark.parametrize("policy", ["fifo", "random", "mfu"])
def test_handlers_make_progress_under_any_policy(policy):
    assert_swapped(run_cases("handlers", options=[*FEWEST, "--policy", policy]))


def test_vfork():
    """qemu-i386 makes it a fork, so it is no oracle."""
    assert_swapped(run_cases("vfork", options=["--frames", 32]))


def test_a_borrower_and_its_lender_run_out_of_memory():
    result = run_well("vfork", "--exhaust", options=["--frames", 32, "--swap", "256K"])
    assert result.err.count("out of memory") == 2


@pytest.mark.wide
@pytest.mark.parametrize("name", ["handlers", "vfork"])
@pytest.mark.parametrize("seed", [1, 2])
def test_under_a_seeded_schedule(name, seed):
    assert_swapped(run_cases(name, options=["--frames", 24, "--set", f"schedule={seed}"]))
