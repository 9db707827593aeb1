"""One page fault: its kind, and the words of `fault why`."""

from dataclasses import dataclass

from ..machine.mmu import KERNEL_BASE, PRESENT, WRITABLE
from ..machine.symbols import Symbols
from . import pages, room, words
from .memory import STACK_FLOOR, Record, page_floor
from .pager import PROT_WRITE, Pager, is_students, mappings, slot_of

KINDS = ("zero", "file", "swap", "cow", "stack", "illegal", "handled", "minor")
SIGNALS = {"SIGBUS": 7, "SIGSEGV": 11}

PAGE_FAULT = 14
CODE_PRESENT, CODE_WRITE, CODE_USER = 1, 2, 4
NULL_REACH = 0x10000


@dataclass(frozen=True)
class Fault:
    process: Record
    serial: int  # tells it from the process's other faults
    address: int
    code: int
    eip: int

    @staticmethod
    def of(process: Record | None) -> "Fault | None":
        """The fault that a process is in."""
        if not process or not process.fault:
            return None
        return Fault.at(process, process.fault.address, process.fault.registers)

    @staticmethod
    def at(process: Record, address: int, registers: Record) -> "Fault":
        serial = process.usage.page_faults
        return Fault(process, serial, address, registers.error_code, registers.eip)

    @property
    def is_write(self) -> bool:
        return bool(self.code & CODE_WRITE)

    def headline(self, pager: Pager, symbols: Symbols) -> str:
        access = "write to" if self.is_write else "fetch of" if self.is_fetch else "read of"
        where = f"at {words.place(pager, self.process, self.process.user_registers.eip)}"
        by = "" if self.code & CODE_USER else " by the kernel, in a system call"
        text = f"{words.process(self.process)}: {access} {self.address:#010x}{by}, {where}"
        return symbols.explain(text)

    @property
    def is_fetch(self) -> bool:
        """The error code does not say, but no instruction is longer than 15 bytes."""
        return self.address in (self.eip, page_floor(self.eip + 14)) and self.address >= self.eip


@dataclass
class Diagnosis:
    kind: str
    plan: str


@dataclass
class Catch:
    """What `fault catch` waits for. None matches anything."""

    address: int | None
    kind: str | None
    pid: int | None

    def matches(self, pager: Pager, fault: Fault) -> bool:
        return (
            self.pid in (None, fault.process.pid)
            and (self.address is None or page_floor(self.address) == page_floor(fault.address))
            and (self.kind is None or self.kind == diagnose(pager, fault).kind)
        )


def diagnose(pager: Pager, fault: Fault) -> Diagnosis:
    """What the tables call for, as they stand. It does not depend on the handler's code."""
    space = fault.process.space
    page = pages.locate(pager, space, fault.address)
    if not page:
        return diagnose_outside(pager, fault)
    region = page.region
    if not region.protection or (fault.is_write and not region.protection & PROT_WRITE):
        return refusal(fault, "The region does not allow this access", "SIGSEGV")
    if page.past_the_end:
        return refusal(fault, "The page lies past the end of its file", "SIGBUS")

    entry = pager.walk(space, fault.address).entry
    if entry & PRESENT and page.frame:
        if not fault.is_write or entry & WRITABLE:
            return Diagnosis("minor", "The entry allows the access now. Restart the instruction.")
        if region.shared:
            return Diagnosis("minor", "This is the first write to a shared page. Make sure that "
                             "its store has room, and make the entry writable.")
        return Diagnosis("cow", plan_copy(pager, fault, page.frame))
    if page.file or page.slot:
        return Diagnosis("file" if page.file else "swap", plan_read(pager, fault, page))
    if page.frame:
        wait = " Wait for its transfer." if page.frame.transit != "TRANSIT_NONE" else ""
        return Diagnosis("minor", f"The page is {words.whereabouts(pager, page)}.{wait} Map it.")
    return Diagnosis(
        "stack" if region.kind == "REGION_STACK" else "zero",
        f"The page has never been written. {plan_frame(pager, fault)}, fill it with zeros, and "
        "map it.",
    )


