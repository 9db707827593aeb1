"""The bytes of a file, from inside whatever has packed it. First bytes tell, not the name."""

import bz2
import errno
import gzip
import io
import lzma
import re
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import IO, Any

from .model import Unclear, quote

PIECE = 1 << 18
MOST_BYTES = 16 << 30
MOST_PIPED_ZIP = 1 << 30  # a zip's index is at its end, so one from a pipe is first saved
MOST_LAYERS = 3
MOST_NAMES_SHOWN = 10

COMPRESSORS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "xz": (rb"\xfd7zXZ\0", lzma.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
}
ZIP = rb"PK(\x03\x04|\x05\x06)"
TAR = rb"(?s).{257}ustar[\0 ]"
FOREIGN = {
    "zstd": rb"\x28\xb5\x2f\xfd",
    "compress": rb"\x1f\x9d",
    "7-Zip": rb"7z\xbc\xaf",
    "RAR": rb"Rar!\x1a",
}
DAMAGE = (EOFError, OSError, ValueError, NotImplementedError, zlib.error, lzma.LZMAError,
          zipfile.BadZipFile, tarfile.TarError)

CLUTTER = re.compile(r"(^|/)(__MACOSX/|\.[^./]|(readme[^/]*|thumbs\.db|desktop\.ini)$)", re.I)
SPREADSHEET_PARTS = {"[Content_Types].xml", "content.xml"}


class Rejoined(io.RawIOBase):
    """A stream with its first bytes put back, which a pipe cannot do by seeking."""

    def __init__(self, head: bytes, rest: IO[bytes], ended: bool = False) -> None:
        self.head, self.rest = io.BytesIO(head), rest
        self.ended = ended  # a terminal says so only once

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self.head.read(len(buffer))
        if not data and not self.ended:
            data = self.rest.read(len(buffer))
            self.ended = len(data) < len(buffer)
        buffer[: len(data)] = data
        return len(data)


def check_bytes(size: int) -> None:
    if size > MOST_BYTES:
        raise Unclear(f"it passes the limit of {MOST_BYTES >> 30} GiB of text; use a part")


@dataclass
class Unpacker:
    name: str  # of the innermost file so far
    pick: str | None = None  # the file that the user wants from an archive
    layers: list[str] = field(default_factory=list)  # from the outside in, for the user to read
    picked: bool = False

    def pieces(self, file: IO[bytes]) -> Iterator[bytes]:
        size = 0
        try:
            for piece in self.contents(file, outermost=True):
                size += len(piece)
                check_bytes(size)
                yield piece
        except DAMAGE as error:
            if getattr(error, "errno", None) not in (None, errno.EINVAL):
                raise  # the trouble is the host's
            raise Unclear(f"it is damaged or cut short ({error})") from None

    def contents(self, file: IO[bytes], outermost: bool = False) -> Iterator[bytes]:
        if len(self.layers) > MOST_LAYERS:
            raise Unclear(f"it is packed more than {MOST_LAYERS} times over; unpack it")
        head = file.read(tarfile.BLOCKSIZE)
        whole = io.BufferedReader(Rejoined(head, file, ended=len(head) < tarfile.BLOCKSIZE))
        for packer, magic in FOREIGN.items():
            if re.match(magic, head):
                raise Unclear(f"it was packed by {packer}; unpack it, or pipe it into --file -")
        for packer, (magic, opener) in COMPRESSORS.items():
            if re.match(magic, head):
                self.layers.append(packer)
                self.name = re.sub(r"(?i)\.(gz|xz|bz2)$", "", self.name)
                yield from self.contents(opener(whole))
                return
        if re.match(ZIP, head):
            yield from self.from_zip(file) if outermost and file.seekable() else self.saved(whole)
        elif re.match(TAR, head):
            yield from self.from_tar(whole)
        elif self.pick and not self.picked:
            raise Unclear("--pick takes a file from a zip or tar archive, and this is neither")
        else:
            yield from iter(lambda: whole.read(PIECE), b"")

    def saved(self, stream: IO[bytes]) -> Iterator[bytes]:
        with tempfile.TemporaryFile() as copy:
            while piece := stream.read(PIECE):
                copy.write(piece)
                if copy.tell() > MOST_PIPED_ZIP:
                    raise Unclear(f"a zip of over {MOST_PIPED_ZIP >> 30} GiB must be a plain file")
            yield from self.from_zip(copy)

    def from_zip(self, file: IO[bytes]) -> Iterator[bytes]:
        with zipfile.ZipFile(file) as archive:
            names = [name for name in archive.namelist() if not name.endswith("/")]
            if SPREADSHEET_PARTS.intersection(names):
                raise Unclear("it is a spreadsheet or a document; save it as CSV or as text")
            self.check_one_wanted(names)
            member = archive.getinfo(next(filter(self.wanted, names)))
            try:
                inner = archive.open(member.filename)
            except RuntimeError:
                raise Unclear("it has a password or a rare compression; unpack it") from None
            yield from self.from_member("zip", member.filename, member.file_size, inner)

    def from_tar(self, stream: IO[bytes]) -> Iterator[bytes]:
        """A tar archive has no index, so a second file shows only after the first is read."""
        names: list[str] = []
        taken = False
        with tarfile.open(fileobj=stream, mode="r|") as archive:
            for member in archive:
                check_bytes(member.offset_data + member.size)
                if member.isfile() and (inner := archive.extractfile(member)):
                    names.append(member.name)
                    if not taken and self.wanted(member.name):
                        taken = True
                        yield from self.from_member("tar", member.name, member.size, inner)
        self.check_one_wanted(names)

    def from_member(self, kind: str, name: str, size: int, file: IO[bytes]) -> Iterator[bytes]:
        check_bytes(size)
        self.layers.append(f"{kind}, {quote(name)}")
        self.name, self.picked = name, True
        return self.contents(file)

    def wanted(self, name: str) -> bool:
        if self.pick:
            return self.pick in (name, PurePosixPath(name).name)
        return not CLUTTER.search(name)

    def check_one_wanted(self, names: list[str]) -> None:
        if sum(map(self.wanted, names)) != 1:
            names = [name for name in names if not CLUTTER.search(name)] or names
            shown = ", ".join(map(quote, names[:MOST_NAMES_SHOWN]))
            more = ", ..." * (len(names) > MOST_NAMES_SHOWN)
            raise Unclear(
                f"it holds {shown}{more}; choose one with --pick NAME" if names else "it is empty"
            )
