"""The source lines of the instructions that faulted, so that a trace needs no program later."""

import linecache
import os
import re
from collections.abc import Iterator
from pathlib import Path

from .. import host
from ..building import toolchain
from ..errors import ToolError

ADDRESSES_A_CALL = 5000
LONGEST_TEXT = 160

ANSWER = re.compile(r"^0x([0-9a-f]+)\n(.*)\n(.*):([0-9]+|\?)", re.MULTILINE)


def look_up(program: Path, addresses: list[int]) -> Iterator[dict[str, object]]:
    """The fields of a `source` event, for each address that lies in a known function."""
    for start in range(0, len(addresses), ADDRESSES_A_CALL):
        some = map(hex, addresses[start:start + ADDRESSES_A_CALL])
        try:
            printed = host.call(toolchain.tool("addr2line"), "-af", "-e", program, *some)
        except ToolError:
            return
        for address, function, file, line in ANSWER.findall(printed):
            if function == "??":
                continue
            number = 0 if line == "?" else int(line)
            text = linecache.getline(file, number) if os.path.isfile(file) else ""
            yield {
                "instruction": int(address, 16),
                "function": function,
                "file": os.path.basename(file) if number else "",
                "line": number,
                "text": text.strip()[:LONGEST_TEXT],
            }
