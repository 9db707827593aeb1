"""The pager's tables, seen from outside: processes, regions, frames and caches."""

from collections.abc import Iterator

from ..machine.mmu import ACCESSED, DIRTY, HIDDEN, KERNEL_BASE, PRESENT
from ..machine.options import PAGE_SIZE
from .memory import Memory, Record, Refusal, Walk, chain

PROT_READ, PROT_WRITE, PROT_EXEC = 1, 2, 4


class Pager:
    def __init__(self, memory: Memory) -> None:
        self.memory = memory

    @property
    def current(self) -> Record | None:
        process: Record | None = self.memory["current"]
        return process

    @property
    def pid(self) -> int:
        return int(self.current.pid) if self.current else 0

    def processes(self) -> list[Record]:
        return [each for each in self.memory["processes"] if each.state != "PROCESS_UNUSED"]

    def user_processes(self) -> list[Record]:
        return [each for each in self.processes() if each.space]

    def process(self, pid: int | None) -> Record:
        """The user process with this pid, or else the current one, or else the only one."""
        users = self.user_processes()
        for process in users:
            if process.pid == (self.pid if pid is None else pid):
                return process
        if pid is None and len(users) == 1:
            return users[0]
        problem = "The kernel runs for no program" if pid is None else f"No program has pid {pid}"
        raise Refusal(f"{problem}. `vm procs` lists the processes, and --pid chooses one.")

    def owner(self, space: Record) -> Record | None:
        return next((each for each in self.processes() if each.space == space), None)

    def regions(self, space: Record) -> Iterator[Record]:
        return self.memory.members(space.regions.list, "region")

    def region_from(self, space: Record, address: int) -> Record | None:
        """The region that holds the address, or else the first above it."""
        return next((region for region in self.regions(space) if address < region.end), None)

    def region(self, space: Record, address: int) -> Record | None:
        region = self.region_from(space, address)
        return region if region and region.start <= address else None

    def walk(self, space: Record, address: int) -> Walk:
        return self.memory.walk(space.directory.at - KERNEL_BASE, address)

    def frame(self, number: int) -> Record:
        table: Record = self.memory["frame_table"]
        return table.plus(number)

    def number(self, frame: Record) -> int:
        return frame.minus(self.memory["frame_table"])

    def frame_of_entry(self, entry: int) -> Record | None:
        return self.frame(entry // PAGE_SIZE) if entry & (PRESENT | HIDDEN) else None

    def frames(self) -> list[Record]:
        """Those of users' pages and cached files, in ascending order."""
        start, end = self.memory["user_frames_start"], self.memory["user_frames_end"]
        stretch = [start.plus(place) for place in range(end.minus(start))] if start and end else []
        return [frame for frame in stretch if frame.state == "FRAME_USER"]

    def pools(self) -> Iterator[Record]:
        return self.memory.members(self.memory["pools"], "pool")

    def cached(self, backing: Record | None, index: int) -> Record | None:
        """The frame of an object's page, or with no object that of a slot. See mm/cache.c."""
        if is_students(self.memory):
            found = (one for one in self.frames() if (one.object, one.index) == (backing, index))
            return next(found, None)
        key = (backing.id * 0x9E3779B1 if backing else 0) + index
        first = self.memory.word(self.memory["buckets"] + 4 * (key % self.memory["bucket_count"]))
        for frame in chain(Record(self.memory, "frame", first) if first else None, "cache_next"):
            if frame.object == backing and frame.index == index:
                return frame
        return None

    def has_bit(self, frame: Record, bit: int) -> bool:
        """ACCESSED or DIRTY: in the frame's own flag, or in any entry that maps it."""
        own = {ACCESSED: frame.accessed, DIRTY: frame.dirty}[bit]
        return bool(own) or any(self.memory.word(each.entry) & bit for each in mappings(frame))

    def slot_references(self) -> bytes:
        """One count for each slot. The top bit marks a slot that a failed write has retired."""
        require_own_pager(self.memory)
        count = self.memory["slots_end"]
        return self.memory.read(self.memory["slots"], count) if count else b""

    def anonymous_slot(self, backing: Record, index: int) -> int:
        """Where swap has a page of a shared anonymous mapping, or 0."""
        anonymous = self.memory.container(backing.at, "anonymous", "object")
        tables = anonymous.address_of("tables")
        if anonymous.field_type("tables")["kind"] != "array":  # as it is in release 0.1.0
            tables = self.memory.word(tables)
        which, place = divmod(index, PAGE_SIZE // 4)
        table = self.memory.word(tables + 4 * which)
        return self.memory.word(table + 4 * place) if table else 0

    def inode(self, backing: Record) -> Record:
        inode: Record = self.memory.container(backing.at, "inode", "object").ext2
        return inode

    def path(self, backing: Record) -> str | None:
        """Of a file that is in use. The kernel of release 0.1.0 keeps none."""
        inode, names = self.memory.container(backing.at, "inode", "object"), []
        if backing.anonymous or "parent" not in self.memory.structs["inode"]["fields"]:
            return None
        for each in chain(inode, "parent"):
            names.append(each.name if each.parent else "")
        return "/".join(reversed(names)) or None


def is_students(memory: Memory) -> bool:
    """Whether it is the project lab's kernel, in which only the headers' public parts are known."""
    return "pager_is_students" in memory.variables


def require_own_pager(memory: Memory) -> None:
    if is_students(memory):
        raise Refusal("This is unavailable in the project lab: it needs private structures of "
                      "Faultline's own pager. `vm walk` and `print` work.")


def mappings(frame: Record) -> list[Record]:
    require_own_pager(frame.memory)
    return list(chain(frame.mappings, "next"))


def page_index(region: Record, address: int) -> int:
    """Which page of the region's object is at this address."""
    return int(region.first_index + (address - region.start) // PAGE_SIZE)


def slot_of(frame: Record) -> int:
    return 0 if frame.object else int(frame.slot.number)
