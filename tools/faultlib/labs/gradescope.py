"""An autograder for Gradescope: the lab's starter, which can grade, and two scripts."""

import stat
import zipfile
from pathlib import Path

from .. import files
from ..errors import ToolError
from . import starter
from .catalog import Lab

SETUP = """\
#!/bin/sh
# Runs once, as root, when the autograder's image is built.
set -eu
cd /autograder/source/faultline
chmod +x tools/faultline tools/*.sh
tools/setup.sh run

# Grading the untouched starter builds all that submissions have in common.
FAULTLINE_CACHE=/autograder/cache tools/faultline grade {lab} . >/dev/null
"""

RUN = """\
#!/bin/sh
# Runs for each submission. One that reaches Gradescope's time limit scores nothing, so the grader
# is stopped before that. It rewrites results.json after every test, so the marks until then stand.
set -eu
cd /autograder/source/faultline
mkdir -p /autograder/results
export FAULTLINE_CACHE=/autograder/cache
timeout --kill-after=10 {seconds} python3 tools/faultline grade {lab}{options} \\
    /autograder/submission --json /autograder/results/results.json ||
    case $? in 124 | 137) ;; *) exit 1 ;; esac
"""

# Gradescope's time limit: its default, and the most that an assignment can have.
USUAL_MINUTES, MOST_MINUTES = 10, 40
SPARE_SECONDS = 45


def write(lab: Lab, target: Path, options: str = "", minutes: int = USUAL_MINUTES) -> None:
    """`minutes` is the assignment's time limit."""
    if not 1 <= minutes <= MOST_MINUTES:
        raise ToolError(f"--minutes takes the assignment's time limit, from 1 to {MOST_MINUTES}")
    tree = {f"faultline/{name}": text for name, text in starter.whole(lab).items()}
    tree["setup.sh"] = SETUP.format(lab=lab.name)
    seconds = 60 * minutes - SPARE_SECONDS
    tree["run_autograder"] = RUN.format(lab=lab.name, options=options, seconds=seconds)
    with files.replacing(target) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, text in sorted(tree.items()):
            member = zipfile.ZipInfo(name)
            mode = 0o755 if starter.is_script(text) else 0o644
            member.external_attr = (stat.S_IFREG | mode) << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
