"""Takes solutions out of C source, and puts other functions in.

It relies on clang-format: a function's own braces, and no others, stand alone in column 0.
From a line `/* Lab: NAME */` to its end, a function is the student's to write in that lab. One
with `/* Lab: NAME, helper */` serves only such a function, and goes without a trace.
"""

import re
import textwrap
from collections.abc import Collection
from dataclasses import dataclass

from ..errors import FAILED, ToolError
from . import catalog

FUNCTION = re.compile(
    r"^(?P<comment>/\*(?:(?!\*/).)*\*/\n)?"
    r"(?P<head>[a-zA-Z][^\n;(){}]*?\b(?P<name>\w+)\((?P<parameters>[^;{}]*)\)\n)"
    r"\{\n(?P<body>.*?)^\}\n",
    re.MULTILINE | re.DOTALL,
)
MARKER = re.compile(r"(?m)^    /\* Lab: (?P<lab>[a-z-]+)(?P<helper>, helper)? \*/\n")
INCLUDE = re.compile(r"(?m)^#include .*\n")
STATIC_NAME = re.compile(r"(?m)^static [^=(;{]*?(\w+)(?:\[\w*\])? ?[=(;]")


@dataclass
class Solution:
    function: str
    lab: str
    helper: bool
    given: str  # the lines above the marker
    body: str


def functions(source: str) -> dict[str, re.Match[str]]:
    return {match["name"]: match for match in FUNCTION.finditer(source)}


def solutions(source: str) -> list[Solution]:
    """The marked functions. A marker that would be missed is an error, since it would leak."""
    found = []
    for name, function in functions(source).items() if "Lab" in source else ():
        if marker := MARKER.search(function["body"]):
            lab = catalog.named(marker["lab"]).name
            given, body = function["body"][:marker.start()], function["body"][marker.end():]
            found.append(Solution(name, lab, bool(marker["helper"]), given, body))
    if len(found) != len(re.findall(r"/\* *Lab\b", source)):
        raise ToolError(
            "a marker `/* Lab: NAME */` is misspelt, or is not a line of its own directly within "
            "a function; `grep -rn 'Lab' mm` lists them",
            FAILED,
        )
    return found


def with_body(source: str, name: str, body: str) -> str:
    start, end = functions(source)[name].span("body")
    return source[:start] + body + source[end:]


def without(source: str, name: str) -> str:
    start, end = functions(source)[name].span()
    return source[:start] + source[end:].removeprefix("\n")


def graft(source: str, donor: str, name: str, opening: str = "") -> str:
    """Give a function its body from `donor`, with the includes and new helpers that it needs."""
    start = max((match.end() for match in INCLUDE.finditer(donor)), default=0)
    for other, function in functions(donor).items():
        if other == name:
            break
        if other in functions(source):
            start = function.end()
    function = functions(donor)[name]
    if helpers := donor[start:function.start()].strip():
        place = functions(source)[name].start()
        source = f"{source[:place]}{helpers}\n\n{source[place:]}"
    place = [match.end() for match in INCLUDE.finditer(source)][-1]
    includes = "".join(line for line in INCLUDE.findall(donor) if line not in source)
    source = source[:place] + includes + source[place:]
    return with_body(source, name, opening + function["body"])


def stub(source: str, solution: Solution, cut_text: str) -> str:
    """A body that names itself when it is reached, and leaves the compiler nothing to warn of."""
    parameters = functions(source)[solution.function]["parameters"]
    names = re.findall(r"(\w+)(?:\[\])?\s*(?:,|$)", parameters) if parameters != "void" else []
    before = source[:functions(source)[solution.function].start()]
    names += [name for name in STATIC_NAME.findall(before) if re.search(rf"\b{name}\b", cut_text)]
    lines = [f"(void){name};" for name in dict.fromkeys(names)]
    handout = catalog.named(solution.lab).handout
    lines.append(f'panic("{solution.function} is yours to write: see {handout}");')
    return textwrap.indent("\n".join(lines) + "\n", "    ")


def cut(
    source: str, labs: Collection[str], stand_ins: str = "", spared: Collection[str] = ()
) -> str:
    """Take out the solutions of these labs, and the markers of the others.

    A function that earlier labs cannot do without gets its body from `stand_ins`. Those that are
    `spared` stay solved.
    """
    marked = solutions(source)
    kept = {item.function for item in marked if item.lab not in labs or item.function in spared}
    helpers = {item.function: item.body for item in marked if item.helper}
    for item in marked:
        if item.function in kept:
            source = with_body(source, item.function, item.given + item.body)
        elif item.helper:
            source = without(source, item.function)
    for item in marked:
        if item.function in kept or item.helper:
            continue
        opening = f"{item.given}    /* TODO({item.lab}) */\n"
        if item.function in functions(stand_ins):
            source = graft(source, stand_ins, item.function, opening)
        else:
            used = [body for name, body in helpers.items() if name in item.body]
            body = stub(source, item, "".join([item.body, *used]))
            source = with_body(source, item.function, opening + body)
    return source
