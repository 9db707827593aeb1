"""`--package`: Debian's packages, from the cache or else from a mirror, laid out as installed."""

import re
import tempfile
from collections.abc import Iterator
from pathlib import Path

from .. import files, paths
from ..building import apt
from ..progress import Progress, say
from .tree import Entry, File, Link

# Debian 12 keeps what these hold under /usr.
MERGED = re.compile(r"/(bin|sbin|lib)(/|$)")

# What the installation of a base system writes.
ACCOUNTS = {"passwd": "root:x:0:0:root:/:/bin/sh\n", "group": "root:x:0:\n"}


def fetch(names: list[str], mirror: str | None = None) -> list[Path]:
    """Where the packages and their dependencies are unpacked. Only at first needs the network."""
    listing = apt.home() / "sets" / paths.digest(sorted(set(names)))
    store = apt.home() / "packages"
    if listing.exists():
        unpacked = [store / name for name in listing.read_text().split()]
        if all(directory.exists() for directory in unpacked):
            return unpacked
    with apt.archive(mirror) as archive:
        needed = archive.with_dependencies(names)
        store.mkdir(exist_ok=True)
        if missing := [item for item in needed if not (store / item.file_name).exists()]:
            download(archive, missing, store)
        listing.parent.mkdir(exist_ok=True)
        with files.replacing(listing) as draft:
            draft.write_text("".join(f"{item.file_name}\n" for item in needed))
    return [store / item.file_name for item in needed]


def download(archive: apt.Archive, wanted: list[apt.Download], store: Path) -> None:
    from . import deb  # here, since it is slow to import

    names, size = [item.package for item in wanted], sum(item.size for item in wanted)
    say(f"fetching {size / 1e6:.1f} MB, once: {' '.join(names)}")
    with tempfile.TemporaryDirectory(dir=store) as scratch:
        archive.download(names, size, Path(scratch))
        with Progress("unpacking", len(wanted)) as progress:
            for done, item in enumerate(wanted):
                progress.update(done)
                deb.unpack(Path(scratch, item.file_name), Path(scratch, "unpacked"))
                Path(scratch, "unpacked").rename(store / item.file_name)


def contents(unpacked: list[Path]) -> tuple[dict[str, Entry], dict[str, Entry]]:
    """The packages' own entries, and those that their scripts would have made."""
    from . import deb

    own: dict[str, Entry] = {}
    alternatives = []
    for directory in unpacked:
        entries, offered = deb.read_index(directory)
        alternatives += offered
        for path, entry in entries.items():
            # Some have a file in /bin and a link to it in /usr/bin, which are now one name.
            if isinstance(own.get(merged(path), Link("")), Link):
                own[merged(path)] = entry
    made: dict[str, Entry] = dict(accounts())
    for _, link, target in sorted(alternatives):
        if merged(target) in own:
            made[merged(link)] = Link(merged(target))
    return own, made


def merged(path: str) -> str:
    return f"/usr{path}" if MERGED.match(path) else path


def accounts() -> Iterator[tuple[str, File]]:
    for name, text in ACCOUNTS.items():
        file = apt.home() / name
        if not files.holds(file, text):
            with files.replacing(file) as draft:
                draft.write_text(text)
        yield f"/etc/{name}", File(file)
