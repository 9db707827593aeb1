"""All that one call of `sim` has computed, and its forms for other programs: CSV and JSON."""

import csv
import dataclasses
import io
import json
from dataclasses import dataclass, field

from ..strings.model import ReferenceString
from .analysis import Comparison, WorkingSet
from .outcome import Outcome
from .sums import Sum, Timing
from .translation import Translation

JSON_VERSION = 1

Row = dict[str, object]


@dataclass
class Results:
    """Whatever was not asked for is None or empty."""

    string: ReferenceString
    single: Outcome | None = None  # one policy in one number of frames, printed as text
    comparison: Comparison | None = None
    timing: Timing | None = None
    fault_rate: float | None = None  # given by the user, in place of a string
    working_sets: list[WorkingSet] = field(default_factory=list)
    members: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # W(t, k), by (t, k)
    translation: Translation | None = None
    sums: list[Sum] = field(default_factory=list)  # of table sizes and of the TLB

    def rate(self, outcome: Outcome) -> float:
        return outcome.faults / len(self.string)

    def labels(self, pages: list[int]) -> list[str]:
        return [self.string.pages[page].label for page in pages]


def timing_cells(timing: Timing | None, rate: float) -> Row:
    if not timing:
        return {"fault_rate": rate}
    time = timing.effective_access_time(rate)
    return {"fault_rate": rate, "eat_ns": time, "slowdown": timing.slowdown(rate)}


def tables(results: Results) -> dict[str, list[Row]]:
    """The results as tables of numbers and of our own words, so no cell needs escaping."""
    found: dict[str, list[Row]] = {}
    if comparison := results.comparison:
        anomalous = {id(anomaly.more) for anomaly in comparison.anomalies()}
        found["results"] = [
            {
                "policy": outcome.policy,
                "frames": outcome.frames,
                "faults": outcome.faults,
                "write_backs": outcome.write_backs,
                "background_writes": outcome.background_writes,
                "above_opt": comparison.above_opt(outcome),
                "belady_anomaly": id(outcome) in anomalous,
                **timing_cells(results.timing, results.rate(outcome)),
            }
            for outcome in comparison.asked_for()
        ]
    if results.timing and not comparison:
        found["access_time"] = [timing_cells(results.timing, results.fault_rate or 0.0)]
    if results.working_sets:
        found["working_set_sizes"] = [
            {"window": measured.window, "time": time, "size": size}
            for measured in results.working_sets
            for time, size in measured.samples
        ]
    if translation := results.translation:
        found["translation"] = [
            {
                "table": table.kind,
                "bytes": table.size,
                "tlb_misses": translation.tlb_misses,
                "tlb_hit_rate": translation.hit_rate,
                "memory_accesses": translation.memory_accesses(table),
            }
            for table in translation.tables
        ]
    if results.sums:
        found["sums"] = [dataclasses.asdict(each) for each in results.sums]
    return found


def as_csv(results: Results) -> str:
    """An empty line stands between two tables."""
    blocks = []
    for rows in tables(results).values():
        text = io.StringIO()
        writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
        blocks.append(text.getvalue())
    return "\n".join(blocks).rstrip("\n")


def as_json(results: Results) -> str:
    string = results.string
    document: Row = {"version": JSON_VERSION, "references": len(string), "pages": len(string.pages)}
    document.update(tables(results))
    if results.working_sets:
        document["working_sets"] = [
            {"window": measured.window, "mean": measured.mean, "peak": measured.peak}
            for measured in results.working_sets
        ]
        document["working_set_members"] = [
            {"time": time, "window": window, "pages": results.labels(pages)}
            for (time, window), pages in results.members.items()
        ]
    if results.translation:
        document["machine"] = dataclasses.asdict(results.translation.machine)
    return json.dumps(document, indent=2)
