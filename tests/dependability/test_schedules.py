"""`--set schedule=N`: one seed gives one run, and the race programs survive many."""

import json
import os
import re
import select
import signal
import subprocess
import time
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

import soak
from cases import run_well
from gdb_support import debug, stages
from harness import faultline, program, run
from test_failing_disks import fill_on_altered_machine
from tool_support import PATIENCE, probe, read_until, running
from traces import read_trace

HAS_MODES = True  # so --both-modes need not repeat it
SMALL = ("--textbook", "--frames", 32)
FAST = ("--frames", 64)


def wide(*values):
    return pytest.param(*values, marks=pytest.mark.wide)


def seeded(seed, *options):
    return ["--boot", "direct", "--set", "check=1", "--set", f"schedule={seed}", *options]


def events_in(trace):
    """Without their times, and without what the firmware read from the disks."""
    events = read_trace(trace)[1]
    counters = events[-1]["counters"]
    events[-1]["counters"] = {name: counters[name] for name in counters if "qemu" not in name}
    return [event | {"t": 0} for event in events]


def course(case, seed, *options, stdin=b""):
    """A run's output, and its events. The last of those holds the counters."""
    with TemporaryDirectory() as scratch:
        trace = Path(scratch, "trace")
        options = seeded(seed, "--trace", trace, *options)
        result = run(program("scheduled"), case, options=options, stdin=stdin)
        assert result.status == 0, result
        return result.out, events_in(trace)


usual_course = cache(course)


@contextmanager
def busy_host():
    """This process's children share one processor with a loop."""
    processors = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(processors)})
    with subprocess.Popen(["sh", "-c", "while :; do :; done"]) as loop:
        try:
            yield
        finally:
            loop.kill()
            os.sched_setaffinity(0, processors)


# What repeats


@pytest.mark.parametrize("case, machine", [
    pytest.param("compete", FAST, marks=pytest.mark.wide), ("spin", SMALL)
])
def test_a_seed_repeats_on_a_busy_host(case, machine):
    expected = usual_course(case, 1, *machine)
    with busy_host():
        assert course(case, 1, *machine) == expected


@pytest.mark.parametrize("other", ["--boot grub", wide("--set ata=pio")])
def test_a_seed_repeats_on_other_hardware(other):
    out, events = course("compete", 1, *SMALL, *other.split())
    assert (out, events) == usual_course("compete", 1, *SMALL)
    assert events[-1]["counters"]["swap_ins"] > 0


def test_seeds_differ():
    assert usual_course("compete", 1, *SMALL)[0] != usual_course("compete", 2, *SMALL)[0]


def test_input_may_arrive_in_any_pieces(tmp_path):
    """The tool has taken each piece from the pipe before the next is written."""
    text = b"one\ntwo\na line that is longer than a read\nno end"
    out, events = course("read_input", 1, *SMALL, stdin=text)
    assert re.findall(r"read (\d+)", out) == ["4", "4", "16", "16", "2", "6"]

    reader, writer = os.pipe()
    options = seeded(1, *SMALL, "--trace", tmp_path / "trace")
    with running(*options, program("scheduled"), "read_input", stdin=reader) as tool:
        for start in range(0, len(text), 3):
            os.write(writer, text[start:start + 3])
            while select.select([reader], [], [], 0)[0] and tool.poll() is None:
                time.sleep(0.01)
        os.close(writer)
        os.close(reader)
        assert tool.communicate(timeout=PATIENCE)[0].decode() == out
    assert events_in(tmp_path / "trace") == events


def test_a_program_that_never_traps_can_be_stopped_at_any_instruction():
    totals = re.findall(r"ended at (\d+)", usual_course("spin", 1, *SMALL)[0])
    assert len(totals) == 3 and max(map(int, totals)) < 3 * 2_000_000


def test_spinners_hand_over_long_before_a_tick():
    """A whole tick for each of the 20 rounds would be about twelve million spins."""
    spins = re.findall(r"spun (\d+)", usual_course("spin", 1, *SMALL)[0])
    assert len(spins) == 2 and max(map(int, spins)) < 3_000_000


