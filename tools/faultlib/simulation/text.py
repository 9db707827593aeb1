"""The results of `sim`, as text for people."""

from collections.abc import Callable, Iterator
from itertools import groupby

from ..units import show_number, show_size, show_time
from . import lecture
from .analysis import Comparison
from .grid import grid
from .outcome import Outcome
from .results import Results
from .sums import Sum, Timing
from .translation import Translation

MOST_ANOMALIES = 3  # spelled out for each policy


def access_time(results: Results, timing: Timing) -> Iterator[str]:
    """The working, and then the answers."""
    rate, working = results.fault_rate or 0.0, []
    if single := results.single:
        rate = results.rate(single)
        counts = f"{single.faults} / {len(results.string)}"
        working = [Sum("p", "faults / references", counts, rate)]
    yield "\n".join(map(str, [*working, *timing.fault_sums(rate)]))
    yield (
        f"fault rate: {show_number(rate)}\n" * bool(timing.fault)
        + f"effective access time: {show_time(timing.effective_access_time(rate))}\n"
        + f"slowdown: {show_number(timing.slowdown(rate))}"
    )


def policies_in_rows(results: Results, comparison: Comparison) -> str:
    timing = results.timing
    rows = [["policy", "frames", "faults", "above opt", "write-backs", "fault rate"]]
    rows[0] += ["access time", "slowdown"] if timing else []
    for outcome in comparison.asked_for():
        rate = results.rate(outcome)
        row = [outcome.policy, str(outcome.frames), str(outcome.faults)]
        row += [f"+{comparison.above_opt(outcome)}", str(outcome.write_backs), f"{rate:.2%}"]
        if timing:
            row.append(show_time(timing.effective_access_time(rate)))
            row.append(show_number(timing.slowdown(rate)))
        rows.append(row)
    return grid(rows)


def policies_in_columns(results: Results, comparison: Comparison) -> Iterator[str]:
    def table(title: str, cell: Callable[[Outcome], str]) -> str:
        rows = [
            [str(n), *(cell(comparison.outcomes[policy, n]) for policy in comparison.policies)]
            for n in comparison.frames
        ]
        return f"{title}\n{grid([['frames', *comparison.policies], *rows])}"

    yield table("Faults", lambda outcome: str(outcome.faults))
    yield table("Faults above opt", lambda outcome: f"+{comparison.above_opt(outcome)}")
    if any(outcome.write_backs for outcome in comparison.asked_for()):
        yield table("Write-backs", lambda outcome: str(outcome.write_backs))
    if timing := results.timing:
        time, slowdown, rate = timing.effective_access_time, timing.slowdown, results.rate
        yield table("Effective access time", lambda outcome: show_time(time(rate(outcome))))
        yield table("Slowdown", lambda outcome: show_number(slowdown(rate(outcome))))


def anomalies(comparison: Comparison) -> Iterator[str]:
    for policy, group in groupby(comparison.anomalies(), lambda anomaly: anomaly.more.policy):
        found = list(group)
        for anomaly in found[:MOST_ANOMALIES]:
            fewer, more = anomaly.fewer, anomaly.more
            yield (
                f"Belady's anomaly: {policy} has {fewer.faults} faults in {fewer.frames} frames, "
                f"but {more.faults} in {more.frames}."
            )
        if rest := found[MOST_ANOMALIES:]:
            yield f"  Also in {', '.join(str(anomaly.more.frames) for anomaly in rest)} frames."


def working_sets(results: Results) -> Iterator[str]:
    for measured in results.working_sets:
        lines = [
            f"W({time}, {window}) = {{{', '.join(results.labels(pages))}}}, size {len(pages)}"
            for (time, window), pages in results.members.items()
            if window == measured.window
        ]
        summary = f"mean {show_number(measured.mean)} pages, peak {measured.peak}"
        yield "\n".join([*lines, f"working set, window {measured.window}: {summary}"])


def translation_costs(translation: Translation) -> str:
    machine = translation.machine
    offset_bits = machine.address_bits - sum(machine.level_bits)
    tlb = "tagged" if machine.tlb_tagged else "flushed at a switch"
    rows = [["table", "size", "memory accesses", "a reference", "a miss"]]
    for table in translation.tables:
        accesses = translation.memory_accesses(table)
        means = accesses / translation.references, 1 + table.table_accesses / translation.tlb_misses
        rows.append([table.kind, show_size(table.size), str(accesses), *map(show_number, means)])
    return (
        f"address: {machine.address_bits} bits = {' + '.join(map(str, machine.level_bits))} "
        f"+ {offset_bits} of offset; pages of {show_size(machine.page_size)}, "
        f"entries of {machine.entry_size} bytes\n"
        f"TLB: {machine.tlb_entries} entries, {tlb}; {translation.switches} switches\n"
        f"TLB hit rate: {translation.hit_rate:.2%} "
        f"({translation.tlb_misses} misses in {translation.references} references)\n\n{grid(rows)}"
    )


def paragraphs(results: Results) -> Iterator[str]:
    if results.single:
        yield lecture.describe(results.string, results.single)
    yield "\n".join(map(str, results.sums))
    if results.timing and not results.comparison:
        yield from access_time(results, results.timing)
    if comparison := results.comparison:
        yield f"{len(results.string)} references to {len(results.string.pages)} pages"
        if len(comparison.policies) == 1 or len(comparison.frames) == 1:
            yield policies_in_rows(results, comparison)
        else:
            yield from policies_in_columns(results, comparison)
        if results.timing and results.timing.fault:
            formula = results.timing.fault_formula(f"faults / {len(results.string)}")
            yield " = ".join(["EAT", *formula])
        yield "\n".join(anomalies(comparison))
    yield from working_sets(results)
    if results.translation:
        yield translation_costs(results.translation)


def as_text(results: Results) -> str:
    return "\n\n".join(filter(None, paragraphs(results)))
