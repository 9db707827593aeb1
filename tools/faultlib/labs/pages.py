"""What an address space should hold."""

import operator
import struct
from dataclasses import dataclass, field, replace

from ..machine.options import PAGE_SIZE

WORDS = struct.Struct("<1024I")
MASK = 0xFFFFFFFF
ZEROS = bytes(PAGE_SIZE)


def checksum(page: bytes | bytearray) -> int:
    return int(sum(map(operator.mul, WORDS.unpack(page), range(1, 2048, 2)))) & MASK


def pages_from(address: int, count: int) -> range:
    return range(address, address + count * PAGE_SIZE, PAGE_SIZE)


def split(data: bytes) -> list[bytearray]:
    starts = range(0, len(data), PAGE_SIZE)
    return [bytearray(data[start:start + PAGE_SIZE].ljust(PAGE_SIZE, b"\0")) for start in starts]


@dataclass(frozen=True)
class Page:
    """One address's page. A private one shows its origin until it has a copy."""

    origin: bytearray = field(default_factory=lambda: bytearray(ZEROS))
    shared: bool = False
    copy: bytes | None = None

    @property
    def contents(self) -> bytes:
        return self.copy or bytes(self.origin)

    def changed(self, offset: int, data: bytes) -> "Page":
        contents = self.origin if self.shared else bytearray(self.contents)
        contents[offset:offset + len(data)] = data
        return self if self.shared else replace(self, copy=bytes(contents))
