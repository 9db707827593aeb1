"""`faultline sim`, as a user calls it."""

import csv
import json
import shutil
import sys

import pytest
from harness import ROOT, execute, faultline
from lectures import BELADY, POLICIES, TEXTBOOK, seeded_string

from faultlib import progress


def sim(*args, stdin=b""):
    result = faultline("sim", *args, stdin=stdin)
    assert result.status == 0, result.err
    return result.out


def sim_json(*args, stdin=b""):
    return json.loads(sim("--json", *args, stdin=stdin))


def test_the_lecture_table():
    assert sim("--policy", "Second-Chance", "--frames", 2, "A,Bw,A,C,A").splitlines() == [
        "reference  A    Bw   A    C    A",
        "frame 0   >A*  >A*  >A*   C*  >C*",
        "frame 1    .    B*+  B*+ >B+   A*",
        "fault      F    F         F    F",
        "victim                    A    B",
        "written                        W",
        "",
        "> the hand   * accessed   + dirty",
        "",
        "faults: 4",
        "write-backs: 1",
    ]


def test_past_200_references_only_the_totals():
    assert "frame 0" in sim("--frames", 3, ",".join("1" * 200))
    assert sim("--frames", 3, ",".join("1" * 201)) == "faults: 1\nwrite-backs: 0\n"


def test_far_more_frames_than_pages():
    assert "faults: 6" in sim("--frames", 4_000_000_000, TEXTBOOK)


def test_a_list_gives_the_distance_from_opt():
    lines = sim("--policy", "FIFO,lru,min", "--frames", 3, TEXTBOOK).splitlines()
    assert [line.split()[:4] for line in lines[-3:]] == [
        ["fifo", "3", "15", "+6"],
        ["lru", "3", "12", "+3"],
        ["opt", "3", "9", "+0"],
    ]


def test_csv_and_json_agree_and_cover_every_case():
    arguments = ["--policy", "all", "--frames", "1-3,8-16:8", seeded_string(1)]
    rows = sim_json(*arguments)["results"]
    assert [(row["policy"], row["frames"]) for row in rows] == [
        (policy, frames) for policy in POLICIES for frames in (1, 2, 3, 8, 16)
    ]
    from_csv = list(csv.DictReader(sim("--csv", *arguments).splitlines()))
    assert from_csv == [{key: str(value) for key, value in row.items()} for row in rows]


def test_beladys_anomaly_is_pointed_out():
    arguments = ["--policy", "fifo,lru", "--frames", "1-5", BELADY]
    assert [line for line in sim(*arguments).splitlines() if "anomaly" in line] == [
        "Belady's anomaly: fifo has 9 faults in 3 frames, but 10 in 4."
    ]
    marked = [row for row in sim_json(*arguments)["results"] if row["belady_anomaly"]]
    assert [(row["policy"], row["frames"]) for row in marked] == [("fifo", 4)]


def test_a_freed_page_gives_back_its_frame():
    lines = ["# faultline references, version 1", "0x1", "0x2w", "free 0x2", "0x3", "0x1", "0x2"]
    rows = sim_json("--policy", "fifo,opt", "--frames", 2, "\n".join(lines))["results"]
    assert [(row["faults"], row["write_backs"]) for row in rows] == [(4, 0), (4, 0)]


def test_working_sets_match_their_definition():
    pages = seeded_string(2).replace("w", "").split(",")
    found = sim_json("--working-set", "1,7", seeded_string(2))
    assert len(found["working_set_members"]) == len(found["working_set_sizes"]) == 2 * len(pages)
    for members, size in zip(found["working_set_members"], found["working_set_sizes"]):
        expected = set(pages[: members["time"]][-members["window"]:])
        assert set(members["pages"]) == expected and size["size"] == len(expected)
    assert sim("--working-set", 3, "--at", 4, "ABACC").splitlines() == [
        "W(4, 3) = {B, A, C}, size 3",
        "working set, window 3: mean 2 pages, peak 3",
    ]


@pytest.mark.parametrize(
    "source, fault, time, slowdown",
    [
        (["--fault-rate", "0.01"], "40\u00b5s", "500 ns", "5"),
        (["--fault-rate", "0.01%"], "40us", "104 ns", "1.04"),
        (["--fault-rate", "0.1"], "10ms", "1 ms", "10001"),
        (["--policy", "fifo", "--frames", 3, TEXTBOOK], "400ns", "400 ns", "4"),
    ],
)
def test_effective_access_time(source, fault, time, slowdown):
    printed = sim(*source, "--fault-time", fault, "--memory-time", "100ns")
    assert printed.endswith(f"effective access time: {time}\nslowdown: {slowdown}\n")


