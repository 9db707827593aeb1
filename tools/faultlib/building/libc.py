"""The C library: newlib joined with the port in user/libc, and the flags that use them."""

import os
import shutil
import tempfile
from pathlib import Path

from .. import files, host, paths
from ..errors import FAILED, ToolError
from . import newlib, toolchain

DEFAULT = "newlib"
CHOICES = (DEFAULT, "glibc")

PORT = paths.SOURCE / "user/libc"
PORT_HEADERS = paths.SOURCE / "user/include"
KERNEL_ABI = paths.SOURCE / "kernel/abi"

# Replaces GCC's idea of the start-up files, the libraries and the linker's options. GCC then
# decides for itself whether a call links.
SPECS = Path(__file__).with_name("faultline.specs")

PORT_FLAGS = ["-std=gnu11", "-g", "-O2", "-Wall", "-Wextra", f"-I{paths.SOURCE}"]
PORT_FLAGS += ["-ffunction-sections", "-fdata-sections"]

# Makefiles name these by habit. What Faultline has of them is in libc.a.
EMPTY_LIBRARIES = ["librt.a", "libdl.a"]


def directory() -> Path:
    return paths.output() / "libc"


def compile_command(newlib_home: Path) -> list[str]:
    command = [toolchain.tool("gcc"), *toolchain.TARGET_FLAGS, "-D__faultline__"]
    search = [PORT_HEADERS, directory() / "include", *toolchain.own_headers()]
    for headers in (*search, newlib_home / "include"):
        command += ["-isystem", str(headers)]
    return command


def gcc_command(arguments: list[str], library: str = DEFAULT) -> list[str]:
    """The call of GCC that `faultline cc ARGUMENTS` stands for. Builds the library if need be."""
    if library == "glibc":
        return [*glibc_compiler(), *arguments]
    newlib_home = ensure()
    return [
        *compile_command(newlib_home),
        f"-specs={SPECS}",
        f"-B{directory()}/",
        "-static",
        *arguments,
        f"-L{directory()}",
    ]


def glibc_compiler() -> list[str]:
    """The compiler as it is for Linux, but for the emulated processor."""
    command = [toolchain.tool("gcc"), "-m32", "-march=i686"]
    if not host.call(*command, "-print-file-name=crt1.o").startswith("/"):
        raise ToolError("glibc for i386 is not installed; it is in libc6-dev-i386-cross", FAILED)
    return command


def ensure() -> Path:
    """Bring the library up to date, and return newlib's directory."""
    newlib_home = newlib.ensure()
    inputs = [Path(__file__), SPECS]
    for tree in (PORT, PORT_HEADERS, KERNEL_ABI):
        inputs += sorted(path for path in tree.rglob("*") if path.is_file())
    version = paths.digest(str(newlib_home), files.fingerprint(inputs))
    stamp = directory() / "version"
    if not files.holds(stamp, version):
        with files.locked(directory() / "lock"):
            if not files.holds(stamp, version):
                build(newlib_home)
                stamp.write_text(version)
    return newlib_home


def build(newlib_home: Path) -> None:
    target = directory()
    (target / "include").mkdir(exist_ok=True)
    links = {"include/abi": KERNEL_ABI, "libgcc.a": toolchain.libgcc()}
    for name, original in links.items():
        with files.replacing(target / name) as draft:
            draft.symlink_to(original)
    for name in EMPTY_LIBRARIES:
        (target / name).write_text("!<arch>\n")

    with tempfile.TemporaryDirectory(dir=target) as scratch:
        objects = compile_port(newlib_home, Path(scratch))
        start_up = Path(scratch, "crt0.asm.o")
        ours = defined_symbols(objects)
        with files.replacing(target / "libm.a") as archive:
            copy_without(ours, newlib_home / "lib/libm.a", archive)
        with files.replacing(target / "libc.a") as archive:
            copy_without(ours, newlib_home / "lib/libc.a", archive)
            members = [path for path in objects if path != start_up]
            host.call(toolchain.tool("ar"), "rs", archive, *members)
        start_up.replace(target / "crt0.o")


def compile_port(newlib_home: Path, scratch: Path) -> list[Path]:
    from concurrent.futures import ThreadPoolExecutor  # slow to import, and seldom needed

    compiler = compile_command(newlib_home) + PORT_FLAGS + os.environ.get("WERROR", "").split()
    assembler = ["nasm", "-f", "elf32", "-g", "-F", "dwarf", f"-I{paths.SOURCE}/"]

    def compile_one(source: Path) -> Path:
        result = scratch / f"{source.name}.o"
        command = [*compiler, "-c"] if source.suffix == ".c" else assembler
        host.call(*command, source, "-o", result)
        return result

    with ThreadPoolExecutor(host.processors()) as workers:
        return list(workers.map(compile_one, sorted([*PORT.glob("*.c"), *PORT.glob("*.asm")])))


def definitions(file: Path) -> list[tuple[str, str]]:
    """Each global symbol that an object or archive defines, after the member that has it."""
    listing = host.call(
        toolchain.tool("nm"), "-gAP", "--defined-only", file.name, cwd=file.parent
    )
    found = []
    for line in listing.splitlines():
        place, symbol, *details = line.split()
        # Every compiled file may have its own copy of a helper such as __x86.get_pc_thunk.bx.
        if details and len(details[0]) == 1 and "." not in symbol:
            found.append((place.partition("[")[2].removesuffix("]:"), symbol))
    return found


def defined_symbols(objects: list[Path]) -> set[str]:
    return {symbol for file in objects for _, symbol in definitions(file)}


def copy_without(symbols: set[str], archive: Path, copy: Path) -> None:
    """Where the port and newlib define the same function, newlib's object file gives way."""
    shutil.copyfile(archive, copy)
    if members := {member for member, symbol in definitions(copy) if symbol in symbols}:
        host.call(toolchain.tool("ar"), "ds", copy, *sorted(members))
