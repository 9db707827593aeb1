"""For `lab export --bare`: takes the dictation out of a guided lab's handouts and stubs."""

import re

VOID_LIST = re.compile(r"(?m)^    \(void\)\w+(?:, \(void\)\w+)*;\n")
SECTION = re.compile(r"(?m)^(?=## )")
TABLE = re.compile(r"(?m)(?:^.*:\n\n)?(?:^\|.*\n)+\n")  # with the line that introduces it
LAST_COLUMN = re.compile(r"(?m)(?<=\|)[^|\n]*\|$")

# The lists keep the compiler from warning of what only the missing code would use.
MAKEFILE = "\n# Until the stubs are written.\nKERNEL_CFLAGS += -Wno-unused\n"


def source(text: str) -> str:
    return VOID_LIST.sub("", text) if "/* TODO(" in text else text


def handout(text: str) -> str:
    """Of the tables of steps, only the list of functions stays."""

    def shorten(table: re.Match[str]) -> str:
        return LAST_COLUMN.sub("", table[0]) if "| It must |" in table[0] else ""

    return "".join(
        TABLE.sub(shorten, section) if section.startswith("## What to write") else section
        for section in SECTION.split(text) if not section.startswith("## Hints")
    )
