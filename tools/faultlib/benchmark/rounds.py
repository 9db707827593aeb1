"""Takes turns between contestants, so that a change in the host's speed touches them alike."""

import sys
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from statistics import median, median_low
from typing import Any

from .stopwatch import Sample, WorkloadFailed


@dataclass
class Contestant:
    label: str
    run: Callable[[str], Sample]  # takes a workload's name
    may_fail: bool = False  # if so, a failed run is reported and left out


@dataclass
class Series:
    """The runs of one workload by one contestant. The medians need at least one sample."""

    samples: list[Sample] = field(default_factory=list)
    failures: int = 0

    @property
    def seconds(self) -> float:
        return median(sample.seconds for sample in self.samples)

    @property
    def pages(self) -> int:
        return median_low(sample.pages for sample in self.samples)

    @property
    def requests(self) -> int:
        return median_low(sample.requests for sample in self.samples)

    def as_json(self) -> dict[str, Any]:
        medians = ("seconds", "pages", "requests") if self.samples else ()
        return {name: getattr(self, name) for name in medians} | asdict(self)


def measure(
    contestants: list[Contestant], names: list[str], runs: int
) -> dict[str, dict[str, Series]]:
    """The results by workload, then by contestant. Each run gets a line on standard error."""
    results = {name: {each.label: Series() for each in contestants} for name in names}
    turns = [(name, each) for _ in range(runs) for name in names for each in contestants]
    for number, (name, contestant) in enumerate(turns, 1):
        series = results[name][contestant.label]
        try:
            series.samples.append(contestant.run(name))
            outcome = f"{series.samples[-1].seconds:.3f} s"
        except WorkloadFailed as failure:
            if not contestant.may_fail:
                raise
            series.failures += 1
            outcome = str(failure)
        print(f"[{number}/{len(turns)}] {name}, {contestant.label}: {outcome}", file=sys.stderr)
    return results


def as_json(results: dict[str, Series]) -> dict[str, Any]:
    return {label: series.as_json() for label, series in results.items()}
