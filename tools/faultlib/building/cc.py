"""`faultline cc`: GCC, set up to build programs for Faultline."""

import os
import signal
from pathlib import Path

from ..errors import FAILED, ToolError
from . import encoding, libc

HELP = """\
usage: faultline cc [--libc newlib|glibc] [GCC ARGUMENTS]

Compile and link against Faultline's C library. The arguments, messages and exit status are GCC's.
The result is a static i386 ELF file, which also runs on Linux and under qemu-i386.
With --libc glibc it is an ordinary Linux program: dynamic, unless -static is given.

examples:
  faultline cc -g -O2 prog.c -o prog -lm
  make CC="faultline cc"
"""


def take_library(arguments: list[str]) -> tuple[str, list[str]]:
    """The choice of --libc, and the other arguments."""
    library, others, words = libc.DEFAULT, [], iter(arguments)
    for word in words:
        option, equals, value = word.partition("=")
        if option == "--libc":
            library = value if equals else next(words, "")
        else:
            others.append(word)
    if library not in libc.CHOICES:
        raise ToolError(f"--libc cannot be '{library}'; it is {' or '.join(libc.CHOICES)}")
    return library, others


def main(arguments: list[str]) -> int:
    if arguments in (["-h"], ["--help"]):
        print(HELP, end="")
        return 0
    library, arguments = take_library(arguments)
    if not any(word.startswith("-finput-charset") for word in arguments):
        inputs = (word for before, word in zip(["", *arguments], arguments) if before != "-o")
        encoding.require_narrow((Path(word) for word in inputs if word.endswith(".c")), FAILED)
    command = libc.gcc_command(arguments, library)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and GCC would inherit that
    os.execv(command[0], command)
