"""The workloads, their files, and the size of the machine that runs them."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from .. import files, host, paths
from ..building import libc
from ..machine.options import DEFAULT_SWAP, MIB, PAGE_SIZE

SOURCES = paths.SOURCE / "tests/bench"

# The geometric mean is over these.
SEVEN = ("seq", "random", "hotcold", "sort", "parallel", "zero", "fork")
NAMES = (*SEVEN, "js", "scan")

# These run Debian's programs, from these packages.
PACKAGES = {"python": "python3-minimal", "sqlite": "sqlite3", "gnusort": "coreutils"}
SCRIPTS = {"js": "records.js", "python": "records.py", "sqlite": "records.sql"}

# These fit in their frames. The others must page.
IN_MEMORY = ("zero", "fork")

# The range that the workload program accepts.
LEAST_SCALE, MOST_SCALE = 0.02, 16

FRAMES = 4096
RAM = 128 * MIB
SCANNED_PAGES = 16384


@dataclass(frozen=True)
class Size:
    """The machine for workloads with `scale` times their usual pages."""

    scale: float

    @property
    def frames(self) -> int:
        return int(FRAMES * self.scale)

    @property
    def ram(self) -> int:
        return self.at_least_usual(RAM)

    @property
    def swap(self) -> int:
        return self.at_least_usual(DEFAULT_SWAP)

    @property
    def patience(self) -> int:
        """The seconds after which a run is taken to have hung."""
        return int(300 * max(self.scale, 1))

    def at_least_usual(self, size: int) -> int:
        return int(size // MIB * max(self.scale, 1)) * MIB


def product(name: str, inputs: list[Path], write: Callable[[Path], None]) -> Path:
    path = paths.output() / "bench" / name
    with files.locked(paths.output() / "bench/lock"):
        files.refresh(path, inputs, write)
    return path


def compiled(name: str, sources: list[Path]) -> Path:
    """Build a program as `faultline cc` does, unless it is up to date."""
    units = [str(source) for source in sources if source.suffix == ".c"]
    command = libc.gcc_command(["-O2", "-g", f"-I{paths.SOURCE}", *units])

    def write(draft: Path) -> None:
        host.call(*command, "-o", draft)

    return product(name, [*sources, libc.directory() / "libc.a"], write)


def program() -> Path:
    return compiled("workload", sorted(SOURCES.glob("workload/*.[ch]")))


def scan_file(size: Size) -> Path:
    """Every word of the nth page is n. Each size has a directory, since the name is fixed."""
    pages = int(SCANNED_PAGES * size.scale)

    def write(draft: Path) -> None:
        with open(draft, "wb") as file:
            for number in range(1, pages + 1):
                file.write(struct.pack("<I", number) * (PAGE_SIZE // 4))

    return product(f"scan-{pages}/scan.data", [], write)


def inputs(name: str, size: Size) -> list[Path]:
    """The files that a workload expects in its current directory."""
    if name in SCRIPTS:
        return [SOURCES / "workload" / SCRIPTS[name]]
    return [scan_file(size)] if name == "scan" else []


def packages(names: Iterable[str]) -> list[str]:
    return [PACKAGES[name] for name in names if name in PACKAGES]
