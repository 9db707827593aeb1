"""QEMU: its arguments, its process and its monitor. No other module knows them."""

import fcntl
import json
import os
import re
import socket
import subprocess
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from .. import host
from ..errors import FAILED, ToolError
from . import link, mailbox, overlay
from .failures import Failure, rules

PROGRAM = "qemu-system-i386"
WINDOW_SYSTEMS = ("gtk", "sdl")
VGA_TEXT, VGA_COLUMNS, VGA_ROWS = 0xB8000, 80, 25
PIPE_SIZE = 1 << 20
MONITOR_PATIENCE = 60  # seconds
BLOCK_SIZE = 4096

# In the scratch directory.
RAM_FILE, EVENTS_FILE, MAILBOX_FILE = "ram", "events", "mailbox"


@dataclass
class Disk:
    image: Path
    kept: bool
    failures: list[Failure] = field(default_factory=list)
    overlay: Path | None = None  # which then takes the writes

    def read_block(self, number: int) -> bytes:
        if self.overlay and (data := overlay.read(self.overlay, number * BLOCK_SIZE, BLOCK_SIZE)):
            return data
        with open(self.image, "rb") as file:
            return os.pread(file.fileno(), BLOCK_SIZE, number * BLOCK_SIZE)


@dataclass
class Hardware:
    """A machine to emulate. docs/host-link.md lists its devices."""

    scratch: Path
    ram: int
    files: Disk
    swap: Disk | None
    kernel: Path  # in the scratch directory
    command_line: str
    cd: Path | None  # in the scratch directory too; None: QEMU loads the kernel itself
    display: str = "none"
    ram_file: str | None = None  # a file in the scratch directory that is the RAM
    events: Literal["record", "replay"] | None = None  # what to do with EVENTS_FILE
    has_mailbox: bool = False  # which a recording could not hold
    counts_instructions: bool = False  # as its time, which a recording always does
    has_stub: bool = False  # for a debugger
    logs_exceptions: bool = False
    extra_arguments: list[str] = field(default_factory=list)
    initramfs: Path | None = None  # for Linux; in the scratch directory


def option_value(path: Path) -> str:
    """An absolute path is never taken for a protocol, and a doubled comma is a comma."""
    return str(path.absolute()).replace(",", ",,")


def drive_arguments(hardware: Hardware, name: str, image: str, use: str) -> list[str]:
    """`image` has the options of the file, and `use` those of the drive."""
    if not hardware.events:
        return ["-drive", f"if=none,id={name},{image},{use}"]
    # blkreplay makes each request end at the same instruction as in the recording.
    return [
        "-drive", f"if=none,id={name}-image,{image}",
        "-drive", f"if=none,id={name},driver=blkreplay,image={name}-image,{use}",
    ]


def failing_image(hardware: Hardware, name: str, disk: Disk) -> str:
    """The image behind a blkdebug layer for each direction, since one layer has one count."""
    settings, prefix = [], ""
    for direction in ("read", "write"):
        config = hardware.scratch / f"{name}-{direction}.rules"
        config.write_text(rules(disk.failures, direction))
        settings += [f"{prefix}driver=raw", f"{prefix}file.driver=blkdebug"]
        settings += [f"{prefix}file.config={config.name}"]
        prefix += "file.image."
    settings += [f"{prefix}driver=file", f"{prefix}filename={option_value(disk.image)}"]
    return ",".join(settings)


def disk_arguments(hardware: Hardware, name: str, unit: int, disk: Disk) -> list[str]:
    cache = "writeback" if disk.kept else "unsafe"
    image = f"format=raw,file={option_value(disk.image)}"
    device = f"ide-hd,drive={name},bus=ide.0,unit={unit}"
    if disk.failures:
        image = failing_image(hardware, name, disk)
        device += ",cyls=16383,heads=16,secs=63"  # guessing these would be the first read
    if disk.overlay:
        image = f"format=qcow2,file={option_value(disk.overlay)},"
        image += f"backing.driver=raw,backing.file.filename={option_value(disk.image)}"
    drive = drive_arguments(hardware, name, f"{image},cache={cache}", "rerror=report,werror=report")
    return [*drive, "-device", device]


