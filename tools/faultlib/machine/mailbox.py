"""Long packets of the link go through memory shared with the guest. See docs/host-link.md."""

import mmap
from contextlib import ExitStack
from pathlib import Path

from . import link

BOXES, BOX_SIZE = 16, 1 << 16
SIZE = BOXES * BOX_SIZE
INPUT_BOX = 0
SHORT_PAYLOAD = 16  # up to this, the serial line is no slower


class Mailbox:
    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        with open(path, "w+b") as file:
            file.truncate(SIZE)
            self.memory = cleanup.enter_context(mmap.mmap(file.fileno(), SIZE))
        self.decoder = link.Decoder()
        self.found_by_kernel = False

    def collect(self, data: bytes) -> bytes:
        """The packets that `data` completes, with each notice replaced by its box's packet."""
        packets = []
        for kind, payload in self.decoder.feed(data):
            if kind != link.MAILBOX:
                packets.append(link.packet(kind, payload))
            elif payload:
                packets.append(self.empty_box(payload[0] % BOXES))
            else:
                self.found_by_kernel = True
        return b"".join(packets)

    def empty_box(self, box: int) -> bytes:
        start = box * BOX_SIZE
        _, length = link.HEADER.unpack_from(self.memory, start)
        packet = self.memory[start:start + link.HEADER.size + length]
        self.memory[start] = 0
        return packet

    def post(self, packet: bytes) -> bytes:
        """What to send on the serial line for this packet. The kernel awaits one at a time."""
        if not self.found_by_kernel or len(packet) <= link.HEADER.size + SHORT_PAYLOAD:
            return packet
        start = INPUT_BOX * BOX_SIZE
        self.memory[start:start + len(packet)] = packet
        return link.packet(link.MAILBOX, bytes([INPUT_BOX]))
