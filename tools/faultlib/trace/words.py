"""What a run cost, in plain words."""

from typing import Any

from ..errors import CRASHED, TIMED_OUT
from ..machine.options import PAGE_SIZE
from .reader import Event
from .summary import Summary

THRASHING_SHARE = 0.5


def some(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def size(pages: int) -> str:
    kib = pages * PAGE_SIZE // 1024
    return f"{kib} KiB" if kib < 1024 else f"{kib / 1024:,.1f} MiB"


def duration(microseconds: int) -> str:
    return f"{microseconds / 1e3:.0f} ms" if microseconds < 1e6 else f"{microseconds / 1e6:.2f} s"


def verdict(summary: Summary, elapsed: int) -> tuple[str, str]:
    """A run thrashes when it spends more time on getting evicted pages back than on all else."""
    evictions = summary.ledger.totals["evictions"]
    share = summary.refault_time / max(elapsed, 1)
    if not evictions:
        return "It did not thrash: everything fitted.", "No page had to be evicted."
    evicted = f"To make room, the kernel evicted {some(evictions, 'page')}"
    if not summary.refaults:
        return "It paged, but did not thrash.", f"{evicted}, and no fault waited for one of them."
    return (
        "It thrashed." if share > THRASHING_SHARE else "It paged, but did not thrash.",
        f"{evicted}, and {some(summary.refaults, 'fault')} had to fetch one back. Some process "
        f"was waiting for that during {share:.0%} of the run; over {THRASHING_SHARE:.0%} counts "
        "as thrashing.",
    )


def ending(end: Event) -> str:
    special = {0: "", TIMED_OUT: " Then it timed out.", CRASHED: " Then the kernel crashed."}
    status = end.get("status", 0)
    return special.get(status, f" It ended with status {status}.")


def of_run(program: str, summary: Summary, boot: Event, end: Event) -> dict[str, Any]:
    totals = summary.ledger.totals
    elapsed = summary.time - (summary.started or 0)
    headline, reason = verdict(summary, elapsed)
    if summary.started is None:
        headline, reason = "The trace ends before any program starts.", ""
    setting = boot and (
        f"{some(boot['frames'], 'frame')} ({size(boot['frames'])}), policy {boot['policy']}, "
        + ("textbook mode" if boot["textbook"] else "fast paths on")
    )
    return {
        "title": program.rpartition("/")[2],
        "setting": setting or "",
        "headline": headline,
        "story": f"The run took {duration(elapsed)} and {some(totals['page_faults'], 'page fault')}"
        f", and used at most {some(totals['peak_frames'], 'frame')}.{ending(end)} {reason}",
        "figures": [
            (totals["page_faults"], "page faults"),
            (totals["major_faults"], "waited for a disk"),
            (totals["evictions"], "pages evicted"),
            (totals["swap_outs"], "written to swap"),
            (totals["swap_ins"], "read from swap"),
            (totals["clock_revolutions"], "turns of the hand"),
        ],
    }


def of_string(string: Event, summary: Summary, end: Event) -> dict[str, Any]:
    totals = summary.ledger.totals
    faults, write_backs = totals["page_faults"], totals["evictions"] - totals["clean_evictions"]
    return {
        "title": "A reference string",
        "setting": f"{some(string['frames'], 'frame')}, policy {string['policy']}, on the real MMU",
        "headline": f"{some(faults, 'fault')} in {some(summary.references, 'reference')}.",
        "story": f"The string uses {some(len(string['pages']), 'page')}, and the first use of each "
        "faults under any policy. A write-back is the eviction of a dirty page, which has to go "
        f"to swap first.{ending(end)}",
        "figures": [
            (faults, "faults"),
            (max(summary.references - faults, 0), "hits"),
            (totals["evictions"], "evictions"),
            (write_backs, "write-backs"),
        ],
    }
