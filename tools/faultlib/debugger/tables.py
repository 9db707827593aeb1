"""The text of the `vm` commands."""

from collections import defaultdict
from collections.abc import Iterator

from ..machine.mmu import ACCESSED, DIRTY, KERNEL_BASE, PRESENT, SWAPPED
from ..machine.options import PAGE_SIZE
from . import pages, room, words
from .memory import TABLE_ENTRIES, Record, page_floor, split
from .pager import Pager, mappings, page_index

Rows = list[list[object]]

BYTES_PER_LINE = 16
RETIRED = 0x80


def walk(pager: Pager, process: Record, address: int, cr3: int) -> list[str]:
    in_directory, in_table, offset = split(address)
    way = pager.walk(process.space, address)
    loaded = "" if way.directory == cr3 else f", when it runs (now {cr3:#010x})"
    upper = words.entry(way.directory_entry)
    rows: Rows = [
        ["  split", f"directory index {in_directory}, table index {in_table}, offset {offset:#x}"],
        ["  CR3", f"{way.directory:#010x}{loaded}"],
        ["  directory entry", f"at {way.directory + 4 * in_directory:#010x}: {upper}"],
    ]
    if way.entry_address is None:
        rows.append(["  table entry", "none: these 4 MiB have no page table yet"])
    else:
        rows.append(["  table entry", f"at {way.entry_address:#010x}: {words.entry(way.entry)}"])
    if way.entry & PRESENT:
        rows.append(["  physical address", f"{page_floor(way.entry) + offset:#010x}"])
    if address < KERNEL_BASE:
        page = pages.locate(pager, process.space, address)
        rows.append(["  region", words.region(pager, page.region) if page else "none"])
        if page and page.past_the_end:
            rows.append(["  page", "past the end of its file"])
        elif page and page.frame:
            rows.append(["  page", f"in {words.frame(pager, page.frame)}"])
        elif page:
            rows.append(["  page", words.whereabouts(pager, page)])
    return [f"{address:#010x} in {words.process(process)}", *words.columns(rows)]


def read(reader: pages.Reader, process: Record, address: int, size: int) -> list[str]:
    lines = []
    for start, page, data in reader.read(process.space, address, size):
        lines.append(f"Page {page_floor(start):#010x} is {words.whereabouts(reader.pager, page)}.")
        for offset in range(0, len(data), BYTES_PER_LINE):
            part = data[offset:offset + BYTES_PER_LINE]
            text = "".join(chr(byte) if 32 <= byte < 127 else "." for byte in part)
            lines.append(f"  {start + offset:#010x}  {part.hex(' '):47}  {text}")
    return lines


def entries(pager: Pager, space: Record, start: int, end: int) -> Iterator[tuple[int, int]]:
    """The address and the value of each entry that is not empty."""
    while start < end:
        count = min(TABLE_ENTRIES - split(start)[1], (end - start) // PAGE_SIZE)
        if (first := pager.walk(space, start).entry_address) is not None:
            table = memoryview(pager.memory.physical(first, 4 * count)).cast("I")
            yield from ((start + i * PAGE_SIZE, entry) for i, entry in enumerate(table) if entry)
        start += count * PAGE_SIZE


def census(pager: Pager, space: Record, start: int, end: int) -> tuple[int, int]:
    """How many entries name a frame, and how many a slot."""
    swapped = [bool(entry & SWAPPED) for _, entry in entries(pager, space, start, end)]
    return swapped.count(False), swapped.count(True)


def regions(pager: Pager, process: Record) -> list[str]:
    rows: Rows = [["start", "end", "kind", "access", "pages", "resident", "swapped", "origin"]]
    for region in pager.regions(process.space):
        rows.append([
            f"{region.start:#010x}", f"{region.end:#010x}", words.region_name(region),
            words.protection(region), (region.end - region.start) // PAGE_SIZE,
            *census(pager, process.space, region.start, region.end), words.origin(pager, region),
        ])
    return [f"Regions of {words.process(process)}", *words.columns(rows)]


FRAME_HEADINGS = ["frame", "A", "D", "state", "page"]


def frame_row(pager: Pager, frame: Record) -> list[object]:
    bits = [int(pager.has_bit(frame, bit)) for bit in (ACCESSED, DIRTY)]
    state = ", ".join(words.restraints(frame))
    return [pager.number(frame), *bits, state, words.contents(pager, frame)]


def frames(pager: Pager) -> list[str]:
    rows: Rows = [[*FRAME_HEADINGS], *(frame_row(pager, frame) for frame in pager.frames())]
    headline = f"{pager.memory['frames_used']} of {pager.memory['frames_limit']} frames are in use"
    for pool in filter(room.is_limited, pager.pools()):
        headline += f"; a region's own pool has {pool.size} of them, and may have {pool.limit}"
    return [headline, *words.columns(rows)]


def slot_users(pager: Pager) -> dict[int, list[str]]:
    users = defaultdict(list)
    for process in pager.user_processes():
        name = words.process(process)
        for address, entry in entries(pager, process.space, 0, KERNEL_BASE):
            if entry & SWAPPED:
                users[entry // PAGE_SIZE].append(f"page {address:#010x} of {name}")
        for region in pager.regions(process.space):
            if region.object and region.object.anonymous:
                for address in range(region.start, region.end, PAGE_SIZE):
                    slot = pager.anonymous_slot(region.object, page_index(region, address))
                    users[slot].append(f"shared page {address:#010x} of {name}")
    return users


def swap(pager: Pager) -> list[str]:
    counts = pager.slot_references()
    if not counts:
        return ["There is no swap disk."]
    users = slot_users(pager)
    rows: Rows = [["slot", "references", "used by"]]
    for slot, count in enumerate(counts):
        if not count:
            continue
        if frame := pager.cached(None, slot):
            users[slot] += [words.user_page(pager, mapping) for mapping in mappings(frame)]
            users[slot].append(f"the swap cache, in frame {pager.number(frame)}")
        if count & RETIRED:
            users[slot].append("retired after a failed write")
        rows.append([slot, count & ~RETIRED, "; ".join(users[slot])])
    return [f"{len(rows) - 1} of {len(counts) - 1} swap slots are in use", *words.columns(rows)]


def processes(pager: Pager) -> list[str]:
    rows: Rows = [["", "pid", "parent", "name", "resident", "swapped", "faults", "major", "state"]]
    for process in pager.processes():
        state = process.state.removeprefix("PROCESS_").lower()
        if state == "sleeping":
            state = f"waiting for {process.sleeping_on.reason}"
        if process.fault:
            state += f", in a fault on {process.fault.address:#010x}"
        sizes = census(pager, process.space, 0, KERNEL_BASE) if process.space else ("-", "-")
        rows.append([
            "*" if process == pager.current else "", process.pid,
            process.parent.pid if process.parent else "-", process.name, *sizes,
            process.usage.page_faults, process.usage.major_faults, state,
        ])
    return words.columns(rows)