def diagnose_outside(pager: Pager, fault: Fault) -> Diagnosis:
    above = pager.region_from(fault.process.space, fault.address)
    if above and above.kind == "REGION_STACK" and fault.address >= STACK_FLOOR:
        return Diagnosis("stack", "The address is below the stack, within its limit. Grow the "
                         f"region. {plan_frame(pager, fault)}, fill it with zeros, and map it.")
    if fault.address < NULL_REACH:
        return refusal(fault, "This is a null pointer", "SIGSEGV")
    if fault.address >= KERNEL_BASE:
        return refusal(fault, "The address is in kernel memory", "SIGSEGV")
    return refusal(fault, "No region holds the address", "SIGSEGV")


def refusal(fault: Fault, reason: str, signal: str) -> Diagnosis:
    if fault.code & CODE_USER and has_handler(fault.process, SIGNALS[signal]):
        return Diagnosis("handled", f"{reason}. Call the program's handler for {signal}, and "
                         "restart the instruction when that returns.")
    if fault.code & CODE_USER:
        return Diagnosis("illegal", f"{reason}. Kill the process with {signal}.")
    return Diagnosis("illegal", f"{reason}. Fail the system call with EFAULT.")


def has_handler(process: Record, signal: int) -> bool:
    if "signals" not in process.memory.structs["process"]["fields"]:  # release 0.1.0
        return False
    return bool((process.signals.handled & ~process.signals.blocked) >> signal - 1 & 1)


def plan_frame(pager: Pager, fault: Fault) -> str:
    is_free = room.for_page(pager, fault.process.space, fault.address).is_free
    return "Take a free frame" if is_free else "Evict a page to get a frame"


def plan_copy(pager: Pager, fault: Fault, frame: Record) -> str:
    if is_students(pager.memory):
        return "Copy the page if anybody else has it, and make the entry writable."
    slot_shared = slot_of(frame) and pager.slot_references()[slot_of(frame)] > 1
    if not frame.object and len(mappings(frame)) == 1 and not slot_shared:
        return "Nobody shares the page any more. Make the entry writable, with no copy."
    sharer = "the page cache" if frame.object else "another process"
    return (f"The page is shared with {sharer}. {plan_frame(pager, fault)}, copy the page into "
            "it, and map the copy writable.")


def plan_read(pager: Pager, fault: Fault, page: pages.Page) -> str:
    if page.resident:
        plan = f"The page is already {words.whereabouts(pager, page)}, so no disk is needed."
    elif page.frame:
        plan = f"The page is on its way into frame {pager.number(page.frame)}. Wait for it."
    else:
        plan = (f"The page is {words.whereabouts(pager, page)}. {plan_frame(pager, fault)}, and "
                "sleep while the disk fills it.")
    partly_bss = page_floor(fault.address) == page_floor(page.region.zeros_from)
    if page.file and not page.region.shared and (fault.is_write or partly_bss):
        return f"{plan} Map a private copy of it."
    return f"{plan} Map it."


def explain(pager: Pager, symbols: Symbols, fault: Fault) -> list[str]:
    space = fault.process.space
    region = pager.region(space, fault.address)
    diagnosis = diagnose(pager, fault)
    meanings = (
        "page present" if fault.code & CODE_PRESENT else "page not present",
        "write" if fault.is_write else "read",
        "user mode" if fault.code & CODE_USER else "kernel mode",
    )
    rows: list[list[object]] = [
        ["  error code", f"{fault.code:#x} [{', '.join(meanings)}]"],
        ["  region", words.region(pager, region) if region else "none"],
        ["  entry", words.entry(pager.walk(space, fault.address).entry)],
        ["  kind", diagnosis.kind],
        ["  to do", diagnosis.plan],
    ]
    return [f"Page fault in {fault.headline(pager, symbols)}", *words.columns(rows)]
