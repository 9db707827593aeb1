"""What the starters of one version of Faultline held, as fingerprints that give nothing away.

With an edition the grader can tell what a student has left untouched. Each release has one in
releases/, which tests/labs/releases.py writes.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .. import paths
from ..errors import FAILED, ToolError
from . import bare, catalog
from .c import items
from .c.items import Item
from .catalog import Lab, Tree

FORMAT_VERSION = 1
RELEASES = Path(__file__).with_name("releases")


@dataclass
class Edition:
    labs: dict[str, list[str]]  # each lab's files
    files: list[str]  # the fingerprint of every file
    # By C file and by the first starter to have them: the fingerprints of items and of their names.
    items: dict[str, dict[str, str]]
    includes: dict[str, str]  # by header: the headers that it includes
    names: dict[str, str]  # by header: the names that it declares, with commas between

    def given(self, file: str, lab: Lab) -> set[str]:
        """What the file had in this lab's starter, or in an earlier one."""
        earlier = [other for other in catalog.CHAIN if other not in catalog.from_on(lab)]
        by_starter = self.items.get(file, {})
        return {mark for one in (*earlier, lab) for mark in by_starter.get(one.name, "").split()}

    def files_of(self, labs: Sequence[Lab]) -> list[str]:
        return list(dict.fromkeys(name for lab in labs for name in self.labs.get(lab.name, [])))


def file_fingerprint(text: str) -> str:
    return paths.digest("".join(text.split()))


def fingerprints(found: Sequence[Item]) -> set[str]:
    names = {items.name_fingerprint(item.name) for item in found}
    return names | {item.fingerprint for item in found}


def included(item: Item) -> str:
    """What an #include names between quotes."""
    words = [part.text for part in item.tokens[0].parts]
    return words[1][1:-1] if words[:1] == ["include"] and words[1].startswith('"') else ""


def record(starters: Mapping[str, Tree], labs: dict[str, list[str]],
           with_bare: bool = True) -> Edition:
    """`starters` has the kernel of each lab's starter, in the order of the course."""
    texts = {text for tree in starters.values() for text in tree.values()}
    texts |= set(map(bare.source, texts)) if with_bare else set()
    edition = Edition(labs, sorted(set(map(file_fingerprint, texts))), {}, {}, {})
    seen: dict[str, set[str]] = {}
    for lab, tree in starters.items():
        for name, text in tree.items():
            if name.startswith("tests/") or not name.endswith((".c", ".h")):
                continue
            found = items.of_file(name, text)
            if with_bare and bare.source(text) != text:
                found = [*found, *items.of_file(name, bare.source(text))]
            if name.endswith(".h"):
                edition.includes[name] = " ".join(filter(None, map(included, found)))
                edition.names[name] = ",".join(sorted({n for item in found for n in item.names}))
            elif new := fingerprints(found) - seen.setdefault(name, set()):
                edition.items.setdefault(name, {})[lab] = " ".join(sorted(new))
                seen[name] |= new
    return edition


def to_document(edition: Edition) -> dict[str, Any]:
    return {"version": FORMAT_VERSION, **asdict(edition)}


def from_document(document: dict[str, Any]) -> Edition:
    if document.get("version") != FORMAT_VERSION:
        raise ToolError(f"this grader reads editions of version {FORMAT_VERSION}", FAILED)
    return Edition(**{key: value for key, value in document.items() if key != "version"})


def released() -> list[Edition]:
    return [from_document(json.loads(path.read_text())) for path in sorted(RELEASES.glob("*.json"))]


def likeliest(editions: Sequence[Edition], work: Mapping[str, list[Item]], lab: Lab) -> Edition:
    """The edition that has most of what is in these files, and then least that is not."""
    marks = {name: fingerprints(found) for name, found in work.items()}

    def likeness(edition: Edition) -> tuple[int, int]:
        given = {name: edition.given(name, lab) for name in work}
        shared = sum(len(given[name] & marks[name]) for name in work)
        return shared, shared - sum(map(len, given.values()))

    return max(editions, key=likeness)
