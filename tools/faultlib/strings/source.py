"""Getting a reference string from the command line or a file, in whichever form it has."""

import argparse
import dataclasses
import io
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

from .. import units
from ..errors import FAILED, ToolError
from ..progress import Progress, say
from . import blocks, columns, recorded, traces, typed, unpack
from .blocks import Block
from .model import DEFAULT_PAGE_SIZE, BadInput, Options, ReferenceString, Unclear, check_size
from .words import LateHex

# Past the first so many characters, no input needs more than so many for each reference.
FREE_TEXT = 4 << 20
MOST_TEXT_A_REFERENCE = 1024


def within_limits(text: Iterable[Block], string: ReferenceString) -> Iterator[Block]:
    """Stop an input that is endless, or that unpacks to nothing but blanks or comments."""
    size = 0
    for block in text:
        yield block
        size += len(block.text)
        check_size(len(string) + len(string.releases) // 2)
        if size > FREE_TEXT + MOST_TEXT_A_REFERENCE * len(string):
            raise Unclear(
                f"its first {size >> 20} MiB hold only {len(string):,} references, which passes "
                f"the limit of {MOST_TEXT_A_REFERENCE:,} characters for each"
            )


def read_once(file: IO[bytes], unpacker: unpack.Unpacker, options: Options) -> ReferenceString:
    string = ReferenceString()
    size = file.seek(0, os.SEEK_END) if file.seekable() else 0  # a pipe's is not known

    def pieces() -> Iterator[bytes]:
        for piece in unpacker.pieces(file):
            if size:
                progress.update(file.tell())
            yield piece

    with Progress("reading", size) as progress:
        unpack.check_bytes(size)
        if file.seekable():
            file.seek(0)
        text = within_limits(blocks.cut(blocks.decoded(pieces())), string)
        first = next(text)
        text = chain([first], text)
        if first.text.startswith(recorded.MAGIC):
            recorded.read(blocks.lines_of(text), options, string)
        elif form := traces.recognise(first.text, unpacker.name, options):
            traces.read(form, text, options, string)
        else:
            typed.read(text, options, string)
    if unpacker.layers:
        string.form = f"{string.form}; unpacked from {', then '.join(unpacker.layers)}"
    return string


def read(
    file: IO[bytes], options: Options, name: str = "", pick: str | None = None
) -> ReferenceString:
    """Raises `BadInput` or `Unclear`. The name's suffix may tell the format."""
    try:
        return read_once(file, unpack.Unpacker(name, pick), options)
    except BadInput as error:
        if not (isinstance(error.__cause__, LateHex) and file.seekable()):
            raise
        line = error.line
    string = read_once(file, unpack.Unpacker(name, pick), dataclasses.replace(options, base=16))
    string.remark(f"the numbers are read as hex, because of line {line}")
    return string


def parse(text: str, options: Options = Options()) -> ReferenceString:
    return read(io.BytesIO(text.encode(errors="replace")), options)


def column_roles(text: str) -> tuple[str, ...]:
    aliases = {"addr": "address", "process": "pid", "_": "-"}
    roles = tuple(aliases.get(word, word) for word in text.lower().replace(",", " ").split())
    named = [role for role in roles if role != "-"]
    if not set(roles) <= set(columns.ROLES):
        problem = f"each column is one of {', '.join(columns.ROLES)}"
    elif ("page" in roles) == ("address" in roles) or len(set(named)) < len(named):
        problem = "name either page or address, and nothing twice"
    elif "size" in roles and ("count" in roles or "page" in roles):
        problem = "a size in bytes goes with an address, and without a count"
    else:
        return roles
    raise argparse.ArgumentTypeError(f"'{text}': {problem}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the reference string").add_argument
    add("string", nargs="*", metavar="STRING", help="pages, as 7,0,1w,2 or ABCABD")
    add("--file", metavar="F", help="a list, a table or a trace, packed or not; - for stdin")
    add("--pick", metavar="NAME", help="the file to read from an archive that has several")
    add("--column", metavar="C", help="the table's column of pages, or `all`")
    add("--columns", type=column_roles, default=(), metavar="LIST",
        help=f"what each column holds, as pid,page; of {', '.join(columns.ROLES)} (to skip one)")
    add("--base", type=int, choices=(10, 16), help="of the numbers that have no 0x")
    add("--addresses", action="store_true", help="the numbers are byte addresses")
    add("--page-size", type=units.size, default=DEFAULT_PAGE_SIZE, metavar="SIZE",
        help="for addresses and for translation, as 100 or 2M (default 4K)")


def with_columns_joined(words: list[str]) -> list[str]:
    """argparse would take the list in `--columns -,page` for an option."""
    joined: list[str] = []
    for word in words:
        if joined[-1:] == ["--columns"] and word.startswith("-,"):
            word = f"{joined.pop()}={word}"
        joined.append(word)
    return joined


def load(arguments: argparse.Namespace) -> ReferenceString:
    """The string that the arguments of `add_arguments` name. Remarks go to standard error."""
    path, text = arguments.file, " ".join(arguments.string)
    if bool(arguments.string) == (path is not None):
        raise ToolError("give either a reference string, such as 7,0,1,2,0, or --file F")
    if arguments.column and arguments.columns:
        raise ToolError("give either --column, for the pages alone, or --columns, for each one")
    name = {None: "the string", "-": "standard input"}.get(path, path)
    options = Options(*(getattr(arguments, field.name) for field in dataclasses.fields(Options)))
    try:
        if path is None:
            string = parse(text, options)
        else:
            with open(0 if path == "-" else path, "rb") as file:
                # Someone may have read a part of standard input already.
                begun = file.seekable() and file.tell() > 0
                stream = io.BufferedReader(unpack.Rejoined(b"", file)) if begun else file
                string = read(stream, options, path, arguments.pick)
    except BadInput as error:
        hint = " (to read a file, use --file)" if any(mark in text for mark in "./") else ""
        raise ToolError(f"{name}, {error}{hint}") from None
    except Unclear as error:
        raise ToolError(f"{name}: {error}") from None
    except OSError as error:
        raise ToolError(f"cannot read {name}: {error.strerror or error}") from None
    except MemoryError:
        raise ToolError(f"{name} does not fit in memory; use a part of it", FAILED) from None
    if not string:
        raise ToolError(f"{name} holds no references; write them as 7,0,1,2,0")
    if path is not None or "\n" in text or options.columns:
        counts = f"{len(string):,} references to {len(string.pages):,} pages"
        if (processes := len(string.pages.spaces)) > 1:
            counts += f" of {processes:,} processes"
        say(f"{name}: {counts}, read as {string.form}")
    for remark in string.remarks:
        say(f"{name}: {remark}")
    return string
