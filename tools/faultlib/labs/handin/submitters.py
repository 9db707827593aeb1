"""Reads who handed in what from Gradescope's submission_metadata.yml, as Ruby writes YAML."""

import base64
import binascii
import re
from contextlib import suppress

from . import names

ENTRY = re.compile(r"""(?m)^['"]?([^\s'"#-][^\n]*?)['"]?:(?: &\w+)? *\n((?: .*\n|\n)*)""")
FIELD = re.compile(r"""(?m)^ *['"]?:?(\w+)['"]?:(?: |$)(.*)""")
ESCAPE = re.compile(r"\\(x[\da-fA-F]{2}|u[\da-fA-F]{4}|U000[\da-fA-F]{5}|.)")
UNKNOWN = {"name": "", "sid": "", "email": ""}


def unescape(escape: re.Match[str]) -> str:
    code = escape[1]
    return chr(int(code[1:], 16)) if code[1:] else " " if code in "nt_" else code


def scalar(text: str) -> str:
    text = re.sub(r"^(&\w+ )?(! |[|>]-? )?", "", " ".join(text.split()))
    if text.startswith("!binary"):
        with suppress(binascii.Error, ValueError):
            return names.decode(base64.b64decode(text.removeprefix("!binary").lstrip(" |-")))
    if text.startswith('"'):
        text = ESCAPE.sub(unescape, text[1:-1])
    elif text.startswith("'"):
        text = text[1:-1].replace("''", "'")
    elif text in ("~", "null") or text.startswith("*"):
        return ""
    return names.decode(text.encode(errors="replace"))


def submitters_in(entry: str) -> list[dict[str, str]]:
    """Only the entry's own: deeper down are those of its history, and what its code printed."""
    indent = "".join(re.findall(r"\A\n*( *)", entry))
    own = rf"""(?m)^{indent}['"]?:?submitters['"]?:.*\n((?:{indent}[ -].*\n|\n)*)"""
    block = found[1] if (found := re.search(own, entry)) else ""
    dash = "".join(re.findall(r"\A\n*( *-)", block))
    people = []
    for person in re.split(rf"(?m)^{dash}", block)[1:] if dash else []:
        lines = re.sub(rf"\n {{{len(dash) + 2},}}", " ", person)  # a long value is folded
        people.append(UNKNOWN | {key: scalar(value) for key, value in FIELD.findall(lines)})
    return people


def submitters(text: str) -> dict[str, list[dict[str, str]]]:
    """By folder. Each has `name`, `sid` and `email`, as far as Gradescope knows them."""
    return {folder: submitters_in(entry) for folder, entry in ENTRY.findall(text + "\n")}
