"""Puts a page's sources from web/, and its data, into one file that works offline."""

import base64
import json
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .. import files, paths
from ..errors import ToolError

SOURCES = paths.SOURCE / "tools/faultlib/report/web"
INCLUDED = re.compile(
    r'<script src="(.+)"></script>|<link rel="stylesheet" href="(.+)">|<!--DATA-->'
)


def packed(text: str) -> str:
    """Compressed, in an alphabet in which nothing is markup. `unpack` in common.js undoes it."""
    return base64.b64encode(zlib.compress(text.encode(), 3)).decode()


def check_target(option: str, target: Path, source: Path | None) -> None:
    """Refuse now what would lose the input, or fail only after all the work."""
    files.check_place(target, option)
    if source and source.exists() and target.exists() and target.samefile(source):
        raise ToolError(f"{option}: {target} is the input; name another file")


@contextmanager
def writing(target: Path) -> Iterator[TextIO]:
    """An earlier file stays until the new one is whole. A device or a pipe is written directly."""
    if target.exists() and not target.is_file():
        with open(target, "w", encoding="utf-8") as file:
            yield file
        return
    if not os.access(target.resolve().parent, os.W_OK):
        raise ToolError(f"no permission to write {target}")
    with files.replacing(target.resolve()) as draft, open(draft, "w", encoding="utf-8") as file:
        yield file


def write(template: str, data: object, target: Path, chunks: list[str] | None = None) -> None:
    """The page's script gets `data`, and the `chunks` (which are packed already) beside it."""

    def contents(match: re.Match[str]) -> str:
        script, style = match.groups()
        if not (script or style):
            blocks = [packed(json.dumps(data, separators=(",", ":"))), *(chunks or [])]
            return "\n".join(f'<script type="text/plain">{block}</script>' for block in blocks)
        tag = "script" if script else "style"
        return f"<{tag}>\n{(SOURCES / (script or style)).read_text('utf-8')}</{tag}>"

    with writing(target) as file:
        file.write(INCLUDED.sub(contents, (SOURCES / template).read_text("utf-8")))