def arguments(hardware: Hardware) -> list[str]:
    """For a QEMU whose current directory is the scratch directory."""
    words = ["-nodefaults", "-no-user-config", "-machine", "pc,smm=off,vmport=off"]
    words += ["-accel", "tcg", "-cpu", "pentium3", "-m", f"{hardware.ram // 1024}K"]
    words += ["-nic", "none", "-device", "VGA", "-display", hardware.display]
    # After a reset or a power-off QEMU stays, so that its registers and counts can be read.
    words += ["-no-reboot", "-no-shutdown"]
    for port in ("console", "link"):  # QEMU 7 records only the ports that -serial names
        words += ["-chardev", f"pipe,id={port},path={port}", "-serial", f"chardev:{port}"]
    if hardware.ram_file:
        backend = f"memory-backend-file,id=ram,size={hardware.ram},mem-path={hardware.ram_file}"
        words += ["-object", f"{backend},share=on", "-machine", "memory-backend=ram"]
    if hardware.has_mailbox:
        backend = f"memory-backend-file,id=mailbox,size={mailbox.SIZE},mem-path={MAILBOX_FILE}"
        words += ["-object", f"{backend},share=on", "-device", "ivshmem-plain,memdev=mailbox"]
    words += disk_arguments(hardware, "files", 0, hardware.files)
    if hardware.swap:
        words += disk_arguments(hardware, "swap", 1, hardware.swap)
    if hardware.cd:
        image = f"format=raw,readonly=on,file={hardware.cd.name}"
        words += drive_arguments(hardware, "cd", image, "media=cdrom")
        words += ["-device", "ide-cd,drive=cd,bus=ide.1,unit=0,bootindex=0"]
    else:
        # The loader puts the name on the command line, where it has to be one word.
        words += ["-kernel", hardware.kernel.name, "-append", hardware.command_line]
    if hardware.initramfs:
        words += ["-initrd", hardware.initramfs.name]
    if hardware.events:
        words += ["-icount", f"shift=2,rr={hardware.events},rrfile={EVENTS_FILE}"]
        words += ["-rtc", "clock=vm"]  # for the heartbeat; see drivers/rtc.h
        words += ["-global", "apic.vapic=off"]  # or going back to a snapshot hangs QEMU
    elif hardware.counts_instructions:
        words += ["-icount", "shift=2"]
    if hardware.logs_exceptions:
        words += ["-d", "int", "-D", "exceptions.out"]
    return words + hardware.extra_arguments


def version() -> str:
    return re.sub(r".* version ", "", host.call(PROGRAM, "--version").splitlines()[0])


def window_system() -> str | None:
    """The way in which this QEMU can open a window here, if any."""
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        return None
    offered = host.call(PROGRAM, "-display", "help").split()
    return next((name for name in WINDOW_SYSTEMS if name in offered), None)


class SerialPort:
    """The host's end: two pipes, since QEMU writes a byte at a time and sockets are slower."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        self.to_guest = self.open_pipe(path.with_suffix(".in"), cleanup)
        self.from_guest = self.open_pipe(path.with_suffix(".out"), cleanup)

    @staticmethod
    def open_pipe(path: Path, cleanup: ExitStack) -> int:
        path.unlink(missing_ok=True)
        os.mkfifo(path)
        descriptor = os.open(path, os.O_RDWR | os.O_NONBLOCK)
        cleanup.callback(os.close, descriptor)
        with suppress(PermissionError):  # over the user's quota; the default size will do
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_SIZE)
        return descriptor

    def read(self) -> bytes:
        """Whatever has arrived, perhaps nothing."""
        try:
            return os.read(self.from_guest, PIPE_SIZE)
        except BlockingIOError:
            return b""

    def write(self, data: bytes | bytearray) -> int:
        """Returns how much there was room for."""
        try:
            return os.write(self.to_guest, data)
        except BlockingIOError:
            return 0


class MailboxPort(SerialPort):
    """The link's port, with the mailbox beside it. Its users see an ordinary stream of packets."""

    def __init__(self, path: Path, cleanup: ExitStack) -> None:
        super().__init__(path, cleanup)
        self.mailbox = mailbox.Mailbox(path.with_name(MAILBOX_FILE), cleanup)

    def read(self) -> bytes:
        return self.mailbox.collect(super().read())

    def write(self, data: bytes | bytearray) -> int:
        """Takes the first packet. The pipe has room: the kernel asks for one page at a time."""
        if not data:
            return 0
        size: int = link.HEADER.size + link.HEADER.unpack_from(data)[1]
        super().write(self.mailbox.post(bytes(data[:size])))
        return size


