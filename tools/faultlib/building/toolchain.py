"""The compiler and binutils that produce i386 code, and the GDB that knows it."""

import functools
import os
from contextlib import suppress
from pathlib import Path

from .. import host
from ..errors import FAILED, ToolError

DEBIAN_PREFIX = "i686-linux-gnu-"

# A compiler for Linux must forget glibc, and whatever hardening its distribution turned on.
TARGET_FLAGS = [
    "-m32",
    "-march=i686",
    "-nostdinc",
    "-fno-pie",
    "-fno-stack-protector",
    "-fno-stack-clash-protection",
    "-fcf-protection=none",
    "-U_FORTIFY_SOURCE",
    *(f"-U{name}" for name in ("linux", "__linux", "__linux__", "__gnu_linux__")),
    *(f"-U{name}" for name in ("unix", "__unix", "__unix__")),
]

# In the order of preference. $FAULTLINE_GDB names another.
DEBUGGERS = ("gdb", "gdb-multiarch", "i686-elf-gdb", "i386-elf-gdb")
OLDEST_GDB = (12, 0)  # the first with gdb.TargetConnection
FITNESS_TEST = ("show configuration", "set architecture i386", "python gdb.TargetConnection")
UNFIT = ("--without-expat", "Undefined item")  # the lists of registers and libraries are XML


@functools.cache
def prefix() -> str:
    """The toolchain that the user names, else Debian's, else an x86 host's own.

    The Makefile chooses in the same way.
    """
    if named := os.environ.get("FAULTLINE_TOOLCHAIN"):
        return named
    if not host.find(f"{DEBIAN_PREFIX}gcc") and os.uname().machine in ("x86_64", "i686"):
        return ""
    return DEBIAN_PREFIX


def tool(name: str) -> str:
    """The path of the target's `gcc`, `ar`, `addr2line` and so on."""
    return host.require(prefix() + name)


@functools.cache
def identity() -> str:
    return host.call(tool("gcc"), "--version").partition("\n")[0]


def libgcc() -> Path:
    return Path(host.call(tool("gcc"), "-m32", "-print-libgcc-file-name").strip())


@functools.cache
def own_headers() -> list[Path]:
    """The directories of the headers that come with the compiler, such as <stdarg.h>."""
    include = Path(host.call(tool("gcc"), "-print-file-name=include").strip())
    return [path for path in (include, include.with_name("include-fixed")) if path.is_dir()]


def find_debugger() -> str:
    named = os.environ.get("FAULTLINE_GDB")
    names = [named] if named else DEBUGGERS
    for name in names:
        with suppress(ToolError):
            printed = host.call(name, "-nx", "-batch", *(f"-ex={line}" for line in FITNESS_TEST))
            if not any(sign in printed for sign in UNFIT):
                return host.require(name)
    raise ToolError(
        f"found no GDB {OLDEST_GDB[0]} or newer with Python, XML and the i386 "
        f"(tried {', '.join(names)}); install gdb-multiarch, or name one in FAULTLINE_GDB",
        FAILED,
    )
