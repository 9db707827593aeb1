"""`vm clock`: each pool's ring of frames, and the victim that its policy would pick."""

from collections.abc import Callable

from ..machine.mmu import ACCESSED, DIRTY
from . import room, tables, words
from .memory import Record
from .pager import Pager

INSTRUCTION_REGISTERS = ("eip", "eax", "ebx", "ecx", "edx", "esi", "edi", "ebp")


def about_to_be_released(pager: Pager) -> list[Record]:
    """A process lets its frames go as it faults on another instruction. See mm/progress.c."""
    process = pager.current
    if not process:
        return []
    progress = process.progress
    if process.fault and all(
        getattr(process.fault.registers, name) == getattr(progress.instruction, name)
        for name in INSTRUCTION_REGISTERS
    ):
        return []
    return list(progress.held[:progress.held_count])


def candidates(pager: Pager, frames: list[Record]) -> list[Record]:
    """The evictable ones."""
    released = about_to_be_released(pager)
    swap_is_full = not pager.memory["free_count"]

    def is_stuck(frame: Record) -> bool:
        in_file = frame.object and not frame.object.anonymous
        return bool(frame.write_failed if in_file else swap_is_full) and pager.has_bit(frame, DIRTY)

    return [
        frame for frame in frames
        if frame.transit == "TRANSIT_NONE" and not frame.pins
        and frame.holds == released.count(frame) and not is_stuck(frame)
    ]


def clock_preference(pager: Pager, pool: Record, ring: list[Record]) -> list[Record]:
    return [frame for frame in ring if not pager.has_bit(frame, ACCESSED)] + ring


def enhanced_preference(pager: Pager, pool: Record, ring: list[Record]) -> list[Record]:
    clean = [frame for frame in ring if not pager.has_bit(frame, DIRTY)]
    return clock_preference(pager, pool, clean) + ring


def fifo_preference(pager: Pager, pool: Record, ring: list[Record]) -> list[Record]:
    queue = Record(pager.memory, "list", pool.address_of("note"))
    return list(pager.memory.members(queue, "frame", "note"))


# The order in which a policy would take the frames of a ring that starts at the hand.
PREFERENCES: dict[str, Callable[[Pager, Record, list[Record]], list[Record]]] = {
    "clock": clock_preference,
    "enhanced": enhanced_preference,
    "fifo": fifo_preference,
}


def forecast(pager: Pager, pool: Record, ring: list[Record]) -> str:
    name = pool.policy.name
    if name not in PREFERENCES:
        return f"Only {', '.join(PREFERENCES)} are forecast. `fault step` shows what {name} picks."
    order = candidates(pager, PREFERENCES[name](pager, pool, ring))
    if not order:
        return "No frame can be evicted now."
    return f"Next to go, as the bits stand: {words.frame(pager, order[0])}."


def show(pager: Pager) -> list[str]:
    lines = []
    everything = pager.frames()
    for pool in pager.pools():
        frames = [frame for frame in everything if frame.pool == pool]
        if not frames:
            continue
        ring = sorted(frames, key=lambda frame: bool(pool.hand and frame.at < pool.hand.at))
        rows: tables.Rows = [["", *tables.FRAME_HEADINGS]]
        for frame in frames:
            rows.append(["hand ->" if frame == ring[0] else "", *tables.frame_row(pager, frame)])
        owners = [each for each in pager.user_processes() if pool.local and each.space.pool == pool]
        whose = f" of {words.process(owners[0])}" if owners else ""
        whose += f" in a region's own pool of {pool.limit}" if room.is_limited(pool) else ""
        lines.append(f"Policy {pool.policy.name}, with {words.count(len(frames), 'frame')}{whose}")
        lines += [*words.columns(rows), forecast(pager, pool, ring)]
    return lines or ["No frame is in use."]
