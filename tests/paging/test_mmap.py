"""mmap and the calls that work on mappings."""

import pytest

from cases import assert_swapped, pattern_page, run_cases_beside_linux
from harness import faultline


def test_anonymous_mappings():
    assert_swapped(run_cases_beside_linux("mmap_anonymous"))


@pytest.mark.parametrize("options", [
    "--frames 32", pytest.param("--frames 16 --textbook", marks=pytest.mark.wide)
])
def test_file_mappings_reach_the_disk(options, tmp_path):
    disk = tmp_path / "disk.img"
    result = run_cases_beside_linux("mmap_files", options.split(), disk)
    assert result.stats["file_writes"] > 0 and result.stats["evictions"] > 0

    files = {
        "unmapped": range(1000, 1128),
        "exited": range(2000, 2004),
        "killed": range(3000, 3004),
    }
    gets = [word for name in files for word in ("--get", name)]
    assert faultline("run", "--disk", disk, *gets, "echo", cwd=tmp_path).status == 0
    for name, seeds in files.items():
        assert (tmp_path / name).read_bytes() == b"".join(map(pattern_page, seeds)), name


def test_errors_are_linuxs():
    run_cases_beside_linux("mmap_errors")


def test_advice_and_locks():
    assert_swapped(run_cases_beside_linux("advice"))
