"""Where the sources are, and where output goes.

A checkout builds into its own build/. A tree that is installed, or cannot be written, builds in
the user's cache instead.
"""

import hashlib
import os
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2]

# `make install` leaves this file in the tree. It holds something different for each install.
INSTALL_MARK = SOURCE / ".installed"


def digest(*parts: object) -> str:
    """A short name that changes when any of the parts does."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def cache() -> Path:
    if named := os.environ.get("FAULTLINE_CACHE"):
        return Path(named).absolute()
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "faultline")


def workspace() -> Path:
    """The directory in which make runs: the checkout, or a mirror of the tree in the cache.

    The mirror is made of links, so that make sees only relative paths. It cannot cope with a
    space in a path.
    """
    installed = INSTALL_MARK.exists()
    if not installed and os.access(SOURCE, os.W_OK):
        return SOURCE
    mirror = cache() / f"tree-{digest(str(SOURCE), installed and INSTALL_MARK.read_text())}"
    mirror.mkdir(parents=True, exist_ok=True)
    for entry in SOURCE.iterdir():
        if entry.name != "build":
            try:
                (mirror / entry.name).symlink_to(entry)
            except FileExistsError:
                pass
    return mirror


def output() -> Path:
    return workspace() / "build"
