"""GRUB CD images: a minimal one for each run, and one with a menu."""

import shutil
import tempfile
from pathlib import Path

from .. import files, host, paths
from ..progress import say
from . import toolchain

INSTALLED_MODULES = Path("/usr/lib/grub/i386-pc")
PACKAGE, PACKAGE_SIZE = "grub-pc-bin", 10**6
MISSING = "this host lacks GRUB's PC modules or xorriso, which `tools/setup.sh grub` gets"

# Every run needs its own command line. Writing it over this file in a copy of a ready image is
# much quicker than making an image.
PLACEHOLDER = b"# The tool puts a run's commands here.".ljust(2047) + b"\n"

LONGEST_WORD = 4000  # GRUB's scanner gives up at 8 KiB


def modules() -> Path:
    installed = (INSTALLED_MODULES / "multiboot.mod").exists()
    return INSTALLED_MODULES if installed else paths.cache() / INSTALLED_MODULES.name


def fetch_modules() -> None:
    """For a host that is not x86, and so has no package of them."""
    from . import apt  # here, since few runs need it

    with files.locked(paths.cache() / "grub.lock"):
        if modules().exists():
            return
        say(f"fetching Debian 12's {PACKAGE} for i386, once")
        with apt.archive() as archive, tempfile.TemporaryDirectory(dir=paths.cache()) as scratch:
            archive.download([PACKAGE], PACKAGE_SIZE, Path(scratch))
            host.call("dpkg-deb", "--extract", *Path(scratch).glob("*.deb"), scratch)
            Path(scratch, INSTALLED_MODULES.relative_to("/")).rename(modules())


def available() -> bool:
    tools = all(host.find(name) for name in ("grub-mkimage", "xorriso"))
    return tools and modules().exists()


def boot_commands(command_line: str) -> bytes:
    lines: list[str] = []

    def through_variables(word: str) -> str:
        references = ""
        for start in range(0, len(word), LONGEST_WORD):
            references += f"${{part{len(lines)}}}"
            lines.append(f"set part{len(lines)}={word[start:start + LONGEST_WORD]}")
        return references

    words = [
        word if len(word) <= LONGEST_WORD else through_variables(word)
        for word in command_line.split()
    ]
    lines.append(f"multiboot /boot/kernel {' '.join(words)}")
    # If the kernel cannot be loaded, a reset tells the tool at once. GRUB's prompt would not.
    return "\n".join([*lines, "boot", "reboot", ""]).encode()


def write_run_iso(iso: Path, kernel: Path, command_line: str) -> None:
    """An image that boots at once. The caller holds the build lock."""
    commands = boot_commands(command_line)
    if len(commands) >= len(PLACEHOLDER):
        write_minimal_iso(iso, kernel, commands)
        return
    template = kernel.parent / "grub/run.iso"
    files.refresh(template, [kernel], lambda draft: write_minimal_iso(draft, kernel, PLACEHOLDER))
    padded = commands.ljust(len(PLACEHOLDER) - 1) + b"\n"
    iso.write_bytes(template.read_bytes().replace(PLACEHOLDER, padded, 1))


def write_core(core: Path) -> None:
    """GRUB itself, with every module that it needs built in."""
    host.call(
        "grub-mkimage", "-O", "i386-pc-eltorito", "-d", modules(), "-p", "/boot/grub", "-o", core,
        "biosdisk", "iso9660", "normal", "multiboot", "reboot",
    )


def write_minimal_iso(iso: Path, kernel: Path, commands: bytes) -> None:
    core = paths.output() / "grub/core.img"
    files.refresh(core, [modules() / "kernel.img"], write_core)
    with tempfile.TemporaryDirectory() as scratch:
        tree = stage(Path(scratch), kernel, commands)
        shutil.copy(core, tree / "boot/grub")
        host.call(
            "xorriso", "-no_rc", "-as", "mkisofs", "-quiet", "-b", "boot/grub/core.img",
            "-no-emul-boot", "-boot-load-size", "4", "-boot-info-table", "-o", "cd.iso", tree.name,
            cwd=tree.parent,
        )
        shutil.move(tree.parent / "cd.iso", iso)


def write_menu_iso(iso: Path, kernel: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch, files.replacing(iso) as draft:
        tree = stage(Path(scratch), kernel, (paths.SOURCE / "boot/grub.cfg").read_bytes())
        host.call(
            "grub-mkrescue", "-d", modules(), "--fonts=", "--themes=", "--locales=",
            "--install-modules=normal multiboot biosdisk iso9660 serial terminal",
            "-o", "cd.iso", tree.name,
            cwd=tree.parent,
        )
        shutil.move(tree.parent / "cd.iso", draft)


def stage(scratch: Path, kernel: Path, commands: bytes) -> Path:
    """Lay out the files of a CD."""
    tree = scratch / "tree"
    (tree / "boot/grub").mkdir(parents=True)
    (tree / "boot/grub/grub.cfg").write_bytes(commands)
    # GRUB would load the debugging information too, and slowly.
    host.call(toolchain.tool("objcopy"), "--strip-all", kernel, tree / "boot/kernel")
    return tree
