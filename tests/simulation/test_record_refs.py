"""`run --record-refs`: what a recording holds, and what the simulator predicts from it."""

import json

import pytest
from harness import DIRECT, faultline, program, run

AREA = [f"{0x50000 + page:#x}" for page in range(40)]


def record(path, *command, options=()):
    result = run(*command, options=[*DIRECT, "--record-refs", path, *options])
    assert result.status == 0, result.err
    return path.read_text().splitlines()


@pytest.mark.parametrize("options", [[], ["--frames", 16, "--set", "record_window=8"]])
def test_a_recording_has_the_pages_in_order(tmp_path, options):
    lines = record(tmp_path / "refs", program("recorded"), "pattern", options=options)
    assert lines[0] == "# faultline references, version 1"
    in_area = [line for line in lines if "0x500" in line]
    parent = [line for line in in_area if ":" not in line]
    updates = [line for page in AREA for line in (page, f"{page}w")]
    assert parent == [*AREA, *updates, f"free {AREA[0]}", *AREA[1:]]
    child = [line.partition(":")[2] for line in in_area if ":" in line and "free" not in line]
    assert child == AREA


def test_a_page_that_moves_is_freed_and_seen_again(tmp_path):
    lines = [line for line in record(tmp_path / "refs", program("recorded"), "moving")
             if "0x500" in line]
    assert lines[2:5] == [f"free {AREA[0]}", f"free {AREA[1]}", AREA[9]]


@pytest.mark.parametrize("name, arguments, frames", [("sort", [512], 64), ("recorded", [], 80)])
def test_sim_predicts_fifos_faults_within_5_percent(tmp_path, name, arguments, frames):
    command = [name if name == "sort" else program(name), *arguments]
    record(tmp_path / "refs", *command)
    case = ["--policy", "fifo", "--frames", frames]
    simulated = faultline("sim", *case, "--json", "--file", tmp_path / "refs")
    predicted = json.loads(simulated.out)["results"][0]["faults"]
    real = run(*command, options=[*DIRECT, "--textbook", *case]).stats
    assert real["evictions"] > 300
    assert predicted == pytest.approx(real["page_faults"], rel=0.05)


def test_a_killed_program_leaves_its_recording(tmp_path):
    source = tmp_path / "crash.c"
    source.write_text("int main(void) { return *(volatile int *)0; }\n")
    assert run(source, options=[*DIRECT, "--record-refs", tmp_path / "refs"]).status == 139
    assert faultline("sim", "--frames", 4, "--file", tmp_path / "refs").status == 0


def test_a_recording_never_overwrites_an_input(tmp_path):
    source = tmp_path / "keep.c"
    source.write_text("int main(void) {}\n")
    result = faultline("run", "--record-refs", source, source)
    assert result.status == 2 and source.read_text() == "int main(void) {}\n"
