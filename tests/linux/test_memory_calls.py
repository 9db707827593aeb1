"""mremap, mlockall and setrlimit."""

from cases import assert_swapped, run_cases_beside_linux


def test_mremap():
    assert_swapped(run_cases_beside_linux("remap"))


def test_limits_and_locking_everything():
    result = run_cases_beside_linux("memory_limits", ["--frames", 512])
    assert result.stats["swap_outs"] > 0 and "stack overflow" in result.err
