"""`faultline doctor`: check what Faultline needs from the host, and say how to get the rest."""

import os
import re
import sys
from pathlib import Path

from .. import commands, host, paths
from ..building import grub, newlib, toolchain
from ..errors import FAILED, ToolError
from . import qemu

SETUP = paths.SOURCE / "tools/setup.sh"

# The purposes in tools/packages.txt. Only the first is essential.
PURPOSES = {
    "run": "building and running",
    "grub": "booting from GRUB",
    "gdb": "`faultline gdb`",
    "test": "the tests",
    "browser": "make test-all",
    "fuzz": "make fuzz",
    "bochs": "make bochs",
    "lint": "make lint",
}


def report(verdict: str, subject: str, detail: str) -> None:
    print(f"{verdict:8}{Path(subject).name:23} {detail}")


def check_program(name: str, version_option: str, oldest: tuple[int, int]) -> bool:
    if not host.find(name):
        report("MISSING", name, "is not on PATH")
        return False
    try:
        match = re.search(r"(\d+)\.(\d+)[.\d]*", host.call(name, version_option))
    except (ToolError, OSError):
        match = None
    if not match:
        report("BROKEN", name, f"does not answer `{name} {version_option}`; reinstall it")
        return False
    enough = f"{oldest[0]}.{oldest[1]} or newer"
    if (int(match[1]), int(match[2])) < oldest:
        report("TOO OLD", name, f"{match[0]}; install {enough}")
        return False
    report("ok", name, f"{match[0]:10}(needs {enough})")
    return True


def check_debugger() -> None:
    """Programs can be built and run without one."""
    try:
        path = toolchain.find_debugger()
    except ToolError as error:
        report("note", "GDB", str(error))
    else:
        check_program(path, "--version", toolchain.OLDEST_GDB)


def check_newlib() -> bool:
    tarball = newlib.find_tarball()
    if tarball:
        report("ok", "newlib", str(tarball))
    else:
        report("MISSING", "newlib", "install newlib-source, or name a tarball in FAULTLINE_NEWLIB")
    return bool(tarball)


def check_cache() -> bool:
    cache = paths.cache()
    nearest = next(path for path in (cache, *cache.parents) if os.path.exists(path))
    if nearest.is_dir() and os.access(nearest, os.W_OK):
        report("ok", "cache", str(cache))
        return True
    report("BROKEN", "cache", f"{cache} cannot be written; name another in FAULTLINE_CACHE")
    return False


def check_packages() -> bool:
    if b"\r" in SETUP.read_bytes() or not os.access(SETUP, os.X_OK):
        report("BROKEN", "scripts", "have CRLF line ends or no execute bit; `make` mends them")
        return False
    healthy = True
    for purpose, description in PURPOSES.items():
        missing = host.call(str(SETUP), "--list", purpose).split()
        if not missing:
            continue
        essential = purpose == "run"
        healthy = healthy and not essential
        advice = f"sudo apt-get install {' '.join(missing)}"
        report("MISSING" if essential else "note", f"for {description}", advice)
    return healthy


def main(arguments: list[str]) -> int:
    commands.parser(
        "doctor",
        "Check the tools that Faultline needs, and say how to mend what is missing.\n"
        "The exit status is 0 if programs can be built and run.",
        "examples:\n  faultline doctor",
    ).parse_args(arguments)

    report("ok", sys.executable, f"{sys.version.split()[0]:10}(needs 3.10 or newer)")
    results = [
        check_program("make", "--version", (4, 0)),
        check_program(f"{toolchain.prefix()}gcc", "-dumpfullversion", (8, 0)),
        check_program(f"{toolchain.prefix()}ld", "--version", (2, 31)),
        check_program("nasm", "-v", (2, 13)),
        check_program(qemu.PROGRAM, "--version", (5, 2)),
        check_program("mke2fs", "-V", (1, 44)),
        check_newlib(),
        check_cache(),
    ]
    if grub.available():
        results.append(check_program("grub-mkimage", "--version", (2, 2)))
    else:
        report("note", "GRUB", f"runs will boot directly, since {grub.MISSING}")
    check_debugger()
    results.append(check_packages())

    print("\nFaultline can build and run." if all(results) else "\nMend the lines in capitals.")
    return 0 if all(results) else FAILED
