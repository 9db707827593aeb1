"""The starters and solutions of past releases, from git's history.

Run at a release, after adding it to COMMITS, this writes its edition for the grader.
"""

import functools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tools"))

from faultlib.labs import editions  # noqa: E402

COMMITS = {"0.1.0": "d9e4d51025dc10ba9dd4cb08350556cf0eb9f427"}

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
    archive = subprocess.run(["git", "archive", COMMITS[release]], cwd=ROOT, capture_output=True)
    if archive.returncode != 0:
        raise LookupError(f"git has no release {release} here; try `git fetch --unshallow`")
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["tar", "-xC", scratch], input=archive.stdout, check=True)
        answer = subprocess.check_output([sys.executable, "-c", ASK], cwd=f"{scratch}/tests/labs")
    return json.loads(answer)


def edition(release):
    return editions.record(contents(release)["starters"], contents(release)["labs"])


if __name__ == "__main__":
    for name in COMMITS:
        document = json.dumps(editions.to_document(edition(name)), indent=1)
        (editions.RELEASES / f"{name}.json").write_text(document + "\n")
