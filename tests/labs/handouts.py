"""Finds all that the pages of docs/labs set as code, and tells its kinds apart."""

import functools
import re
from dataclasses import dataclass

from faultlib import paths

FENCE = re.compile(r"(?ms)^ *```\w*\n(.*?)^ *```$")
SPAN = re.compile(r"`([^`]+)`")

SHELL_COMMAND = re.compile(r"(tools/\S+|faultline|make|grep|git|export|grade|lab|sim|refs|run) ")
GDB_COMMAND = re.compile(r"(fault|vm|help|break|ignore|info|print\S*|watch|set) |x/")
GDB_WORDS = ("continue", "finish", "bt", "step", "next", "up")
GDB_SECTIONS = ("In GDB", "Debugging")
C_EXPRESSION = re.compile(r"\w+(->|\(\S).*|counters\.\w+|\w+ [-+*/|&] \w+|(struct|enum) \w+")

BLOCK, COMMAND, EXPRESSION, MENTION = "block", "command", "expression", "mention"


@dataclass(frozen=True)
class Code:
    kind: str
    text: str


def pages():
    return sorted(path.stem for path in paths.SOURCE.glob("docs/labs/*.md"))


def kind_of(span, heading):
    is_for_gdb = GDB_COMMAND.match(span) or span in GDB_WORDS and heading in GDB_SECTIONS
    if is_for_gdb or SHELL_COMMAND.match(span):
        return COMMAND
    return EXPRESSION if C_EXPRESSION.fullmatch(span) else MENTION


def code_in(markdown):
    found = [Code(BLOCK, block) for block in FENCE.findall(markdown)]
    for section in re.split(r"(?m)^#+ ", FENCE.sub("", markdown)):
        for span in (" ".join(span.split()) for span in SPAN.findall(section)):
            found.append(Code(kind_of(span, section.partition("\n")[0]), span))
    return list(dict.fromkeys(found))


@functools.cache
def text_of(page):
    return (paths.SOURCE / f"docs/labs/{page}.md").read_text()


def on_page(page, *kinds):
    return [code.text for code in code_in(text_of(page)) if code.kind in kinds]


def example(page, opening):
    """The code that is exactly this or, with `...` at its end, the only one that starts so."""
    start = opening.removesuffix("...")
    found = {
        code.text for code in code_in(text_of(page))
        if code.text == opening or start != opening and code.text.startswith(start)
    }
    if len(found) != 1:
        raise LookupError(f"docs/labs/{page}.md has {len(found)} examples like `{opening}`")
    return found.pop()
