"""The file that `run --record-refs` writes. docs/simulator.md describes it."""

import re
from collections.abc import Iterator

from .model import DEFAULT_PAGE_SIZE, BadInput, Options, ReferenceString, Unclear, quote

MAGIC = "# faultline references, version"
VERSION = 1
RELEASE = "free "

LINE = re.compile(rf"({RELEASE})?(?:(\d{{1,9}}):)?(0x[0-9a-f]{{1,5}})(w?)")


def read(lines: Iterator[tuple[int, str]], options: Options, string: ReferenceString) -> None:
    version = next(lines)[1].removeprefix(MAGIC).strip()
    if version != str(VERSION):
        raise BadInput(1, f"this tool reads version {VERSION} of a recording, not {quote(version)}")
    merged, left_over = divmod(options.page_size, DEFAULT_PAGE_SIZE)
    if left_over:
        raise Unclear("a recording holds pages of 4K, so --page-size must be a multiple of that")

    def meaning(line: str) -> int | None:
        if not (content := line.partition("#")[0].strip()):
            return None
        if not (match := LINE.fullmatch(content)):
            raise Unclear(f"{quote(line)} is not a line of a recording")
        page = int(match[3], 16) // merged, int(match[2] or 0)
        if not match[1]:
            return 2 * string.pages.index(*page) + bool(match[4])
        if merged == 1:  # giving back a part of a large page frees nothing
            string.releases.extend((len(string), string.pages.index(*page)))
        return None

    string.form = "a recording of `run --record-refs`"
    string.add_lines(lines, meaning)
