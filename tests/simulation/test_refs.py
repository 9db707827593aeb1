"""`faultline refs`: the real MMU gives the lecture's numbers, and agrees with the simulator."""

import json

import pytest
from harness import faultline, run
from lectures import KNOWN_ROWS, POLICIES, TEXTBOOK, seeded_string


def output_of(command, policy, frames, text, *options):
    direct = ["--boot", "direct"] if command == "refs" else []
    result = faultline(command, "--policy", policy, "--frames", frames, *direct, *options, text)
    assert result.status == 0, result.err
    return result.out


def assert_agreement(*case):
    """Every victim, bit and place of the hand is in the output."""
    assert output_of("refs", *case) == output_of("sim", *case)


@pytest.mark.parametrize("policy, faults", [("fifo", 15), ("LRU", 12), ("optimal", 9)])
def test_the_textbook_string(policy, faults):
    result = faultline("refs", "--policy", policy, "--frames", 3, TEXTBOOK)
    assert result.out.endswith(f"\nfaults: {faults}\nwrite-backs: 0\n"), result.err


@pytest.mark.wide
@pytest.mark.parametrize("text, policy, frames, faults, write_backs", KNOWN_ROWS)
def test_every_known_answer(text, policy, frames, faults, write_backs):
    printed = output_of("refs", policy, frames, text)
    assert printed.endswith(f"\nfaults: {faults}\nwrite-backs: {write_backs}\n")


@pytest.mark.parametrize("policy", POLICIES)
def test_refs_and_sim_draw_the_same_table(policy):
    assert_agreement(policy, 5, seeded_string(0, length=200))


@pytest.mark.wide
@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("frames, length, pages", [(1, 60, 4), (2, 200, 6), (40, 3000, 90)])
def test_refs_and_sim_agree_at_other_sizes(policy, frames, length, pages):
    settings = ["--set", "tick=7", "--set", "gap=1", "--set", "window=9", "--set", "seed=5"]
    assert_agreement(policy, frames, seeded_string(frames, length, pages), *settings)


def test_one_frame_and_a_tunable():
    assert_agreement("aging", 1, "A,Bw,B,A,B", "--set", "tick=2")


def test_a_freed_page_gives_back_its_frame():
    lines = ["0x1", "0x2w", "0x3", "free 0x1", "free 0x2", "0x4", "0x2", "0x1", "0x3", "0x4"]
    text = "\n".join(["# faultline references, version 1", *lines])
    assert_agreement("opt", 3, text)


def test_the_write_backs_reach_the_disk(tmp_path):
    text, stats = seeded_string(1, length=1500, pages=30), tmp_path / "stats.json"
    printed = output_of("refs", "clock", 8, text, "--stats", stats)
    totals = dict(line.split(": ") for line in printed.splitlines())
    counters = json.loads(stats.read_text())
    assert counters["swap_outs"] == int(totals["write-backs"]) > 100
    assert counters["qemu_swap_write_bytes"] == 4096 * counters["swap_outs"]
    assert counters["evictions"] == int(totals["faults"]) - 8
    assert counters["frames_leaked"] == counters["slots_leaked"] == 0


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["--frames", "1-4"], "faultline sim"),
        (["--frames", 3, "--policy", "all"], "faultline sim"),
        (["--frames", 0], "from 1 up"),
        (["--frames", 3, "--set", "new_page_accessed=0"], "restarted instruction"),
        (["--frames", 3, "--set", "tock=1"], "tock"),
        (["--frames", 3, "--set", "tick=0"], "tick"),
    ],
)
def test_a_wrong_call_names_its_cause(arguments, cause):
    result = faultline("refs", *arguments, "1,2,3")
    assert result.status == 2 and cause in result.err and not result.out


def test_the_guests_half_cannot_run_alone():
    result = run("refs", "/bin/refs", 1, "steps")
    assert result.status == 1 and "a system call failed with error 22" in result.err
