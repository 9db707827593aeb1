"""For tests that build a tree of their own, or talk to `faultline run` while it runs."""

import os
import select
import shutil
import signal
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from harness import ROOT, TOOL, program

# Only a failing test waits this long, in seconds.
PATIENCE = 120

# A shell has its background jobs ignore Ctrl-C, and the tool under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# The environment of a make that is not to obey the one that runs the tests.
ALONE = {"MAKEFLAGS": ""}


def copy_of_the_source(place):
    """Without js, which takes long to compile."""
    return shutil.copytree(ROOT, place, ignore=shutil.ignore_patterns("build", ".git", "js.c"))


def probe():
    return program("tool_probe")


def run_command(*args):
    return [sys.executable, str(TOOL), "run", *map(str, args)]


@contextmanager
def running(*args, **how):
    """`faultline run ARGS` in the background, with pipes for streams unless `how` has others."""
    pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    with subprocess.Popen(run_command(*args), bufsize=0, **{**pipes, **how}) as tool:
        try:
            yield tool
        finally:
            tool.kill()


def read_until(descriptor, wanted):
    """Everything up to and including `wanted`."""
    seen = b""
    while not seen.endswith(wanted):
        assert select.select([descriptor], [], [], PATIENCE)[0], f"no {wanted} after {seen}"
        byte = os.read(descriptor, 1)
        assert byte, f"ended before {wanted}, after {seen}"
        seen += byte
    return seen


def child_of(pid):
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            if f"\nPPid:\t{pid}\n" in status.read_text():
                return int(status.parent.name)
        except OSError:
            continue  # it has ended
    raise AssertionError(f"process {pid} has no child")
