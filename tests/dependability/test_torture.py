"""Seeded random programs. To repeat a failure, run the program with the seed in the test's name."""

import re

import pytest

from cases import assert_swapped, run_well
from harness import program, run_on_linux

HAS_MODES = True  # so --both-modes need not repeat it
MACHINES = ["--frames 16", "--frames 16 --textbook", "--frames 32 --policy fifo", "--frames 64"]
SEEDED = list(enumerate(MACHINES))


def sweep(quick, more=()):
    """The quick cases. `make test-all` adds `more`, and ten other seeds on every machine."""
    wide = [(seed, options) for seed in range(10, 20) for options in MACHINES]
    return quick + [pytest.param(*case, marks=pytest.mark.wide) for case in (*more, *wide)]


@pytest.mark.parametrize("seed, options", sweep(SEEDED[1::2], more=SEEDED[::2]))
def test_memory_agrees_with_a_model(seed, options):
    steps, workers = 400, 3
    result = run_well("torture", seed, steps, workers, options=options.split())
    assert result.out == run_on_linux(program("torture"), seed, steps, workers).out
    assert_swapped(result)
    assert result.stats["cow_copies"] > 0 and result.stats["file_writes"] > 0


@pytest.mark.parametrize("seed, options", sweep([(1, "--frames 32")]))
def test_random_system_calls_harm_only_their_caller(seed, options):
    result = run_well("random_calls", seed, 100, options=options.split())
    succeeded, failed = map(int, re.findall(r"\d+", result.out))
    assert succeeded > 500 and failed > 500


@pytest.mark.parametrize("seed", [1, pytest.param(2, marks=pytest.mark.wide)])
def test_random_instructions_harm_only_their_runner(seed):
    result = run_well("wild_code", seed, 300)
    assert "return to no task" in result.err and int(result.out.split()[0]) >= 3


@pytest.mark.parametrize("seed, options", [
    (1, "--frames 48 --swap 0"),
    pytest.param(2, "--frames 48 --swap 0 --textbook", marks=pytest.mark.wide),
    pytest.param(3, "--frames 64 --swap 512K --policy wsclock", marks=pytest.mark.wide),
])
def test_workers_that_share_files_while_memory_runs_out(seed, options):
    result = run_well("mayhem", seed, 200, 8, 64, options=["--timeout", 600, *options.split()])
    assert "killed: out of memory" in result.err and result.stats["file_writes"] > 0


@pytest.mark.parametrize("options", ["--frames 256", "--frames 32 --textbook"])
def test_long_sweeps_lose_nothing(options):
    frames = int(options.split()[1])
    assert_swapped(run_well("sweeps", 1, 30, 2 * frames, 2, options=options.split()))


@pytest.mark.wide
@pytest.mark.parametrize("options", ["--frames 128", "--frames 32 --textbook"])
def test_generations_that_share_pages_lose_nothing(options):
    frames = int(options.split()[1])
    result = run_well("family", 1, 2, 2 * frames, 8, options=options.split())
    assert_swapped(result)
    assert result.stats["cow_copies"] > frames
