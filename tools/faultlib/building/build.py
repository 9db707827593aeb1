"""`faultline build`, and the quiet rebuild before every run."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .. import commands, files, host, paths
from ..errors import FAILED, ToolError
from . import ext2, grub, libc, toolchain

SOURCE_TREES = ("boot", "kernel", "mm", "drivers", "user", "tests/labs/kernel")
SOURCE_FILES = ("Makefile", "linker.ld")


def kernel() -> Path:
    return paths.output() / "kernel.elf"


def bundled_names() -> list[str]:
    sources = [*paths.SOURCE.glob("user/bin/*"), *paths.SOURCE.glob("user/demos/*.c")]
    return sorted(path.stem for path in sources if path.suffix == ".c" or path.is_dir())


def bundled_programs(only: list[str] | None = None) -> dict[str, Path]:
    """The built programs, or `only` these, by their paths in the guest."""
    directory = paths.output() / "bin"
    built = [directory / name for name in (bundled_names() if only is None else only)]
    return {f"/bin/{path.name}": path for path in built if path.is_file()}


def sources_version() -> str:
    inputs = [paths.SOURCE / name for name in SOURCE_FILES]
    for tree in SOURCE_TREES:
        for directory, _, names in os.walk(paths.SOURCE / tree):
            inputs += [Path(directory, name) for name in names]
    return paths.digest(toolchain.prefix(), os.environ.get("KERNEL_CC"), files.fingerprint(inputs))


def products_version() -> str:
    return paths.digest(files.fingerprint([kernel(), *bundled_programs().values()]))


@contextmanager
def up_to_date(only: list[str] | None = None) -> Iterator[None]:
    """Build the kernel and the bundled programs, or `only` these. None changes in the block.

    Asking make takes far longer than a look at the files, so it is asked only after a change.
    """
    whole = paths.output() / "version"
    stamp, targets = whole, ["system"]
    if only is not None:
        stamp = whole.with_name("-".join(["version", "kernel", *only]))
        targets = [*(f"build/bin/{name}" for name in only), "build/kernel.elf"]
    with files.locked(paths.output() / "lock"):
        sources = sources_version()
        version = sources + products_version()
        if not (files.holds(whole, version) or files.holds(stamp, version)):
            make(*targets)
            stamp.write_text(sources + products_version())
        yield


def debug_kernel() -> Path:
    """Build the kernel again, for stepping through. The caller holds the build lock."""
    product = paths.output() / "debug/kernel.elf"
    stamp, sources = product.with_name("version"), sources_version()
    if not (product.exists() and files.holds(stamp, sources)):
        make("debug-kernel")
        stamp.write_text(sources)
    return product


def make(*targets: str) -> None:
    """Only the compiler's warnings and errors are shown."""
    status = subprocess.call(
        [host.require("make"), "--silent", f"-j{host.processors()}", *targets],
        cwd=paths.workspace(),
        env=host.environment_without_make(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    if status != 0:
        raise ToolError(
            "the system did not build; mend the errors above, or try `faultline doctor`", FAILED
        )


def main(arguments: list[str]) -> int:
    parser = commands.parser(
        "build",
        "The Makefile's helper. The images need what `make system` builds.",
        "examples:\n  faultline build libc    # now, rather than at the first run",
    )
    parser.add_argument(
        "part",
        choices=("libc", "iso", "disk", "grub"),
        help="the C library, build/faultline.iso (a CD with a menu), build/disk.img (its files), "
        "or GRUB's PC modules, which a host that is not x86 has to download",
    )
    part = parser.parse_args(arguments).part
    if part == "libc":
        libc.ensure()
    elif part == "grub":
        grub.fetch_modules()
    elif part == "disk":
        with files.replacing(paths.output() / "disk.img") as draft:
            ext2.create(draft, bundled_programs())
    elif grub.available():
        grub.write_menu_iso(paths.output() / "faultline.iso", kernel())
    else:
        print(f"faultline: no CD image, since {grub.MISSING}", file=sys.stderr)
    return 0
