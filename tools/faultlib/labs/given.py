"""The kernel that a student's work is put into: today's starter, compiled and indexed.

That takes many times longer than building a submission, so it is kept, by all that it came from.
"""

import json
import os
import shlex
import shutil
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

from .. import files, host, paths
from ..building import toolchain
from . import catalog, editions, forwarding, starter
from .c import items
from .c.items import Item, Kind
from .catalog import Lab, Tree
from .editions import Edition

# Nobody's own settings may change a mark.
MAKE = ["make", "--silent", "WERROR=", "BUILD=build", "KERNEL_CC=gcc"]
UNSET = ["KERNEL_OPTIMIZE"]
SHOW = "show: ; @echo $(TARGET_CC) $(KERNEL_CFLAGS); echo $(KERNEL_LINK); echo $(KERNEL_SOURCES)"


@dataclass
class Given:
    lab: Lab  # the first that is not solved in it
    editions: list[Edition]  # today's is the last
    tree: Tree  # with the headers of released/
    defined: dict[str, list[str]]  # the files that define a name
    public: list[str]  # the names in headers, and those that the linker sees
    compiler: list[str]
    linker: list[str]
    libgcc: str
    version: str  # of all that an object depends on, besides its own source
    objects: dict[str, str]  # in the cache, by source. Empty for one that is yet to be compiled.

    @property
    def untouched(self) -> set[str]:
        """The fingerprints of the files that any starter has had."""
        return {mark for edition in self.editions for mark in edition.files}

    def items_of(self, name: str) -> list[Item]:
        return items.of_file(name, self.tree[name])

    def with_sources(self, sources: Tree) -> "Given":
        changed = {name: "" for name, text in sources.items() if text != self.tree[name]}
        return replace(self, tree=self.tree | sources, objects=self.objects | changed)


def cache() -> Path:
    return paths.output() / "grade/objects"


def make(directory: Path, *arguments: str) -> str:
    unset = [*UNSET, *os.environ.keys() - host.environment_without_make()]
    host.require(MAKE[0])
    options = [f"--unset={name}" for name in unset]
    return host.call("env", *options, *MAKE, *arguments, cwd=directory)


def compile_all(directory: Path, objects: dict[str, str]) -> None:
    new = {f"build/kernel/{name}.o": cache() / kept for name, kept in objects.items()}
    new = {target: kept for target, kept in new.items() if not kept.exists()}
    if new:
        make(directory, f"-j{host.processors()}", *new)
    for target, kept in new.items():
        with files.replacing(kept) as draft:
            shutil.copyfile(directory / target, draft)


def index(tree: Tree) -> tuple[dict[str, list[str]], dict[str, list[str]], set[str]]:
    """The files that define each name, the headers that declare it, and the linker's names."""
    defined: dict[str, list[str]] = {}
    declared: dict[str, list[str]] = {}
    linked = set()
    for file in (name for name in tree if name.endswith((".c", ".h"))):
        for item in items.of_file(file, tree[file]):
            if item.kind not in (Kind.PROTOTYPE, Kind.OTHER):
                defined.setdefault(item.name, []).append(file)
            for name in item.names if file.endswith(".h") else ():
                declared.setdefault(name, []).append(file)
            if item.is_global:
                linked.add(item.name)
    return defined, declared, linked


def prepare(lab: Lab) -> Given:
    if catalog.starter_lab():
        kernel, edition = starter.as_exported()
    else:
        kernel, edition = starter.kernel(catalog.from_on(lab)), starter.edition()
    releases, tree = editions.released(), forwarding.dropped_names() | kernel
    defined, declared, linked = index(tree)
    tree |= forwarding.headers(releases, tree, declared)
    with tempfile.TemporaryDirectory(prefix="faultline-") as scratch:
        starter.write(kernel, Path(scratch))
        shown = make(Path(scratch), f"--eval={SHOW}", "show").splitlines()
        compiler, linker, sources = map(shlex.split, shown)
        shared = [item for item in kernel.items() if not item[0].endswith(".c")]
        version = paths.digest(toolchain.identity(), compiler, shared)
        objects = {name: f"{paths.digest(version, name, tree[name])}.o" for name in sources}
        compile_all(Path(scratch), objects)
    version = paths.digest(version, [item for item in tree.items() if item[0] not in kernel])
    return Given(
        lab, [*releases, edition], tree, defined, sorted({*declared, *linked}),
        compiler, linker, str(toolchain.libgcc()), version, objects,
    )


def for_lab(lab: Lab) -> Given:
    """A starter has no solutions to add, so there it is the same for every lab."""
    lab = catalog.starter_lab() or lab
    sources = [starter.AS_EXPORTED] if catalog.starter_lab() else starter.KERNEL_INPUTS
    grader = str(Path(__file__).parent.relative_to(paths.SOURCE))
    inputs = files.fingerprint(starter.listed([*sources, grader]))
    version = paths.digest(toolchain.prefix(), toolchain.identity(), inputs)
    kept, stamp = cache() / f"{lab.name}.json", cache() / f"{lab.name}.version"
    with files.locked(cache() / "lock"):
        if not files.holds(stamp, version):
            stamp.unlink(missing_ok=True)
            given = prepare(lab)
            known = list(map(editions.to_document, given.editions))
            kept.write_text(json.dumps(vars(given) | {"lab": lab.name, "editions": known}))
            stamp.write_text(version)
        fields = json.loads(kept.read_text())
    known_editions = list(map(editions.from_document, fields["editions"]))
    return Given(**fields | {"lab": lab, "editions": known_editions})
