"""`--trace`: its events add up to the counters, tell a possible story, and change nothing."""

import json
from collections import Counter

import pytest

from harness import faultline, program, run
from tool_support import PATIENCE, read_until, running
from traces import SMALL, SORT, named, read_trace, record

STRING = "7,0w,1,2,0,3,0,4w,2,3,0,3,2w,1,2,0,1,7,0,1"


def totals(events):
    """Counted here afresh, so that the tool's own counting is not the judge."""
    count = Counter(event["event"] for event in events)
    requests = Counter(event["operation"] for event in named(events, "disk"))
    return {
        "page_faults": sum(fault["address"] < 0xC0000000 for fault in named(events, "fault")),
        "major_faults": sum(event["major"] for event in named(events, "resume")),
        "zero_fills": count["zero"],
        "cow_copies": count["copy"],
        "evictions": count["evict"],
        "clean_evictions": sum(not event["written"] for event in named(events, "evict")),
        "clock_scanned": count["hand"],
        "clock_revolutions": sum(event["next"] is None for event in named(events, "hand")),
        "disk_reads": requests["read"],
        "disk_writes": requests["write"],
        **{
            f"{name}s": sum(len(event["frames"]) for event in named(events, name))
            for name in ("swap_in", "swap_out", "file_read", "file_write")
        },
    }


def assert_adds_up(events, counters):
    found = totals(events)
    assert found == {name: counters[name] for name in found}
    assert events[-1]["complete"] and {"version": 1, **events[-1]["counters"]} == counters


def assert_possible(events, counters):
    """A lost or misplaced event would break one of these rules, or leave something behind."""
    frames, unfilled, slots, faulting, peak, time = set(), set(), set(), set(), 0, 0
    for event in events:
        name = event["event"]
        assert event["t"] >= time
        time = event["t"]
        if name == "take":
            assert event["frame"] not in frames, event
            frames.add(event["frame"])
            unfilled.add(event["frame"])
        assert frames.issuperset([event["frame"]] if "frame" in event else event["frames"]
                                 if name.startswith(("swap", "file")) else []), event
        peak = max(peak, len(frames))
        if name in ("zero", "copy"):
            unfilled.remove(event["frame"])
        if name in ("evict", "free"):
            frames.remove(event["frame"])
        elif name == "swap_out":
            slots.update(range(event["slot"], event["slot"] + len(event["frames"])))
        elif name == "swap_in":
            assert event["slot"] in slots, event
        elif name == "slot_free":
            slots.remove(event["slot"])
        elif name in ("fault", "resume"):
            assert (event["pid"] in faulting) == (name == "resume"), event
            faulting ^= {event["pid"]}
    assert not (frames or slots or faulting) and peak == counters["peak_frames"]


SETTINGS = [
    pytest.param(["--textbook", "--frames", 32], id="textbook"),
    pytest.param(["--frames", 96], id="fast"),
    *(
        pytest.param(["--frames", 64, *more], id=more[1], marks=pytest.mark.wide)
        for more in (["--policy", "wsclock"], ["--policy", "lru"], ["--policy", "two-hand"],
                     ["--set", "scope=local"], ["--set", "ata=pio"])
    ),
]


@pytest.mark.parametrize("options", SETTINGS)
def test_events_add_up_to_the_counters(tmp_path, options):
    result, events = record(tmp_path / "t", options, program("traced"), "bad")
    assert result.status == events[-1]["status"] == 139, result.err
    assert_adds_up(events, result.stats)
    assert_possible(events, result.stats)
    assert all(result.stats[name] for name in ("swap_ins", "file_writes", "zero_fills"))

    swap_blocks = [e["count"] for e in named(events, "disk") if e["disk"] == "swap"]
    assert sum(swap_blocks) * 4096 == sum(
        result.stats[f"qemu_swap_{way}_bytes"] for way in ("read", "write"))
    assert [(e["pid"], e["child"]) for e in named(events, "fork")] == [(2, 3)]
    assert [e["program"] for e in named(events, "exec")] == ["/traced", "/bin/echo"]
    assert [(e["pid"], e["status"]) for e in named(events, "exit")] == [(3, 0), (2, 139)]
    assert "in kernel memory" in events[-1]["messages"][0]
    assert named(events, "fault")[-1]["kind"] == "invalid"


def test_faults_name_their_page_kind_and_source_line(tmp_path):
    result, events = record(tmp_path / "t", SMALL, program("traced"))
    start = int(result.out.split()[-1], 16)
    faults = [e for e in named(events, "fault") if e["address"] == start]
    assert [fault["kind"] for fault in faults[:2]] == ["zero", "swap"]
    assert faults[0]["region"] == "anonymous" and not faults[0]["in_kernel"]
    [source] = [e for e in named(events, "source")
                if (e["program"], e["instruction"]) == ("/traced", faults[0]["instruction"])]
    assert (source["function"], source["file"]) == ("sweep", "traced.c")
    assert "the busiest line" in source["text"]