@pytest.mark.wide
@pytest.mark.parametrize("case, seed", [("spin", 2), ("spin", 3), ("count_until_alarm", 1)])
def test_it_is_the_same_instruction_each_time(case, seed):
    assert course(case, seed, *SMALL) == course(case, seed, *SMALL)


def debugged_course(commands, case, seed, options, trace):
    seen = debug(commands, *seeded(seed, "--trace", trace, *options), program("scheduled"), case)
    assert "exited normally" in seen.text, seen.text
    return seen, events_in(trace)


@pytest.mark.parametrize("seed", [1, wide(2), wide(3)])
def test_gdb_changes_nothing(seed, tmp_path):
    seen, events = debugged_course("""
        break take_ticket
        continue
        stepi 20
        continue 10
        next
        next
        delete
        fault catch --kind swap
        continue
        fault step
        fault finish
        stepi
        break evict
        continue
        next
        next
        delete
        break take_ticket if page < 0
        continue
    """, "compete", seed, SMALL, tmp_path / "trace")
    assert stages(seen["fault finish"])[-1] == "restart" and "evict (" in seen.text
    assert events == usual_course("compete", seed, *SMALL)[1]


@pytest.mark.wide
def test_time_spent_at_breakpoints_brings_no_tick(tmp_path):
    commands = "break tally\nignore 1 1000\ncontinue"
    _, events = debugged_course(commands, "call_often", 1, SMALL, tmp_path / "trace")
    assert events == course("call_often", 1, *SMALL)[1]


@pytest.mark.wide
def test_gdb_in_the_kernel_leaves_a_computation_and_all_of_ram_alone(tmp_path):
    commands = "break process_exit\nignore 1 1000\ncontinue"
    seen, events = debugged_course(commands, "compute", 1, [], tmp_path / "trace")
    out, expected = course("compute", 1, "--textbook")
    assert events == expected and out in seen.text


@pytest.mark.wide
def test_a_recording_is_the_same_run(tmp_path):
    options = seeded(1, *SMALL, "--record", tmp_path / "run.rec")
    recorded = run(program("scheduled"), "compute", options=options)
    replayed = faultline("run", "--replay", tmp_path / "run.rec", "--stats", tmp_path / "stats")
    assert replayed.out == recorded.out == usual_course("compute", 1, *SMALL)[0]
    assert json.loads((tmp_path / "stats").read_text()) == recorded.stats


# What still works


@pytest.mark.wide
def test_sleep_and_alarm_and_the_date():
    out = course("tell_the_time", 1)[0]
    assert out.startswith("Mon Jan  1 00:00:00 2024\n")
    with busy_host():
        assert course("tell_the_time", 1)[0] == out


@pytest.mark.parametrize("steps", [wide(["forever", ""]), ["cat", "-"]],
                         ids=["spinning", "reading"])
def test_ctrl_c(steps):
    with running(*seeded(1), probe(), "out", "ready", *steps) as tool:
        read_until(tool.stdout.fileno(), b"ready")
        tool.send_signal(signal.SIGINT)
        assert tool.wait(PATIENCE) == 130 and tool.stderr.read() == b""


@pytest.mark.wide
def test_a_time_out_names_the_wait_for_input():
    with running(*seeded(1, "--timeout", 2), probe(), "cat", "-") as tool:
        assert tool.wait(PATIENCE) == 124 and b"was waiting for input" in tool.stderr.read()


@pytest.mark.wide
def test_a_fault_before_the_first_process_is_reported():
    commands = "break frames_init\ncontinue\njump *0x10\ncontinue"
    seen = debug(commands, "--early", *seeded(1), "sh")
    assert "panic: page fault: jump to 0x00000010" in seen.text


def test_the_shell_on_the_console():
    with running(*seeded(1), "--console", "--add", probe(), "sh") as tool:
        for keys, answer in [
            (b"", b"/ $ "),
            (b"./tool_probe out busy forever ''\r", b"\nbusy"),
            (b"\x03", b"/ $ "),
            (b"echo alive | cat\r", b"\nalive\r"),
        ]:
            tool.stdin.write(keys)
            read_until(tool.stdout.fileno(), answer)
        tool.stdin.write(b"poweroff\r")
        assert tool.wait(PATIENCE) == 0


