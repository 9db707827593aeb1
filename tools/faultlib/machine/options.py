"""The options of every command that boots the kernel, and the kernel command line they make."""

import argparse
import math
import os
import re
import string
from collections.abc import Callable
from dataclasses import dataclass, field, fields
from pathlib import Path

from ..errors import ToolError
from . import failures, policies

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
PAGE_SIZE = 4 * KIB
UNITS = {"": 1, "K": KIB, "M": MIB, "G": GIB}

LEAST_FRAMES = 16
DEFAULT_SWAP, LARGEST_SWAP = 256 * MIB, 64 * GIB
DEFAULT_TIMEOUT = 60
LONGEST_COMMAND_LINE = 64 * KIB - 64  # the loader may put the kernel's name in front

# These keys connect the kernel to the tool.
RESERVED_KEYS = ("link", "stdio", "tty", "record_refs", "trace", "swap_pages")

# These options do not change what happens in the machine.
FREE_IN_A_REPLAY = ("replay", "stats", "get", "timeout")

# Bytes that mean nothing special to GRUB, QEMU or the kernel.
PLAIN_BYTES = frozenset((string.ascii_letters + string.digits + "_./=+:,@-").encode())


@dataclass
class Options:
    frames: int | None = None
    policy: str | None = None
    textbook: bool = False
    tunables: list[str] = field(default_factory=list)
    ram: int = 128 * MIB
    swap: int | None = None  # None: the size of an existing swap image, or DEFAULT_SWAP
    add: list[Path] = field(default_factory=list)
    packages: list[str] = field(default_factory=list)
    roots: list[Path] = field(default_factory=list)
    libc: str = "newlib"
    alone: bool = False
    get: list[str] = field(default_factory=list)
    disk: Path | None = None
    swap_image: Path | None = None
    stats: Path | None = None
    record_refs: Path | None = None
    trace: Path | None = None
    report: Path | None = None
    record: Path | None = None
    replay: Path | None = None
    fail: list[failures.Failure] = field(default_factory=list)
    timeout: float | None = DEFAULT_TIMEOUT  # None or 0: no limit
    boot: str | None = None  # None: GRUB, where the host has it
    console: bool = False
    display: bool = False

    @property
    def scheduled(self) -> bool:
        """Whether a seed takes the place of timing; see docs/schedules.md."""
        return any(tunable.startswith("schedule=") for tunable in self.tunables)


def parse_size(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,15})(?:([KMG])(?:I?B)?)?", text.upper())
    if not match:
        raise argparse.ArgumentTypeError(f"'{text}' is not a size such as 512K, 64M or 1G")
    return int(match[1]) * UNITS[match[2] or ""]


def parse_ram(text: str) -> int:
    size = parse_size(text)
    if not 8 * MIB <= size <= 4 * GIB:
        raise argparse.ArgumentTypeError(f"{text} is impossible: give a size from 8M to 4G")
    return size - size % PAGE_SIZE


def parse_swap(text: str) -> int:
    size = parse_size(text)
    if size and not 2 * PAGE_SIZE <= size <= LARGEST_SWAP:
        raise argparse.ArgumentTypeError(f"{text} is impossible: give 0, or a size from 8K to 64G")
    return size - size % PAGE_SIZE


def parse_frames(text: str) -> int:
    if not re.fullmatch("[0-9]{1,15}", text) or int(text) < LEAST_FRAMES:
        raise argparse.ArgumentTypeError(
            f"'{text}' is impossible: give a number of frames, {LEAST_FRAMES} or more"
        )
    return int(text)


def parse_seconds(text: str) -> float:
    try:
        if 0 <= float(text) < math.inf:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number of seconds (0 means no limit)")


def parse_tunable(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z][\w.-]*=.+", text, re.ASCII):
        raise argparse.ArgumentTypeError(f"'{text}' is not KEY=VALUE, such as ata=pio")
    if (key := text.partition("=")[0]) in RESERVED_KEYS:
        raise argparse.ArgumentTypeError(f"the tool sets '{key}' itself; see --console")
    return text


def parse_package(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9][a-z0-9+.-]{0,99}[a-z0-9+]", text):
        raise argparse.ArgumentTypeError(f"'{text}' is not a Debian package's name, such as bash")
    return text


def add_pager_options(add: Callable[..., object]) -> None:
    add("--policy", metavar="NAME", help=f"one of {', '.join(policies.names())}")
    add("--textbook", action="store_true", help="fast paths off: one fault moves one page")
    add("--set", type=parse_tunable, action="append", dest="tunables", metavar="KEY=VALUE",
        help="set a kernel tunable")


def add_trace_options(add: Callable[..., object]) -> None:
    add("--trace", type=Path, metavar="F", help="write the pager's events, for `faultline report`")
    add("--report", type=Path, metavar="F.html", help="write a page that shows those events")


