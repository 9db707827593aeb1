"""Names the system calls in the message of kernel/linux/unknown_calls.c."""

import functools
import re

from .. import host
from ..building import toolchain
from ..errors import ToolError

MESSAGE = re.compile(r"(.* failed after (?:an unknown system call|unknown system calls):)([ 0-9]+)")


@functools.cache
def names() -> dict[str, str]:
    """By number, from Linux's own header."""
    header = ["-include", "asm/unistd_32.h", "-x", "c", "/dev/null"]
    try:
        printed = host.call(toolchain.tool("gcc"), "-m32", "-E", "-dM", *header)
    except ToolError:
        return {}
    return {number: name for name, number in re.findall(r"__NR_(\w+) (\d+)\n", printed)}


def with_names(message: str) -> str:
    if not (match := MESSAGE.fullmatch(message)):
        return message
    calls = [f"{names()[each]} ({each})" if each in names() else each for each in match[2].split()]
    return f"{match[1]} {', '.join(calls)}"