def test_the_clock_is_seen_to_obey_the_bits(tmp_path):
    _, events = record(tmp_path / "t", [*SMALL, "--policy", "clock"], *SORT)
    pairs = [(a, b) for a, b in zip(events, events[1:]) if a["event"] == "hand"]
    assert {b["event"] for a, b in pairs if a["accessed"]} >= {"clear"}
    victims = [(a, b) for a, b in pairs if b["event"] == "victim"]
    assert len(victims) == len(named(events, "evict")) > 50
    assert all(a["frame"] == b["frame"] and not a["accessed"] for a, b in victims)
    written = [event["written"] for event in named(events, "evict")]
    assert [victim["dirty"] for _, victim in victims] == written and len(set(written)) == 2


def test_tracing_changes_no_count_of_a_textbook_run(tmp_path):
    traced, _ = record(tmp_path / "t", SMALL, *SORT)
    plain = run(*SORT, options=["--boot", "direct", *SMALL])
    for result in (traced, plain):
        del result.stats["context_switches"]  # which depends on when the disk answers
    assert (traced.out, traced.stats) == (plain.out, plain.stats)


@pytest.mark.parametrize("policy", ["clock", pytest.param("aging", marks=pytest.mark.wide)])
def test_tracing_changes_nothing_in_a_string(tmp_path, policy):
    question = ["--policy", policy, "--frames", 3, STRING]
    traced = faultline("refs", "--trace", tmp_path / "t", "--stats", tmp_path / "s", *question)
    assert traced.out == faultline("sim", *question).out, traced.err
    header, events = read_trace(tmp_path / "t")
    assert_adds_up(events, json.loads((tmp_path / "s").read_text()))
    labels = header["string"]["pages"]
    assert [labels[e["page"]] + "w" * e["write"] for e in named(events, "reference")] == (
        STRING.split(","))


@pytest.mark.parametrize("crash, status, complete", [
    ("panic", 125, True), ("hang", 124, True), ("triple", 125, False),
])
def test_a_crash_leaves_a_readable_trace(tmp_path, crash, status, complete):
    page = tmp_path / "page.html"
    options = ["--set", f"crash={crash}", "--report", page, "--timeout", 60 - 58 * (status == 124)]
    result, events = record(tmp_path / "t", options, "echo")
    assert (result.status, events[-1]["status"]) == (status, status)
    assert events[-1]["complete"] == complete == ("stopped without warning" not in result.err)
    assert page.exists() and (events[0]["event"] == "boot" or not complete)


def test_a_run_that_is_stopped_leaves_all_its_events(tmp_path):
    options = ["--boot", "direct", "--trace", tmp_path / "t", "--stats", tmp_path / "s", *SMALL]
    with running(*options, program("traced"), "spin") as tool:
        read_until(tool.stdout.fileno(), b"0x")
        tool.terminate()
        assert tool.wait(PATIENCE) == 143
    assert_adds_up(read_trace(tmp_path / "t")[1], json.loads((tmp_path / "s").read_text()))


def test_a_trace_that_cannot_be_written_fails_the_run():
    result = faultline("run", "--boot", "direct", "--trace", "/dev/full", "echo")
    assert result.status == 125 and "cannot write the trace: No space" in result.err


@pytest.mark.wide
def test_a_run_under_gdb_is_traced_too(tmp_path):
    outputs = ["--trace", tmp_path / "t", "--stats", tmp_path / "s"]
    result = faultline("gdb", "--batch", "-ex", "continue", *outputs, *SMALL, *SORT)
    assert "exited normally" in result.out, result.err
    assert_adds_up(read_trace(tmp_path / "t")[1], json.loads((tmp_path / "s").read_text()))


@pytest.mark.wide
def test_a_traced_run_can_be_replayed(tmp_path):
    traced, _ = record(tmp_path / "t", [*SMALL, "--record", tmp_path / "r"], *SORT)
    assert faultline("run", "--replay", tmp_path / "r").out == traced.out != ""


def test_mremap_is_followed_in_frames_and_in_swap(tmp_path):
    result, events = record(tmp_path / "trace", SMALL, program("remap"), "pages_in_swap_move")
    assert_adds_up(events, result.stats)
    assert_possible(events, result.stats)

    moves = named(events, "move")
    written = {event["slot"] for event in named(events, "swap_out")}
    assert len(moves) > 100 and {move["slot"] for move in moves} <= written
    (distance,) = {move["to"] - move["page"] for move in moves}
    resident = [new["page"] for old, new in zip(events, events[1:])
                if (old["event"], new["event"]) == ("unmap", "map")
                and new["page"] - old["page"] == distance]
    assert len(resident) + len(moves) == 128