def add_to(parser: argparse.ArgumentParser) -> None:
    """Add the options, and PROGRAM [ARGS] as `command`."""
    add = parser.add_argument_group("paging").add_argument
    add("--frames", type=parse_frames, metavar="N",
        help="frames for user pages and cached files, 16 or more (default: all free RAM)")
    add_pager_options(add)

    add = parser.add_argument_group("files").add_argument
    add("--add", type=Path, action="append", metavar="FILE", help="copy a file into / first")
    add("--alone", action="store_true",
        help="leave the other bundled programs off the disk, and do not build them")
    add("--get", action="append", metavar="NAME",
        help="afterwards, copy a file out to the current directory")
    add("--disk", type=Path, metavar="IMG", help="use and keep this ext2 image (made if missing)")
    add("--swap-image", type=Path, metavar="IMG",
        help="use and keep this swap image (made if missing)")
    add("--stats", type=Path, metavar="F.json", help="write the counters")
    add("--record-refs", type=Path, metavar="F",
        help="write the pages touched, for `faultline sim --file F`; implies --textbook")
    add_trace_options(add)

    add = parser.add_argument_group("Linux programs").add_argument
    add("--package", type=parse_package, action="append", dest="packages", metavar="NAME",
        help="install a Debian 12 i386 package, and those that it needs")
    add("--root", type=Path, action="append", dest="roots", metavar="DIR",
        help="copy a tree into / first")
    add("--libc", choices=("newlib", "glibc"), help="for a .c file (default: newlib)")

    add = parser.add_argument_group("repeating a run exactly").add_argument
    add("--record", type=Path, metavar="F", help="keep the whole run in this file")
    add("--replay", type=Path, metavar="F", help="repeat that run, in place of PROGRAM")

    add = parser.add_argument_group("machine").add_argument
    add("--ram", type=parse_ram, metavar="SIZE", help="default 128M")
    add("--swap", type=parse_swap, metavar="SIZE", help="default 256M; 0 for no swap disk")
    add("--fail", type=failures.parse, action="append", metavar="DISK-read|write:N[+]",
        help="make the Nth such request to `swap` or `file` fail; N+ also all later ones")
    add("--timeout", type=parse_seconds, metavar="S",
        help="default 60, or none on a terminal; 0 for none")
    add("--boot", choices=("grub", "direct"), help="from a GRUB CD (default), or QEMU's loader")
    add("--console", action="store_true",
        help="give the program the serial console, so that Ctrl-C reaches it")
    add("--display", action="store_true", help="as --console, and show the VGA screen in a window")

    # One list, so that argparse leaves alone everything after the program's name.
    parser.add_argument("command", nargs=argparse.REMAINDER, help=argparse.SUPPRESS)


def from_arguments(parsed: argparse.Namespace) -> tuple[Options, list[str]]:
    """The options, checked against each other, and the program with its arguments."""
    given = {item.name: getattr(parsed, item.name) for item in fields(Options)}
    options = Options(**{name: value for name, value in given.items() if value is not None})
    options.console |= options.display
    if parsed.timeout is None and os.isatty(0):
        options.timeout = None
    if options.policy is not None:
        options.policy = policies.resolve(options.policy)
    if options.frames and options.frames >= options.ram // PAGE_SIZE:
        raise ToolError(
            f"--frames {options.frames} is impossible: the RAM has {options.ram // PAGE_SIZE} "
            "frames, and the kernel needs some; lower --frames or raise --ram"
        )
    if options.record and options.fail:
        raise ToolError("a recording cannot hold the errors of --fail; leave one of the two out")
    if options.swap == 0 and options.swap_image:
        raise ToolError("--swap 0 means no swap disk, so it cannot go with --swap-image")
    if options.swap == 0 and any(failure.disk == "swap" for failure in options.fail):
        raise ToolError("--swap 0 means no swap disk, so --fail has none to fail")

    command = parsed.command[1:] if parsed.command[:1] == ["--"] else parsed.command
    if options.replay:
        check_replay(given, command)
        options.timeout = parsed.timeout
    elif not command:
        raise ToolError("name a program to run: a .c file, an ELF file or a bundled program")
    return options, command


def check_replay(given: dict[str, object], command: list[str]) -> None:
    if command:
        raise ToolError(f"--replay runs the recording's own program, so leave out '{command[0]}'")
    for name, value in given.items():
        if value is not None and value is not False and name not in FREE_IN_A_REPLAY:
            renamed = {"tunables": "set", "packages": "package", "roots": "root"}
            option = renamed.get(name, name).replace("_", "-")
            raise ToolError(f"--replay uses the recording's own options, so leave out --{option}")


def escape(word: str) -> str:
    data = os.fsencode(word)
    return "".join(chr(byte) if byte in PLAIN_BYTES else f"%{byte:02X}" for byte in data) or "%"


def kernel_command_line(options: Options, argv: list[str]) -> str:
    """See docs/host-link.md."""
    words = ["link=1"]
    if not options.console:
        terminals = sum(os.isatty(descriptor) << descriptor for descriptor in range(3))
        words += ["stdio=link", f"tty={terminals}"]
    if options.frames:
        words.append(f"frames={options.frames}")
    if options.policy:
        words.append(f"policy={options.policy}")
    if options.packages or options.roots:
        words.append("usual_path=1")
    if options.record:
        words.append("heartbeat=1")
    if options.record_refs:
        words.append("record_refs=1")
    if options.trace or options.report:
        words.append("trace=1")
    if options.textbook or options.record_refs:
        words.append("textbook=1")
    line = " ".join(map(escape, [*words, *options.tunables, "--", *argv]))
    if len(line) > LONGEST_COMMAND_LINE:
        raise ToolError(
            f"the arguments are too long: they make a kernel command line of {len(line)} bytes, "
            f"and the limit is {LONGEST_COMMAND_LINE}; pass the data with --add or on stdin"
        )
    return line
