"""What translating a string's addresses costs: TLB misses, and four kinds of page table.

Every page that the string touches is taken to be resident, so faults play no part here.
"""

from collections import Counter, OrderedDict, defaultdict
from dataclasses import dataclass
from itertools import accumulate, pairwise

from ..errors import ToolError
from ..progress import Progress
from ..strings.model import ReferenceString

SEGMENT_GAP = 256  # more unused pages than this in a row lie between two segments
INVERTED_ENTRY_SIZE = 16  # an address space, a page number, and the link of the hash chain
STRIDE = 1 << 16


@dataclass(frozen=True)
class Machine:
    page_size: int
    address_bits: int
    entry_size: int
    level_bits: list[int]  # of the page number, that each level resolves, from the top
    tlb_entries: int
    tlb_tagged: bool
    switch_every: int | None  # references between switches, besides those that the string has


@dataclass(frozen=True)
class TableCost:
    kind: str
    size: int  # in bytes, for all address spaces together
    table_accesses: int  # to memory, over all TLB misses


@dataclass(frozen=True)
class Translation:
    machine: Machine
    references: int
    tlb_misses: int
    switches: int
    tables: list[TableCost]

    @property
    def hit_rate(self) -> float:
        return 1 - self.tlb_misses / self.references

    def memory_accesses(self, table: TableCost) -> int:
        """One for each reference's data, and the walks of the table."""
        return self.references + table.table_accesses


def page_numbers(string: ReferenceString) -> list[tuple[int, int]]:
    """Each page's address space and number. Named pages are numbered as they first appear."""
    return [
        (page.space, index if page.number is None else page.number)
        for index, page in enumerate(string.pages)
    ]


def usual_address_bits(string: ReferenceString, page_size: int) -> int:
    highest = max((number for _, number in page_numbers(string)), default=0) * page_size
    return next((bits for bits in (32, 48) if highest >> bits == 0), 64)


def split_levels(
    address_bits: int, page_size: int, entry_size: int, levels: int | None
) -> list[int]:
    """Each table fills a page, and the top level takes the bits that are left.

    If that would leave it none, the levels share the bits evenly.
    """
    if page_size.bit_count() != 1:
        raise ToolError(f"a page table needs a --page-size that is a power of two, not {page_size}")
    page_bits = address_bits - (page_size.bit_length() - 1)
    if page_bits < 1:
        raise ToolError(f"a page fills all {address_bits} address bits; use a smaller --page-size")
    full = max((page_size // entry_size).bit_length() - 1, 1)
    levels = levels or -(-page_bits // full)
    if levels > page_bits:
        raise ToolError(f"a page number of {page_bits} bits allows at most --levels {page_bits}")
    if (top := page_bits - full * (levels - 1)) > 0:
        return [top] + [full] * (levels - 1)
    return [(page_bits + level) // levels for level in range(levels)]


def run_tlb(string: ReferenceString, machine: Machine) -> tuple[Counter[int], int]:
    """The misses of each page in a fully associative LRU TLB, and the number of switches."""
    spaces = [page.space for page in string.pages]
    quantum = machine.switch_every or len(string)
    tlb: OrderedDict[int, None] = OrderedDict()
    misses: Counter[int] = Counter()
    switches, running, next_switch = 0, spaces[string.references[0] >> 1], quantum
    with Progress("translating", len(string)) as progress:
        for time, reference in enumerate(string.references):
            page = reference >> 1
            if spaces[page] != running or time == next_switch:
                switches, running, next_switch = switches + 1, spaces[page], time + quantum
                if not machine.tlb_tagged:
                    tlb.clear()
            if page in tlb:
                tlb.move_to_end(page)
            else:
                misses[page] += 1
                tlb[page] = None
                if len(tlb) > machine.tlb_entries:
                    tlb.popitem(last=False)
            if time % STRIDE == 0:
                progress.update(time)
    return misses, switches


def segmented_entries(pages: list[tuple[int, int]]) -> int:
    """A segment's table has an entry for each page from its first to its last, used or not."""
    return 1 + sum(
        number - previous if space == previous_space and number - previous <= SEGMENT_GAP + 1 else 1
        for (previous_space, previous), (space, number) in pairwise(sorted(pages))
    )


def multi_level_entries(pages: list[tuple[int, int]], level_bits: list[int]) -> int:
    """A table exists if some page lies under it."""
    upwards = level_bits[::-1]
    return sum(
        len({(space, number >> covered) for space, number in pages}) << bits
        for bits, covered in zip(upwards, accumulate(upwards))
    )


def chain_places(pages: list[tuple[int, int]], buckets: int) -> list[int]:
    """How many entries a lookup of each page reads. A new page joins the end of its chain."""
    lengths: defaultdict[int, int] = defaultdict(int)
    places = []
    for space, number in pages:
        bucket = (number + space * 0x9E3779B1) % buckets
        lengths[bucket] += 1
        places.append(lengths[bucket])
    return places


def translate(string: ReferenceString, machine: Machine, frames: int) -> Translation:
    """The inverted table has `frames` entries, or one for each page if that is more."""
    pages = page_numbers(string)
    page_bits = sum(machine.level_bits)
    for page, (_, number) in zip(string.pages, pages):
        if number >> page_bits:
            raise ToolError(
                f"page {page.label} lies beyond {machine.address_bits} address bits; raise "
                "--address-bits, or add --addresses if the string holds addresses"
            )
    misses, switches = run_tlb(string, machine)
    walks, entry = misses.total(), machine.entry_size
    frames = max(frames, len(pages))
    places = chain_places(pages, frames)
    probes = sum(places[page] * count for page, count in misses.items())
    levels = machine.level_bits
    tables = [
        TableCost("linear", len({space for space, _ in pages}) * entry << page_bits, walks),
        TableCost("segmented", segmented_entries(pages) * entry, walks),
        TableCost("multi-level", multi_level_entries(pages, levels) * entry, walks * len(levels)),
        TableCost("inverted", frames * INVERTED_ENTRY_SIZE, probes),
    ]
    return Translation(machine, len(string), walks, switches, tables)
