"""Faultline in Bochs, a second emulator. Run as a script (`make bochs`), it sorts and checks."""

import os
import pty
import select
import shutil
import subprocess
import sys
import tempfile
import tty
from contextlib import ExitStack, contextmanager
from pathlib import Path

from harness import ROOT

from faultlib import files, host

MIB = 1 << 20
PATIENCE = 300  # seconds of silence; only a hung machine takes so long
PROMPT = "$ "
POWER_OFF = "power off, status "

# There is no network card, and the only display that needs no desktop and no socket is `term`.
# Its clock starts in the past: it outruns the host's, and e2fsck complains of a date in the future.
MACHINE = """\
cpu: model=p3_katmai, ips=50000000, reset_on_triple_fault=0
memory: guest=32, host=32
romimage: file=/usr/share/bochs/BIOS-bochs-latest, options=fastboot
vgaromimage: file=/usr/share/bochs/VGABIOS-lgpl-latest
display_library: term
sound: driver=dummy
speaker: enabled=0
clock: sync=none, time0=1704067200
log: bochs.log
panic: action=fatal
ata1-master: type=cdrom, path=cd.iso, status=inserted
boot: cdrom
"""


class Bochs:
    """A running machine, seen through its first serial port."""

    def __init__(self, process, serial, screen, log):
        self.process, self.serial, self.screen, self.log = process, serial, screen, log
        self.unread = ""

    def read_until(self, wanted):
        """Everything up to and including `wanted`."""
        while wanted not in self.unread:
            ready = select.select([self.serial, self.screen], [], [], PATIENCE)[0]
            assert ready, f"no '{wanted}' after:\n{self.unread}"
            if self.serial in ready:
                self.unread += os.read(self.serial, 4096).decode("latin-1").replace("\r", "")
            else:
                assert os.read(self.screen, 4096), f"Bochs ended early:\n{self.last_words()}"
        before, _, self.unread = self.unread.partition(wanted)
        return before + wanted

    def last_words(self):
        return self.unread + (self.log.read_text()[-2000:] if self.log.exists() else "")

    def type(self, text):
        os.write(self.serial, text.encode())

    def ending(self):
        """What the kernel says until its end, and the status that it gives."""
        return self.read_until(POWER_OFF), int(self.read_until("\n"))

    def wait_for_power_off(self):
        """A machine without PCI has no ACPI, and only halts. Returns Bochs's log."""
        self.process.communicate(timeout=PATIENCE)
        assert "soft power off" in self.log.read_text(), self.last_words()
        return self.log.read_text()


def attach(place, image):
    """Bochs sizes a disk by its geometry, and with this one every sector is in a cylinder."""
    return f"ata0-{place}: type=disk, mode=flat, path={image}, heads=1, spt=1, cylinders=0\n"


@contextmanager
def machine(cd, disk, swap_size=16 * MIB, settings=""):
    """Boot from `cd`. `disk` is an image, which is changed in place, or None."""
    with ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        shutil.copy(cd, scratch / "cd.iso")
        serial, guest_end = pty.openpty()
        cleanup.callback(os.close, serial)
        cleanup.callback(os.close, guest_end)
        tty.setraw(guest_end)

        config = MACHINE + f"com1: enabled=1, mode=term, dev={os.ttyname(guest_end)}\n"
        if disk:
            (scratch / "files.img").symlink_to(disk)
            config += attach("master", "files.img")
        if swap_size:
            with open(scratch / "swap.img", "wb") as swap:
                swap.truncate(swap_size)
            config += attach("slave", "swap.img")
        (scratch / "bochsrc").write_text(config + settings)
        (scratch / "commands").write_text("continue\nquit\n")  # Debian's starts in its debugger

        process = cleanup.enter_context(subprocess.Popen(
            [host.require("bochs"), "-q", "-f", "bochsrc", "-rc", "commands"],
            cwd=scratch,
            env={**os.environ, "TERM": "dumb"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            preexec_fn=host.dying_with_us(),
        ))
        cleanup.callback(process.kill)
        yield Bochs(process, serial, process.stdout.fileno(), scratch / "bochs.log")


def sort_from_the_menu(scratch, kibibytes):
    """Boot the CD that `make` builds, choose 64 frames from its menu, and type at the shell.

    Returns what was said, the status, and Bochs's log.
    """
    files.copy_sparse(ROOT / "build/disk.img", scratch / "disk.img")
    with machine(ROOT / "build/faultline.iso", scratch / "disk.img") as bochs:
        bochs.read_until("FIFO replacement")
        bochs.type("v\r")
        bochs.read_until("Faultline\n")
        said = "Faultline\n" + bochs.read_until(PROMPT)
        bochs.type(f"sort {kibibytes} && poweroff; exit 1\r")
        more, status = bochs.ending()
        return f"{said}{more}{status}\n", status, bochs.wait_for_power_off()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as directory:
        transcript, result, _ = sort_from_the_menu(Path(directory), 1024)
    print(transcript, end="")
    sys.exit(result)
