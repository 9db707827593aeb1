"""The machines that courses have: copies through Windows, a first start, and hosted graders."""

import json
import re
import shutil
import sys
import zipfile

import pytest
from harness import DIRECT, ROOT, execute, faultline
from tool_support import ALONE, copy_of_the_source

from faultlib import paths
from faultlib.building import grub
from faultlib.labs import starter
from faultlib.machine import qemu

HELLO = '#include "word.h"\nint main(void) { return WORD; }\n'


def spoil(tree):
    """As a zip that was made on Windows leaves it."""
    for file in tree.rglob("*"):
        if file.is_file() and file.suffix not in (".png", ".pyc"):
            file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
            file.chmod(0o644)


def test_make_mends_the_scripts_and_nothing_else(tmp_path):
    starter.write(starter.read(["Makefile", "kernel/build.mk", "user/build.mk", "tools"]), tmp_path)
    shutil.copy(ROOT / "tools/faultline", tmp_path / "tools")
    spoil(tmp_path)
    doctor = execute(sys.executable, "tools/faultline", "doctor", cwd=tmp_path)
    assert doctor.status == 1 and "`make` mends them" in doctor.out
    assert execute("make", "clean", cwd=tmp_path, env=ALONE).status == 0
    assert execute(tmp_path / "tools/faultline", "--version").status == 0
    assert execute(tmp_path / "tools/setup.sh", "--list", "run").out == ""
    assert b"\r\n" in (tmp_path / "tools/faultlib/cli.py").read_bytes()


@pytest.mark.parametrize("wide, encoding", [
    ("p.c", "utf-16"), ("p.c", "utf-16-be"), ("word.h", "utf-16"), ("word.h", "utf-16-le"),
])
def test_utf16_is_named_in_one_line(wide, encoding, tmp_path):
    for name, text in {"p.c": HELLO, "word.h": '#include "p.c"\n'}.items():
        (tmp_path / name).write_text(text, encoding if name == wide else "utf-8-sig")
    said = f"faultline: {wide} is UTF-16, which GCC cannot read; save it as UTF-8\n"
    for command, status in (("run", 126), ("cc", 1)):
        result = faultline(command, "p.c", cwd=tmp_path)
        assert (result.status, result.err) == (status, said)


@pytest.mark.parametrize("name", ["mm/policy/clock.c", "mm/frame.h"])
def test_make_names_a_kernel_source_in_utf16(name, tmp_path):
    starter.write(starter.read(["Makefile", "kernel/build.mk", "user/build.mk", name]), tmp_path)
    starter.write({"mm/fine.c": "", "mm/._fine.h": "\0\5\26\7", "linker.ld": ""}, tmp_path)
    (tmp_path / name).write_text((ROOT / name).read_text(), "utf-16")
    result = execute("make", "build/kernel.elf", cwd=tmp_path, env=ALONE)
    assert result.status == 2 and re.fullmatch(f".* {name} is UTF-16; save it as .*\n", result.err)


@pytest.mark.wide
def test_a_spoilt_tree_starts_without_newlib(tmp_path):
    checkout = copy_of_the_source(tmp_path / "checkout")
    spoil(checkout)
    # Only two C files and the assembly are compiled again, to save time.
    assert execute("make", "build/kernel.elf", cwd=ROOT, env=ALONE).status == 0
    shutil.copytree(ROOT / "build/kernel", checkout / "build/kernel", copy_function=shutil.copy,
                    ignore=shutil.ignore_patterns("*.asm.o", "fault.c.*", "clock.c.*"))
    without = ALONE | {"FAULTLINE_CACHE": str(tmp_path / "cache"), "FAULTLINE_NEWLIB": "/"}
    string = ["--policy", "fifo", "--frames", 3, "1,2,3,4,1,2,5,1,2,3,4,5"]
    for command, expected in (
        (["make", "grade", "LAB=clock", "OPTIONS=--test hand"], "(100%)"),
        (["make", "demo"], "Sorted and checked"),
        (["tools/faultline", "sim", *string], "faults: 9\n"),
        (["tools/faultline", "refs", *string], "faults: 9\n"),
    ):
        result = execute(*command, cwd=checkout, env=without)
        assert result.status == 0 and expected in result.out, result
    assert not (checkout / "build/libc").exists()


