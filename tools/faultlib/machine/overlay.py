"""A qcow2 file that takes the writes to a raw image. QEMU can go back in time only on such disks.

The format is in QEMU's docs/interop/qcow2.txt. This is version 2, with no compression.
"""

import os
import struct
from pathlib import Path

HEADER = struct.Struct(">4sIQIIQIIQQIIQ")
CLUSTER_BITS = 16
CLUSTER = 1 << CLUSTER_BITS
ENTRIES = CLUSTER // 8  # of a second-level table
OFFSET_MASK = 0x00FFFFFFFFFFFE00


def create(path: Path, size: int) -> None:
    """Four clusters: the header, the table of counts, its one block, and the first-level table."""
    tables = -(-size // (ENTRIES * CLUSTER))
    first_level, counts = (tables, 3 * CLUSTER), (CLUSTER, 1)
    clusters = [
        HEADER.pack(b"QFI\xfb", 2, 0, 0, CLUSTER_BITS, size, 0, *first_level, *counts, 0, 0),
        struct.pack(">Q", 2 * CLUSTER),
        struct.pack(">4H", 1, 1, 1, 1),
        b"",
    ]
    path.write_bytes(b"".join(cluster.ljust(CLUSTER, b"\0") for cluster in clusters))


def read(path: Path, offset: int, size: int) -> bytes | None:
    """From within one cluster. None if that has never been written."""
    with open(path, "rb", buffering=0) as file:
        place = HEADER.unpack(file.read(HEADER.size))[8]
        for index in divmod(offset // CLUSTER, ENTRIES):
            entry = os.pread(file.fileno(), 8, place + 8 * index)
            place = int.from_bytes(entry, "big") & OFFSET_MASK
            if not place:
                return None
        return os.pread(file.fileno(), size, place + offset % CLUSTER).ljust(size, b"\0")
