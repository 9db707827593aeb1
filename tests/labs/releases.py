"""The starters and solutions of past releases, from git's history.

Run at a release, after adding it to tests/support/history.py, this writes the grader's edition.
"""

import functools
import json
import subprocess
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "support"))

import history  # noqa: E402
from faultlib.labs import editions  # noqa: E402

# The release's own code says what it handed out.
ASK = """
import json, submissions
from faultlib.labs import catalog, starter
print(json.dumps({
    "labs": {lab.name: lab.files for lab in catalog.LABS},
    "starters": {lab.name: starter.kernel(catalog.from_on(lab)) for lab in catalog.LABS},
    "solutions": {lab.name: submissions.solution(lab.name) for lab in catalog.LABS},
    "second": {p.name: submissions.second_solution(p.name) for p in submissions.SECOND.iterdir()},
}))
"""


@functools.cache
def contents(release):
    """Each by lab: its files' names, its starter's kernel, its solution, and a second one."""
    folder = history.tree(release) / "tests/labs"
    return json.loads(subprocess.check_output([sys.executable, "-c", ASK], cwd=folder))


def edition(release):
    handed_out = contents(release)
    return editions.record(handed_out["starters"], handed_out["labs"], with_bare=release != "0.1.0")


if __name__ == "__main__":
    for name in history.COMMITS:
        document = json.dumps(editions.to_document(edition(name)), indent=1)
        (editions.RELEASES / f"{name}.json").write_text(document + "\n")
