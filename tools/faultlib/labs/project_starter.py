"""Makes the project lab's kernel: the pager's core is gone, and its headers keep only contracts.

In a header, a comment that starts with "Private" takes its paragraph with it, and one that starts
with "The rest is private" the rest of the file.
"""

import re

from . import cutting
from .catalog import PROJECT, Tree

PRIVATE_REST = re.compile(r"\n/\*\s+(\* )?The rest is private\b.*", re.DOTALL)

# These rest on what is private, or are clocks.
LEFT_OUT = (
    "mm/back_links.c", "mm/back_links.h", "tests/labs/kernel/private.c",
    *(f"mm/policy/{name}.c" for name in ("enhanced", "two_hand", "wsclock")),
    *(f"kernel/observe/{name}.c" for name in ("check_private", "record", "refs", "trace")),
)
UNAVAILABLE = "kernel/observe/unavailable.c"
TEMPLATE = "docs/labs/design-document.md"

EMPTY_FILE = """\
/* TODO(project): {header} has the contract, and {handout} the rest. */
#include "{header}"
"""

UNWRITTEN = """\
/* What stands in for each function of the project lab. The linker prefers yours. */
#include "kernel/lib/base.h"

#define UNWRITTEN(name) \\
    void name(void); \\
    WEAK void name(void) {{ panic(#name " is yours to write: see {handout}"); }} \\
    void name(void)

WEAK uint32_t mappings_locked;
"""


def is_hint(name: str) -> bool:
    """Whether it has another lab's tests, whose feedback describes Faultline's own pager."""
    return bool(re.fullmatch(r"tools/faultlib/labs/checks/(?!__init__|chance)\w+\.py", name))


def without_private(header: str) -> str:
    lines: list[str] = []
    for paragraph in PRIVATE_REST.sub("", header).split("\n\n"):
        if not paragraph.lstrip().startswith("/* Private"):
            lines.append(paragraph)
        elif paragraph.startswith(" ") and paragraph.endswith("};"):  # the last of a structure
            lines[-1] += "\n};"
    return "\n\n".join(lines)


def hollow(kernel: Tree, stand_in: str) -> Tree:
    """`stand_in` is the text of UNAVAILABLE."""
    tree = {name: text for name, text in kernel.items() if name not in LEFT_OUT}
    files = [name for name in PROJECT.files if name in tree]  # a moved one must stop no other lab
    tree |= {name: without_private(tree[name]) for name in files if name.endswith(".h")}
    declared = "".join(text for name, text in tree.items() if name.endswith(".h"))
    unwritten = UNWRITTEN.format(handout=PROJECT.handout)
    for name in (name for name in files if name.endswith(".c")):
        header = "mm/policy/policy.h" if name.startswith("mm/policy/") else f"{name[:-1]}h"
        functions = [
            f"UNWRITTEN({function});\n" for function, match in cutting.functions(tree[name]).items()
            if not match["head"].startswith("static") and re.search(rf"\b{function}\(", declared)
        ]
        unwritten += "".join([f"\n/* {name} */\n", *functions]) if functions else ""
        tree[name] = EMPTY_FILE.format(header=header, handout=PROJECT.handout)
    return tree | {"mm/unwritten.c": unwritten, UNAVAILABLE: stand_in}
