"""An autograder for Gradescope: the lab's starter, which can grade, and two scripts."""

import stat
import zipfile
from pathlib import Path

from .. import files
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
# Runs for each submission. The grader rewrites results.json after every test.
set -eu
cd /autograder/source/faultline
mkdir -p /autograder/results
export FAULTLINE_CACHE=/autograder/cache
exec python3 tools/faultline grade {lab}{options} /autograder/submission \\
    --json /autograder/results/results.json
"""


def write(lab: Lab, target: Path, options: str = "") -> None:
    tree = {f"faultline/{name}": text for name, text in starter.whole(lab).items()}
    tree["setup.sh"] = SETUP.format(lab=lab.name)
    tree["run_autograder"] = RUN.format(lab=lab.name, options=options)
    with files.replacing(target) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, text in sorted(tree.items()):
            member = zipfile.ZipInfo(name)
            mode = 0o755 if starter.is_script(text) else 0o644
            member.external_attr = (stat.S_IFREG | mode) << 16
            archive.writestr(member, text, zipfile.ZIP_DEFLATED)
