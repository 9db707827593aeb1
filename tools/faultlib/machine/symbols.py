"""Rewrites the addresses in kernel messages as functions and source lines."""

import posixpath
import re
from pathlib import Path
from typing import TYPE_CHECKING

from .. import host
from ..building import elf, toolchain
from ..errors import ToolError
from . import calls

if TYPE_CHECKING:
    from ..building.functions import Binary, Place

# A library's name is followed by the offset in its file.
PLACE = re.compile(
    r"(?P<lead>.*\bat )(?P<address>0x[0-9a-fA-F]+) in (?P<file>.+?)(?:\+(?P<offset>0x[0-9a-f]+))?"
)
CHAIN = re.compile(r"(?P<lead>schedule: .* )within(?P<addresses>(?: 0x[0-9a-f]{8})+)")

# Every sleep passes through these, so they say nothing of where it was.
PLUMBING = re.compile(
    r"kernel/(observe/|proc/(sleep|lock|scheduler)|block|trap|syscall|fs/ext2/)|drivers/|/labs/"
)
SHOWN_CALLERS = 6

GUEST_COPIES = "guest"  # in the scratch directory: regular files alone, at their paths in the guest
DEBUGGING = "/usr/lib/debug/.build-id"


def guest_path(name: str) -> str:
    """A program's key in `Symbols.programs`, from the name that was given to exec."""
    return posixpath.normpath("/" + name.lstrip("/"))


class Symbols:
    def __init__(self, kernel: Path, programs: dict[str, Path], disk: Path) -> None:
        """`programs` gives the host's file for some paths in the guest. `disk` has the others."""
        self.kernel = kernel
        self.programs = programs
        self.disk = disk
        self.binaries: dict[str, "Binary"] = {}
        self.known: dict[tuple[Path, int], list["Place"]] = {}

    def binary(self, path: str) -> "Binary | None":
        """The kernel, a library, or what exec was given, perhaps in another directory."""
        from ..building.functions import Binary  # here, since few runs need it

        if path not in self.binaries:
            try:
                if file := self.kernel if path == "kernel" else self.host_file(path):
                    self.binaries[path] = self.with_debugging_file(Binary(file))
            except (ToolError, OSError, elf.Unfit):
                return None
        return self.binaries.get(path)

    def with_debugging_file(self, binary: "Binary") -> "Binary":
        """A package such as libc6-dbg has what was stripped. GDB looks for it in the same way."""
        if not binary.symbol_file and 2 < len(identity := binary.build_id) <= 128:
            binary.symbol_file = self.copy_out(f"{DEBUGGING}/{identity[:2]}/{identity[2:]}.debug")
        return binary

    def host_file(self, path: str) -> Path | None:
        name = posixpath.basename(path)
        places = [guest_path(path), *([] if path[:1] == "/" else [f"/{name}", f"/bin/{name}"])]
        for place in places:
            if file := self.programs.get(place) or self.copy_out(place):
                return file
        return None

    def copy_out(self, path: str) -> Path | None:
        from ..guest.image import LiveTree

        if not (file := LiveTree(self.disk).file(path)):
            return None
        copy = self.kernel.parent / GUEST_COPIES / path.lstrip("/")
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(file.content.read_bytes())
        return copy

    def explain(self, message: str) -> str:
        """Turn a closing `at 0xADDRESS in FILE` into `at FUNCTION (SOURCE:LINE)`, if possible."""
        if chain := CHAIN.fullmatch(message):
            command = describe_command(self.kernel, chain["addresses"].split())
            return f"{chain['lead']}in {callers(host.call(*command))}"
        match = PLACE.fullmatch(message)
        if not match or not (binary := self.binary(match["file"])):
            return calls.with_names(message)
        if match["offset"]:
            address = binary.address_at(int(match["offset"], 16))
        else:
            address = int(match["address"], 16) - binary.shift
        if address is None or address < 0:
            return message
        if (binary.path, address) not in self.known:
            self.known[binary.path, address] = binary.places([address]).get(address, [])
        places = []
        for function, source, line in self.known[binary.path, address]:
            within = f"{posixpath.basename(source)}:{line}" if line else match["address"]
            within += f" in {match['file']}" if match["offset"] or not line else ""
            places.append(f"{function} ({within})")
        hint = ""
        if "killed: invalid instruction" in message and (name := binary.instruction_at(address)):
            hint = f"\n  that is `{name}`, which the emulated Pentium III lacks; use -march=i686"
        if not places:
            return message + hint
        # The kernel's own backtrace cannot see the calls that the compiler has inlined.
        inlined = places[1:] if binary.path == self.kernel else []
        return "\n  called at ".join([match["lead"] + places[0], *inlined]) + hint


def describe_command(kernel: Path, addresses: list[str]) -> list[str]:
    """The command whose output `callers` reads."""
    return [toolchain.tool("addr2line"), "-fi", "-e", str(kernel), *addresses]


def callers(printed: str) -> str:
    """A chain of calls, innermost first."""
    found = re.findall(r"(?m)^(\w+)\S*\n(.*:.*)", printed)
    names = [function for function, source in found if not PLUMBING.search(source)]
    return " < ".join(names[:SHOWN_CALLERS]) or "the kernel"
