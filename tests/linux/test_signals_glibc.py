"""Signals, futexes, clone and timers as glibc uses them, and the tests of GNU libsigsegv."""

import os
import re
import shlex
import sys

import linux
import pytest

from cases import assert_swapped
from harness import DIRECT, TOOL, execute, run, run_on_linux


def passes(name, *cflags, frames=32):
    result = run(linux.glibc_program(name, *cflags), options=[*DIRECT, "--frames", frames])
    assert result.status == 0 and result.out.startswith("ok "), result.out + result.err
    assert_swapped(result)
    return result


def passes_beside_linux(name):
    on_linux = run_on_linux(linux.glibc_program(name, "-static"), "--emulated")
    assert on_linux.status == 0, on_linux.out
    assert passes(name, "-static").out == on_linux.out.replace("skipped ", "ok ")


def test_process_calls():
    passes_beside_linux("process_calls")


@pytest.mark.wide
def test_handlers():
    passes_beside_linux("handlers")


@pytest.mark.wide
@pytest.mark.parametrize("name", ["handlers", "vfork"])
def test_dynamic_programs_in_the_fewest_frames(name):
    passes(name, frames=16)


def test_a_thread_is_refused():
    result = run(linux.glibc_program("process_calls", "-static"), "--thread", options=DIRECT)
    assert (result.status, result.out) == (0, "Function not implemented\n")


@pytest.mark.wide
def test_libsigsegv(tmp_path):
    source = linux.source_package("libsigsegv")
    compiler = shlex.join([sys.executable, os.fspath(TOOL), "cc", "--libc", "glibc"])
    configure = [source / "configure", "--host=i686-linux-gnu", "--disable-shared"]
    for command in [*configure, f"CC={compiler}", "cross_compiling=yes"], ["make"]:
        built = execute(*command, cwd=tmp_path)
        assert built.status == 0, built.out + built.err

    names = re.findall(r"test-[\w-]+", (source / "tests/Makefile.am").read_text())
    assert len(set(names)) >= 5
    for name in sorted(set(names)):
        result = run(tmp_path / "tests" / name, options=[*DIRECT, "--frames", 32])
        assert (result.status, result.out.splitlines()[-1:]) == (0, ["Test passed."]), result
