"""What goes into a starter. Only what is listed here does, so a new file cannot leak by default."""

import base64
import functools
import json
import posixpath
import re
import zlib
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from .. import paths
from ..errors import FAILED, ToolError
from . import bare, catalog, cutting, editions, project_starter
from .catalog import Lab, Tree
from .editions import Edition

KERNEL = ("Makefile", "linker.ld", "boot", "kernel", "mm", "drivers", "user/build.mk")
DRIVER = ("tests/labs/kernel", "tests/labs/script.h")
SETTINGS = (".clang-format", ".gitattributes", ".gitignore", ".vscode")
CONTAINER = (".devcontainer/Dockerfile", ".devcontainer/devcontainer.json")
REST = (*SETTINGS, *CONTAINER, "LICENSE", "user", "tools", "tests/labs/programs")

# The pages of the manual that describe no lab's code.
MANUAL = """building command-line counters demos dependability files gdb host-link memory-map
    platforms programs replay schedules shell simulator string-files system-calls trace
    tunables""".split()

# Not an editor's backup, then, nor anything built.
SUFFIXES = ".c .h .asm .inc .mk .cfg .py .sh .specs .txt .json .js .css .html".split()

FAST_PATHS = "mm/fast/"
STAND_INS = "tests/labs/stand_ins"
KERNEL_INPUTS = (*KERNEL, *DRIVER, STAND_INS)

# A starter's own kernel as it was handed out, for its grader to start from. It is packed, so that
# a student's searches and replacements pass it by.
AS_EXPORTED = "tools/exported.json"
AS_EXPORTED_VERSION = 1

# The policies that a starter has while the clock lab is to be done. The others are clocks too.
PLAIN_POLICIES = "aging fifo lfu lifo lru mfu mru nru opt random".split()
LATER_POLICIES = ["two_hand", "wsclock"]

README = """\
# Faultline: the {lab.name} lab

Faultline is a small x86 kernel whose subject is demand paging. Parts of this copy are missing, and
you write them. Start with [the handout]({lab.handout}).

```sh
make grade                      # installs what is missing, builds, and runs the lab's tests
grep -rn 'TODO({lab.name})' {folder}
tools/faultline --help
```

[Working on a lab](docs/labs/README.md) explains the grader and the debugger.
"""

CHAIN_README = """
The later labs can be done in this tree too, in order: `make grade LAB=NAME`.

| Lab | You write | In |
|---|---|---|
"""

LAB_MAKEFILE = """\
# The lab that `make grade` grades.
LAB ?= {lab.name}

.PHONY: test
test: grade
"""

WORKFLOW = """\
name: grade
on: [push, pull_request]
jobs:
  grade:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    env:
      FAULTLINE_CACHE: ${{ github.workspace }}/build/cache
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache/restore@v4
        with:
          path: build/cache
          key: newlib
          restore-keys: newlib-
      - run: make grade
      # Also when marks are lost. The key is new whenever newlib was built for a new compiler.
      - uses: actions/cache/save@v4
        if: always() && hashFiles('build/cache/newlib-*/lib/libc.a') != ''
        with:
          path: build/cache
          key: newlib-${{ hashFiles('build/cache/newlib-*/lib/libc.a') }}
"""


def listed(parts: Iterable[str]) -> list[Path]:
    found = []
    for part in (paths.SOURCE / name for name in parts):
        inside = [path for path in sorted(part.rglob("*")) if not path.name.startswith(".")]
        found += [path for path in inside if path.suffix in SUFFIXES] if part.is_dir() else [part]
    return list(filter(Path.is_file, found))


def read(parts: Iterable[str]) -> Tree:
    return {str(path.relative_to(paths.SOURCE)): path.read_text("utf-8") for path in listed(parts)}


def gives_away(name: str, missing: Sequence[Lab]) -> bool:
    if name.startswith("mm/policy/") and name.endswith(".c"):
        allowed = PLAIN_POLICIES + ([] if catalog.named("clock") in missing else LATER_POLICIES)
        needed = catalog.CHAIN[:-1] if set(missing) & set(catalog.DESIGN) else catalog.CHAIN
        return Path(name).stem not in allowed and not any(name in lab.files for lab in needed)
    return name.startswith(FAST_PATHS) and catalog.named("prefetch") not in missing


