"""GDB's remote protocol: `$packet#checksum`, each acknowledged by `+`."""

import re
import socket
from collections import deque

INTERRUPT = "\x03"  # stands alone, outside any packet
ESCAPED = re.compile(r"[#$}*]")
MESSAGE = re.compile(rb"\$([^#]*)#..|\x03", re.DOTALL)


class Disconnected(Exception):
    pass


def escape(data: str) -> str:
    """For the packets that carry binary data."""
    return ESCAPED.sub(lambda match: "}" + chr(ord(match[0]) ^ 0x20), data)


class Connection:
    """A packet is a str with one character a byte. A local socket damages none."""

    def __init__(self, peer: socket.socket) -> None:
        self.peer = peer
        self.partial = b""
        self.packets: deque[str] = deque()

    def write(self, data: bytes) -> None:
        try:
            self.peer.sendall(data)
        except OSError:
            raise Disconnected from None

    def send(self, packet: str) -> None:
        data = packet.encode("latin-1")
        self.write(b"$%s#%02x" % (data, sum(data) % 256))

    def gather(self) -> None:
        """Wait for bytes, and add to `packets` what they complete."""
        try:
            data = self.peer.recv(1 << 16)
        except OSError:
            data = b""
        if not data:
            raise Disconnected
        self.partial = (self.partial + data).lstrip(b"+")
        while match := MESSAGE.match(self.partial):
            self.partial = self.partial[match.end():].lstrip(b"+")
            if match[1] is None:
                self.packets.append(INTERRUPT)
            else:
                self.packets.append(match[1].decode("latin-1"))
                self.write(b"+")

    def receive(self) -> str:
        while not self.packets:
            self.gather()
        return self.packets.popleft()