def translation(*args):
    rows = sim_json("--translate", *args)["translation"]
    return {row["table"]: (row["bytes"], row["memory_accesses"]) for row in rows}, rows[0]


def test_the_four_page_tables():
    # Two segments, of 3 pages and of 1. Pages 0 and 0xffffc share a chain in 4 frames.
    tables, tlb = translation("--frames", 4, "0,2,0xffffc,0")
    assert (tlb["tlb_misses"], tlb["tlb_hit_rate"]) == (3, 0.25)
    assert tables == {
        "linear": (4 << 20, 4 + 3),
        "segmented": (4 * 4, 4 + 3),
        "multi-level": (3 * 4096, 4 + 3 * 2),
        "inverted": (4 * 16, 4 + 1 + 1 + 2),
    }


@pytest.mark.parametrize("bits, levels", [(22, 1), (32, 2), (42, 3)])
def test_a_miss_costs_an_access_a_level(bits, levels):
    tables, _ = translation("--address-bits", bits, "--entry-size", 4, "5")
    assert tables["multi-level"] == (levels * 4096, 1 + levels)


def test_too_many_levels_for_full_tables_share_the_bits():
    assert "32 bits = 6 + 7 + 7 + 12" in sim("--levels", 3, "1,2")


@pytest.mark.parametrize(
    "arguments, misses",
    [
        (["1:5,2:5,1:5,2:5"], 2),
        (["--tlb-mode", "flushed", "1:5,2:5,1:5,2:5"], 4),
        (["--tlb-mode", "flushed", "--switch-every", 2, "5,5,5,5,5"], 3),
        (["--tlb", 3, TEXTBOOK], 12),
        (["--addresses", "--page-size", "1K", "0,1023,1024"], 2),
    ],
)
def test_tlb_misses(arguments, misses):
    assert translation(*arguments)[1]["tlb_misses"] == misses


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (["1,2"], "--frames"),
        (["--frames", 3], "--file"),
        (["--frames", 0, "1,2"], "from 1 up"),
        (["--frames", "8-2", "1,2"], "backwards"),
        (["--frames", "1-9999999999", "1,2"], "give a step"),
        (["--frames", 3, "--policy", "best", "1,2"], "the policies are"),
        (["--frames", 3, "--set", "tock=1", "1,2"], "tick"),
        (["--frames", 3, "--set", "tick=0", "1,2"], "from 1"),
        (["--frames", 3, "--file", "/nonexistent"], "cannot read"),
        (["--frames", 3, "notes.txt"], "use --file"),
        (["--frames", 3, "--fault-time", 40, "1,2"], "with its unit"),
        (["--working-set", 2, "--at", 9, "1,2"], "past the string's end"),
        (["--address-bits", 16, "1,99"], "beyond 16 address bits"),
        (["--translate", "--page-size", 1000, "1,2"], "power of two"),
    ],
)
def test_a_wrong_call_names_its_cause(arguments, cause):
    result = faultline("sim", *arguments)
    assert result.status == 2 and cause in result.err and "Traceback" not in result.err


def test_only_long_work_shows_progress(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    with progress.Progress("simulating", 200) as shown:
        shown.update(20)
        now[0] = 3.0
        shown.update(100)
    assert capsys.readouterr().err == "faultline: simulating, 50.0%\n"


def test_adding_a_policy_is_adding_one_file(tmp_path):
    for part in ("tools", "mm/policy", "kernel/lib"):
        shutil.copytree(ROOT / part, tmp_path / part)
    (tmp_path / "mm/policy/lowest_frame.c").write_text(
        '#include "mm/policy/policy.h"\n'
        "static struct frame *pick(struct pool *pool) { return pool_next(pool, NULL); }\n"
        'static const struct policy mine = {.name = "lowest-frame", .pick_victim = pick};\n'
        "POLICY_REGISTER(mine);\n"
    )
    command = [sys.executable, tmp_path / "tools/faultline", "sim", "--policy", "lowest-frame"]
    assert "faults: 4\n" in execute(*command, "--frames", 2, "ABCBAB").out
