"""Whether an image is meant for swap, by the rules and the signatures of kernel/swap_probe.c."""

import ast
import os
import re
import struct
from pathlib import Path
from typing import NamedTuple

from .. import paths
from .options import PAGE_SIZE

# A format whose signature is in one of so many first pages leaves most of those before it blank.
FRONT_PAGES = 33


class Signature(NamedTuple):
    offset: int  # from the end, if negative
    alignment: int  # of that end
    content: bytes
    format: str

    def place(self, size: int) -> int:
        return self.offset + (size - size % self.alignment if self.offset < 0 else 0)


def signatures() -> list[Signature]:
    table = (paths.SOURCE / "kernel/signatures.c").read_text()
    rows = re.findall(r'(?m)^ +AT(?:_END)?\((-?\d+), (?:(\d+), )?(".*"), "(.*)"\),$', table)
    return [Signature(int(offset), int(alignment or 1), ast.literal_eval(f"b{content}"), name)
            for offset, alignment, content, name in rows]


def read(image: Path, place: int, length: int = PAGE_SIZE) -> bytes:
    with open(image, "rb") as file:
        return os.pread(file.fileno(), length, place)


def holds_data(image: Path, page: int) -> bool:
    return any(read(image, page * PAGE_SIZE))


def is_swapped_page(image: Path, page: int) -> bool:
    """Swap fills an image from page 1 on. So after a row of used pages, this is a program's."""
    if not 1 < page < FRONT_PAGES:
        return False
    return 2 * sum(holds_data(image, before) for before in range(1, page)) >= page


def size_in_header(image: Path) -> int | None:
    """In bytes, if mkswap has written one."""
    page = read(image, 0)
    if page[PAGE_SIZE - 10:] != b"SWAPSPACE2":
        return None
    version, last_page = struct.unpack_from("<II", page, 1024)
    return (last_page + 1) * PAGE_SIZE if version == 1 else None


def contents(image: Path) -> str | None:
    """What an image without that header holds, or None if it is nothing but swap."""
    size = image.stat().st_size
    for signature in signatures():
        place = signature.place(size)
        found = place >= 0 and read(image, place, len(signature.content)) == signature.content
        if found and not is_swapped_page(image, place // PAGE_SIZE):
            return signature.format
    return "data of an unknown kind" if holds_data(image, 0) else None
