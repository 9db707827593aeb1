"""Downloads from Debian 12's i386 archive, without root and without changing the host.

The host's apt does the work, in a directory of the cache. It checks the index against Debian's
signature, and each file against the index.
"""

import os
import re
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from .. import files, host, paths
from ..errors import FAILED, ToolError
from ..progress import Progress, say

RELEASE = "bookworm"  # later ones have no i386 kernel, and their programs need SSE2
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
INDEX_KEPT_FOR = 3600  # seconds

# Relative paths would be taken from apt's own directories. The host's hooks are for its own lists.
CONFIGURATION = """\
Dir::State "{home}";
Dir::State::status "/dev/null";
Dir::Cache "{home}";
Dir::Cache::pkgcache "pkgcache.bin";
Dir::Log "{home}";
Dir::Etc::SourceList "{home}/sources.list";
Dir::Etc::SourceParts "/dev/null";
Dir::Etc::Preferences "/dev/null";
Dir::Etc::PreferencesParts "/dev/null";
APT::Architecture "i386";
#clear APT::Architectures;
#clear APT::Default-Release;
#clear APT::Update;
APT::Update::Error-Mode "any";
APT::Install-Recommends "false";
APT::Install-Suggests "false";
APT::Cmd::Pattern-Only "true";
APT::Get::AllowUnauthenticated "false";
Acquire::AllowInsecureRepositories "false";
Acquire::Languages "none";
"""


@dataclass
class Download:
    file_name: str  # NAME_VERSION_ARCHITECTURE.deb
    size: int

    @property
    def package(self) -> str:
        return self.file_name.partition("_")[0]


@dataclass
class Archive:
    configuration: Path

    def call(self, program: str, *arguments: str, cwd: Path | None = None) -> str:
        return host.call(program, "-c", self.configuration, *arguments, cwd=cwd)

    def with_dependencies(self, names: list[str]) -> list[Download]:
        try:
            printed = self.call("apt-get", "install", "--print-uris", "--yes", "-q", "--", *names)
        except ToolError as error:
            reasons = re.findall(r"(?m)^(?:E: | +)(\S.*)", str(error)) or [str(error)]
            summary = f"--package: Debian 12 for i386 cannot supply {', '.join(names)}"
            raise ToolError("\n  ".join([summary, *reasons])) from None
        found = re.findall(r"(?m)^'\S+' ([^\s/]+\.deb) (\d+)", printed)
        return [Download(name, int(size)) for name, size in sorted(found)]

    def download(self, packages: list[str], size: int, directory: Path) -> None:
        """Into an empty directory. `size` is about how many bytes will come."""
        command = [host.require("apt-get"), "-c", str(self.configuration), "download", *packages]
        log = self.configuration.with_name("download.log")
        with open(log, "wb") as output, Progress("downloading", size) as progress:
            with subprocess.Popen(
                command, cwd=directory, stdin=subprocess.DEVNULL, stdout=output, stderr=output,
                preexec_fn=host.dying_with_us(),
            ) as apt:
                while apt.poll() is None:
                    time.sleep(0.05)
                    sizes = (size for _, size, _ in files.fingerprint(directory.iterdir()))
                    progress.update(sum(sizes))
        if apt.returncode != 0:
            self.configuration.with_name("updated").unlink()  # the index may be out of date
            raise ToolError(f"apt-get failed:\n{log.read_text(errors='replace').rstrip()}", FAILED)


def home() -> Path:
    """What came from a mirror with another key is kept apart."""
    return paths.cache() / f"debian-{RELEASE}-{paths.digest(keyring())}"


def keyring() -> str:
    return os.path.abspath(os.environ.get("FAULTLINE_KEYRING") or KEYRING)


@contextmanager
def archive(mirror: str | None = None, kind: str = "deb") -> Iterator[Archive]:
    """With a fresh index, of packages or else of their sources (`deb-src`). Needs the network."""
    if not host.find("apt-get"):
        raise ToolError("Debian's packages are fetched with apt-get, which this host lacks", FAILED)
    if not os.path.exists(keyring()):
        advice = "install debian-archive-keyring, so that packages can be verified"
        raise ToolError(f"{keyring()} is missing; {advice}", FAILED)
    mirror = mirror or os.environ.get("FAULTLINE_MIRROR") or configured_mirror()
    source = f"{kind} [signed-by={keyring()}] {mirror} {RELEASE} main\n"
    state = home() / f"apt-{paths.digest(source)}"
    with files.locked(state / "turn", "waiting for another download"):
        (state / "lists/partial").mkdir(parents=True, exist_ok=True)
        (state / "archives/partial").mkdir(parents=True, exist_ok=True)
        (state / "sources.list").write_text(source)
        (state / "apt.conf").write_text(CONFIGURATION.format(home=state))
        opened, stamp = Archive(state / "apt.conf"), state / "updated"
        if not stamp.exists() or time.time() - stamp.stat().st_mtime > INDEX_KEPT_FOR:
            say("fetching Debian 12's index of packages")
            opened.call("apt-get", "update")
            stamp.touch()
        yield opened


def configured_mirror() -> str:
    """The first of this host's package sources that is Debian's main archive."""
    listed = host.call(
        "apt-get", "indextargets", "--no-release-info", "--format", "$(REPO_URI)", "Component: main"
    )
    for address in listed.split():
        if re.search(r"/debian(\.list)?/?$", address):
            return address
    raise ToolError("apt has no Debian mirror here; name one in FAULTLINE_MIRROR", FAILED)
