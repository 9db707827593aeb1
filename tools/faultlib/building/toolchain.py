"""The compiler and binutils that produce i386 code."""

import functools
import os
from pathlib import Path

from .. import host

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
