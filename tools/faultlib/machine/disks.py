"""The two disks of a run: scratch ones, or images that the user keeps."""

import fcntl
import os
import posixpath
import shutil
import struct
import sys
from contextlib import ExitStack
from pathlib import Path

from .. import files, host, paths
from ..building import ext2, toolchain
from ..errors import ToolError
from .options import DEFAULT_SWAP, LARGEST_SWAP, PAGE_SIZE, Options
from .symbols import guest_path

GUEST_DIRECTORIES = ("bin", "tmp", "lost+found")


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


def set_lock(descriptor: int, kind: int, start: int) -> None:
    """On the bytes from `start` on. It belongs to the open file, and not to the process."""
    flock = struct.pack("hhqqi0q", kind, os.SEEK_SET, start, 0, 0)
    fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, flock)


def claim(image: Path, option: str, cleanup: ExitStack) -> None:
    """Keep other runs off a user's image until `cleanup` closes. A missing one is made empty."""
    if image.exists() and not image.is_file():
        raise ToolError(f"{option}: {image} is not a regular file")
    try:
        file = cleanup.enter_context(open(image, "ab"))
        # The whole file for a moment, to meet any QEMU that has it. Then only the first byte, since
        # our own QEMU locks some from 100 on. On NFS, flock would keep them all.
        set_lock(file.fileno(), fcntl.F_WRLCK, 0)
        set_lock(file.fileno(), fcntl.F_UNLCK, 1)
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


def write_new_disk(image: Path, contents: dict[str, Path], bundled: dict[str, Path]) -> None:
    """The caller holds the build lock."""
    large = ext2.blocks_needed(contents) > ext2.FEW_BLOCKS or len(contents) > ext2.ROOM_INODES // 16
    if large or len(bundled) < 2:  # the template has them all
        ext2.create(image, bundled | contents)
        return
    template = paths.output() / "template.img"
    files.refresh(template, bundled.values(), lambda draft: write_template(draft, bundled))
    files.copy_sparse(template, image)
    ext2.add(image, contents)


def update_disk(
    image: Path, contents: dict[str, Path], program: str, bundled: dict[str, Path]
) -> None:
    """Put a run's files on a user's image. Every check comes before the first write."""
    if problem := ext2.objection(image):
        raise ToolError(f"--disk: {image} {problem}")
    choices = [contents]
    present = ext2.look_up(image, ["/bin", *bundled])
    links = {path for path, inode in present.items() if inode.kind == "symlink"}
    bundled = {path: file for path, file in bundled.items() if not links & {"/bin", path}}
    if program in bundled:  # and not a package's program of that name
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


def prepare_files(
    image: Path, contents: dict[str, Path], program: str, bundled: dict[str, Path]
) -> None:
    if image.exists() and image.stat().st_size:
        update_disk(image, contents, program, bundled)
        return
    try:
        write_new_disk(image, contents, bundled)
    except BaseException:
        image.write_bytes(b"")  # so that a later run does not take it for a finished image
        raise


def prepare_swap(image: Path, size: int | None) -> None:
    """Without a size, an existing image keeps its own."""
    image.touch()
    os.truncate(image, size or image.stat().st_size or DEFAULT_SWAP)


def adopt_swap(image: Path, options: Options) -> list[str]:
    """Prepare a user's image, unless it holds something else. Returns tunables for the kernel."""
    from . import swap_probe  # here, since few runs need it

    present = image.stat().st_size
    if room := swap_probe.size_in_header(image):
        if options.swap and options.swap > min(room, present):
            print(f"faultline: {image} stays within the size that mkswap gave it", file=sys.stderr)
        return [f"swap_pages={min(room, options.swap or room, LARGEST_SWAP) // PAGE_SIZE}"]
    found = swap_probe.contents(image)
    if (found or present % 512) and "overwrite_swap=1" not in options.tunables:
        problem = "is not a disk image" if present % 512 else f"holds {found}"
        raise ToolError(f"--swap-image: {image} {problem}; name a new file, or add "
                        "--set overwrite_swap=1 to destroy what is there")
    prepare_swap(image, options.swap)
    return []


def fetch(image: Path, name: str) -> None:
    """Copy a guest's file to the current directory."""
    path = guest_path(name)
    ext2.extract(image, path, Path(posixpath.basename(path)))
