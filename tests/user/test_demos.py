"""Each demo shows what docs/demos.md says that it shows."""

import re

import pytest
from harness import program, run


def demo(name, frames=64, *options):
    result = run(name, options=["--boot", "direct", "--textbook", "--frames", frames, *options])
    assert result.status == 0, result.err
    return result.out


def faults(printed):
    return [float(count) for count in re.findall(r"([\d.]+) faults", printed)]


def table(printed):
    rows = re.findall(r"^[ \d]+$", printed, re.MULTILINE)
    return [[int(cell) for cell in row.split()] for row in rows]


def test_columns_fault_once_a_page_for_each_column():
    by_rows, by_columns = faults(demo("matrix", 32))
    assert by_rows == pytest.approx(64, abs=5) and by_columns == pytest.approx(64 * 128, rel=0.02)


def test_a_hot_set_stays_in_memory():
    even, skewed = faults(demo("hotset", 32))
    assert even > 70 and skewed < 12


def test_a_loop_one_page_too_large_faults_on_every_page():
    per_pass = dict(table(demo("loop", 32, "--policy", "fifo")))
    assert per_pass[30] <= 1 and per_pass[32] >= 32


def test_more_frames_bring_more_faults():
    [fewer], [more] = (faults(demo("belady", frames, "--policy", "fifo")) for frames in (196, 260))
    assert fewer // 64 == 9 and more // 64 == 10


def test_thrashing_begins_when_the_working_sets_do_not_fit():
    rows = table(demo("thrash"))
    assert [per_round for _, _, per_round, _ in rows[:4]] == [0] * 4
    assert all(per_round > pages / 2 for _, pages, per_round, _ in rows[-2:])


def test_local_replacement_shields_a_small_process():
    [exposed], [shielded] = (
        faults(demo("shield", 64, "--set", f"scope={scope}")) for scope in ("global", "local")
    )
    assert exposed >= 16 * 20 and shielded == 0


def test_a_table_is_computed_on_first_touch_and_never_swapped():
    read, computed, swapped = map(int, re.findall(r"\d+", demo("lazy", 32).splitlines()[-1]))
    assert read / 1024 <= computed <= read / 1024 + 2 * 200 and swapped < 10


def test_a_checkpoint_saves_only_what_has_changed():
    printed = demo("checkpoint", 32)
    saved = dict(table(printed))
    assert (saved[64], saved[1], saved[1000]) == (64, 1, 32) and "file matches" in printed


def test_the_working_set_follows_the_pages_in_use():
    result = run(program("working_set"))
    assert result.status == 0, result.err
    resident, working_set = map(int, result.out.split())
    assert resident > 400 and working_set <= 60


def test_a_demo_asks_for_a_memory_that_it_can_fill():
    result = run("thrash")
    assert result.status == 2 and "--frames 64" in result.err
