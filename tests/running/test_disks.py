"""Files in and out of a run: --add, --get, --disk, --swap-image and --stats."""

import fcntl
import json
import shutil
import signal

import pytest

from harness import DIRECT, ROOT, build_once, execute, faultline, run
from faultlib import host
from tool_support import PATIENCE, probe, read_until, running


def assert_sound(image):
    check = execute(host.require("e2fsck"), "-fn", image)
    assert check.status == 0, check.out


@pytest.mark.parametrize("boot", ["grub", "direct"])
def test_awkward_paths(boot, tmp_path):
    odd = tmp_path / "a,b c:d?é"
    odd.mkdir()
    name = "-<2> \"q\" 'é', #x"
    (odd / name).write_bytes(b"contents")
    shutil.copy(probe(), odd / "my prog,1")
    result = faultline(
        "run", "--boot", boot, "--disk", "nbd:d,1", "--swap-image", "s,ro=on", "--stats", "s 1",
        "--add", odd / name, "--get", f"/{name}2",
        "my prog,1", "cat", name, "save", f"{name}2",
        cwd=odd, env={"TMPDIR": str(odd)},
    )
    assert (result.status, result.out, result.err) == (0, "contents", "")
    assert (odd / f"{name}2").read_text() == "saved\n"
    assert json.loads((odd / "s 1").read_text())["page_faults"] > 0
    assert len(list(odd.iterdir())) == 6


def test_get_after_the_program_is_killed(tmp_path):
    options = [*DIRECT, "--get", "log"]
    assert run(probe(), "save", "log", "store", "0", options=options, cwd=tmp_path).status == 139
    assert (tmp_path / "log").read_text() == "saved\n"


def test_get_and_stats_after_ctrl_c(tmp_path):
    actions = ["save", "log", "out", "ready", "forever", ""]
    with running(*DIRECT, "--get", "log", "--stats", "s", probe(), *actions, cwd=tmp_path) as tool:
        read_until(tool.stdout.fileno(), b"ready\n")
        tool.send_signal(signal.SIGINT)
        assert tool.wait(PATIENCE) == 130
    assert (tmp_path / "log").read_text() == "saved\n"
    assert json.loads((tmp_path / "s").read_text())["frames_leaked"] == 0


def test_get_of_a_missing_file_loses_nothing(tmp_path):
    (tmp_path / "absent").write_text("mine")
    options = [*DIRECT, "--get", "absent", "--get", "bin", "--get", "log"]
    result = run(probe(), "save", "log", options=options, cwd=tmp_path)
    assert result.status == 1
    assert "no file /absent" in result.err and "/bin is a directory" in result.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        "absent": "mine", "log": "saved\n"
    }


def test_disk_keeps_files_and_takes_new_ones(tmp_path):
    image, note = tmp_path / "disk.img", tmp_path / "note"
    options = [*DIRECT, "--disk", image, "--add", note]
    for times, text in enumerate(["long " * 5000, "short"], start=1):
        note.write_text(text)
        result = run(probe(), "save", "log", "cat", "log", "cat", "note", options=options)
        assert result.out == "saved\n" * times + text
        assert_sound(image)
    assert image.stat().st_blocks * 512 < image.stat().st_size / 20


def test_small_disk_made_by_the_user(tmp_path):
    (tmp_path / "tree").mkdir()
    (tmp_path / "tree/old").write_text("from before")
    recipe = "-q -t ext2 -b 4096 -d tree disk.img 1M".split()
    assert execute(host.require("mke2fs"), *recipe, cwd=tmp_path).status == 0
    for _ in range(2):
        result = run("cat", "old", options=[*DIRECT, "--disk", tmp_path / "disk.img"])
        assert result.out == "from before", result
        assert_sound(tmp_path / "disk.img")


def test_disk_grows_for_a_large_file(tmp_path):
    with open(tmp_path / "large", "wb") as large:
        large.seek(1500 << 20)
        large.write(b"end")
    image = tmp_path / "disk.img"
    result = run("ls", "/", options=[*DIRECT, "--add", tmp_path / "large", "--disk", image])
    assert "large" in result.out
    assert image.stat().st_size > 2 << 30


@pytest.fixture(params=["local", "nfs"])
def file_system(request, monkeypatch):
    if request.param == "nfs":
        source = ROOT / "tests/running/nfs_flock.c"
        shim = build_once("nfs_flock.so", ["cc", "-shared", "-fPIC", source])
        monkeypatch.setenv("LD_PRELOAD", str(shim))


@pytest.mark.parametrize("option", ["--disk", pytest.param("--swap-image", marks=pytest.mark.wide)])
def test_image_serves_one_run_at_a_time(option, file_system, tmp_path):
    options = [*DIRECT, option, tmp_path / "disk.img"]
    with running(*options, probe(), "out", "ready", "cat", "-") as first:
        read_until(first.stdout.fileno(), b"ready\n")
        second = run(probe(), options=options)
        assert second.status == 2 and "in use" in second.err
        first.stdin.close()
        assert first.wait(PATIENCE) == 0


def test_an_image_that_another_qemu_has_is_left_alone(tmp_path):
    with open(tmp_path / "disk.img", "wb") as image:
        fcntl.lockf(image, fcntl.LOCK_EX, 1, 100)  # the first byte that QEMU locks
        result = run("echo", options=["--disk", image.name])
    assert result.status == 2 and "in use" in result.err
    assert (tmp_path / "disk.img").read_bytes() == b""


def test_swap_image_holds_the_pages_that_qemu_counted(tmp_path):
    image = tmp_path / "swap.img"
    for size in (["--swap", "4M"], []):
        options = [*DIRECT, "--frames", "32", "--swap-image", image, *size]
        result = run(probe(), "fill", "300", options=options)
        assert result.status == 0
        assert result.stats["qemu_swap_write_bytes"] == result.stats["swap_outs"] * 4096 > 0
        assert result.stats["qemu_swap_read_bytes"] == result.stats["swap_ins"] * 4096 > 0
        assert result.stats["qemu_files_read_bytes"] >= result.stats["file_reads"] * 4096 > 0
        assert image.stat().st_size == 4 << 20
        assert b"this is page 100." in image.read_bytes()


def test_no_swap():
    result = run(probe(), "fill", "300", options=[*DIRECT, "--frames", "32", "--swap", "0"])
    assert (result.status, result.stats["qemu_swap_write_bytes"]) == (137, 0)
