"""Compiles and links untrusted code, in a folder that holds only the starter's headers.

What has to be prevented is reading outside that folder. The preprocessor and the assembler each
list the files that they opened, however the names were put together. Nothing that they print or
produce is used until that list has been checked.
"""

import functools
import posixpath
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import files, paths
from ..building import programs, toolchain
from . import given, limits, starter
from .given import Given
from .intake import Rejected

SHOWN_LINES = 15
OVER_LIMITS = "the compiler ran out of time, memory or room for its output"

# With carets, a #line could make the compiler quote any file. The comments that excuse a
# fall-through do not reach it.
OPTIONS = ["-fno-diagnostics-show-caret", "-Wno-implicit-fallthrough", "-fno-working-directory"]

# A kept object is not checked again, so it is good only for the checks that it has passed.
GUARDS = paths.digest(Path(__file__).read_bytes())

INSTEAD = {
    "assert.h": 'ASSERT, from "kernel/lib/base.h"',
    "errno.h": '"kernel/abi/errors.h"',
    "inttypes.h": "<stdint.h>",
    "malloc.h": 'heap_alloc, from "mm/alloc/heap.h"',
    "math.h": "integers",
    "memory.h": '"kernel/lib/string.h"',
    "stdio.h": 'log_line, from "kernel/lib/log.h"',
    "stdlib.h": 'heap_alloc, from "mm/alloc/heap.h" (in a policy, policy_table)',
    "string.h": '"kernel/lib/string.h"',
    "strings.h": '"kernel/lib/string.h"',
    "sys/types.h": "<stdint.h> and <stddef.h>",
}
OTHER_LIBRARY_HEADERS = re.compile(
    r"(sys/\w+|alloca|complex|ctype|endian|fcntl|fenv|locale|pthread|sched|semaphore|setjmp|signal"
    r"|tgmath|threads|time|uchar|unistd|wchar|wctype)\.h"
)


def check_opened(name: str, opened: Iterable[str | Path]) -> None:
    """The folder has no links, so a path's spelling tells where it leads."""
    for path in (posixpath.normpath(str(path)) for path in opened):
        inside = not path.startswith(("/", ".."))
        if not inside and not any(map(Path(path).is_relative_to, toolchain.own_headers())):
            raise Rejected(f"{name} pulls in a file from outside the kernel's source")


def with_advice(line: str) -> str:
    missing = re.fullmatch(r"(.*error: )(\S+): No such file or directory", line)
    if not missing or not (missing[2] in INSTEAD or OTHER_LIBRARY_HEADERS.fullmatch(missing[2])):
        return line
    instead = INSTEAD.get(missing[2], "the headers in kernel/lib")
    return f"{missing[1]}<{missing[2]}> is the C library's, which a kernel lacks; use {instead}"


def lines_with(pattern: str, printed: str) -> list[str]:
    lines = [limits.printable(line) for line in printed.splitlines()[:1000]]
    return [with_advice(line) for line in lines if re.search(pattern, line)][:SHOWN_LINES]


def rejection(headline: str, printed: str) -> Rejected:
    errors = lines_with(r"\berror\b|undefined|multiple", printed)
    exhausted = re.search("out of memory|memory exhausted|Killed|limit exceeded", printed)
    return Rejected("\n".join([headline, *(errors if errors and not exhausted else [OVER_LIMITS])]))


class Compiler:
    def __init__(self, kernel: Given, scratch: Path) -> None:
        self.kernel = kernel
        self.scratch = scratch

    @functools.cached_property
    def folder(self) -> Path:
        headers = {name: text for name, text in self.kernel.tree.items() if name.endswith(".h")}
        starter.write(headers, self.scratch / "source")
        return self.scratch / "source"

    def run(self, *arguments: str) -> tuple[bool, str]:
        here = f"-fdebug-prefix-map={self.folder.resolve()}=."
        return limits.run([*self.kernel.compiler, *OPTIONS, here, *arguments], self.folder)

    @contextmanager
    def preprocessed(self, name: str, text: str) -> Iterator[Path]:
        """No trace of a file stays for the next to read, so an object depends only on its text."""
        starter.write({name: text}, self.folder)
        try:
            worked, printed = self.run("-E", "-H", "-MD", "-MF", "opened", name, "-o", "unit.i")
            check_opened(name, re.findall(r"(?m)^\.+[!x]? (.*)$", printed))
            if not worked:
                raise rejection(f"{name} does not compile", printed)
            check_opened(name, programs.prerequisites(self.folder / "opened"))
            yield self.folder / "unit.i"
        finally:
            for used in (name, "opened", "unit.i", "unit.s", "unit.o"):
                (self.folder / used).unlink(missing_ok=True)

    def preprocess(self, name: str, text: str) -> str:
        with self.preprocessed(name, text) as result:
            return result.read_text(errors="surrogateescape")

    def compile(self, name: str, text: str) -> Path:
        """The object, in the cache."""
        kept = given.cache() / f"{paths.digest(self.kernel.version, GUARDS, name, text)}.o"
        if kept.exists():
            return kept
        with self.preprocessed(name, text):
            worked, printed = self.run("-S", "-fmax-errors=20", "unit.i")
            if not worked:
                raise rejection(f"{name} does not compile", printed)
            if not self.run("-c", "-Wa,--MD,opened", "unit.s")[0]:
                # Its messages might quote a file, and after an error it does not list them.
                raise Rejected(f"{name} does not assemble; look at its inline assembly")
            check_opened(name, programs.prerequisites(self.folder / "opened"))
            with files.replacing(kept.with_suffix(".warnings")) as draft:
                draft.write_text("\n".join(lines_with(": warning: ", printed)))
            with files.replacing(kept) as draft:
                shutil.copyfile(self.folder / "unit.o", draft)
        return kept

    def warnings(self, name: str, text: str) -> list[str]:
        return self.compile(name, text).with_suffix(".warnings").read_text().splitlines()

    def link(self, objects: dict[str, Path]) -> Path:
        """A directory with kernel.elf, and with the objects under these names."""
        built = self.scratch / "build"
        for name, kept in objects.items():
            (built / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(kept, built / name)
        starter.write({"linker.ld": self.kernel.tree["linker.ld"]}, built)
        command = [*self.kernel.linker, "-o", "kernel.elf", *objects, self.kernel.libgcc]
        worked, printed = limits.run(command, built)
        if not worked:
            raise rejection("the kernel does not link", re.sub(r"(?m)^\S*ld: |\./", "", printed))
        return built
