"""Several processes asleep on the disk at once."""

import pytest

from cases import assert_swapped, run_cases, run_cases_beside_linux


@pytest.mark.parametrize("options", [
    "--frames 32", pytest.param("--frames 16 --textbook", marks=pytest.mark.wide)
])
def test_pages_in_transit(options):
    result = run_cases_beside_linux("races", options.split())
    assert_swapped(result)
    assert result.stats["transit_waits"] > 0


@pytest.mark.parametrize(
    "kind, counter", [("private", "swap_ins"), ("shared", "swap_ins"), ("file", "file_reads")]
)
def test_a_page_in_transit_is_read_once_for_all_who_want_it(kind, counter):
    pages, readers = 128, 4
    options = ["--frames", 64, "--textbook"]
    stats = run_cases("races", f"faults_on_one_{kind}_page", options=options).stats
    assert stats["transit_waits"] > 0
    assert pages <= stats[counter] < pages * readers * 0.75
