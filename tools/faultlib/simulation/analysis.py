"""Comparisons of policies, Belady's anomaly, and working sets."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from ..progress import Progress
from ..strings.model import ReferenceString
from . import engine
from .outcome import Outcome

MOST_SAMPLES = 1000


@dataclass(frozen=True)
class Anomaly:
    """More frames brought more faults."""

    fewer: Outcome
    more: Outcome


@dataclass
class Comparison:
    policies: list[str]
    frames: list[int]
    outcomes: dict[tuple[str, int], Outcome]  # by policy and frames; opt is always there

    def asked_for(self) -> list[Outcome]:
        return [self.outcomes[policy, n] for policy in self.policies for n in self.frames]

    def above_opt(self, outcome: Outcome) -> int:
        return outcome.faults - self.outcomes["opt", outcome.frames].faults

    def anomalies(self) -> list[Anomaly]:
        return [
            Anomaly(fewer, more)
            for fewer, more in pairwise(self.asked_for())
            if fewer.policy == more.policy and more.faults > fewer.faults
        ]


def compare(
    string: ReferenceString, policies: list[str], frames: list[int], settings: Sequence[str]
) -> Comparison:
    cases = [(policy, n) for policy in dict.fromkeys([*policies, "opt"]) for n in frames]
    return Comparison(policies, frames, dict(zip(cases, engine.simulate(string, cases, settings))))


@dataclass(frozen=True)
class WorkingSet:
    """The size of W(t, window) over a whole string. The first reference is at t = 1."""

    window: int
    mean: float
    peak: int
    samples: list[tuple[int, int]]  # (t, size): every t of a short string, else evenly spaced


def working_set_at(string: ReferenceString, time: int, window: int) -> list[int]:
    """The pages of W(time, window), as they first appear in the window."""
    start = max(time - window, 0)
    return list(dict.fromkeys(reference >> 1 for reference in string.references[start:time]))


def working_set(string: ReferenceString, window: int) -> WorkingSet:
    references = string.references
    stride = -(-len(references) // MOST_SAMPLES)
    in_window = [0] * len(string.pages)
    size = total = peak = 0
    samples = []
    with Progress("measuring the working set", len(references)) as progress:
        for start in range(0, len(references), stride):
            end = min(start + stride, len(references))
            for time in range(start, end):
                if time >= window:
                    leaving = references[time - window] >> 1
                    in_window[leaving] -= 1
                    size -= not in_window[leaving]
                entering = references[time] >> 1
                if not in_window[entering]:
                    size += 1
                    peak = max(peak, size)
                in_window[entering] += 1
                total += size
            samples.append((end, size))
            progress.update(end)
    return WorkingSet(window, total / len(references), peak, samples)
