"""Whether a fault can have a frame without an eviction. It follows pool_has_room in mm/pool.c."""

from dataclasses import dataclass

from .memory import Record
from .pager import Pager

# From mm/pool.h and mm/frame.h.
POOL_UNLIMITED = 0xFFFFFFFF
KERNEL_RESERVE = 64


@dataclass
class Room:
    is_free: bool
    reason: str


def is_limited(pool: Record) -> bool:
    return bool(pool.limit != POOL_UNLIMITED)


def for_page(pager: Pager, space: Record, address: int) -> Room:
    region = pager.region(space, address)
    pool = region.pool if region and region.pool else space.pool
    used, limit = pager.memory["frames_used"], pager.memory["frames_limit"]
    if pool.size >= pool.limit:
        return Room(False, f"All {pool.limit} of its region's pool are in use")
    if used >= limit:
        return Room(False, f"All {limit} are in use")
    if pager.memory["free_ram_pages"] <= KERNEL_RESERVE:
        return Room(False, f"{used} are in use and the kernel needs the rest of RAM")
    if is_limited(pool):
        return Room(True, f"{pool.size} of the {pool.limit} in its region's pool are in use")
    return Room(True, f"{used} of {limit} are in use")
