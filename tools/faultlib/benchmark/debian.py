"""Fetches Debian 12's i386 Linux kernel into the user's cache, without changing the host."""

import re
import shutil
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from .. import files, host, paths
from ..errors import FAILED, ToolError

RELEASE = "bookworm"  # later ones have no i386 kernel
METAPACKAGE = "linux-image-686"
KEYRING = Path("/usr/share/keyrings/debian-archive-keyring.gpg")

# What it takes to reach an IDE disk and read ext2, in the order of loading.
MODULES = (
    "scsi_common scsi_mod libata crct10dif_common crct10dif_generic crc-t10dif crc64 "
    "crc64_rocksoft_generic crc64-rocksoft t10-pi sd_mod ata_piix "
    "crc16 crc32c_generic mbcache jbd2 ext4"
).split()

# Relative paths would be taken from apt's own directories. The host's hooks are for its own lists.
APT_CONFIGURATION = """\
Dir::State "{home}";
Dir::State::status "/dev/null";
Dir::Cache "{home}";
Dir::Etc::SourceList "{home}/sources.list";
Dir::Etc::SourceParts "/dev/null";
APT::Architecture "i386";
#clear APT::Architectures;
#clear APT::Default-Release;
#clear APT::Update;
APT::Update::Error-Mode "any";
Acquire::Languages "none";
"""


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
    home = paths.cache() / f"linux-{RELEASE}-{paths.digest(MODULES)}"
    with files.locked(home.with_suffix(".lock"), "waiting for another download of Linux"):
        if not home.exists():
            with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
                package = download(mirror or configured_mirror(), Path(scratch))
                unpack(package, Path(scratch)).rename(home)
    return Kernel(home)


def configured_mirror() -> str:
    """The first of this host's package sources that is Debian's main archive."""
    if not host.find("apt-get"):
        raise ToolError("Linux is fetched with apt-get, which this host lacks", FAILED)
    listed = host.call(
        "apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", "Component: main"
    )
    for address in listed.split():
        if re.search(r"/debian(\.list)?/?$", address):
            return address
    raise ToolError("apt has no Debian mirror here; name one with --mirror URL", FAILED)


def download(mirror: str, scratch: Path) -> Path:
    if not KEYRING.exists():
        raise ToolError("install debian-archive-keyring, so that Linux can be verified", FAILED)
    print(f"faultline: fetching Debian 12's {METAPACKAGE}, once (about 60 MB)", file=sys.stderr)
    (scratch / "lists/partial").mkdir(parents=True)
    (scratch / "sources.list").write_text(f"deb [signed-by={KEYRING}] {mirror} {RELEASE} main\n")
    configuration = scratch / "apt.conf"
    configuration.write_text(APT_CONFIGURATION.format(home=scratch))

    host.call("apt-get", "-c", configuration, "update")
    needs = host.call("apt-cache", "-c", configuration, "depends", METAPACKAGE)
    if not (match := re.search(r"linux-image-\d\S*-686", needs)):
        raise ToolError(f"the mirror has no {METAPACKAGE}; name another with --mirror", FAILED)
    host.call("apt-get", "-c", configuration, "download", match[0], cwd=scratch)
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
