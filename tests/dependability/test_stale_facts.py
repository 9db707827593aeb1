"""What a system call has checked before a sleep is still true when it relies on it."""

import pytest

from cases import run_cases


@pytest.mark.parametrize("seed", [3, *(pytest.param(n, marks=pytest.mark.wide) for n in (1, 2, 4))])
def test_limits_positions_programs_and_signals(seed):
    run_cases("stale_facts", options=["--frames", 64, "--set", f"schedule={seed}"])


def test_a_long_write_to_a_pipe_is_whole():
    run_cases("stale_facts", "long_pipe_writes", options=["--ram", "8M", "--textbook"])


@pytest.mark.wide
@pytest.mark.parametrize("seed", [1, 2, 3, 4])
def test_the_reserve_is_refilled_after_a_sleep(seed):
    run_cases("stale_facts", options=["--ram", "8M", "--set", f"schedule={seed}"])