class Qemu:
    """A QEMU process that lasts until `cleanup` closes. It starts paused."""

    def __init__(self, hardware: Hardware, cleanup: ExitStack) -> None:
        self.console = SerialPort(hardware.scratch / "console", cleanup)
        link_port = MailboxPort if hardware.has_mailbox else SerialPort
        self.link = link_port(hardware.scratch / "link", cleanup)
        if hardware.logs_exceptions:
            self.exceptions = SerialPort(hardware.scratch / "exceptions", cleanup)
        self.log = hardware.scratch / "qemu.log"
        self.shutdown_reason: str | None = None  # "guest-reset", "guest-shutdown", "host-ui"...
        self.received = b""
        self.replies: list[dict[str, Any]] = []
        self.monitor, their_monitor = socket.socketpair()
        self.stub, their_stub = socket.socketpair()
        cleanup.enter_context(self.monitor)
        cleanup.enter_context(self.stub)
        self.monitor.settimeout(MONITOR_PATIENCE)
        with their_monitor, their_stub:
            self.process = self.spawn(hardware, their_monitor.fileno(), their_stub.fileno())
        cleanup.callback(self.process.wait)
        cleanup.callback(self.process.kill)
        self.command("qmp_capabilities")
        if hardware.events == "record":
            cleanup.callback(self.quit)

    def quit(self) -> None:
        """Unlike a kill, this completes the file of events."""
        with suppress(ToolError):  # it may be gone before it has answered
            self.command("quit")
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(MONITOR_PATIENCE)

    def spawn(self, hardware: Hardware, monitor: int, stub: int) -> "subprocess.Popen[bytes]":
        control = ["-S", "-chardev", f"socket,id=qmp,fd={monitor}", "-qmp", "chardev:qmp"]
        if hardware.has_stub:
            control += ["-chardev", f"socket,id=stub,fd={stub}", "-gdb", "chardev:stub"]
        with open(self.log, "wb") as log:
            return subprocess.Popen(
                [host.require(PROGRAM), *arguments(hardware), *control],
                cwd=hardware.scratch,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[monitor, stub],
                start_new_session=True,  # Ctrl-C is for the tool, which lets the kernel finish
                preexec_fn=host.dying_with_us(),
            )

    def failure(self) -> ToolError:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(timeout=1)
        status = self.process.returncode
        what = "does not answer" if status is None else f"ended with status {status}"
        return ToolError(f"QEMU {what}\n{self.log.read_text(errors='replace')}".rstrip(), FAILED)

    def read_monitor(self) -> None:
        """Wait for the monitor to say something."""
        try:
            data = self.monitor.recv(1 << 16)
        except OSError:
            data = b""
        if not data:
            raise self.failure()
        *lines, self.received = (self.received + data).split(b"\n")
        for message in map(json.loads, lines):
            if message.get("event") == "SHUTDOWN":
                self.shutdown_reason = self.shutdown_reason or message["data"]["reason"]
            elif "return" in message or "error" in message:
                self.replies.append(message)

    def command(self, name: str, parameters: dict[str, Any] | None = None) -> Any:
        """Carry out a QMP command, and return its result."""
        request = json.dumps({"execute": name, "arguments": parameters or {}})
        try:
            self.monitor.sendall(request.encode() + b"\n")
        except OSError:
            raise self.failure() from None
        while not self.replies:
            self.read_monitor()
        reply = self.replies.pop(0)
        if "error" in reply:
            raise ToolError(f"QEMU refused {name}: {reply['error']['desc']}", FAILED)
        return reply["return"]

    def ask(self, line: str) -> str:
        """Carry out a command of the human monitor, such as `info registers`."""
        return str(self.command("human-monitor-command", {"command-line": line}))

    def flush_overlays(self) -> None:
        """In a replay, QEMU keeps an overlay's tables in memory even while it is stopped."""
        for name in ("files", "swap"):
            self.ask(f"qemu-io {name}-image flush")

    def screen(self) -> list[str]:
        """The lines of text on the VGA screen."""
        dump = self.log.with_name("screen")
        size = 2 * VGA_COLUMNS * VGA_ROWS  # a character and its colour
        self.command("pmemsave", {"val": VGA_TEXT, "size": size, "filename": dump.name})
        text = dump.read_bytes()[::2].replace(b"\0", b" ").decode("cp437")
        return [text[row * VGA_COLUMNS:][:VGA_COLUMNS].rstrip() for row in range(VGA_ROWS)]

    def disk_totals(self) -> tuple[int, int]:
        """The bytes and the requests so far, of all disks and in both directions."""
        disks = [entry["stats"] for entry in self.command("query-blockstats")]
        return (
            sum(disk["rd_bytes"] + disk["wr_bytes"] for disk in disks),
            sum(disk["rd_operations"] + disk["wr_operations"] for disk in disks),
        )

    def disk_traffic(self) -> dict[str, int]:
        """The bytes that the guest has moved, as counted from outside it."""
        disks = {entry["device"]: entry["stats"] for entry in self.command("query-blockstats")}
        return {
            f"qemu_{name}_{direction}_bytes": disks[name][key] if name in disks else 0
            for name in ("swap", "files")
            for direction, key in (("read", "rd_bytes"), ("write", "wr_bytes"))
        }
