"""Running the test programs that are tables of cases (cases.h), and judging the runs."""

import struct
import tempfile
from pathlib import Path

from ext2_images import assert_clean
from harness import program, run, run_on_linux

PAGE = 4096


def pattern_page(seed):
    """The page that fill_pages in check.h writes."""
    first = (seed + 1) * 0x9E3779B1
    return struct.pack("<1024I", *((first + n * 0x85EBCA6B) % 2**32 for n in range(1024)))


def run_well(name, *args, options=(), disk=None):
    """Run a test program, which must succeed and leave its file system sound."""
    with tempfile.TemporaryDirectory() as scratch:
        disk = disk or Path(scratch, "disk.img")
        result = run(program(name), *args, options=["--boot", "direct", "--disk", disk, *options])
        assert result.status == 0, result.out + result.err
        assert_clean(disk)
    return result


def run_cases(name, *case, options=(), disk=None):
    """Run one case of a program, or all of them. Each must pass."""
    result = run_well(name, *case, options=options, disk=disk)
    lines = result.out.splitlines()
    assert lines and all(line.startswith("ok ") for line in lines), result.out
    return result


def run_cases_beside_linux(name, options=("--frames", 32), disk=None):
    """The cases must pass under qemu-i386 too, except where a case says that it is not Linux."""
    on_linux = run_on_linux(program(name), "--emulated")
    assert on_linux.status == 0, on_linux.out
    result = run_cases(name, options=options, disk=disk)
    assert result.out == on_linux.out.replace("skipped ", "ok ")
    return result


def assert_swapped(result):
    """A paging test that never paged has failed."""
    assert result.stats["swap_outs"] > 0 and result.stats["swap_ins"] > 0, result.stats
