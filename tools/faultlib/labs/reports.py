"""Gradings as text, as Gradescope's results.json, as a spreadsheet, and as a page each."""

import csv
import itertools
import json
import os
import re
import statistics
import textwrap
from collections.abc import Iterable
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any

from .. import files
from . import catalog
from .handin import names
from .verdicts import Grading, Student, Verdict

FORMAT_VERSION = 1
COLUMNS = ("submission", "score", "max_score", "reason", "leaderboard", "seed")
LAST_COLUMNS = ("tests_version", "student", "student_id", "email", "late", "files", "notes")
LONGEST_FILE_NAME = 200  # in bytes


def leaderboard_value(grading: Grading) -> float | None:
    """The geometric mean over a lab's workloads, if every one has run to its end."""
    ranked = [verdict for verdict in grading.verdicts if verdict.ratio or not verdict.passed]
    ratios = [verdict.ratio or 0 for verdict in ranked if not verdict.vital]
    complete = ratios and all(ratios) and not grading.forfeit
    return round(statistics.geometric_mean(ratios), 3) if complete else None


def forfeit_note(grading: Grading) -> str:
    lost = grading.forfeit and not grading.rejection and grading.forfeit.name
    return f"no marks count, since {lost} has not passed" if lost else ""


def line(verdict: Verdict) -> str:
    marks = f"{verdict.marks if verdict.passed else 0}/{verdict.marks}"
    text = f"{'pass' if verdict.passed else 'FAIL'} {marks:>6}  {verdict.name:16}{verdict.title}"
    return "\n".join(filter(None, [text, textwrap.indent(verdict.feedback, " " * 6)]))


def score(grading: Grading) -> str:
    text = f"{grading.score}/{grading.most} ({100 * grading.score // max(grading.most, 1)}%)"
    value = leaderboard_value(grading)
    ranking = f"{catalog.named(grading.lab).leaderboard}: {value}" if value else ""
    return "; ".join(filter(None, [text, ranking, forfeit_note(grading)]))


def reason(grading: Grading) -> str:
    """Why marks were lost, in one line."""
    if grading.rejection:
        return "; ".join([": ".join(grading.rejection.splitlines()[:2]), *grading.doubts])
    failed = [verdict for verdict in grading.verdicts if not verdict.passed]
    failed.sort(key=lambda verdict: not verdict.vital)
    more = f" (and {len(failed) - 1} more)" if len(failed) > 1 else ""
    first = [f"{verdict.name}: {verdict.reason}{more}" for verdict in failed[:1]]
    return "; ".join([*grading.doubts, *first]) if failed else ""


def title(name: str, grading: Grading) -> str:
    student = grading.student.name
    return names.shown(name if student in name else f"{name} ({student})")


def taken(grading: Grading) -> str:
    return ", ".join(grading.files.values())


def summary(gradings: list[Grading]) -> str:
    """How many failed each test."""
    tested = [grading for grading in gradings if not grading.rejection]
    lines = [f"\nof {len(gradings)} submissions, {len(gradings) - len(tested)} could not be tested"]
    if tested:
        lines[0] += f"; of the other {len(tested)}:"
    for verdicts in zip(*(grading.verdicts for grading in tested)):
        failed = sum(not verdict.passed for verdict in verdicts)
        lines.append(f"{failed:5} failed  {verdicts[0].name:16}{verdicts[0].title}")
    return "\n".join(lines)


def page(name: str, grading: Grading) -> str:
    lines = [title(name, grading), f"{grading.lab}, seed {grading.seed}", ""]
    lines += [f"took {where}" for where in grading.files.values()]
    lines += [*grading.remarks, ""] if grading.files or grading.remarks else []
    lines += [grading.rejection] if grading.rejection else map(line, grading.verdicts)
    return "\n".join([*lines, f"score: {score(grading)}", ""])


def page_names(rows: Iterable[str]) -> dict[str, str]:
    """A file for each row, also where letter case is ignored or Windows's rules hold."""
    chosen, used = {}, set()
    for row in rows:
        safe = re.sub(r'[/\\:*?"<>|]', "_", names.shown(row)).lstrip(". -") or "_"
        stem = safe.encode()[:LONGEST_FILE_NAME].decode(errors="ignore")
        numbered = itertools.chain([stem], (f"{stem} ({number})" for number in itertools.count(2)))
        stem = next(one for one in numbered if one.casefold() not in used)
        used.add(stem.casefold())
        chosen[row] = os.fsdecode(f"{stem}.txt".encode())  # UTF-8 in any locale
    return chosen


def write_page(path: Path, name: str, grading: Grading) -> None:
    with files.replacing(path) as draft:
        draft.write_text(page(name, grading), "utf-8", "replace")


def results(grading: Grading) -> dict[str, Any]:
    value, heading = leaderboard_value(grading), f"{grading.lab}, seed {grading.seed}"
    ranking = {"name": catalog.named(grading.lab).leaderboard, "value": value, "order": "asc"}
    why = grading.rejection or forfeit_note(grading)
    return {
        "score": grading.score,
        "output": "\n".join([heading, *grading.remarks, why]).rstrip(),
        "extra_data": {
            "version": FORMAT_VERSION, "lab": grading.lab, "seed": grading.seed,
            "tests_version": grading.tests_version, "files": grading.files,
            **({"student": asdict(grading.student)} if grading.student != Student() else {}),
        },
        "tests": [
            {
                "name": verdict.name,
                "score": verdict.marks if verdict.passed else 0,
                "max_score": verdict.marks,
                "status": "passed" if verdict.passed else "failed",
                "output": f"{verdict.title}\n{verdict.feedback}".rstrip(),
                "visibility": "visible",
            }
            for verdict in grading.verdicts
        ],
        "leaderboard": [ranking] if value else [],
    }


def write_json(path: Path, gradings: dict[str, Grading], whole_class: bool) -> None:
    each = {name: results(grading) for name, grading in gradings.items()}
    together = {"version": FORMAT_VERSION, "submissions": each}
    document = together if whole_class else next(iter(each.values()))
    with files.replacing(path) as draft:
        draft.write_text(json.dumps(document, indent=2) + "\n")


def as_text(cell: str) -> str:
    """An apostrophe keeps a spreadsheet from seeing a formula, a number, a date or a truth."""
    months = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
    special = re.fullmatch(rf"true|false|({months})[a-z]*[ ./-]?\d+", cell, re.IGNORECASE)
    return cell if not cell or (cell[0].isalpha() and not special) else f"'{cell}"


def write_csv(path: Path, gradings: dict[str, Grading]) -> None:
    tests = [as_text(verdict.name) for verdict in next(iter(gradings.values())).verdicts]
    with files.replacing(path) as draft:
        with open(draft, "w", newline="", encoding="utf-8", errors="replace") as file:
            rows = csv.writer(file)
            rows.writerow([*COLUMNS, *tests, *LAST_COLUMNS])
            for name, grading in gradings.items():
                rows.writerow([
                    as_text(name), grading.score, grading.most, as_text(reason(grading)),
                    leaderboard_value(grading), grading.seed,
                    *(verdict.marks if verdict.passed else 0 for verdict in grading.verdicts),
                    grading.tests_version,
                    *(as_text(names.shown(cell)) for cell in astuple(grading.student)[:3]),
                    "late" if grading.student.late else "",
                    as_text(taken(grading)), as_text("; ".join(grading.remarks)),
                ])
