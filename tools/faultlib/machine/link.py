"""The packets that the kernel and the tool exchange. docs/host-link.md defines them."""

import struct
from collections.abc import Iterator

VERSION = b"1"
HEADER = struct.Struct("<cH")

HELLO = b"H"
OUTPUT = b"O"
ERROR_OUTPUT = b"E"
MESSAGE = b"L"
READ = b"R"
SETTINGS = b"S"
COUNTER = b"C"
REFERENCES = b"P"
TRACE = b"T"
MAILBOX = b"M"
EXIT = b"X"
INPUT = b"I"
QUIT = b"Q"

LONGEST_PAYLOAD = 0xFFFF


def packet(kind: bytes, payload: bytes) -> bytes:
    return HEADER.pack(kind, len(payload)) + payload


class Decoder:
    def __init__(self) -> None:
        self.partial = bytearray()

    def feed(self, data: bytes) -> Iterator[tuple[bytes, bytes]]:
        """The type and payload of each packet that `data` completes."""
        self.partial += data
        while len(self.partial) >= HEADER.size:
            kind, length = HEADER.unpack_from(self.partial)
            end = HEADER.size + length
            if len(self.partial) < end:
                break
            payload = bytes(self.partial[HEADER.size:end])
            del self.partial[:end]
            yield kind, payload