def kernel(missing: Sequence[Lab], spared: Collection[str] = ()) -> Tree:
    """All that the kernel is built from, without the solutions of the `missing` labs."""
    tree, all_stand_ins = {}, read([STAND_INS])
    for name, text in read(KERNEL + DRIVER).items():
        if gives_away(name, missing):
            continue
        stand_ins = all_stand_ins.get(f"{STAND_INS}/{name}", "")
        if any(lab.from_nothing and name in lab.files for lab in missing if lab != catalog.PROJECT):
            text = stand_ins or text
        elif name.endswith((".c", ".h")):
            text = cutting.cut(text, [lab.name for lab in missing], stand_ins, spared)
        tree[name] = text
    if catalog.PROJECT in missing:
        stand_in = all_stand_ins[f"{STAND_INS}/{project_starter.UNAVAILABLE}"]
        return project_starter.hollow(tree, stand_in)
    return tree


@functools.cache
def edition() -> Edition:
    starters = {lab.name: kernel(catalog.from_on(lab)) for lab in catalog.LABS}
    return editions.record(starters, {lab.name: list(lab.files) for lab in catalog.LABS})


def pack(tree: Tree) -> str:
    contents = json.dumps({"kernel": tree, "edition": editions.to_document(edition())})
    lines = base64.encodebytes(zlib.compress(contents.encode())).decode().split()
    return json.dumps({"version": AS_EXPORTED_VERSION, "packed": lines}, indent=0) + "\n"


def unpack(text: str) -> tuple[Tree, Edition]:
    document = json.loads(text)
    if document["version"] != AS_EXPORTED_VERSION:
        raise ValueError("another version")
    contents = json.loads(zlib.decompress(base64.b64decode("".join(document["packed"]))))
    return contents["kernel"], editions.from_document(contents["edition"])


def as_exported() -> tuple[Tree, Edition]:
    """For a tree that is a starter."""
    try:
        return unpack((paths.SOURCE / AS_EXPORTED).read_text())
    except (OSError, ValueError, LookupError, zlib.error):
        problem = f"{AS_EXPORTED} is missing or damaged; restore it from the first commit"
        raise ToolError(problem, FAILED) from None


def without_dead_links(name: str, tree: Tree) -> str:
    def mend(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link[2]))
        return link[0] if target in tree else link[1]

    return re.sub(r"\[([^\]]+)\]\(([\w./-]+)(?:#[\w-]*)?\)", mend, tree[name])


def readme(lab: Lab) -> str:
    rows = [
        f"| [{item.name}]({item.handout}) | {item.summary} | `{'`, `'.join(item.files)}` |\n"
        for item in catalog.from_on(lab)
    ]
    opening = README.format(lab=lab, folder=lab.files[0].partition("/")[0])
    return "".join([opening, CHAIN_README, *rows]) if lab in catalog.CHAIN else opening


def whole(lab: Lab) -> Tree:
    """The starter of a lab: it and the later ones are missing, and the earlier ones are solved."""
    missing = catalog.from_on(lab)
    pages = [f"docs/{page}.md" for page in (*MANUAL, "labs/README")]
    pages += [other.handout for other in (catalog.CHAIN if lab in catalog.CHAIN else missing)]
    pages += [project_starter.TEMPLATE] if lab == catalog.PROJECT else []
    given = kernel(missing)
    tree = read([*REST, "tools/faultline", *pages]) | given | {AS_EXPORTED: pack(given)}
    programs = read([f"{STAND_INS}/user"])  # in every starter, since each has user/
    tree |= {name.removeprefix(f"{STAND_INS}/"): text for name, text in programs.items()}
    tree |= {page: without_dead_links(page, tree) for page in pages if page in tree}
    if lab == catalog.PROJECT:
        tree = {name: text for name, text in tree.items() if not project_starter.is_hint(name)}
    return tree | {
        "README.md": readme(lab),
        ".github/workflows/grade.yml": WORKFLOW,
        catalog.STARTER_MARK: LAB_MAKEFILE.format(lab=lab),
    }


def made_bare(tree: Tree) -> Tree:
    handouts = {lab.handout: bare.handout(tree[lab.handout]) for lab in catalog.CHAIN}
    sources = {name: bare.source(tree[name]) for lab in catalog.CHAIN for name in lab.files}
    makefile = {catalog.STARTER_MARK: tree[catalog.STARTER_MARK] + bare.MAKEFILE}
    return tree | handouts | sources | makefile


def is_script(text: str) -> bool:
    return text.startswith("#!")


def write(tree: Tree, directory: Path) -> None:
    for name, text in tree.items():
        path = directory / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, "utf-8", errors="surrogateescape")
        if is_script(text):
            path.chmod(0o755)
