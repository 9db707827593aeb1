"""Expands the records that kernel/observe/trace.c sends into the lines of a trace."""

import json
from collections.abc import Callable, Iterator

from ..machine.options import PAGE_SIZE

NEEDS = ("zero", "file", "swap", "cached", "protection", "invalid", "handled")
REGIONS = {ord(name[0]): name for name in "text data bss heap stack file anonymous".split()}
TRANSFERS = (("swap_in", "slot"), ("swap_out", "slot"), ("file_read", "index"),
             ("file_write", "index"))
DISKS = ("files", "swap")
OPERATIONS = ("read", "write", "flush")
TRUTH = ("false", "true")
BITS = [f'"accessed":{TRUTH[bits & 1]},"dirty":{TRUTH[bits >> 1]}' for bits in range(4)]


def numbers_in(payload: bytes) -> Iterator[int]:
    value = shift = 0
    for byte in payload:
        if byte < 0x80:
            yield value | byte << shift
            value = shift = 0
        else:
            value |= (byte & 0x7F) << shift
            shift += 7


class Expander:
    """Each method reads one record's fields. The JSON is written by hand, for speed."""

    def __init__(self, references: Iterator[int]) -> None:
        self.references = references  # of a string, as in strings/model.py
        self.time = 0
        self.pid = 0
        self.programs: dict[int, str] = {}  # by pid
        self.files: dict[int, tuple[str, str]] = {}  # by object: the path, and that as JSON
        # Those that faulted, by file and whether it is a library.
        self.instructions: dict[tuple[str, bool], set[int]] = {}
        self.last_taken = 0
        self.lines: list[str] = []
        self.next: Callable[[], int] = iter(()).__next__
        # In the order of `enum record`.
        self.readers = (
            self.boot, self.process, self.exec, self.fork, self.exit, self.fault, self.resume,
            self.reference, self.take, self.fill, self.map, self.hand, self.clear, self.victim,
            self.evict, self.free, self.unmap, self.slot_free, self.disk, self.disk_done,
            self.transfer, self.file, self.move,
        )

    def expand(self, payload: bytes) -> str:
        """The lines for one packet. Raises ValueError if it makes no sense."""
        numbers = numbers_in(payload)
        self.next = numbers.__next__
        self.lines = []
        try:
            for record in numbers:
                self.time += self.next()
                self.readers[record]()
        except (StopIteration, LookupError):
            raise ValueError("a bad record") from None
        return "".join(self.lines)

    def add(self, event: str, fields: str) -> None:
        self.lines.append(f'{{"t":{self.time},"pid":{self.pid},"event":"{event}",{fields}}}\n')

    def text(self) -> str:
        return bytes(iter(self.next, 0)).decode(errors="replace")

    def boot(self) -> None:
        sizes = f'"frames":{self.next()},"slots":{self.next()},"textbook":{TRUTH[self.next()]}'
        self.add("boot", f'{sizes},"policy":{json.dumps(self.text())}')

    def process(self) -> None:
        self.pid = self.next()

    def exec(self) -> None:
        space, program = self.next(), self.text()
        self.programs[self.pid] = program
        self.add("exec", f'"space":{space},"program":{json.dumps(program)}')

    def fork(self) -> None:
        child = self.next()
        self.programs[child] = self.programs[self.pid]
        self.add("fork", f'"child":{child},"space":{self.next()}')

    def exit(self) -> None:
        code, signal = divmod(self.next(), 256)
        self.add("exit", f'"status":{128 + signal if signal else code}')

    def fault(self) -> None:
        address, instruction, flags, initial, below, pages = (self.next() for _ in range(6))
        name = REGIONS[initial] if initial else "none"
        start = (address // PAGE_SIZE - below) * PAGE_SIZE
        more, library, offset = self.file_field(self.next()), self.next(), self.next()
        if library:
            path, quoted = self.files[library]
            self.instructions.setdefault((path, True), set()).add(offset)
            more += f',"library":{quoted},"offset":{offset}'
        else:
            self.instructions.setdefault((self.programs[self.pid], False), set()).add(instruction)
        self.add(
            "fault",
            f'"address":{address},"instruction":{instruction},"kind":"{NEEDS[flags >> 2]}",'
            f'"write":{TRUTH[flags & 1]},"in_kernel":{TRUTH[flags >> 1 & 1]},"region":"{name}",'
            f'"start":{start},"end":{start + pages * PAGE_SIZE}{more}',
        )

    def file(self) -> None:
        number, path = self.next(), self.text()
        self.files[number] = path, json.dumps(path)

    def file_field(self, number: int) -> str:
        return f',"file":{self.files[number][1]}' if number in self.files else ""

    def resume(self) -> None:
        flags = self.next()
        handled = ',"handled":true' if flags & 4 else ""
        outcome = f'"resolved":{TRUTH[flags & 1]},"major":{TRUTH[flags >> 1 & 1]}'
        self.add("resume", outcome + handled)

    def reference(self) -> None:
        page, write = divmod(next(self.references), 2)
        place = f'"page":{page},"write":{TRUTH[write]},"frame":{self.next()}'
        self.add("reference", f"{place},{BITS[self.next()]}")

    def take(self) -> None:
        self.last_taken, owner = self.next(), self.next()
        self.add(
            "take",
            f'"frame":{self.last_taken},"{"object" if owner & 1 else "space"}":{owner >> 2},'
            f'"page":{self.next()}' + (',"string":true' if owner & 2 else "")
            + (self.file_field(owner >> 2) if owner & 1 else ""),
        )

    def fill(self) -> None:
        """The kernel never sleeps between taking a frame and filling it in either way."""
        self.add("copy" if self.next() else "zero", f'"frame":{self.last_taken}')

    def map(self) -> None:
        self.add("map", f'"frame":{self.next()},"space":{self.next()},"page":{self.next()}')

    def hand(self) -> None:
        frame, bits, distance = self.next(), self.next(), self.next()
        following = frame + distance if distance else "null"
        self.add("hand", f'"frame":{frame},{BITS[bits]},"next":{following}')

    def clear(self) -> None:
        self.add("clear", f'"frame":{self.next()},"dirty":{TRUTH[self.next()]}')

    def victim(self) -> None:
        self.add("victim", f'"frame":{self.next()},{BITS[self.next()]}')

    def evict(self) -> None:
        frame, written, slot = self.next(), TRUTH[self.next()], self.next() or "null"
        self.add("evict", f'"frame":{frame},"written":{written},"slot":{slot}')

    def free(self) -> None:
        self.add("free", f'"frame":{self.next()}')

    def unmap(self) -> None:
        self.add("unmap", f'"space":{self.next()},"page":{self.next()}')

    def move(self) -> None:
        pages = f'"space":{self.next()},"page":{self.next()},"to":{self.next()}'
        self.add("move", f'{pages},"slot":{self.next()}')

    def slot_free(self) -> None:
        self.add("slot_free", f'"slot":{self.next()}')

    def disk(self) -> None:
        what = f'"disk":"{DISKS[self.next()]}","operation":"{OPERATIONS[self.next()]}"'
        self.add("disk", f'{what},"block":{self.next()},"count":{self.next()}')

    def disk_done(self) -> None:
        self.add("disk_done", f'"ok":{TRUTH[self.next()]}')

    def transfer(self) -> None:
        (event, place), first = TRANSFERS[self.next()], self.next()
        frames = ",".join([str(self.next()) for _ in range(self.next())])
        self.add(event, f'"{place}":{first},"frames":[{frames}]')
