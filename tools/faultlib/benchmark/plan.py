"""What each part of the benchmark is given, and what it gives back."""

from dataclasses import dataclass
from typing import Any

from ..machine.options import Options
from .workloads import Size


@dataclass
class Plan:
    names: list[str]  # of workloads
    runs: int
    size: Size
    settings: Options  # Faultline's policy, mode and tunables
    with_linux: bool
    mirror: str | None


@dataclass
class Report:
    title: str
    rows: list[list[str]]  # the first has the headings
    notes: list[str]
    data: dict[str, Any]  # for --json

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows)]
        lines = [
            "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
            for first, *rest in self.rows
        ]
        return "\n".join([self.title, *lines, *self.notes])
