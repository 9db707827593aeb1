"""Unpacks a .deb into numbered files and an index, so that its names never reach the host."""

import json
import posixpath
import re
import shutil
import subprocess
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import host
from ..building import ext2
from ..errors import FAILED, ToolError
from .tree import Directory, Entry, File, Link

INDEX = "index.json"
LONGEST_SCRIPT = 1 << 20

# In a package's script: LINK NAME TARGET, and after --install a priority.
ALTERNATIVE = re.compile(r"--(?:install|slave) +(/[\w./+-]+) +\S+ +(/[\w./+-]+)(?: +(\d{1,9}))?\s")


def unpack(package: Path, directory: Path) -> None:
    directory.mkdir()
    rows: dict[str, list[Any]] = {}
    with members(package, "--fsys-tarfile") as archive:
        for number, member in enumerate(archive):
            path = guest_name(member.name)
            if member.isdir():
                rows[path] = ["directory", member.mode]
            elif member.issym():
                rows[path] = ["link", member.linkname]
            elif member.islnk() and guest_name(member.linkname) in rows:
                rows[path] = rows[guest_name(member.linkname)]
            elif member.size > ext2.LARGEST_FILE:
                raise tarfile.TarError(f"{path} is too large for the guest")
            elif member.isreg() and (data := archive.extractfile(member)):
                with open(directory / str(number), "wb") as copy:
                    shutil.copyfileobj(data, copy)
                rows[path] = ["file", str(number), member.mode, int(member.mtime)]
    index = {"entries": rows, "alternatives": alternatives_in(installation_script(package))}
    (directory / INDEX).write_text(json.dumps(index))


def guest_name(name: str) -> str:
    return posixpath.normpath("/" + name.lstrip("/"))


@contextmanager
def members(package: Path, part: str) -> Iterator[tarfile.TarFile]:
    command = [host.require("dpkg-deb"), part, str(package)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as dpkg:
        problem = ""
        try:
            with tarfile.open(fileobj=dpkg.stdout, mode="r|") as archive:
                yield archive
        except (tarfile.TarError, ValueError, OverflowError) as error:
            problem = str(error)
        complaint = dpkg.communicate()[1].decode(errors="replace").strip()
    if problem or dpkg.returncode != 0:
        reason = complaint.partition("\n")[0] or problem
        raise ToolError(f"{package.name} is damaged: {reason}", FAILED)


def installation_script(package: Path) -> str:
    with members(package, "--ctrl-tarfile") as archive:
        for member in archive:
            if guest_name(member.name) == "/postinst" and member.isreg():
                script = archive.extractfile(member)
                return script.read(LONGEST_SCRIPT).decode(errors="replace") if script else ""
    return ""


def alternatives_in(script: str) -> list[tuple[int, str, str]]:
    """The links that the script asks of update-alternatives, where it spells them out."""
    found, priority = [], 0
    for link, target, given in ALTERNATIVE.findall(re.sub(r"\\\n|\t|[\"']", " ", script)):
        priority = int(given or priority)
        found.append((priority, link, target))
    return found


def read_index(directory: Path) -> tuple[dict[str, Entry], list[tuple[int, str, str]]]:
    """An unpacked package's entries, and each alternative's priority, link and target."""
    index = json.loads((directory / INDEX).read_text())
    entries: dict[str, Entry] = {}
    for path, (kind, first, *rest) in index["entries"].items():
        if kind == "file":
            entries[path] = File(directory / first, *rest)
        else:
            entries[path] = Link(first) if kind == "link" else Directory(first)
    return entries, index["alternatives"]
