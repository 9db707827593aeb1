"""Finding and calling the host's programs."""

import ctypes
import os
import shutil
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path

from .errors import FAILED, ToolError

PR_SET_PDEATHSIG = 1


def find(name: str) -> str | None:
    # Debian keeps the ext2 tools outside an ordinary user's PATH.
    return shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")


def require(name: str) -> str:
    if path := find(name):
        return path
    raise ToolError(f"{name} is not installed; `faultline doctor` says how to get it", FAILED)


def call(name: str, *arguments: str | Path, cwd: Path | None = None) -> str:
    """Run a program and return what it printed. If it fails, so does the command."""
    done = subprocess.run(
        [require(name), *arguments],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    printed = os.fsdecode(done.stdout)
    if done.returncode != 0:
        raise ToolError(f"{Path(name).name} failed:\n{printed.rstrip()}", FAILED)
    return printed


def dying_with_us() -> Callable[[], None]:
    """A `preexec_fn` for a child that must not outlive the tool, even if that is killed."""
    prctl, parent = ctypes.CDLL(None).prctl, os.getpid()

    def arrange() -> None:
        prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
        if os.getppid() != parent:
            os._exit(1)

    return arrange


def processors() -> int:
    return len(os.sched_getaffinity(0))


def environment_without_make() -> dict[str, str]:
    """The environment for a make of our own, which must not obey a make that called us."""
    inherited = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "MAKEFILES", "MAKEOVERRIDES", "GNUMAKEFLAGS")
    return {name: value for name, value in os.environ.items() if name not in inherited}
