"""Refuses C in UTF-16, as Windows saves "Unicode" text. GCC's many errors would not say why."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from ..errors import ToolError

OWN_HEADER = re.compile(rb'(?m)^(?:\xef\xbb\xbf)?[ \t]*#[ \t]*include[ \t]*"([^"\0\n]+)"')


def is_wide(text: bytes) -> bool:
    return text.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) or b"\0" in text[:2]


def require_narrow(sources: Iterable[Path], status: int) -> None:
    """Also of the headers that they include from beside them. GCC reports what cannot be read."""
    pending, seen = list(sources), set()
    while pending:
        file = pending.pop()
        if not (os.path.isfile(file) and os.access(file, os.R_OK)) or file.resolve() in seen:
            continue
        seen.add(file.resolve())
        if is_wide(text := file.read_bytes()):
            raise ToolError(f"{file} is UTF-16, which GCC cannot read; save it as UTF-8", status)
        pending += [file.parent / os.fsdecode(name) for name in OWN_HEADER.findall(text)]
