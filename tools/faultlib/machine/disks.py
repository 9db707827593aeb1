"""The two disks of a run: scratch ones, or images that the user keeps."""

import fcntl
import os
import posixpath
import shutil
from contextlib import ExitStack
from pathlib import Path

from .. import files, host, paths
from ..building import build, ext2, toolchain
from ..errors import ToolError
from .options import DEFAULT_SWAP, PAGE_SIZE, Options
from .symbols import guest_path

GUEST_DIRECTORIES = ("bin", "tmp", "lost+found")

# Up to this many blocks of a run's own files go into a copy of a ready image.
FEW_BLOCKS = ext2.ROOM_BLOCKS // 16

# Signs that a file holds something worth keeping: the offset, the bytes there, and what it is.
SIGNATURES = [
    (1080, b"\x53\xef", "an ext2, ext3 or ext4 file system"),
    (510, b"\x55\xaa", "a partition table or a FAT or NTFS file system"),
    (0, b"XFSB", "an XFS file system"),
    (0, b"hsqs", "a SquashFS file system"),
    (0, b"QFI\xfb", "a qcow2 image"),
    (0, b"\x7fELF", "a program"),
    (257, b"ustar", "a tar archive"),
]


def own_files(options: Options, program: Path | None) -> dict[str, Path]:
    """The program and the --add files, by their paths in the guest."""
    contents = {f"/{program.name}": program} if program else {}
    for file in options.add:
        if not file.is_file():
            problem = "is not a regular file" if file.exists() else "does not exist"
            raise ToolError(f"--add: {file} {problem}")
        if not os.access(file, os.R_OK):
            raise ToolError(f"--add: {file} cannot be read; check its permissions")
        if not contents.setdefault(f"/{file.name}", file).samefile(file):
            raise ToolError(f"--add: two different files would be /{file.name}; rename one")
    for file in contents.values():
        if file.name in GUEST_DIRECTORIES:
            raise ToolError(f"/{file.name} is a directory in the guest; rename the file")
        if file.stat().st_size > ext2.LARGEST_FILE:
            raise ToolError(f"{file} is too large: the guest's files must be under 2 GiB")
    return contents


def claim(image: Path, option: str, cleanup: ExitStack) -> None:
    """Keep other runs off a user's image until `cleanup` closes. A missing one is made empty."""
    if image.exists() and not image.is_file():
        raise ToolError(f"{option}: {image} is not a regular file")
    try:
        file = cleanup.enter_context(open(image, "ab"))
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise ToolError(f"{option}: {image} is in use; wait for that run, or use a copy") from None
    except OSError as error:
        raise ToolError(f"{option}: cannot write to {image}: {error.strerror}") from None


def write_template(image: Path, bundled: dict[str, Path]) -> None:
    """Every run copies this image, so it leaves out the symbols, which only the host reads."""
    with files.scratch_directory() as scratch:
        copies = {name: Path(shutil.copy(file, scratch)) for name, file in bundled.items()}
        host.call(toolchain.tool("strip"), *copies.values())
        ext2.create(image, copies)


def write_new_disk(image: Path, contents: dict[str, Path]) -> None:
    """The bundled programs, and `contents`. The caller holds the build lock."""
    bundled = build.bundled_programs()
    if ext2.blocks_needed(contents) > FEW_BLOCKS or len(contents) > ext2.ROOM_INODES // 16:
        ext2.create(image, bundled | contents)
        return
    template = paths.output() / "template.img"
    files.refresh(template, bundled.values(), lambda draft: write_template(draft, bundled))
    files.copy_sparse(template, image)
    ext2.add(image, contents)


def update_disk(image: Path, contents: dict[str, Path], program: str) -> None:
    """Put a run's files on a user's image. Every check comes before the first write."""
    if problem := ext2.objection(image):
        raise ToolError(f"--disk: {image} {problem}")
    choices = [contents]
    bundled = build.bundled_programs()
    if program in bundled:
        # It may call the others, but a small image need not hold them all.
        choices = [contents | bundled, contents | {program: bundled[program]}]
    for choice in choices:
        if ext2.has_room(image, choice):
            ext2.replace(image, choice)
            return
    needed = ext2.blocks_needed(choices[-1]) * ext2.BLOCK_SIZE // 1024
    raise ToolError(
        f"--disk: {image} has no room for the program and the --add files ({needed} KiB); "
        "delete some of its files, or grow it with resize2fs"
    )


def prepare_files(image: Path, contents: dict[str, Path], program: str) -> None:
    if image.exists() and image.stat().st_size:
        update_disk(image, contents, program)
        return
    try:
        write_new_disk(image, contents)
    except BaseException:
        image.write_bytes(b"")  # so that a later run does not take it for a finished image
        raise


def prepare_swap(image: Path, size: int | None) -> None:
    """Without a size, an existing image keeps its own."""
    image.touch()
    present = image.stat().st_size
    # The kernel never writes slot 0, so what is found there did not come from an earlier run.
    with open(image, "rb") as file:
        first_page = file.read(PAGE_SIZE)
    for offset, signature, description in SIGNATURES:
        if first_page.startswith(signature, offset):
            raise ToolError(f"--swap-image: {image} holds {description}; name a new file")
    if present % 512:
        raise ToolError(f"--swap-image: {image} is not a disk image; name a new file")
    os.truncate(image, size or present or DEFAULT_SWAP)


def fetch(image: Path, name: str) -> None:
    """Copy a guest's file to the current directory."""
    path = guest_path(name)
    ext2.extract(image, path, Path(posixpath.basename(path)))
