"""Rewrites the addresses in kernel messages as functions and source lines."""

import posixpath
import re
from pathlib import Path

from .. import host
from ..building import toolchain
from ..errors import ToolError

PLACE = re.compile(r"(?P<lead>.*\bat )(?P<address>0x[0-9a-fA-F]+) in (?P<file>.+)")
CHAIN = re.compile(r"(?P<lead>schedule: .* )within(?P<addresses>(?: 0x[0-9a-f]{8})+)")

# Every sleep passes through these, so they say nothing of where it was.
PLUMBING = re.compile(
    r"kernel/(observe/|proc/(sleep|lock|scheduler)|block|trap|syscall|fs/ext2/)|drivers/|/labs/"
)
SHOWN_CALLERS = 6


def guest_path(name: str) -> str:
    """A program's key in `Symbols.programs`, from the name that was given to exec."""
    return posixpath.normpath("/" + name.lstrip("/"))


class Symbols:
    def __init__(self, kernel: Path, programs: dict[str, Path]) -> None:
        """`programs` gives the host's file for each path in the guest."""
        self.kernel = kernel
        self.programs = programs
        self.known: dict[tuple[Path, int], list[tuple[str, str]]] = {}

    def program(self, path: str) -> Path | None:
        """The host's file for a path that was given to exec, perhaps from another directory."""
        if path.startswith("/") or guest_path(path) in self.programs:
            return self.programs.get(guest_path(path))
        name = posixpath.basename(path)
        return self.programs.get(f"/{name}") or self.programs.get(f"/bin/{name}")

    def explain(self, message: str) -> str:
        """Turn a closing `at 0xADDRESS in FILE` into `at FUNCTION (SOURCE:LINE)`, if possible."""
        if chain := CHAIN.fullmatch(message):
            command = describe_command(self.kernel, chain["addresses"].split())
            return f"{chain['lead']}in {callers(host.call(*command))}"
        match = PLACE.fullmatch(message)
        if not match:
            return message
        file = self.kernel if match["file"] == "kernel" else self.program(match["file"])
        if not file:
            return message
        address = int(match["address"], 16)
        if (file, address) not in self.known:
            self.known[file, address] = look_up(file, address)
        places = [
            f"{function} ({line or match['address'] + ' in ' + match['file']})"
            for function, line in self.known[file, address]
        ]
        if not places:
            return message
        # The kernel's own backtrace cannot see the calls that the compiler has inlined.
        inlined = places[1:] if file == self.kernel else []
        return "\n  called at ".join([match["lead"] + places[0], *inlined])


def describe_command(kernel: Path, addresses: list[str]) -> list[str]:
    """The command whose output `callers` reads."""
    return [toolchain.tool("addr2line"), "-fi", "-e", str(kernel), *addresses]


def callers(printed: str) -> str:
    """A chain of calls, innermost first."""
    found = re.findall(r"(?m)^(\w+)\S*\n(.*:.*)", printed)
    names = [function for function, source in found if not PLUMBING.search(source)]
    return " < ".join(names[:SHOWN_CALLERS]) or "the kernel"


def look_up(file: Path, address: int) -> list[tuple[str, str]]:
    """The function at an address, then those it is inlined in, each with `source:line` if known."""
    try:
        printed = host.call(toolchain.tool("addr2line"), "-fis", "-e", file, hex(address))
    except ToolError:
        return []
    return re.findall(r"(?m)^([\w.$]+)\n(?:(.+:[1-9][0-9]*)|.*:[0?])", printed)
