"""Text as a stream of blocks, so that no more than a few megabytes of it are ever in memory."""

import codecs
import io
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import NamedTuple

from .model import BadInput

LONGEST_LINE = 1 << 20
TOO_LONG = f"this passes the limit of {LONGEST_LINE:,} characters for a line"
CUTS = "\n \t,;|>\u3001\uff0c"  # a block ends at the first of these, or else at any

# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


class Block(NamedTuple):
    """It ends with a newline, unless it ends between two words of a very long line."""

    line: int  # on which it starts
    text: str

    def line_at(self, offset: int) -> int:
        return self.line + self.text.count("\n", 0, offset)

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text.split("\n"), self.line)

    def check_whole(self) -> None:
        if not self.text.endswith("\n"):
            raise BadInput(self.line_at(len(self.text)), TOO_LONG)


def encoding_of(beginning: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if beginning.startswith(mark):
            return encoding
    # In UTF-16 with no mark, nearly every second byte of such a file is zero.
    for encoding, high_bytes in (("utf-16-le", beginning[1::2]), ("utf-16-be", beginning[::2])):
        if high_bytes.count(0) > len(high_bytes) * 0.75:
            return encoding
    return "utf-8"


def decoded(pieces: Iterator[bytes]) -> Iterator[str]:
    """Bytes of an old code page are harmless in a title, and are refused in a page's name."""
    first = next(pieces, b"")
    characters = codecs.getincrementaldecoder(encoding_of(first[: 1 << 14]))(errors="replace")
    decoder = io.IncrementalNewlineDecoder(characters, translate=True)
    yield from map(decoder.decode, chain([first], pieces))
    yield decoder.decode(b"", final=True)


def cut(texts: Iterable[str]) -> Iterator[Block]:
    """There is at least one block, and any but the last is no shorter than the longest line."""
    pending, line, size = "", 1, 2 * LONGEST_LINE
    for text in texts:
        pending += text
        if "\0" in text:
            line = Block(line, pending).line_at(pending.index("\0"))
            raise BadInput(line, "this is not text; unpack it, or save a spreadsheet as CSV")
        while len(pending) > size:
            ends = (pending.rfind(mark, LONGEST_LINE - 1, size) + 1 for mark in CUTS)
            end = next(ends) or max(ends)
            if not end:
                raise BadInput(Block(line, pending).line_at(size), TOO_LONG)
            yield Block(line, pending[:end])
            pending, line = pending[end:], line + pending.count("\n", 0, end)
    yield Block(line, pending.removesuffix("\n") + "\n")


def lines_of(blocks: Iterable[Block]) -> Iterator[tuple[int, str]]:
    """Each line with its number, for the forms in which a line is one record."""

    def numbered(block: Block) -> Iterator[tuple[int, str]]:
        block.check_whole()
        lines = block.text.split("\n")[:-1]
        if len(longest := max(lines, key=len)) > LONGEST_LINE:
            raise BadInput(block.line + lines.index(longest), TOO_LONG)
        return enumerate(lines, block.line)

    return chain.from_iterable(map(numbered, blocks))
