"""Large numbers of regions, users and tables. What they cost is in tests/bench."""

import pytest

from cases import run_cases, run_well


def test_regions_users_and_tables():
    run_cases("layouts", options=["--textbook"])


@pytest.mark.parametrize("options", [
    "--frames 512", pytest.param("--frames 512 --swap 6400K", marks=pytest.mark.wide)
])
def test_shared_anonymous_memory_takes_as_few_requests_as_private(options):
    """The second swap has room for the pages that do not fit, and hardly more."""
    def requests(sharing):
        stats = run_well("crowded", "sweep", sharing, 2048, options=options.split()).stats
        assert stats["swap_ins"] > 2048
        return stats["disk_reads"] + stats["disk_writes"]

    assert requests("shared") < 1.5 * requests("private")


@pytest.mark.parametrize("options", [
    "--policy aging --set tick=1",
    pytest.param("--policy lru --set scope=local", marks=pytest.mark.wide),
    pytest.param("--policy nru", marks=pytest.mark.wide),
])
def test_periodic_work_leaves_time_for_programs(options):
    """Unbounded, each tick would outlast the next, and the run would never end."""
    run_well("crowded", "fork", 118, 4000, options=options.split())