def test_alone_leaves_the_other_programs_out():
    assert faultline("run", *DIRECT, "--alone", "ls", "/bin").out == "ls\n"


def test_grub_is_taken_from_the_cache_where_it_is_not_installed(tmp_path, monkeypatch):
    if not grub.available():
        pytest.skip(grub.MISSING)
    real = grub.modules()
    monkeypatch.setattr(grub, "INSTALLED_MODULES", tmp_path / "absent/i386-pc")
    monkeypatch.setenv("FAULTLINE_CACHE", str(tmp_path))
    assert not grub.available()
    (paths.cache() / "i386-pc").symlink_to(real)
    grub.write_core(tmp_path / "core.img")
    assert grub.available() and (tmp_path / "core.img").stat().st_size


def test_qemu_is_asked_for_nothing_that_is_deprecated(tmp_path):
    """QEMU itself refuses such commands and arguments, when it is told to."""
    wrapper = tmp_path / qemu.PROGRAM
    strict = "-compat deprecated-input=reject,deprecated-output=hide"
    wrapper.write_text(
        f'#!/bin/sh\necho "$@" >>"$0.log"\nexec {shutil.which(qemu.PROGRAM)} {strict} "$@"\n'
    )
    wrapper.chmod(0o755)
    environment = {"PATH": f"{tmp_path}:/usr/bin:/bin"}
    result = faultline("run", *DIRECT, "--stats", tmp_path / "s", "echo", env=environment)
    assert (result.status, result.err) == (0, "")
    assert "-mon" not in (tmp_path / f"{qemu.PROGRAM}.log").read_text().split()
    assert not [file for file in ROOT.glob("tools/**/*.py") if "io_throttle" in file.read_text()]


def test_the_workflow_saves_its_cache_after_lost_marks():
    _, restore, grade, save = starter.WORKFLOW.split("\n      - ")[1:]
    assert "cache/restore@" in restore and "make grade" in grade and "cache/save@" in save
    assert "if: always()" in save
    place = re.search(r"FAULTLINE_CACHE: \$\{\{ github.workspace \}\}/(.*)", starter.WORKFLOW)[1]
    assert f"path: {place}\n" in restore and f"path: {place}\n" in save


@pytest.mark.wide
def test_the_autograder_ends_before_the_time_limit(tmp_path):
    assert faultline("lab", "gradescope", "clock", tmp_path / "a.zip", "--minutes", 41).status == 2
    assert faultline("lab", "gradescope", "clock", tmp_path / "a.zip", "--minutes", 1).status == 0
    script = zipfile.ZipFile(tmp_path / "a.zip").read("run_autograder").decode()
    grace, seconds = re.search(r"timeout --kill-after=(\d+) (\d+) ", script).groups()
    assert 0 < int(seconds) < 60 - int(grace)

    (tmp_path / "source/faultline").mkdir(parents=True)
    script = script.replace("/autograder", str(tmp_path))
    for score, (ending, limit, status) in enumerate([
        ("exit 0", seconds, 0), ("exit 2", seconds, 1), ("exec sleep 1000", 2, 0),
    ]):
        grader = f'#!/bin/sh\necho \'{{"score": {score}}}\' >"$6"\n{ending}\n'
        starter.write({"python3": grader}, tmp_path)
        result = execute("sh", "-c", script.replace(f" {seconds} ", f" {limit} "),
                         env={"PATH": f"{tmp_path}:/usr/bin:/bin"})
        assert result.status == status
        assert json.loads((tmp_path / "results/results.json").read_text()) == {"score": score}
