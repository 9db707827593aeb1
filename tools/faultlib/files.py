"""Sharing built files between runs that go side by side."""

import fcntl
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def locked(path: Path, waiting_message: str = "") -> Iterator[None]:
    """Hold the lock that the file `path` stands for. It is freed however the process ends."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with open(path, "a") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if waiting_message:
                print(f"faultline: {waiting_message}", file=sys.stderr)
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a name to write to, which becomes `path` in one step if all goes well."""
    draft = path.with_name(f".draft-{os.getpid()}{path.suffix}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def fingerprint(files: Iterable[Path]) -> list[tuple[str, int, int]]:
    """Changes when one of the files is edited, replaced or removed."""
    found = []
    for file in files:
        try:
            status = file.stat()
        except OSError:
            continue
        found.append((str(file), status.st_size, status.st_ctime_ns))
    return found


def holds(stamp: Path, text: str) -> bool:
    return stamp.exists() and stamp.read_text() == text
