"""Builds the locality lab, whose files are a program's and not the kernel's."""

import re
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .. import paths
from ..building import toolchain
from ..machine.options import PAGE_SIZE
from . import catalog, finding, given, intake, limits, starter
from .catalog import Lab
from .compiler import OVER_LIMITS, Compiler, lines_with
from .failure import Failure
from .intake import Handin, Rejected

HEADER = "user/locality/locality.h"
CALLER = "tests/labs/programs/locality.c"
LIBRARY = "kernel/lib/string.c"
ARGUMENTS = 5  # that CALLER passes

INPUTS, OUTPUT = (0x10000000, 0x20000000), 0x30000000
CALLER_CODE = range(0x40000000, 0x40000100)

# The inputs are part of the program's file, so the program needs no system call to get them.
SCRIPT = """\
OUTPUT_FORMAT(elf32-i386)
ENTRY(_start)
PHDRS {{
    first PT_LOAD FLAGS(4); second PT_LOAD FLAGS(4); output PT_LOAD FLAGS(6);
    code PT_LOAD FLAGS(5); variables PT_LOAD FLAGS(6);
}}
SECTIONS {{
    .first {inputs[0]} : {{ *input0(*) }} :first
    .second {inputs[1]} : {{ *input1(*) }} :second
    .output {output} (NOLOAD) : {{ . += {output_size}; }} :output
    .text {caller.start} : {{
        caller.o(.text*) . = {caller.stop} - {caller.start}; *(.text* .rodata*)
    }} :code
    . = ALIGN(4096);
    .data : {{ *(.data*) }} :variables
    .bss : {{ *(.bss* COMMON) }} :variables
}}
lab_function = {function};
"""


@dataclass
class Call:
    function: str
    arguments: Sequence[int]
    inputs: Sequence[bytes]  # at INPUTS
    output_size: int  # at OUTPUT


def compiler_for(lab: Lab, scratch: Path) -> Compiler:
    kernel, header = given.for_lab(lab), starter.read([HEADER])
    version = paths.digest(kernel.version, header)
    return Compiler(replace(kernel, tree=kernel.tree | header, version=version), scratch)


def sources(lab: Lab, directory: Handin) -> catalog.Tree:
    found = finding.lab_files(lab, given.for_lab(lab), directory)
    return {name: intake.read(file, name) for name, file in found.items()}


def build(lab: Lab, directory: Handin, scratch: Path) -> Path:
    """The directory that has kernel.elf, and the program's objects. Raises Rejected."""
    compiler = compiler_for(lab, scratch)
    try:
        objects = {
            f"program/{Path(name).stem}.o": compiler.compile(name, text)
            for name, text in sources(lab, directory).items()
        }
    except Rejected as rejected:
        advice = f"this lab lacks; {HEADER} has all that there is"
        raise Rejected(re.sub("a kernel lacks; .*", advice, str(rejected))) from None
    objects["caller.o"] = compiler.compile(CALLER, starter.read([CALLER])[CALLER])
    kernel = {name: given.cache() / kept for name, kept in compiler.kernel.objects.items()}
    built = compiler.link({f"kernel/{name}.o": kept for name, kept in kernel.items()})
    (built / "program").mkdir()
    for name, kept in objects.items():
        shutil.copyfile(kept, built / name)
    return built


def warnings(lab: Lab, directory: Handin) -> list[str]:
    """A rejection is left for `build` to give."""
    with tempfile.TemporaryDirectory(prefix="faultline-") as scratch, suppress(Rejected):
        compiler = compiler_for(lab, Path(scratch))
        files = sources(lab, directory).items()
        return [line for name, text in files for line in compiler.warnings(name, text)]
    return []


def link(built: Path, call: Call) -> bytes:
    """A program that makes this call."""
    script = SCRIPT.format(
        inputs=INPUTS, output=OUTPUT, output_size=call.output_size, caller=CALLER_CODE,
        function=call.function,
    )
    for number, value in enumerate([*call.arguments, *[0] * ARGUMENTS][:ARGUMENTS]):
        script += f"lab_argument_{number} = {value};\n"
    (built / "program.ld").write_text(script)
    for number, data in enumerate([*call.inputs, b""][:len(INPUTS)]):
        (built / f"input{number}").write_bytes(data or bytes(PAGE_SIZE))  # ld takes no empty file
    objects = sorted(str(path.relative_to(built)) for path in built.glob("program/*.o"))
    command = [toolchain.tool("ld"), "-m", "elf_i386", "-z", "noexecstack", "-T", "program.ld"]
    command += ["-o", "program.elf", "caller.o", *objects, f"kernel/{LIBRARY}.o"]
    command += [str(toolchain.libgcc()), "-b", "binary", "input0", "input1"]
    worked, printed = limits.run(command, built)
    if not worked:
        errors = lines_with(r"[^:]$", re.sub(r"(?m)^\S*ld:(program.ld:\d+:)? |\./", "", printed))
        raise Failure(
            f"a program that calls {call.function} links", "; ".join(errors[:3]) or OVER_LIMITS,
            f"Hand in all three files. Call only what they define or {HEADER} declares, and make "
            "your own functions and variables static. There is no floating point.",
        )
    return (built / "program.elf").read_bytes()
