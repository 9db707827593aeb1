"""Demand paging for one program: what is loaded, what is written, and that nothing is lost."""

import pytest

from cases import PAGE, assert_swapped, pattern_page, run_cases, run_cases_beside_linux, run_well
from harness import program, run_on_linux

PAGES_IN_16_MIB = 4096


def textbook_stats(name, *args, options=()):
    return run_well(name, *args, options=["--textbook", *options]).stats


@pytest.mark.parametrize(
    "options, frames",
    [
        ("--frames 64", 64),
        ("--frames 16", 16),
        ("--frames 64 --textbook", 64),
        pytest.param("--frames 64 --policy fifo", 64, marks=pytest.mark.wide),
        pytest.param("--frames 64 --set ata=pio", 64, marks=pytest.mark.wide),
        ("--ram 8M", 2048),
    ],
)
def test_sixteen_mebibytes_go_through_the_swap_disk(options, frames, tmp_path):
    image = tmp_path / "swap.img"
    options = ["--swap", "32M", "--swap-image", image, *options.split()]
    result = run_well("fill", PAGES_IN_16_MIB, options=options)
    assert result.out == run_on_linux(program("fill"), PAGES_IN_16_MIB).out

    stats, at_least = result.stats, PAGES_IN_16_MIB - frames
    assert stats["swap_outs"] >= at_least and stats["swap_ins"] >= at_least
    assert stats["qemu_swap_write_bytes"] == stats["swap_outs"] * PAGE
    assert stats["qemu_swap_read_bytes"] == stats["swap_ins"] * PAGE

    swap = image.read_bytes()
    slots = {swap[start:start + 8]: start for start in range(0, len(swap), PAGE)}
    pages = [pattern_page(seed) for seed in range(PAGES_IN_16_MIB)]
    assert sum(swap.startswith(page, slots.get(page[:8], 0)) for page in pages) >= at_least


def test_nothing_is_evicted_while_memory_lasts():
    stats = run_well("fill", PAGES_IN_16_MIB).stats
    assert stats["evictions"] == stats["swap_outs"] == stats["qemu_swap_write_bytes"] == 0
    assert stats["peak_frames"] >= PAGES_IN_16_MIB


def test_ten_touches_cost_ten_zero_fills():
    none, ten = textbook_stats("touch", "00"), textbook_stats("touch", "10")
    assert ten["zero_fills"] - none["zero_fills"] == 10
    assert none["peak_frames"] < 40


def test_data_read_eight_times_is_written_once():
    pages = 512
    stats = textbook_stats("fill", pages, 8, options=["--frames", 64])
    assert stats["swap_ins"] >= 8 * (pages - 64)
    assert pages - 64 <= stats["swap_outs"] <= pages * 1.2
    assert stats["clean_evictions"] >= 7 * (pages - 64)


def test_clock_keeps_a_hot_set_that_fifo_loses():
    clock = textbook_stats("hot_and_cold", options=["--frames", 64, "--policy", "clock"])
    fifo = textbook_stats("hot_and_cold", options=["--frames", 64, "--policy", "fifo"])
    assert clock["swap_ins"] < fifo["swap_ins"] * 0.6
    assert clock["clock_revolutions"] > 0


@pytest.mark.parametrize("options", ["--frames 32", "--frames 16 --textbook"])
def test_pages_that_change_between_evictions(options):
    assert_swapped(run_cases_beside_linux("rewrite", options.split()))


def test_an_evicted_page_leaves_the_tlb():
    """Under fifo, because clock has flushed its victim already, on clearing the accessed bit."""
    options = ["--frames", 32, "--textbook", "--policy", "fifo"]
    stats = run_cases("rewrite", "evicted_pages_leave_the_tlb", options=options).stats
    assert stats["clean_evictions"] > 0


@pytest.mark.parametrize("processes, options", [(1, ""), (1, "--policy lfu"), (12, "")])
def test_instructions_that_need_six_pages_finish_in_sixteen_frames(processes, options):
    result = run_well("straddle", processes, options=["--frames", 16, *options.split()])
    assert result.out == run_on_linux(program("straddle"), processes).out
    assert_swapped(result)


def test_heap():
    assert_swapped(run_cases_beside_linux("heap"))


def test_stack():
    result = run_cases_beside_linux("stack")
    assert_swapped(result)
    assert "stack overflow, at recurse (stack.c:" in result.err
