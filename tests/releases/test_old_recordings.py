"""A release's recording holds that release's kernel, which today's tool and debugger must drive."""

import json
import re

import history
import pytest
from gdb_support import debug, stages
from harness import faultline

pytestmark = [pytest.mark.wide, history.needs_history, history.every_release]

# A replay on another machine than its own may hang.
REPLAY = ["run", "--timeout", 120, "--replay"]
FAULTS = """
    fault catch memory[3] --kind zero
    fault why
    fault finish
    fault catch memory[3] --kind swap
    continue
    bt
    fault why
    vm clock
    fault step
    fault step
    fault step
    fault finish
    break checkpoint
    continue
    vm frames
    vm swap
    vm procs
    vm regions
    vm walk memory[1]
    vm walk $sp --pid 2
    vm read memory[1] 2
    vm read far_away[19]
    vm read mapped + 20 * 4096
    vm read shared 6
    print *global_pool.hand
    stepi
    reverse-stepi
    continue
"""


def test_a_replay_is_the_recorded_run(release, tmp_path):
    """None of its machine's options is the default."""
    machine = ["--frames", 32, "--ram", "24M", "--swap", "3M", "--policy", "aging"]
    script = "time sort 160 & sort 160; cat > note; cat note; free; wait; exit 5"
    then = history.faultline(release, "run", *machine, "--record", "run.rec", "--stats", "then",
                             "--timeout", 600, "sh", "-c", script,
                             status=5, stdin=b"typed\n", cwd=tmp_path)
    now = faultline(*REPLAY, "run.rec", "--stats", "now", "--get", "note", cwd=tmp_path)
    assert now == then and (tmp_path / "note").read_text() == "typed\n"
    stats_then, stats_now = (json.loads((tmp_path / name).read_text()) for name in ("then", "now"))
    assert stats_then["swap_ins"] > 0 and stats_then.items() <= stats_now.items()


@pytest.mark.parametrize("options, status, evidence", [
    (["--set", "crash=fault"], 125, r"panic: page fault.*crash_on_request \(crash.c:\d+\)"),
    ([], 139, r"killed: write to .* at main \(debuggee.c:\d+\)"),
], ids=["panic", "kill"])
def test_a_recorded_crash_is_explained(release, options, status, evidence, tmp_path):
    program = history.program(release, "debuggee", tmp_path)
    history.faultline(release, "run", "--boot", "direct", "--record", tmp_path / "r", *options,
                      program, "illegal", status=status)
    now = faultline(*REPLAY, tmp_path / "r")
    assert now.status == status and re.search(evidence, now.err), now


def facts(answer):
    """Its stages, paths and numbers. The wording may change, and so may the listed source."""
    without_listing = re.sub(r".*\d\t.*", "", answer)
    return re.findall(r"(?m)^\[[a-z-]+\]|(?<= )/\w+|\b0x\w+|\b\d+\b", without_listing)


@pytest.mark.parametrize("mode", [["--textbook"], []], ids=["textbook", "fast"])
def test_gdb_tells_what_the_releases_told(release, mode, tmp_path):
    history.faultline(release, "run", *mode, "--boot", "direct", "--frames", 16, "--ram", "16M",
                      "--record", tmp_path / "r", history.program(release, "debuggee", tmp_path),
                      "places")
    then = debug(FAULTS, "--replay", tmp_path / "r", tool=history.tool(release))
    now = debug(FAULTS, "--replay", tmp_path / "r")
    if mode:
        assert {"victim", "write-out", "read-in", "restart"} <= set(stages(then.text))
    assert "in a new file" in then.text and "exited normally" in then.text, then.text
    assert now.status == then.status and "exited normally" in now.text, now.text
    for (command, told), (_, tells) in zip(then.answers, now.answers, strict=True):
        rest = iter(facts(tells))
        assert all(fact in rest for fact in facts(told)), f"{command}\n{told}\nis now\n{tells}"
