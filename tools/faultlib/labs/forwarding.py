"""Keeps the #includes of released starters working, wherever their names are declared today.

For each header of a release, released/ gets one of the same name that includes today's headers for
those names. A name that the kernel has dropped is kept by a header in releases/, beside the
editions.
"""

import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import replace

from . import editions
from .c import tokens as c
from .c.tokens import Token
from .catalog import Tree
from .editions import Edition

FOLDER = "released"


def dropped_names() -> Tree:
    headers = sorted(editions.RELEASES.glob("*.h"))
    return {f"{FOLDER}/{path.name}": path.read_text() for path in headers}


def headers(releases: Sequence[Edition], tree: Tree, declared: Mapping[str, list[str]]) -> Tree:
    """`declared` gives the headers that declare a name today."""
    wanted: dict[str, list[str]] = {}
    for release in releases:
        for header, names in release.names.items():
            targets = wanted.setdefault(header, [header] if header in tree else [])
            targets += [f"{FOLDER}/{other}" for other in release.includes[header].split()]
            for places in (declared.get(name, []) for name in names.split(",")):
                targets += [] if header in places else places[:1]
    return {
        f"{FOLDER}/{header}":
        "#pragma once\n" + "".join(f'#include "{name}"\n' for name in dict.fromkeys(targets))
        for header, targets in wanted.items()
    }


def redirect(token: Token, tree: Tree) -> Token:
    """An #include of a student's, spelt so that it works from any folder. Other tokens stay."""
    spelt = "".join(part.text for part in token.parts[1:]) if token.directive == "include" else ""
    if not spelt.startswith(('"', "<")):
        return token
    folders = [posixpath.dirname(token.file), ""] if spelt[0] == '"' else [""]
    for path in (posixpath.normpath(posixpath.join(folder, spelt[1:-1])) for folder in folders):
        for name in (f"{FOLDER}/{path}", path):
            if name in tree:
                return replace(token, parts=c.read(f'include "{name}"'))
    return token
