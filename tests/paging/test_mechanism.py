"""The mechanism itself, seen from inside through Faultline's own system calls."""

import pytest

from cases import assert_swapped, run_cases


def test_page_table_entries():
    assert run_cases("entries", options=["--textbook"]).stats["evictions"] == 0


@pytest.mark.parametrize("options", ["", "--textbook"])
def test_eviction(options):
    assert_swapped(run_cases("eviction", options=["--frames", 32, *options.split()]))


def test_others_run_while_one_waits_for_the_disk():
    assert_swapped(run_cases("disk_wait", options=["--frames", 32]))
