"""`--record` and `--replay`."""

import json
import shutil
import zipfile

import pytest
from gdb_support import PAGES_DEMO, debug, find, stages
from harness import ROOT, faultline, program, run


def replay(recording, directory, *options):
    stats = directory / "replayed.json"
    result = faultline("run", "--replay", recording, "--stats", stats, *options, cwd=directory)
    result.stats = json.loads(stats.read_text()) if stats.exists() else {}
    return result


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """Several processes that swap, read their input and write a file. Their sources are gone."""
    directory = tmp_path_factory.mktemp("recorded")
    added = shutil.copy(program("debuggee"), directory)
    script = "/debuggee compete & time sort 160; cat > note; cat note; wait; exit 5"
    options = ["--frames", 32, "--add", added, "--record", directory / "run.rec", "--timeout", 600]
    result = run("sh", "-c", script, options=options, stdin=b"typed\n")
    (directory / "debuggee").unlink()
    assert result.status == 5 and result.out.endswith("typed\n"), result
    assert result.stats["swap_ins"] > 100 and result.stats["context_switches"] > 100
    return directory / "run.rec", result


@pytest.mark.wide
def test_three_replays_are_the_same_run(recorded, tmp_path):
    recording, first = recorded
    for _ in range(3):
        again = replay(recording, tmp_path, "--get", "note")
        assert again == first
        assert (tmp_path / "note").read_text() == "typed\n"
        (tmp_path / "note").unlink()


@pytest.mark.wide
def test_debugging_does_not_change_a_replay(recorded, tmp_path):
    recording, first = recorded
    seen = debug("break sweep\ncontinue\nnext\ndelete\nfault catch --kind swap\nfault finish\n"
                 "vm clock\ncontinue", "--replay", recording, "--stats", tmp_path / "s.json")
    assert "sweep (" in seen.all("continue")[0] and stages(seen["fault finish"])[-1] == "restart"
    assert "exited with code 05" in seen.text
    assert json.loads((tmp_path / "s.json").read_text()) == first.stats


def test_reverse_execution(tmp_path):
    options = ["--boot", "direct", "--textbook", "--frames", 16, "--record", tmp_path / "r"]
    assert run(PAGES_DEMO, options=options).status == 0
    seen = debug("""
        break look_up
        continue
        vm read &table[5000] 2
        delete
        stepi
        print $pc
        stepi
        reverse-stepi
        print $pc
        watch table[5000]
        reverse-continue
        print i
        delete
        break main
        reverse-continue
        delete
        reverse-continue
        continue
    """, "--replay", tmp_path / "r")
    find(r"in swap slot \d+.\n +0x\w+ +88 13 ", seen["vm read &table[5000] 2"])
    assert len({find(r"0x\w+", each) for each in seen.all("print $pc")}) == 1
    written, at_main, at_start = seen.all("reverse-continue")
    assert "Old value = 5000\nNew value = 0" in written and "= 5000" in seen["print i"]
    assert "main ()" in at_main
    find("No more reverse-execution history|Reached end of recorded history", at_start)
    assert seen.text.count("table[5000] was 5000") == 1 and "exited normally" in seen.text


@pytest.mark.parametrize("options, status, evidence", [
    (["--set", "crash=fault"], 125, r"panic: page fault.*crash_on_request"),
    pytest.param(["--set", "crash=hang", "--timeout", 1], 124,
                 r"the recording ends, at \w+ \(\w+.c:\d+\)", marks=pytest.mark.wide),
])
def test_crash_is_replayed(options, status, evidence, tmp_path):
    first = run("echo", options=[*options, "--boot", "direct", "--record", tmp_path / "r"])
    again = replay(tmp_path / "r", tmp_path, "--timeout", 300)
    assert first.status == again.status == status
    find(evidence, again.err)


def from_another_qemu(recording, target):
    with zipfile.ZipFile(recording) as archive:
        manifest = json.loads(archive.read("manifest.json")) | {"qemu": "1.2.3"}
    target.write_bytes(b"Faultline recording 1\n")
    with zipfile.ZipFile(target, "a") as archive:
        archive.writestr("manifest.json", json.dumps(manifest))


def test_refusals(recorded, tmp_path):
    recording, _ = recorded
    data = recording.read_bytes()
    middle = len(data) // 2
    (tmp_path / "cut").write_bytes(data[:middle])
    (tmp_path / "damaged").write_bytes(data[:middle] + bytes(64) + data[middle + 64:])
    (tmp_path / "newer").write_bytes(data.replace(b"recording 1", b"recording 2", 1))
    from_another_qemu(recording, tmp_path / "other")
    for arguments, words in [
        (["cut"], "cut is cut off or damaged"),
        (["damaged"], "damaged is cut off or damaged"),
        (["newer"], "newer has format 2"),
        (["other"], "other was recorded by QEMU 1.2.3, and this is QEMU"),
        (["missing"], "missing does not exist"),
        ([ROOT / "Makefile"], "Makefile is not a recording"),
        ([recording, "--frames", 64], "leave out --frames"),
        ([recording, "--stats", recording], "is also an input"),
        ([recording, "echo"], "leave out 'echo'"),
    ]:
        result = faultline("run", "--replay", *arguments, cwd=tmp_path)
        assert result.status == 2 and words in result.err, result
