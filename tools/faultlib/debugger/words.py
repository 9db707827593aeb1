"""Entries, regions, frames and pages, in the lecture's words."""

from ..machine.mmu import ACCESSED, DIRTY, HIDDEN, LOCKED, PRESENT, SWAPPED, USED, USER, WRITABLE
from ..machine.options import PAGE_SIZE
from .memory import Record
from .pager import PROT_EXEC, PROT_READ, PROT_WRITE, Pager, is_students, mappings, slot_of
from .pages import Page

BIT_NAMES = {
    USER: "user", ACCESSED: "accessed", DIRTY: "dirty", LOCKED: "locked", USED: "used lately"
}
TRANSITS = {"TRANSIT_READ": "being read", "TRANSIT_WRITE": "being written"}


def count(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def columns(rows: list[list[object]]) -> list[str]:
    widths = [max(len(str(cell)) for cell in column) for column in zip(*rows)]
    return [
        "  ".join(str(cell).ljust(width) for cell, width in zip(row, widths)).rstrip()
        for row in rows
    ]


def process(who: Record) -> str:
    return f"{who.name} (pid {who.pid})"


def entry(value: int) -> str:
    number = value // PAGE_SIZE
    bits = [name for bit, name in BIT_NAMES.items() if value & bit]
    if value & PRESENT:
        parts = [f"frame {number}", "present", "writable" if value & WRITABLE else "read-only"]
        parts += bits
    elif value & HIDDEN:
        parts = ["not present", f"hides frame {number}", *bits]
    elif value & SWAPPED:
        parts = ["not present", f"swap slot {number}", *bits]
    else:
        parts = ["not present", "of no known form" if value else "empty"]
    return f"{value:#010x} [{', '.join(parts)}]"


def backing(pager: Pager, store: Record) -> str:
    if store.anonymous:
        return f"shared memory {store.id}"
    for each in pager.user_processes():
        if each.space.program == store:
            return str(each.path)
    return pager.path(store) or f"inode {pager.inode(store).number}"


def region_name(area: Record) -> str:
    if area.kind != "REGION_MAPPED":
        return str(area.kind.removeprefix("REGION_").lower())
    return "file" if area.object and not area.object.anonymous else "anonymous"


def protection(area: Record) -> str:
    letters = {PROT_READ: "r", PROT_WRITE: "w", PROT_EXEC: "x"}
    allowed = "".join(letter if area.protection & bit else "-" for bit, letter in letters.items())
    return f"{allowed} {'shared' if area.shared else 'private'}"


def origin(pager: Pager, area: Record) -> str:
    return f"{backing(pager, area.object)} from page {area.first_index}" if area.object else "zeros"


def region(pager: Pager, area: Record) -> str:
    extent = f"{area.start:#010x}-{area.end:#010x}"
    return f"{region_name(area)} {extent}, {protection(area)}, {origin(pager, area)}"


def place(pager: Pager, who: Record, address: int) -> str:
    """As explain_place in the kernel."""
    area = pager.region(who.space, address) if who.space else None
    if area and area.object and area.object != who.space.program:
        if path := pager.path(area.object):
            offset = area.first_index * PAGE_SIZE + address - area.start
            return f"{address:#010x} in {path}+{offset:#x}"
    return f"{address:#010x} in {who.path}"


def user_page(pager: Pager, mapping: Record) -> str:
    owner = pager.owner(mapping.space)
    return f"page {mapping.address:#010x} of {process(owner) if owner else 'an ending program'}"


def contents(pager: Pager, place: Record) -> str:
    """Which page a frame holds."""
    names = [user_page(pager, mapping) for mapping in mappings(place)]
    if place.object:
        names.append(f"page {place.index} of {backing(pager, place.object)}")
    if slot := slot_of(place):
        names.append(f"swap slot {slot}")
    return " = ".join(names) or "a page that nothing maps yet"


def restraints(place: Record) -> list[str]:
    """What keeps a frame from being evicted."""
    reasons = [TRANSITS.get(place.transit), place.pins and "pinned", place.holds and "held"]
    return [reason for reason in reasons if reason]


def frame(pager: Pager, place: Record) -> str:
    if place.state != "FRAME_USER":
        return f"frame {pager.number(place)}: {place.state.removeprefix('FRAME_').lower()}"
    if is_students(pager.memory):
        return ", ".join([f"frame {pager.number(place)}", *restraints(place)])
    states = [
        "accessed" if pager.has_bit(place, ACCESSED) else "not accessed",
        "dirty" if pager.has_bit(place, DIRTY) else "clean",
        *restraints(place),
    ]
    return f"frame {pager.number(place)}: {contents(pager, place)}; {', '.join(states)}"


def whereabouts(pager: Pager, page: Page) -> str:
    if page.resident:
        cache = " of the page cache" if page.resident.object else ""
        return f"in frame {pager.number(page.resident)}{cache}"
    if page.slot:
        return f"in swap slot {page.slot}"
    if page.file:
        return f"in the file {backing(pager, page.file)}, at its page {page.index}"
    return "nowhere yet, so all zeros"
