"""Finds and reads the files that were handed in. Nothing about them is trusted."""

import codecs
import itertools
import os
import posixpath
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from . import editions, starter

LARGEST_FILE = 256 * 1024
MOST_COMPARED_FILES = 2000
SOURCE_SUFFIXES = (".c", ".h", ".asm", ".inc", ".mk")

# The mark of UTF-32 begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
END_OF_FILE = "\x1a"  # from DOS


class Rejected(Exception):
    """The submission cannot be tested. The first line of the message says why."""


def decode(data: bytes) -> str:
    """Bytes that are not UTF-8 pass through: they matter only in comments and strings."""
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "")
    if not encoding and 3 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = data.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").rstrip(END_OF_FILE))


def read(path: Path, name: str) -> str:
    try:
        if Path(os.path.realpath(path)) != path or not path.is_file():
            raise Rejected(f"{name} is a link, or not a regular file")
        if path.stat().st_size > LARGEST_FILE:
            raise Rejected(f"{name} is larger than {LARGEST_FILE // 1024} KiB")
        return decode(path.read_bytes())
    except OSError as error:
        raise Rejected(f"{name} cannot be read: {error.strerror}") from None


def find(
    directory: Path, names: Sequence[str], extra_folder: str = "", given: Collection[str] = ()
) -> dict[str, Path]:
    """Each in its place, or one folder down as in an archive, or loose as from an upload form.

    Also the C files and headers beside those of `extra_folder`, unless they are `given` ones.
    """
    if not directory.is_dir():
        raise Rejected("missing: there is no such directory")
    found = {}
    for name in names:
        for pattern in (name, f"*/{name}", posixpath.basename(name)):
            try:
                matches = sorted(directory.resolve().glob(pattern))
            except OSError as error:
                raise Rejected(f"{name} cannot be read: {error.strerror}") from None
            if len(matches) > 1:
                raise Rejected(f"there is more than one {name}")
            if matches:
                found[name] = matches[0]
                break
    homes = {path.parent for name, path in found.items() if posixpath.dirname(name) == extra_folder}
    for path in sorted(path for home in homes if extra_folder for path in home.glob("[!.]*.[ch]")):
        if (name := f"{extra_folder}/{path.name}") not in given and path not in found.values():
            found[name] = path
    return found


def kernel_files(root: Path) -> Iterator[Path]:
    for part in (root / name for name in (*starter.KERNEL, *starter.DRIVER)):
        if os.path.isfile(part):
            yield part
        elif Path(os.path.realpath(part)) == part:
            for folder, _, names in os.walk(part):
                yield from (Path(folder, name) for name in names if is_source(name))


def is_source(name: str) -> bool:
    return name.endswith(SOURCE_SUFFIXES) and not name.startswith(".")


def changed_besides(taken: dict[str, Path], untouched: Collection[str]) -> list[str]:
    """The kernel's other files that are new or changed. `untouched` has the fingerprints."""
    name, path = next(iter(taken.items()))
    if path.match(name):
        root = path.parents[name.count("/")]
        others = kernel_files(root)
    else:
        root = path.parent
        others = (other for other in root.glob("*") if is_source(other.name))

    def is_changed(other: Path) -> bool:
        try:
            return editions.file_fingerprint(read(other, other.name)) not in untouched
        except Rejected:
            return True

    compared = set(itertools.islice(others, MOST_COMPARED_FILES)) - set(taken.values())
    return sorted(str(other.relative_to(root)) for other in compared if is_changed(other))
