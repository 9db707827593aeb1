"""Scratch files, output files, and built files that runs share side by side."""

import errno
import fcntl
import os
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from . import paths
from .errors import ToolError

COPY_STEP = 1 << 20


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


@contextmanager
def scratch_directory() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="faultline-") as name:
        yield Path(name)


def check_place(path: Path, option: str) -> None:
    """Refuse an output file before the work, rather than after it."""
    if path.is_dir():
        raise ToolError(f"{option}: {path} is a directory; name a file")
    if not path.parent.is_dir():
        raise ToolError(f"{option}: the directory {path.parent} does not exist")


def check_writable(path: Path, option: str) -> None:
    check_place(path, option)
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise ToolError(f"{option}: no permission to write {path}")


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


def refresh(product: Path, inputs: Iterable[Path], write: Callable[[Path], None]) -> None:
    """Have `write` make the product again if the inputs, or its own code, have changed.

    The caller holds a lock.
    """
    stamp = product.with_suffix(".version")
    version = paths.digest(fingerprint([*inputs, Path(write.__code__.co_filename)]))
    if not (product.exists() and holds(stamp, version)):
        product.parent.mkdir(parents=True, exist_ok=True)
        with replacing(product) as draft:
            write(draft)
        stamp.write_text(version)


def extents(path: Path) -> Iterator[tuple[int, bytes]]:
    """The pieces of a file that are not holes, each with its offset."""
    with open(path, "rb", buffering=0) as file:
        end = 0
        while True:
            try:
                start = file.seek(end, os.SEEK_DATA)
            except OSError as error:
                if error.errno != errno.ENXIO:  # which means that only a hole is left
                    raise
                return
            end = min(file.seek(start, os.SEEK_HOLE), start + COPY_STEP)
            yield start, os.pread(file.fileno(), end - start, start)


def copy_sparse(source: Path, target: Path) -> None:
    """Copy a disk image, and leave its holes as holes."""
    with open(target, "wb") as copy:
        for offset, data in extents(source):
            copy.seek(offset)
            copy.write(data)
        copy.truncate(source.stat().st_size)
