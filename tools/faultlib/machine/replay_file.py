"""The file of `--record` and `--replay`. docs/replay.md describes it."""

import json
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import IO

from .. import files
from ..errors import ToolError
from . import qemu

MAGIC, VERSION = b"Faultline recording ", b"1"
EXTENT = struct.Struct("<QI")  # of a sparse file: where its bytes go, and how many follow


@dataclass
class Manifest:
    qemu: str  # its version
    ram: int
    command_line: str
    console: bool
    program: str
    programs: list[str]  # their paths in the guest; the nth is the member `program-n`
    sizes: dict[str, int]  # of the members
    status: int


def write(path: Path, manifest: Manifest, members: dict[str, Path]) -> None:
    manifest.sizes = {name: source.stat().st_size for name, source in members.items()}
    with files.replacing(path) as draft, open(draft, "wb") as file:
        file.write(MAGIC + VERSION + b"\n")
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("manifest.json", json.dumps(asdict(manifest), indent=2))
            for name, source in members.items():
                with archive.open(name, "w", force_zip64=True) as member:
                    for offset, data in files.extents(source):
                        member.write(EXTENT.pack(offset, len(data)) + data)


def extract(path: Path, directory: Path) -> Manifest:
    """Write every member into the directory."""
    with opened(path) as archive:
        manifest = Manifest(**json.loads(archive.read("manifest.json")))
        if manifest.qemu != (ours := qemu.version()):
            raise ToolError(
                f"--replay: {path} was recorded by QEMU {manifest.qemu}, and this is QEMU {ours}; "
                "replay it there, or record the run again"
            )
        for name, size in manifest.sizes.items():
            with archive.open(name) as member:
                unpack(member, directory / Path(name).name, size)
        return manifest


def unpack(member: IO[bytes], target: Path, size: int) -> None:
    with open(target, "xb") as file:
        while header := member.read(EXTENT.size):
            offset, length = EXTENT.unpack(header)
            if offset + length > size:  # damage shows here before the checksum is reached
                raise ValueError(offset)
            file.seek(offset)
            file.write(member.read(length))
        file.truncate(size)


@contextmanager
def opened(path: Path) -> Iterator[zipfile.ZipFile]:
    if not path.is_file():
        problem = "is not a file" if path.exists() else "does not exist"
        raise ToolError(f"--replay: {path} {problem}")
    with open(path, "rb") as file:
        first_line = file.readline(len(MAGIC) + 10)
        if not first_line.startswith(MAGIC):
            raise ToolError(f"--replay: {path} is not a recording; `run --record` makes one")
        version = first_line.removeprefix(MAGIC).strip()
        if version != VERSION and first_line.endswith(b"\n"):
            raise ToolError(
                f"--replay: {path} has format {version.decode(errors='replace')}, and this tool "
                f"reads {VERSION.decode()}; use the Faultline that made it"
            )
        try:
            with zipfile.ZipFile(file) as archive:
                yield archive
        except (zipfile.BadZipFile, zlib.error, struct.error, EOFError, KeyError, TypeError,
                ValueError, NotImplementedError):
            raise ToolError(f"--replay: {path} is cut off or damaged; copy it again") from None
