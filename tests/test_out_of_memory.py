"""When memory and swap are full a process is killed, and only then."""

import pytest

from cases import assert_swapped, run_cases, run_well
from harness import program, run

# The test program's own text, data and stack, and the slot that is never used.
OVERHEAD = 16


@pytest.mark.parametrize("mode", [[], ["--textbook"]], ids=["fast", "textbook"])
@pytest.mark.parametrize("swap, slots", [("0", 0), ("1M", 256)])
def test_memory_and_swap_can_be_used_up_but_not_exceeded(swap, slots, mode):
    frames = 256
    options = ["--frames", frames, "--swap", swap, *mode]
    fits = run_well("fill", frames + slots - OVERHEAD, 3, options=options)
    assert (fits.stats["swap_outs"] > 0) == (slots > 0)

    too_much = run(program("fill"), frames + slots, options=options)
    assert too_much.status == 137
    assert "fill (pid 2) killed: out of memory" in too_much.err


@pytest.mark.parametrize("options", ["--frames 32 --swap 1M", "--frames 256 --swap 0"])
def test_only_the_greedy_process_dies(options):
    assert "killed: out of memory" in run_cases("exhaustion", options=options.split()).err


def test_the_kernel_survives_running_out_of_its_own_memory():
    assert_swapped(run_cases("kernel_memory", options=["--ram", "8M"]))
