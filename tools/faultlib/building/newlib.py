"""Builds newlib, once for each user, toolchain and tarball."""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .. import files, host, paths
from ..errors import FAILED, ToolError
from . import toolchain

CONFIGURE_OPTIONS = [
    "--host=i686-elf",
    "--disable-multilib",
    "--disable-dependency-tracking",
    "--enable-newlib-io-long-long",
    "--enable-newlib-io-c99-formats",
    "--enable-newlib-io-pos-args",
]

# Newer compilers refuse old C unless they are told which C it is.
COMPILE_FLAGS = ["-g", "-O2", "-std=gnu11", "-w", "-fno-builtin", "-Wa,--noexecstack"]

# Left to itself configure picks bash, which is slower to start, for itself and for every recipe.
SHELL = "/bin/sh"

# Only for the progress report. Releases differ by a few percent.
EXPECTED_OBJECTS = 1050


def find_tarball() -> Path | None:
    if named := os.environ.get("FAULTLINE_NEWLIB"):
        return Path(named).resolve() if Path(named).is_file() else None
    return max(Path("/usr/src/newlib").glob("newlib-*.tar.*"), default=None)


def ensure() -> Path:
    """The directory that has newlib's include/, lib/ and, for the debugger, src/."""
    tarball = find_tarball()
    if not tarball:
        raise ToolError(
            "cannot find newlib's source: install the package newlib-source, "
            "or set FAULTLINE_NEWLIB to the path of a newlib tarball",
            FAILED,
        )
    flags = CONFIGURE_OPTIONS + COMPILE_FLAGS + toolchain.TARGET_FLAGS
    key = paths.digest(toolchain.identity(), tarball.name, tarball.stat().st_size, flags)
    home = paths.cache() / f"newlib-{key}"
    if not home.exists():
        with files.locked(home.with_suffix(".lock"), "waiting for another build of newlib"):
            if not home.exists():
                build(tarball, home)
    return home


def build(tarball: Path, home: Path) -> None:
    print(f"faultline: building {tarball.name}, once; this takes about a minute", file=sys.stderr)
    # newlib's makefiles break on a space in a path, and both $HOME and $TMPDIR may have one.
    with tempfile.TemporaryDirectory(prefix="faultline-newlib-", dir="/tmp") as scratch:
        work = Path(scratch)
        source, objects = work / "src", work / "objects"
        source.mkdir()
        objects.mkdir()
        host.call("tar", "-xf", tarball, "-C", source, "--strip-components=1", "--no-same-owner")
        configure = source / "newlib/configure"
        if not configure.exists():
            raise ToolError(f"{tarball} is not newlib's source: no newlib/configure", FAILED)

        tools = write_tools(work, home)
        log = home.with_suffix(".log")
        log.write_text("")
        settings = [*CONFIGURE_OPTIONS, "--config-cache", f"--prefix={work}", *tools]
        run_step([SHELL, str(configure), *settings], objects, log)
        run_step(["make", f"-j{host.processors()}"], objects, log)
        run_step(["make", "install", f"tooldir={work}/result"], objects, log)
        (source / "newlib").rename(work / "result/src")

        # The directory's existence says that it is complete, so it arrives by a rename.
        draft = home.with_suffix(".draft")
        shutil.rmtree(draft, ignore_errors=True)
        shutil.move(work / "result", draft)
        draft.rename(home)
        log.unlink()
    print(f"faultline: newlib is ready, in {home}", file=sys.stderr)


def write_tools(work: Path, home: Path) -> list[str]:
    """Wrap the toolchain in scripts with plain paths. Returns configure's settings for them."""
    compiler = [toolchain.tool("gcc"), *toolchain.TARGET_FLAGS, *COMPILE_FLAGS]
    compiler.append(f"-fdebug-prefix-map={work}/src/newlib={home}/src")
    for headers in (*toolchain.own_headers(), work / "objects/targ-include"):
        compiler += ["-isystem", str(headers)]
    compiler += ["-isystem", f"{work}/src/newlib/libc/include", "-nostdlib", "-static"]
    commands = {"CC": compiler}
    commands |= {name.upper(): [toolchain.tool(name)] for name in ("ar", "ranlib", "readelf")}
    # Each of the nine configure scripts would sleep for a second, to see that the clock moves.
    for name, command in (commands | {"sleep": ["true"]}).items():
        (work / name).write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        (work / name).chmod(0o755)
    return [f"{name}={work / name}" for name in commands] + ["CFLAGS=", "CPPFLAGS=", "LDFLAGS="]


def run_step(command: list[str], objects: Path, log: Path) -> None:
    """Run one step of the build, and report progress while it lasts."""
    started = time.monotonic()
    search = f"{objects.parent}:{os.environ.get('PATH', os.defpath)}"  # for write_tools's `sleep`
    with open(log, "a") as output, subprocess.Popen(
        command,
        cwd=objects,
        env=host.environment_without_make() | {"PATH": search, "CONFIG_SHELL": SHELL},
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
    ) as step:
        while step.returncode is None:
            try:
                step.wait(timeout=10)
            except subprocess.TimeoutExpired:
                report_progress(objects, time.monotonic() - started)
    if step.returncode != 0:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-15:])
        raise ToolError(f"newlib did not build. {log} ends:\n{tail}", FAILED)


def report_progress(objects: Path, seconds: float) -> None:
    compiled = {name for _, _, names in os.walk(objects) for name in names if name.endswith(".o")}
    percent = min(99, 100 * len(compiled) // EXPECTED_OBJECTS)
    stage = f"{percent}% compiled" if percent else "configuring"
    print(f"faultline:   newlib: {stage} ({seconds:.0f} s)", file=sys.stderr)
