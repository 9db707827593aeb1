"""Builds a kernel from a submission of the project lab, whose files are taken whole.

It may add files to mm/ and change some headers, so given code that includes those is compiled anew.
"""

import re
from dataclasses import replace
from pathlib import Path

from .. import paths
from . import editions, finding, given, intake, project_starter
from .catalog import PROJECT, Tree
from .compiler import Compiler

MOST_FILES = 60


def includers(tree: Tree, headers: set[str]) -> set[str]:
    """These headers, and each file that includes one at any depth."""
    includes = {name: set(re.findall(r'#include "(.*)"', text)) for name, text in tree.items()}
    reached = set(headers)
    while more := {name for name in tree.keys() - reached if includes[name] & reached}:
        reached |= more
    return reached


class Project:
    """Raises Rejected."""

    def __init__(self, directory: intake.Handin, scratch: Path) -> None:
        self.scratch, starter = scratch, given.for_lab(PROJECT)
        self.handin = intake.listing(directory)
        self.paths = finding.lab_files(PROJECT, starter, self.handin)
        if len(self.paths) > MOST_FILES:
            raise intake.Rejected(f"it has more than {MOST_FILES} files for mm/")
        self.untouched = starter.untouched
        texts = {name: intake.read(file, name) for name, file in sorted(self.paths.items())}
        self.work = {name: text for name, text in texts.items() if not self.is_given(name, text)}
        headers = {name: text for name, text in self.work.items() if name.endswith(".h")}
        self.stale = includers(starter.tree, set(headers)) | self.work.keys()
        self.kernel = replace(starter, tree=starter.tree | self.work,
                              version=paths.digest(starter.version, headers))
        self.sources = [name for name in self.work if name.endswith(".c")]

    def is_given(self, name: str, text: str) -> bool:
        """Whether it is a header of this starter, in any release, and so may be today's instead."""
        is_header = name in PROJECT.files and name.endswith(".h")
        return is_header and editions.file_fingerprint(text) in self.untouched and (
            project_starter.without_private(text) == text
        )

    def build(self) -> Path:
        """The student's files come first, so that their errors are the ones to be told."""
        compiler, kept = Compiler(self.kernel, self.scratch), self.kernel.objects
        anew = dict.fromkeys([*self.sources, *(name for name in kept if name in self.stale)])
        objects = {name: given.cache() / kept[name] for name in kept}
        objects |= {name: compiler.compile(name, self.kernel.tree[name]) for name in anew}
        return compiler.link({f"kernel/{name}.o": path for name, path in objects.items()})

    def notes(self) -> list[str]:
        changed = intake.changed_besides(self.handin, self.paths, self.untouched)[:MOST_FILES]
        return [f"{name} is new or changed, but is not taken" for name in changed]

    def warnings(self) -> list[str]:
        compiler = Compiler(self.kernel, self.scratch)
        return [line for name in self.sources for line in compiler.warnings(name, self.work[name])]
