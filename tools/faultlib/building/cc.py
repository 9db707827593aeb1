"""`faultline cc`: GCC, set up to build programs for Faultline."""

import os
import signal

from . import libc

HELP = """\
usage: faultline cc [GCC ARGUMENTS]

Compile and link against Faultline's C library. The arguments, messages and exit status are GCC's.
The result is a static i386 ELF file, which also runs on Linux and under qemu-i386.

examples:
  faultline cc -g -O2 prog.c -o prog -lm
  make CC="faultline cc"
"""


def main(arguments: list[str]) -> int:
    if arguments in (["-h"], ["--help"]):
        print(HELP, end="")
        return 0
    command = libc.gcc_command(arguments)
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and GCC would inherit that
    os.execv(command[0], command)
