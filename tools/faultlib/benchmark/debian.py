"""Fetches Debian 12's i386 Linux kernel into the user's cache, without changing the host."""

import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .. import files, host, paths
from ..building import apt
from ..errors import FAILED, ToolError
from ..progress import say

METAPACKAGE = "linux-image-686"
SIZE = 50 * 10**6

# What it takes to reach an IDE disk and read ext2, in the order of loading.
MODULES = (
    "scsi_common scsi_mod libata crct10dif_common crct10dif_generic crc-t10dif crc64 "
    "crc64_rocksoft_generic crc64-rocksoft t10-pi sd_mod ata_piix "
    "crc16 crc32c_generic mbcache jbd2 ext4"
).split()


@dataclass
class Kernel:
    home: Path

    @property
    def image(self) -> Path:
        return self.home / "vmlinuz"

    @property
    def modules(self) -> list[Path]:
        return [self.home / f"{name}.ko" for name in MODULES]

    @property
    def package(self) -> str:
        return (self.home / "package").read_text()


def kernel(mirror: str | None) -> Kernel:
    """Only the first call needs the network."""
    home = paths.cache() / f"linux-{apt.RELEASE}-{paths.digest(MODULES)}"
    with files.locked(home.with_suffix(".lock"), "waiting for another download of Linux"):
        if not home.exists():
            with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
                package = download(mirror, Path(scratch))
                unpack(package, Path(scratch)).rename(home)
    return Kernel(home)


def download(mirror: str | None, scratch: Path) -> Path:
    say(f"fetching Debian 12's {METAPACKAGE}, once (about {SIZE // 10**6} MB)")
    with apt.archive(mirror) as archive:
        needs = archive.call("apt-cache", "depends", METAPACKAGE)
        if not (match := re.search(r"linux-image-\d\S*-686", needs)):
            raise ToolError(f"the mirror has no {METAPACKAGE}; name another with --mirror", FAILED)
        archive.download([match[0]], SIZE, scratch)
    return next(scratch.glob("*.deb"))


def unpack(package: Path, scratch: Path) -> Path:
    """Returns a directory with only the files that are needed."""
    tree, kept = scratch / "tree", scratch / "kept"
    host.call("dpkg-deb", "--extract", package, tree)
    kept.mkdir()
    wanted = {"vmlinuz": "vmlinuz-*"} | {f"{name}.ko": f"{name}.ko" for name in MODULES}
    for name, pattern in wanted.items():
        if not (found := next(tree.rglob(pattern), None)):
            raise ToolError(f"{package.name} has no {name}, which the benchmark needs", FAILED)
        shutil.move(found, kept / name)
    (kept / "package").write_text(package.stem)
    return kept