@pytest.mark.wide
def test_a_failing_disk_repeats():
    options = seeded(1, *SMALL, "--fail", "swap-write:5", "--fail", "swap-read:30+")
    first, second = (run(program("scheduled"), "compete", options=options) for _ in range(2))
    assert first == second and "the swap disk cannot read" in first.err


@pytest.mark.wide
def test_a_silent_disk_is_given_up(tmp_path):
    throttle = "words += ['-set', 'drive.swap.throttling.bps-total=1']"
    result = fill_on_altered_machine(tmp_path, throttle, *seeded(1, "--set", "disk_timeout_ms=300"))
    assert result.status == 137 and "the swap disk has not answered" in result.err


# Trouble


@pytest.mark.wide
def test_sharers_run_while_a_page_is_in_transit():
    """Nothing else makes them wait, since the machine stands still while the disk works."""
    options = seeded(1, "--textbook", "--frames", 64)
    assert run_well("races", "faults_on_one_file_page", options=options).stats["transit_waits"] > 64


def test_a_sharer_is_preferred_then():
    sharer, bystander = map(int, course("share_or_stand_by", 1, *SMALL)[0].split()[:2])
    assert sharer > 2 * bystander > 0


def assert_story(text):
    lines = re.findall(r"(?m)^schedule: (.*)", text)
    moment = (r"pid \d+ (woke|made system call \d+|faulted on a (read of|write to) 0x\w+"
              r"|slept for [a-z ]+, in \w+( < \w+)*)")
    assert 2 < len(lines) <= 10 and all(re.fullmatch(moment, line) for line in lines), text
    assert any(" < " in line for line in lines) and len({line.split()[1] for line in lines}) > 1


@pytest.mark.wide
def test_a_time_out_tells_the_interleaving():
    options = seeded(1, *SMALL, "--timeout", 1)
    result = run(program("scheduled"), "compete_for_ever", options=options)
    assert result.status == 124
    assert_story(result.err)


def test_a_panic_tells_the_interleaving():
    seen = debug("""
        break wait_for_transit
        continue
        continue 5
        delete
        set var frames_used = 0
        continue
        continue
    """, *seeded(1, *SMALL), program("scheduled"), "compete")
    assert "panic: " in seen.text
    assert_story(seen.text)


@pytest.mark.parametrize("seed, command, options", [
    (1, "races truncated_while_a_page_is_copied", "--frames 32 --policy fifo"),
    wide(2, "races increments_in_a_file_being_synced", "--frames 32 --textbook"),
    (3, "torture 3 15 3", "--frames 16 --textbook --policy lru"),
    (4, "mayhem 4 4 6 64", "--frames 48 --swap 256K --policy wsclock"),
    (5, "sweeps 5 8 96 2", "--frames 32"),
    (6, "killed_waiter", "--frames 96 --swap 0"),
    (7, "random_calls 7 10", "--frames 32 --policy aging"),
    (21, "rival_files 21 4 400", "--frames 32"),
    wide(22, "rival_files 22 6 2000", "--frames 24 --textbook"),
    wide(8, "remap rivals_move_pages_that_are_in_transit", "--frames 32"),
    wide(9, "remap rivals_move_pages_that_are_in_transit", "--frames 24 --textbook"),
])
def test_race_programs_survive(seed, command, options):
    assert run_well(*command.split(), options=seeded(seed, *options.split())).stats["evictions"] > 0


@pytest.mark.wide
@pytest.mark.parametrize("turn", range(len(soak.SCHEDULED_PROGRAMS)))
def test_each_program_of_the_soak_survives(turn):
    """Each under another policy."""
    words, options = soak.plan(turn * (len(soak.SCHEDULED_PROGRAMS) + 1), scheduled=True)
    run_well(*words, options=options)
