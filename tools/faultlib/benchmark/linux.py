"""Runs workloads on Linux, in the machine that Faultline gets. One boot serves many runs."""

import os
import select
import shutil
import stat
import struct
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from .. import files
from ..building import build
from ..errors import FAILED, ToolError
from ..guest.layout import Layout
from ..machine import qemu
from ..machine.options import PAGE_SIZE
from . import debian, workloads
from .stopwatch import Sample, Stopwatch

# With nokmem a cgroup pays for user pages and cached files only, which is what --frames counts.
COMMON_PARAMETERS = "console=ttyS0 quiet panic=-1 cgroup.memory=nokmem"


@dataclass
class Tuning:
    name: str
    parameters: str  # for the kernel's command line
    settings: dict[str, str]  # written to files once the disks are there


TUNINGS = (
    Tuning("stock", "", {}),
    Tuning(
        "tuned",
        "mitigations=off init_on_alloc=0 psi=0 nosmp zswap.enabled=0",
        {
            "/sys/block/sda/queue/scheduler": "none",
            "/sys/block/sdb/queue/scheduler": "none",
            "/sys/kernel/mm/lru_gen/enabled": "y",
            "/proc/sys/vm/page-cluster": "5",
        },
    ),
)


def cpio_entry(name: str, data: bytes) -> bytes:
    """An executable file in the "new ASCII" format, the one that Linux unpacks."""
    inode = owner = group = modified = checksum = 0
    links, devices = 1, (0, 0, 0, 0)
    fields = (inode, stat.S_IFREG | 0o755, owner, group, links, modified, len(data), *devices,
              len(name) + 1, checksum)
    header = "070701" + "".join(f"{field:08x}" for field in fields) + name + "\0"
    return b"".join(part + bytes(-len(part) % 4) for part in (header.encode(), data))


def write_initramfs(path: Path, kernel: debian.Kernel) -> None:
    init = workloads.compiled("init", [workloads.SOURCES / "linux_init.c"])
    entries = [cpio_entry(file.name, file.read_bytes()) for file in (init, *kernel.modules)]
    path.write_bytes(b"".join(entries) + cpio_entry("TRAILER!!!", b""))


def write_files_disk(image: Path, size: workloads.Size, names: list[str]) -> None:
    needed = [file for name in names for file in workloads.inputs(name, size)]
    contents = {f"/{file.name}": file for file in (workloads.program(), *needed)}
    layout = Layout(None)
    layout.install([], workloads.packages(names))
    layout.add_own(contents, "")
    with build.up_to_date():
        layout.add_bundled(build.bundled_programs())
        layout.write(image)


def write_swap_disk(image: Path, size: int) -> None:
    """Empty and sparse, as Faultline's is at each boot, but for the header that mkswap writes."""
    version, last_page = 1, size // PAGE_SIZE - 1
    header = bytes(1024) + struct.pack("<II", version, last_page)
    image.write_bytes(header.ljust(PAGE_SIZE - 10, b"\0") + b"SWAPSPACE2")
    os.truncate(image, size)


class Linux:
    """Lasts until `cleanup` closes. Between runs it is stopped, and takes none of the host."""

    def __init__(
        self,
        kernel: debian.Kernel,
        tuning: Tuning,
        size: workloads.Size,
        names: list[str],
        cleanup: ExitStack,
    ) -> None:
        self.name = f"{tuning.name} Linux"
        self.size = size
        scratch = cleanup.enter_context(files.scratch_directory())
        self.swap = scratch / "swap.img"
        for_init = [module.name for module in kernel.modules]
        for_init += [f"{path}={value}" for path, value in tuning.settings.items()]
        hardware = qemu.Hardware(
            scratch,
            size.ram,
            files=qemu.Disk(scratch / "files.img", kept=False),
            swap=qemu.Disk(self.swap, kept=False),
            kernel=Path(shutil.copy(kernel.image, scratch)),
            command_line=" ".join([COMMON_PARAMETERS, tuning.parameters, "--", *for_init]),
            cd=None,
            initramfs=scratch / "initramfs",
        )
        write_initramfs(scratch / "initramfs", kernel)
        write_files_disk(hardware.files.image, size, names)
        write_swap_disk(self.swap, size.swap)
        self.qemu = qemu.Qemu(hardware, cleanup)
        self.serve(Stopwatch(self.qemu))

    def run(self, name: str) -> Sample:
        write_swap_disk(self.swap, self.size.swap)
        stopwatch = Stopwatch(self.qemu)
        request = f"{self.size.frames * PAGE_SIZE} {name} {self.size.scale}"
        status = self.serve(stopwatch, f"{request}\n".encode())
        stopwatch.printed = [line for line in stopwatch.printed if line != request]  # its echo
        return stopwatch.result(self.name, name, self.size, status)

    def serve(self, stopwatch: Stopwatch, request: bytes = b"") -> int:
        """Let the machine run until its init reports a status, and return that."""
        deadline = time.monotonic() + self.size.patience
        readers = {
            self.qemu.console.from_guest: stopwatch.read_console,
            self.qemu.monitor.fileno(): self.qemu.read_monitor,
        }
        self.qemu.command("cont")
        self.qemu.console.write(request)
        while not (stopwatch.printed and stopwatch.printed[-1].startswith("status ")):
            ready = select.select(list(readers), [], [], max(deadline - time.monotonic(), 0))[0]
            for descriptor in ready:
                readers[descriptor]()
            if self.qemu.shutdown_reason or not ready:
                headline = f"{self.name} {'crashed' if ready else 'hung'}; --no-linux leaves it out"
                raise ToolError("\n  ".join([headline, *stopwatch.printed]), FAILED)
        self.qemu.command("stop")
        return int(stopwatch.printed.pop().split()[1])
