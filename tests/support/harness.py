"""What the tests share: calling the tool, building test programs, and running them."""

import json
import os
import shlex
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
TOOL = ROOT / "tools/faultline"
OUTPUT = ROOT / "build/tests"
sys.path.insert(0, str(ROOT / "tools"))

from faultlib import files, paths  # noqa: E402

# Only a hung test waits this long. The first call may have to build newlib.
PATIENCE = 900

WARNINGS = ["-Wall", "-Wextra", *os.environ.get("WERROR", "").split()]

# The paging tests also run in a tree that has only the core.
CHECKER = ["--set", "check=1"] if (ROOT / "kernel/observe").exists() else []

# Half the time of a boot from GRUB, for the tests to which the loader makes no difference.
DIRECT = ["--boot", "direct"]

# With these statuses the kernel never reached an orderly end, so it counted no leaks.
UNFINISHED = (2, 124, 125)

# Workers of one pytest run share what they build. The next run builds it afresh.
SESSION = os.environ.get("PYTEST_XDIST_TESTRUNUID") or os.urandom(8).hex()


@dataclass
class Result:
    status: int
    stdout: bytes = field(repr=False)
    out: str
    err: str
    stats: dict = field(default_factory=dict)


def execute(*command, stdin=b"", cwd=None, env=None):
    """Run any host command. `env` adds to the environment. A signal gives 128 + its number."""
    done = subprocess.run(
        [str(word) for word in command],
        input=stdin,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        capture_output=True,
        timeout=PATIENCE,
    )
    status = done.returncode if done.returncode >= 0 else 128 - done.returncode
    out, err = (stream.decode(errors="replace") for stream in (done.stdout, done.stderr))
    return Result(status, done.stdout, out, err)


def faultline(*args, stdin=b"", cwd=None, env=None):
    return execute(sys.executable, TOOL, *args, stdin=stdin, cwd=cwd, env=env)


def build_once(name, command):
    """Run a compiler, unless another test of this run has, and return its output file."""
    target = OUTPUT / paths.digest([str(word) for word in command]) / name
    stamp = target.parent / ".session"
    with files.locked(target.parent / ".lock"):
        if not files.holds(stamp, SESSION):
            with files.replacing(target) as draft:
                result = execute(*command, "-o", draft, cwd=ROOT)
                assert result.status == 0, result.err
            stamp.write_text(SESSION)
    return target


def program(name, *cflags):
    """tests/SUBJECT/programs/NAME.c, built for Faultline."""
    (source,) = ROOT.glob(f"tests/*/programs/{name}.c")
    flags = ["-g", "-O1", *WARNINGS, f"-I{ROOT}"]
    return build_once(source.stem, [sys.executable, TOOL, "cc", *flags, source, *cflags, "-lm"])


def host_program(name, *sources):
    """A program for the host, under ASan and UBSan. `sources` may include compiler flags."""
    sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
    flags = ["-std=gnu11", "-g", "-O1", *WARNINGS, *sanitizers, f"-I{ROOT}"]
    return build_once(name, ["cc", *flags, *sources])


def run(program, *args, options=(), stdin=b"", cwd=None):
    """Run a program on Faultline, and check what must hold after every run."""
    for_every_run = [*CHECKER, *shlex.split(os.environ.get("FAULTLINE_TEST_OPTIONS", ""))]
    options = for_every_run + list(map(str, options))
    with tempfile.TemporaryDirectory() as scratch:
        stats = Path(scratch, "stats.json")
        result = faultline("run", "--stats", stats, *options, program, *args, stdin=stdin, cwd=cwd)
        if stats.exists():
            result.stats = json.loads(stats.read_text())
            assert result.stats["version"] == 1
    if result.status in UNFINISHED:
        return result
    assert result.stats or result.status in (126, 127), result
    for name, value in result.stats.items():
        assert value == 0 or not name.endswith("_leaked"), f"{name} is {value}\n{result.err}"
    limits = [int(value) for option, value in zip(options, options[1:]) if option == "--frames"]
    if limits and result.stats:
        assert result.stats["peak_frames"] <= limits[-1], result
    return result


def run_on_linux(program, *args, stdin=b"", cwd=None):
    """Run the same file on Linux's system calls, by default in an empty directory."""
    with tempfile.TemporaryDirectory() as scratch:
        without_core_dumps = ["sh", "-c", 'ulimit -c 0 && exec qemu-i386 "$@"', "sh"]
        return execute(*without_core_dumps, program, *args, stdin=stdin, cwd=cwd or scratch)
