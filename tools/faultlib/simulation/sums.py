"""The sums of an exam question: the sizes of page tables, and the effective access time.

Each is a line that gives the formula, then the formula with the numbers put in, then the answer.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import accumulate

from .. import units
from .translation import Machine

# More digits than a result has, so that a hit rate of 99.999% does not show as 1.
show_number = partial(units.show_number, digits=7)
show_time = partial(units.show_time, digits=7)


@dataclass(frozen=True)
class Sum:
    name: str
    formula: str
    filled_in: str
    value: float
    unit: str = ""  # "bytes", "ns", or none

    def __str__(self) -> str:
        answer = str(self.value) if isinstance(self.value, int) else show_number(self.value)
        if self.unit == "ns":
            answer = show_time(self.value)
        elif self.unit == "bytes":
            answer += " bytes" + f" = {units.show_size(int(self.value))}" * (self.value >= 1024)
        return f"{self.name} = {self.formula} = {self.filled_in} = {answer}"


@dataclass(frozen=True)
class Tlb:
    """It is asked before memory, and a miss reads one entry at each level of the table."""

    time: float
    hit_rate: float
    levels: int


@dataclass(frozen=True)
class Timing:
    """The cost of a fault and of a memory access, in nanoseconds."""

    fault: float  # 0 if faults play no part
    memory: float
    tlb: Tlb | None = None

    def time_without_faults(self) -> float:
        if not (tlb := self.tlb):
            return self.memory
        return tlb.time + self.memory + (1 - tlb.hit_rate) * tlb.levels * self.memory

    def effective_access_time(self, fault_rate: float) -> float:
        return fault_rate * self.fault + self.time_without_faults()

    def slowdown(self, fault_rate: float) -> float:
        return self.effective_access_time(fault_rate) / self.memory

    def tlb_sums(self) -> Iterator[Sum]:
        if not (tlb := self.tlb):
            return
        lookup, memory, h = show_time(tlb.time), show_time(self.memory), show_number(tlb.hit_rate)
        hit, miss = tlb.time + self.memory, tlb.time + (tlb.levels + 1) * self.memory
        yield Sum("hit", "TLB time + memory time", f"{lookup} + {memory}", hit, "ns")
        yield Sum("miss", "TLB time + (levels + 1) x memory time",
                  f"{lookup} + ({tlb.levels} + 1) x {memory}", miss, "ns")
        yield Sum("access" if self.fault else "EAT", "h x hit + (1 - h) x miss",
                  f"{h} x {show_time(hit)} + {show_number(1 - tlb.hit_rate)} x {show_time(miss)}",
                  self.time_without_faults(), "ns")

    def fault_formula(self, p: str) -> tuple[str, str]:
        return (
            f"p x fault time + {'access' if self.tlb else 'memory time'}",
            f"{p} x {show_time(self.fault)} + {show_time(self.time_without_faults())}",
        )

    def fault_sums(self, rate: float) -> Iterator[Sum]:
        time = self.effective_access_time(rate)
        if self.fault:
            yield Sum("EAT", *self.fault_formula(show_number(rate)), time, "ns")
        yield Sum("ratio", "EAT / memory time", f"{show_time(time)} / {show_time(self.memory)}",
                  self.slowdown(rate))


def linear_table(machine: Machine) -> Iterator[Sum]:
    bits, entry, page_bits = machine.address_bits, machine.entry_size, sum(machine.level_bits)
    offset = bits - page_bits
    yield Sum("offset bits", "log2(page size)", f"log2({machine.page_size})", offset)
    yield Sum("page number bits", "address bits - offset bits", f"{bits} - {offset}", page_bits)
    yield Sum("pages", "2^(page number bits)", f"2^{page_bits}", 1 << page_bits)
    yield Sum("linear table", "pages x entry size", f"2^{page_bits} x {entry}", entry << page_bits,
              "bytes")


def multi_level_table(machine: Machine) -> Iterator[Sum]:
    """It is smallest when one page is in use, and largest when all are."""
    levels, entry = machine.level_bits, machine.entry_size
    yield Sum("index bits", f"those of each of {len(levels)} levels, from the top",
              " + ".join(map(str, levels)), sum(levels))
    for name, tables, exponents in (
        ("smallest multi-level table", "one table a level", levels),
        ("largest multi-level table", "all tables", list(accumulate(levels))),
    ):
        entries = " + ".join(f"2^{bits}" for bits in exponents)
        yield Sum(name, f"entries of {tables} x entry size", f"({entries}) x {entry}",
                  sum(entry << bits for bits in exponents), "bytes")


def inverted_table(frames: int, entry_size: int) -> Sum:
    return Sum("inverted table", "frames x entry size", f"{frames} x {entry_size}",
               frames * entry_size, "bytes")


def tlb_reach(machine: Machine) -> Sum:
    entries, size = machine.tlb_entries, machine.page_size
    return Sum("TLB reach", "entries x page size", f"{entries} x {size}", entries * size, "bytes")
