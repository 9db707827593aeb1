"""The labs: a chain of seven, and those outside it, in which students design."""

import re
from dataclasses import dataclass

from .. import paths
from ..errors import ToolError

# A source tree: each file's text, by its path from the root.
Tree = dict[str, str]

# A starter has this file, which names its lab for `make grade`.
STARTER_MARK = "lab.mk"


@dataclass(frozen=True)
class Lab:
    name: str
    summary: str
    files: tuple[str, ...]  # all that a student may change
    from_nothing: bool = False  # its files are all the student's, and are taken whole
    leaderboard: str = ""  # what its value is
    in_kernel: bool = True  # or else its files are a program's: see user_build.py

    @property
    def handout(self) -> str:
        return f"docs/labs/{self.name}.md"


# In the order of the course. Each starter has the earlier labs solved.
CHAIN = (
    Lab("page-tables", "walk, map, unmap and tear down a two-level table", ("mm/pagetable.c",)),
    Lab(
        "faults",
        "the page fault handler: legal or not, zero fill, file pages, stack growth",
        ("mm/fault.c", "mm/space.c"),
    ),
    Lab(
        "swap",
        "eviction, the dirty bit, slots, swap-in",
        ("mm/fault.c", "mm/mapping.c", "mm/reclaim.c", "mm/slots.c", "mm/swap.c", "mm/writeback.c"),
    ),
    Lab(
        "clock",
        "clock, and enhanced second chance",
        ("mm/mapping.c", "mm/policy/clock.c", "mm/policy/enhanced.c", "mm/pool.c"),
    ),
    Lab("cow", "copy-on-write fork", ("mm/fault.c", "mm/fork.c", "mm/mapping.c")),
    Lab(
        "mmap",
        "file mappings and write-back",
        ("mm/fault.c", "mm/mapping.c", "mm/object.c", "mm/calls/mmap.c", "mm/calls/paging.c"),
    ),
    Lab(
        "contest",
        "a policy of your own, scored against OPT",
        ("mm/policy/adaptive.c",),
        from_nothing=True,
        leaderboard="faults / OPT",
    ),
)

PROJECT_MODULES = ("fault", "mapping", "cache", "reclaim", "writeback", "slots", "swap", "fork")
PROJECT = Lab(
    "project",
    "the pager, with data structures of your own, in four milestones",
    (
        *(f"mm/{name}.c" for name in (*PROJECT_MODULES, "policy/clock")),
        *(f"mm/{name}.h" for name in (*PROJECT_MODULES, "frame", "space", "object")),
    ),
    from_nothing=True,
)

DESIGN: tuple[Lab, ...] = (
    PROJECT,
    Lab(
        "prefetch",
        "read-ahead of your own, scored by the disks' requests and pages",
        ("mm/fast/read_ahead.c",),
        from_nothing=True,
        leaderboard="cost / no read-ahead",
    ),
    Lab(
        "locality",
        "a transpose, a sort and a join that page well; no kernel code",
        ("user/locality/transpose.c", "user/locality/sort.c", "user/locality/join.c"),
        in_kernel=False,
        leaderboard="pages moved / pages of data",
    ),
)

LABS = (*CHAIN, *DESIGN)


def named(name: str) -> Lab:
    for lab in LABS:
        if lab.name == name:
            return lab
    raise ToolError(f"unknown lab '{name}'; the labs are {', '.join(lab.name for lab in LABS)}")


def from_on(lab: Lab) -> tuple[Lab, ...]:
    """What this lab's starter lacks: the lab, and in the chain all later ones."""
    return CHAIN[CHAIN.index(lab):] if lab in CHAIN else (lab,)


def starter_lab() -> Lab | None:
    """The lab that this tree is the starter of, or None in the full source."""
    mark = paths.SOURCE / STARTER_MARK
    match = re.search(r"(?m)^LAB \?= (\S+)$", mark.read_text()) if mark.exists() else None
    return named(match[1]) if match else None
