"""Runs the host's tools on untrusted input, with limits on their time, memory and output."""

import os
import re
import resource
import signal
import subprocess
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from .. import host
from ..machine.options import MIB

# The time that counts is the processor's, so that a busy machine fails nobody.
TOOL_LIMITS = {
    resource.RLIMIT_CPU: 20,
    resource.RLIMIT_AS: 512 * MIB,
    resource.RLIMIT_FSIZE: 16 * MIB,
    resource.RLIMIT_CORE: 0,
}
QEMU_LIMITS = {resource.RLIMIT_DATA: 2048 * MIB, resource.RLIMIT_CORE: 0}

# For a tool that waits for ever, and so uses no processor time.
PATIENCE = 120


def impose(limits: dict[int, int], pid: int = 0) -> None:
    for kind, limit in limits.items():
        with suppress(PermissionError, ValueError):  # the limit is lower already
            resource.prlimit(pid, kind, (limit, limit))


def run(command: Sequence[str | Path], directory: Path) -> tuple[bool, str]:
    """Whether the command succeeded, and what it printed."""
    with tempfile.TemporaryFile() as output, subprocess.Popen(
        command,
        cwd=directory,
        env=host.environment_without_make() | {"LC_ALL": "C", "TMPDIR": str(directory)},
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,
        preexec_fn=lambda: impose(TOOL_LIMITS),
    ) as process:
        try:
            with suppress(subprocess.TimeoutExpired):
                process.wait(PATIENCE)
        finally:
            if process.returncode is None:
                os.killpg(process.pid, signal.SIGKILL)
        output.seek(0)
        return process.wait() == 0, output.read().decode(errors="replace")


def printable(text: str, longest: int = 200) -> str:
    """A line of untrusted text, which can no longer steer a terminal or fill a report."""
    return re.sub(r"[^ -~]", "?", text[:longest]) + ("..." if len(text) > longest else "")
