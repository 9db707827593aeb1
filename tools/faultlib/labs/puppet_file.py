"""The program that the tests steer, tests/labs/programs/puppet.c, as a file."""

import functools
import random
import struct
from pathlib import Path

from .. import files, host, paths
from ..building import toolchain
from ..machine.options import PAGE_SIZE

# The program's two arrays: the word that each starts with, and its size in pages.
CONSTANTS_MARK, CONSTANT_PAGES = 0xC0A57A27, 24
VARIABLES_MARK, VARIABLE_PAGES = 0x7A21AB1E, 12
VARIABLES_TAIL = 256  # bytes more, after which the bss starts


@functools.cache
def program() -> bytes:
    source, built = paths.SOURCE / "tests/labs/programs/puppet.c", paths.output() / "grade/puppet"
    flags = [*toolchain.TARGET_FLAGS, "-g", "-Og", "-Wall", "-Wextra", f"-I{paths.SOURCE}"]
    flags += [f"-isystem{headers}" for headers in toolchain.own_headers()]
    flags += ["-ffreestanding", "-nostdlib", "-static", "-no-pie"]
    inputs = [source, source.parents[1] / "script.h", *paths.SOURCE.glob("kernel/abi/*.h")]
    inputs.append(paths.SOURCE / "user/freestanding.h")

    def compile_to(draft: Path) -> None:
        host.call(toolchain.tool("gcc"), *flags, source, "-o", draft)

    with files.locked(built.with_suffix(".lock")):
        files.refresh(built, inputs, compile_to)
        return built.read_bytes()


def randomised(lots: random.Random) -> tuple[bytes, bytes, bytes]:
    """The program with new contents in its two arrays, and those contents."""
    image, arrays = bytearray(program()), []
    for mark, size in (
        (CONSTANTS_MARK, CONSTANT_PAGES * PAGE_SIZE),
        (VARIABLES_MARK, VARIABLE_PAGES * PAGE_SIZE + VARIABLES_TAIL),
    ):
        start = image.index(struct.pack("<I", mark) + bytes(size - 4))
        arrays.append(lots.randbytes(size))
        image[start:start + size] = arrays[-1]
    return bytes(image), arrays[0], arrays[1]
