"""The source lines of the instructions that faulted, so that a trace needs no program later."""

import linecache
import os
from collections.abc import Iterator

from ..machine.symbols import Symbols

LONGEST_TEXT = 160


def look_up(
    symbols: Symbols, path: str, is_library: bool, instructions: set[int]
) -> Iterator[dict[str, object]]:
    """The fields of a `source` event, for each instruction that lies in a known function.

    A program's instructions are given by address, and a library's by their offsets in its file.
    """
    if not (binary := symbols.binary(path)):
        return
    linked = {
        each: binary.address_at(each) if is_library else each - binary.shift
        for each in sorted(instructions)
    }
    places = binary.places([address for address in linked.values() if address and address > 0])
    for instruction, address in linked.items():
        for function, file, line in places.get(address or 0, [])[:1]:
            text = linecache.getline(file, line) if os.path.isfile(file) else ""
            yield {
                "instruction": instruction,
                "function": function,
                "file": os.path.basename(file) if line else "",
                "line": line,
                "text": text.strip()[:LONGEST_TEXT],
            }
