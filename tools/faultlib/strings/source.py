"""Getting a reference string from the command line or a file, in whichever form it has."""

import argparse
import codecs
import sys

from .. import units
from ..errors import FAILED, ToolError
from . import lackey, recorded, typed
from .model import DEFAULT_PAGE_SIZE, BadInput, Options, ReferenceString

# UTF-32's little-endian mark begins like UTF-16's, so it comes first.
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
BEGINNING = 1 << 14


def encoding_of(beginning: bytes) -> str:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if beginning.startswith(mark):
            return encoding
    # In UTF-16 with no mark, nearly every second byte of such a file is zero.
    for encoding, high_bytes in (("utf-16-le", beginning[1::2]), ("utf-16-be", beginning[::2])):
        if high_bytes.count(0) > len(high_bytes) * 0.75:
            return encoding
    return "utf-8"


def decode(data: bytes) -> str:
    """Bytes of an old code page are harmless in a title, and are refused in a page's name."""
    text = data.decode(encoding_of(data[:BEGINNING]), errors="replace")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise BadInput(line, "this is not text; unpack it, or save a spreadsheet as CSV")
    return text


def contents(path: str) -> bytes:
    with open(0 if path == "-" else path, "rb") as file:
        return file.read()


def parse(text: str, options: Options = Options()) -> ReferenceString:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    for form in (recorded, lackey):
        if form.recognises(text[:BEGINNING]):
            string: ReferenceString = form.read(text, options)
            return string
    return typed.read(text, options)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the reference string")
    group.add_argument("string", nargs="*", metavar="STRING", help="pages, as 7,0,1w,2 or ABCABD")
    group.add_argument("--file", metavar="F", help="read it from F, or - for standard input")
    group.add_argument("--column", metavar="C", help="the table's column of pages, or `all`")
    group.add_argument("--addresses", action="store_true", help="the numbers are byte addresses")
    group.add_argument(
        "--page-size",
        type=units.page_size,
        default=DEFAULT_PAGE_SIZE,
        metavar="SIZE",
        help="for addresses and for translation (default 4K)",
    )


def load(arguments: argparse.Namespace) -> ReferenceString:
    """The string that the arguments of `add_arguments` name. Remarks go to standard error."""
    if bool(arguments.string) == (arguments.file is not None):
        raise ToolError("give either a reference string, such as 7,0,1,2,0, or --file F")
    name = {None: "the string", "-": "standard input"}.get(arguments.file, arguments.file)
    options = Options(arguments.page_size, arguments.addresses, arguments.column)
    try:
        if arguments.file is None:
            text = " ".join(arguments.string)
        else:
            text = decode(contents(arguments.file))
        string = parse(text, options)
    except BadInput as error:
        meant_file = arguments.file is None and any(mark in text for mark in "./")
        hint = " (to read a file, use --file)" if meant_file else ""
        raise ToolError(f"{name}, {error}{hint}") from None
    except OSError as error:
        raise ToolError(f"cannot read {name}: {error.strerror}") from None
    except MemoryError:
        raise ToolError(f"{name} does not fit in memory; use a part of it", FAILED) from None
    if not string:
        raise ToolError(f"{name} holds no references; write them as 7,0,1,2,0")
    for remark in string.remarks:
        print(f"faultline: {name}: {remark}", file=sys.stderr)
    return string
