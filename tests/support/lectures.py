"""What the tests of `sim` and `refs` share: known answers, seeded strings, and the policies."""

import csv
import random

from harness import ROOT

from faultlib.machine import policies

POLICIES = policies.names()
LIVE_POLICIES = [name for name in POLICIES if name != "opt"]
# The long sweeps leave out the two that only turn the queues of fifo and lru round.
SWEPT_POLICIES = [name for name in LIVE_POLICIES if name not in ("lifo", "mru")]

TEXTBOOK = "7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1"
BELADY = "1,2,3,4,1,2,5,1,2,3,4,5"

with open(ROOT / "tests/support/reference-strings.tsv") as table:
    KNOWN_ROWS = [
        (row["string"], row["policy"], *(int(row[n]) for n in ("frames", "faults", "write_backs")))
        for row in csv.DictReader(table, delimiter="\t")
    ]


def seeded_string(seed, length=120, pages=12):
    """Runs, revisits and jumps, with about a third of the references writes."""
    chance = random.Random(seed)
    visited = [0]
    while len(visited) < length:
        run, revisit = (visited[-1] + 1) % pages, chance.choice(visited[-5:])
        visited.append(chance.choice([run, revisit, chance.randrange(pages)]))
    return ",".join(f"{page}{'w' * (chance.random() < 0.3)}" for page in visited)


def spelling(string):
    """A reference string that has been read, as one would type it."""
    return " ".join(string.pages[r >> 1].label + "w" * (r & 1) for r in string.references)
