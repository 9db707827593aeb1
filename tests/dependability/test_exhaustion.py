"""When something runs out a call fails, or the largest process is killed, and only then."""

import re

import pytest

from cases import assert_swapped, run_cases, run_well
from ext2_images import assert_clean, make_image
from harness import ROOT, program, run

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


def test_the_process_to_be_killed_may_wait_for_its_killers_lock():
    options = ["--frames", 96, "--swap", 0, "--set", "ata=pio"]
    assert "killed: out of memory" in run_well("killed_waiter", options=options).err


@pytest.mark.parametrize("case, options, statuses, killing", [
    ("pages", "--frames 32 --swap 0", [137], True),
    ("pages", "--frames 64 --swap 1M", [137], True),
    ("pages", "--ram 8M --swap 1M", [137], True),
    ("tiny_processes", "--frames 256", [0], False),
    ("tiny_processes", "--ram 8M", [0], False),
    ("tiny_processes", "--frames 48 --swap 0", [0, 137], True),
    ("page_tables", "--ram 8M", [0], True),
    ("pipes", "--ram 8M", [0], False),
    ("descriptors", "--frames 32", [0], False),
    ("disk_blocks", "--frames 64", [0], False),
    ("inside_exec", "--frames 32 --swap 0", [137], True),
    ("inside_fork", "--ram 8M", [0], False),
])
def test_the_shell_lives_on(case, options, statuses, killing, tmp_path):
    disk = make_image(tmp_path / "disk.img", "12M")
    ballast = "x" * 32768  # which makes the shell larger than a tiny process
    script = f"/greedy {case}; /echo status $?; /echo alive | /cat # {ballast}"
    options = ["--boot", "direct", "--disk", disk, *options.split()]
    for file in (program("greedy"), ROOT / "build/bin/echo", ROOT / "build/bin/cat"):
        options += ["--add", file]
    result = run("sh", "-c", script, options=options)
    assert result.status == 0 and "FAILED" not in result.out, result.out + result.err
    assert result.out.splitlines()[-2:] in [[f"status {n}", "alive"] for n in statuses]
    killed = set(re.findall(r"(\w+) \(pid \d+\) killed: out of memory", result.err))
    assert killed == ({"greedy"} if killing else set())
    assert_clean(disk)


def allocations_in_the_source():
    return {
        f"{file.name}:{number}"
        for folder in ("kernel", "mm", "drivers") for file in (ROOT / folder).rglob("*.c")
        for number, line in enumerate(file.read_text().splitlines(), 1)
        if re.search(r"^ .*\bheap_alloc\(", line)
    }


def test_every_allocation_can_fail():
    """The kernel names each place where it fails one, so a new one cannot go untested."""
    result = run_cases("failing_allocations", options=["--frames", 64])
    failed = set(re.findall(r"fails on request, at \S+ \((\S+)\)", result.err))
    assert failed == allocations_in_the_source()


@pytest.mark.wide
def test_every_allocation_of_the_boot_can_fail():
    refusals = 0
    for number in range(1, 1000):
        options = ["--boot", "direct", "--set", f"fail_allocation={number}"]
        result = run(program("greedy"), "nothing", options=options)
        if "fails on request" not in result.err:
            break
        assert result.status == 0 or result.status in (2, 126) and "no memory" in result.err, result
        refusals += result.status != 0
    assert (result.status, result.out) == (0, "ok nothing\n") and 10 < refusals < number


def test_allocations_fail_on_request_only_under_the_checker():
    result = run(program("failing_allocations"), options=["--boot", "direct", "--set", "check=0"])
    assert result.status == 1 and "(errno 1)" in result.out and not result.err
