"""Rewrites the addresses in kernel messages as functions and source lines."""

import posixpath
import re
from pathlib import Path

from . import host, toolchain
from .errors import ToolError

PLACE = re.compile(r"(?P<lead>.*\bat )(?P<address>0x[0-9a-fA-F]+) in (?P<file>.+)")


def guest_path(name: str) -> str:
    """A program's key in `Symbols.programs`, from the name that was given to exec."""
    return posixpath.normpath("/" + name.lstrip("/"))


class Symbols:
    def __init__(self, kernel: Path, programs: dict[str, Path]) -> None:
        """`programs` gives the host's file for each path in the guest."""
        self.kernel = kernel
        self.programs = programs
        self.known: dict[tuple[Path, int], tuple[str, str]] = {}

    def explain(self, message: str) -> str:
        """Turn a closing `at 0xADDRESS in FILE` into `at FUNCTION (SOURCE:LINE)`, if possible."""
        match = PLACE.fullmatch(message)
        if not match:
            return message
        path = guest_path(match["file"])
        file = self.kernel if match["file"] == "kernel" else self.programs.get(path)
        if not file:
            return message
        address = int(match["address"], 16)
        if (file, address) not in self.known:
            self.known[file, address] = look_up(file, address)
        function, line = self.known[file, address]
        if not function:
            return message
        return f"{match['lead']}{function} ({line or match['address'] + ' in ' + match['file']})"


def look_up(file: Path, address: int) -> tuple[str, str]:
    """The function and the `source:line` at an address. Either may be empty."""
    try:
        printed = host.call(toolchain.tool("addr2line"), "-fs", "-e", file, hex(address))
    except ToolError:
        return "", ""
    function, place = ["", "", *printed.splitlines()][-2:]  # warnings come first
    line = re.match(r".+:[1-9][0-9]*", place)
    return function.strip("?"), line[0] if line else ""
