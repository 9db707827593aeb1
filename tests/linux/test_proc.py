"""/proc: its figures, and Debian's procps, which reads them."""

import re

import pytest

import linux
from cases import assert_swapped, run_cases, run_well
from harness import DIRECT, program, run

HAS_MODES = True  # so --both-modes need not repeat it
MODES = [[], ["--textbook"]]
KIB_PER_PAGE = 4


@pytest.mark.parametrize("mode", [MODES[0], pytest.param(MODES[1], marks=pytest.mark.wide)])
def test_the_figures_are_true(mode):
    assert_swapped(run_cases("proc_files", options=["--frames", 64, *mode]))


def test_the_same_cases_pass_on_linux(tmp_path):
    """qemu-i386 would show its own memory, so this needs a host that runs the program itself."""
    result = linux.run_natively(program("proc_files"), "--emulated", cwd=tmp_path)
    if not result:
        pytest.skip("this host does not run i386 programs")
    assert result.status == 0 and "ok smaps_follows_copy_on_write" in result.out, result.out


@pytest.mark.wide
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_reader_survives_seeded_schedules(seed):
    options = ["--frames", 32, "--set", f"schedule={seed}", *MODES[seed % 2]]
    assert_swapped(run_well("proc_files", "a_reader_races_with_its_targets", options=options))


def numbers(line):
    return [int(word) for word in line.split() if word.isdigit()]


def check_free(lines, frames, stats):
    total, used, free, _, cached, available = numbers(lines[1])
    assert total == frames * KIB_PER_PAGE and used + available == total
    assert 0 < cached <= total - free
    swap, swap_used, swap_free = numbers(lines[2])
    assert swap == swap_used + swap_free and 0 < swap_used <= stats["swap_outs"] * KIB_PER_PAGE


def check_ps(lines, frames, stats):
    init, own = (line.split() for line in lines[1:])
    assert (init[1], init[-1]) == ("1", "[init]")
    assert (own[0], own[1], own[7], own[-1]) == ("root", "2", "R", "aux")
    assert 0 < int(own[5]) <= frames * KIB_PER_PAGE < int(own[4])


def check_pmap(lines, frames, stats):
    regions = [line.split() for line in lines[2:-2]]
    assert {"pmap", "libc.so.6", "ld-linux.so.2"} < {region[5] for region in regions}
    assert regions[-1][5:] == ["[", "stack", "]"]
    sums = [sum(int(region[column]) for region in regions) for column in (1, 2, 3)]
    assert numbers(lines[-1]) == sums and sums[1] > 0


def check_vmstat(lines, frames, stats):
    figures = {line.split(maxsplit=1)[1]: int(line.split()[0]) for line in lines}
    assert figures["K total memory"] == frames * KIB_PER_PAGE and figures["forks"] == 1
    assert 0 < figures["pages swapped out"] <= stats["swap_outs"]
    assert 0 < figures["pages swapped in"] <= stats["swap_ins"]


def check_vmstat_rows(lines, frames, stats):
    rows = [dict(zip(lines[1].split(), numbers(line))) for line in lines[2:]]
    assert [row["r"] > 0 for row in rows] == [True, True] and rows[0]["so"] > 0
    assert 98 <= sum(rows[1][share] for share in ("us", "sy", "id", "wa")) <= 102


def labels(text):
    return re.findall(r"[A-Za-z%]+", text)


# With the lines that have the same words on Linux.
COMMANDS = {
    "free": (check_free, slice(None)),
    "ps aux": (check_ps, slice(1)),
    "pmap -x 2": (check_pmap, slice(0)),
    "vmstat -s": (check_vmstat, slice(None)),
    "vmstat 1 2": (check_vmstat_rows, slice(None)),
}


@pytest.mark.wide
@pytest.mark.parametrize("command", COMMANDS)
def test_procps_in_a_quarter_of_its_memory(command):
    check, same = COMMANDS[command]
    options = [*DIRECT, "--package", "procps"]
    frames = run(*command.split(), options=[*options, "--textbook"]).stats["peak_frames"] // 4
    for mode in MODES:
        result = run(*command.split(), options=[*options, "--frames", frames, *mode])
        assert (result.status, result.err) == (0, ""), result
        assert_swapped(result)
        check(result.out.splitlines(), frames, result.stats)
    ours = result.out.splitlines()[same]
    theirs = linux.run_packaged_on_linux(["procps"], *command.split()).out.splitlines()[same]
    assert list(map(labels, ours)) == list(map(labels, theirs))
