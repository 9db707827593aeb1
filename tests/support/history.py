"""Past releases, from git's history. Every test of a release runs for each one in COMMITS."""

import os
import shutil
import sys

import pytest
from harness import OUTPUT, ROOT, execute

from faultlib import files

COMMITS = {"0.1.0": "d9e4d51025dc10ba9dd4cb08350556cf0eb9f427"}

needs_history = pytest.mark.skipif(
    not (ROOT / ".git").exists() and "CI" not in os.environ, reason="a tarball has no history"
)
every_release = pytest.mark.parametrize("release", COMMITS)

# A release cannot mend what a newer compiler warns of, and `js` takes longer than all the rest.
ENVIRONMENT = {"WERROR": "", "DUKTAPE": "none"}


def tree(release):
    """The release's source. It never changes, so all tests share it, and what it has built."""
    target = OUTPUT / f"release-{COMMITS[release]}"
    with files.locked(target.with_suffix(".lock")):
        if not target.exists():
            archive = execute("git", "archive", COMMITS[release], cwd=ROOT)
            assert archive.status == 0, (
                f"release {release} is not in git's history here, and CI may not skip its tests; "
                "use a full clone, or `git fetch --unshallow`"
            )
            draft = target.with_suffix(".draft")
            shutil.rmtree(draft, ignore_errors=True)
            draft.mkdir()
            assert execute("tar", "-xC", draft, stdin=archive.stdout).status == 0
            draft.rename(target)
    return target


def tool(release):
    return tree(release) / "tools/faultline"


def faultline(release, *args, status=0, stdin=b"", cwd=None):
    """Call the release's own tool, which must end with this status."""
    result = execute(sys.executable, tool(release), *args, stdin=stdin, cwd=cwd, env=ENVIRONMENT)
    assert result.status == status, result
    return result


def program(release, name, directory):
    """One of the release's test programs, or else of today's, built by the release's `cc`."""
    source, *_ = (path for top in (tree(release), ROOT) for path in top.glob(f"tests/**/{name}.c"))
    flags = ["-g", "-O1", "-fno-builtin", f"-I{tree(release)}"]
    faultline(release, "cc", *flags, source, "-lm", "-o", directory / name)
    return directory / name
