"""Turns the PROGRAM of a command line into a file for the guest."""

import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

from .. import files, paths
from ..errors import NOT_FOUND, NOT_RUNNABLE, ToolError
from . import build, elf, encoding, libc

COMPILE_FLAGS = ["-g", "-Og"]

# A program built from a .c file is kept for this long, in seconds.
KEPT_FOR = 7 * 24 * 3600


def locate(name: str, scratch: Path, library: str = libc.DEFAULT) -> Path | None:
    """The runnable host file that `name` stands for, or None if it names a bundled program."""
    path = Path(name)
    bundled = build.bundled_names()
    if name in bundled and not os.path.isfile(name):
        return None
    if not os.path.exists(name):
        raise ToolError(
            f"{name}: not found; it is neither a file nor a bundled program "
            f"({', '.join(bundled)})",
            NOT_FOUND,
        )
    if not path.is_file():
        kind = "a directory" if path.is_dir() else "not a regular file"
        raise ToolError(f"{name} is {kind}; name a .c file or a program", NOT_RUNNABLE)
    if not os.access(path, os.R_OK):
        raise ToolError(f"{name} cannot be read; check its permissions", NOT_RUNNABLE)
    if path.suffix == ".c":
        return compile_source(path, scratch, library)
    if is_script(path) and (name not in bundled or "/" in name):
        return path
    if problem := elf.objection(path):
        if name in bundled:
            return None  # such as the host's own `sort`, when the current directory is /bin
        raise ToolError(f"{name} {problem}; build it with `faultline cc`", NOT_RUNNABLE)
    return path


def is_script(path: Path) -> bool:
    with open(path, "rb") as file:
        return file.read(2) == b"#!"


def stands_alone(program: Path) -> bool:
    """Whether a runnable file needs no other."""
    return not is_script(program) and not elf.linking(program.read_bytes()).loader


def compile_source(source: Path, scratch: Path, library: str = libc.DEFAULT) -> Path:
    """Build a .c file, unless it and its headers are unchanged. Returns the run's own copy."""
    encoding.require_narrow([source], NOT_RUNNABLE)
    if library == libc.DEFAULT:
        libc.ensure()
    home = paths.output() / "programs" / paths.digest(os.getcwd(), str(source), library)
    built, rule, stamp = home / "program", home / "dependencies", home / "version"

    def version() -> str:
        inputs = [source, libc.directory() / "libc.a", *prerequisites(rule)]
        return paths.digest(files.fingerprint(inputs))

    with files.locked(home / "lock"):
        if not files.holds(stamp, version()):
            stamp.unlink(missing_ok=True)
            started = home / "lock"
            started.touch()
            run_compiler(source, built, rule, library)
            # A file that was saved while the compiler ran may or may not have been seen.
            changes = [changed for _, _, changed in files.fingerprint(prerequisites(rule))]
            if max(changes, default=0) <= started.stat().st_ctime_ns:
                stamp.write_text(version())
            forget_old_builds(home.parent)
        (scratch / "compiled").mkdir()
        return Path(shutil.copy(built, scratch / "compiled" / source.stem))


def run_compiler(source: Path, built: Path, rule: Path, library: str) -> None:
    name = f"./{source}" if str(source).startswith(("-", "@")) else str(source)
    record_headers = ["-MMD", "-MF", str(rule), "-MT", "program"]
    arguments = [*COMPILE_FLAGS, *record_headers, name, "-o", str(built), "-lm"]
    command = libc.gcc_command(arguments, library)
    if subprocess.call(command, stdin=subprocess.DEVNULL, stdout=sys.stderr) != 0:
        raise ToolError(f"{source} did not compile", NOT_RUNNABLE)


def prerequisites(rule: Path) -> list[Path]:
    """The files in a make rule that GCC wrote."""
    if not rule.exists():
        return []
    text = os.fsdecode(rule.read_bytes()).partition(":")[2].replace("\\\n", " ")
    words = re.findall(r"(?:\\ |[^ \n])+", text)
    return [Path(re.sub(r"\\([ \t#:])", r"\1", word).replace("$$", "$")) for word in words]


def forget_old_builds(directory: Path) -> None:
    too_old = time.time_ns() - KEPT_FOR * 10**9
    for lock, _, changed in files.fingerprint(directory.glob("*/lock")):
        if changed < too_old:
            shutil.rmtree(Path(lock).parent, ignore_errors=True)
