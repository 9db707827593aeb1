"""Debian's programs do real jobs in a quarter of the memory that they touch."""

import functools
import random
from pathlib import Path

import pytest

import linux
from ext2_images import assert_clean
from harness import DIRECT, run

pytestmark = pytest.mark.wide


def job(name):
    return (Path(__file__).parent / "jobs" / name).read_bytes()


TEXT = b" ".join(b"%d" % n**2 for n in random.Random(1).choices(range(3000), k=3000))
WITH_APPLETS = b"! type busybox >/dev/null || { mkdir b; busybox --install -s b; PATH=$PWD/b; }\n"

# Packages, the command, and its standard input.
JOBS = {
    "python3": (["python3-minimal"], ["python3", "-"], job("words.py")),
    "perl": (["perl-base"], ["perl"], job("words.pl")),
    "bash": (["bash"], ["bash"], job("pipes.sh")),
    "sqlite3": (["sqlite3"], ["sqlite3", "orders.db"], job("orders.sql")),
    "tcc": (["tcc", "libc6-dev"], ["tcc", "-run", "-"], job("primes.c")),
    "xz": (["xz-utils"], ["xz", "-1"], TEXT),
    "coreutils": (["coreutils", "dash"], ["dash"], job("utilities.sh")),
    "busybox": (["busybox"], ["busybox", "sh"], WITH_APPLETS + job("utilities.sh")),
}


def run_job(name, *options):
    packages, command, stdin = JOBS[name]
    for package in packages:
        options += ("--package", package)
    return run(*command, options=[*DIRECT, "--timeout", 600, *options], stdin=stdin)


@functools.cache
def pages_touched(name):
    """With one page a fault and no limit, no frame is taken for a page that is not used."""
    result = run_job(name, "--textbook", "--set", "check=0")
    assert result.status == 0 and result.stats["evictions"] == 0, result.err
    return result.stats["peak_frames"]


@pytest.mark.parametrize("mode", [[], ["--textbook"]], ids=["fast", "textbook"])
@pytest.mark.parametrize("name", JOBS)
def test_the_output_is_that_of_linux(name, mode, tmp_path):
    packages, command, stdin = JOBS[name]
    expected = linux.run_packaged_on_linux(packages, *command, stdin=stdin)
    assert expected.status == 0 and len(expected.stdout) > 20, expected.err

    disk = tmp_path / "disk.img"
    result = run_job(name, "--frames", pages_touched(name) // 4, "--disk", disk, *mode)
    assert (result.status, result.stdout, result.err) == (0, expected.stdout, "")
    assert result.stats["swap_ins"] > 0
    assert_clean(disk)
