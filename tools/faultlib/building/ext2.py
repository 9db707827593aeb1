"""Makes ext2 images, and moves files in and out of them, through e2fsprogs."""

import os
import posixpath
import re
import struct
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .. import files, host
from ..errors import FAILED, ToolError

BLOCK_SIZE = 4096
MAGIC = 0xEF53
LARGEST_FILE = 2**31 - 1

# What a new image has free, beyond the files that it starts with.
ROOM_BLOCKS = (1 << 30) // BLOCK_SIZE
ROOM_INODES = 8192

# Up to this many blocks of a run's own files go into a copy of a ready image.
FEW_BLOCKS = ROOM_BLOCKS // 16

# The names of the bits of the superblock's three feature words, from bit 0.
FEATURE_NAMES = (
    "dir_prealloc imagic_inodes has_journal ext_attr resize_inode dir_index lazy_bg "
    "exclude_inode snapshot_bitmap sparse_super2 fast_commit stable_inodes orphan_file",
    "compression filetype needs_recovery journal_dev meta_bg incompat_5 extent 64bit mmp flex_bg "
    "ea_inode incompat_11 dirdata metadata_csum_seed large_dir inline_data encrypt casefold",
    "sparse_super large_file btree_dir huge_file uninit_bg dir_nlink extra_isize snapshot quota "
    "bigalloc metadata_csum replica read-only project shared_blocks verity orphan_present",
)
OUR_FEATURES = ("filetype", "sparse_super", "large_file")
SUPPORTED_FEATURES = (*OUR_FEATURES, "ext_attr", "resize_inode", "dir_index", "dir_prealloc")


@dataclass
class Superblock:
    block_size: int
    blocks: int
    free_blocks: int
    free_inodes: int
    clean: bool
    features: list[str]


@dataclass
class Inode:
    kind: str  # as debugfs names it: "regular", "directory"...
    own_blocks: int  # what removing this name would free


def read_superblock(image: Path) -> Superblock | None:
    with open(image, "rb") as file:
        file.seek(1024)
        data = file.read(1024).ljust(1024, b"\0")
    _, blocks, _, free_blocks, free_inodes, _, size_shift = struct.unpack_from("<7I", data)
    magic, state = struct.unpack_from("<HH", data, 56)
    if magic != MAGIC or size_shift > 6:
        return None
    features = []
    for word, listed in zip(struct.unpack_from("<3I", data, 92), FEATURE_NAMES):
        names = dict(enumerate(listed.split()))
        features += [names.get(bit, f"unknown_{bit}") for bit in range(32) if word >> bit & 1]
    return Superblock(1024 << size_shift, blocks, free_blocks, free_inodes, state == 1, features)


def objection(image: Path) -> str | None:
    """Why an existing image must not be used, in words that follow its name, or None."""
    advice = "name a new file, or make one with `mke2fs -t ext2 -b 4096`"
    superblock = read_superblock(image)
    if not superblock:
        return f"is not an ext2 image; {advice}"
    if lacking := [name for name in superblock.features if name not in SUPPORTED_FEATURES]:
        return f"has features that the kernel lacks ({', '.join(lacking)}); {advice}"
    if superblock.block_size != BLOCK_SIZE:
        return f"has a block size of {superblock.block_size}, not {BLOCK_SIZE}; {advice}"
    if superblock.blocks * BLOCK_SIZE > image.stat().st_size:
        return f"is truncated: its file system has {superblock.blocks * BLOCK_SIZE} bytes"
    if not superblock.clean:
        try:
            host.call("e2fsck", "-fn", image.absolute())
        except ToolError:
            return "was not shut down cleanly and has errors; mend it with `e2fsck -f`"
    return None


def blocks_needed(contents: dict[str, Path]) -> int:
    total = 0
    for source in contents.values():
        data = -(-source.stat().st_size // BLOCK_SIZE)
        tables = 0 if data <= 12 else 1 if data <= 1036 else 3 + data // 1024
        total += data + tables
    return total


def format_image(image: Path, blocks: int, inodes: int) -> None:
    """Make an empty, sparse image, for files that will take this much of it."""
    image.write_bytes(b"")
    os.truncate(image, (ROOM_BLOCKS + blocks) * BLOCK_SIZE)
    host.call(
        "mke2fs", "-q", "-F", "-t", "ext2", "-b", str(BLOCK_SIZE), "-I", "256", "-m", "0",
        "-N", str(ROOM_INODES + inodes), "-O", ",".join(("none", *OUR_FEATURES)),
        "-L", "faultline", image.absolute(),
    )


def create(image: Path, contents: dict[str, Path]) -> None:
    """`contents` gives the host file for each path in / or /bin."""
    format_image(image, blocks_needed(contents), len(contents))
    change(image, ["mkdir /bin", "mkdir /tmp", *write_commands(contents)])


def has_room(image: Path, contents: dict[str, Path]) -> bool:
    superblock = read_superblock(image)
    assert superblock
    replaced = look_up(image, list(contents))
    blocks = superblock.free_blocks + sum(inode.own_blocks for inode in replaced.values())
    new_names = len(contents) - len(replaced)
    # New names may need /bin to be made, and directories to grow.
    spare = 2 + new_names // 15 if new_names else 0
    inodes = new_names + 1 if new_names else 0
    return blocks_needed(contents) + spare <= blocks and inodes <= superblock.free_inodes


def replace(image: Path, contents: dict[str, Path]) -> None:
    """Copy files into an image that may have files of the same names."""
    existing = look_up(image, [*contents, "/bin"])
    commands = []
    if any(posixpath.dirname(path) == "/bin" for path in contents):
        if "/bin" not in existing:
            commands.append("mkdir /bin")
        elif existing["/bin"].kind != "directory":
            raise ToolError(f"{image} has a /bin that is not a directory")
    for path in contents.keys() & existing.keys():
        if existing[path].kind == "directory":
            raise ToolError(f"{path} is a directory in {image}; give the host file another name")
        commands.append(f"rm {quote(path)}")
    change(image, commands + write_commands(contents))


def add(image: Path, contents: dict[str, Path]) -> None:
    """Copy files into an image that is known to lack them."""
    if contents:
        change(image, write_commands(contents))


def extract(image: Path, path: str, target: Path) -> None:
    inode = look_up(image, [path]).get(path)
    if not inode:
        raise ToolError(f"--get: the guest has no file {path}", FAILED)
    if inode.kind != "regular":
        raise ToolError(f"--get: {path} is a {inode.kind}, not a regular file", FAILED)
    with files.replacing(target) as draft:
        _, errors = debugfs(image, [f"dump {quote(path)} {quote(f'./{draft}')}"])
        if errors:
            raise ToolError(f"--get: cannot copy {path}: {errors[0]}", FAILED)


def write_commands(contents: dict[str, Path]) -> list[str]:
    commands = []
    for path, source in contents.items():
        directory, name = posixpath.split(path)
        commands += [f"cd {directory}", f"write {quote(str(source.absolute()))} {quote(name)}"]
        if directory == "/bin":  # whatever the umask under which it was built
            commands.append(f"set_inode_field {quote(name)} mode 0100755")
    return commands


def look_up(image: Path, paths: list[str]) -> dict[str, Inode]:
    """The inodes of those of the absolute paths that exist."""
    printed, _ = debugfs(image, [f"stat {quote(path)}" for path in paths])
    found = {}
    for path, answer in zip(paths, re.split(r"(?m)^debugfs: +stat .*$", printed)[1:]):
        if match := re.search(r"Type: (\w+).*?Links: (\d+) +Blockcount: (\d+)", answer, re.DOTALL):
            found[path] = Inode(match[1], int(match[3]) // 8 if match[2] == "1" else 0)
    return found


def change(image: Path, commands: list[str]) -> None:
    _, errors = debugfs(image, commands, "-w")
    if errors:
        raise ToolError(f"cannot write to {image}: {errors[0]}", FAILED)


def debugfs(image: Path, commands: list[str], *options: str) -> tuple[str, list[str]]:
    """What debugfs prints, and its errors. Its exit status does not tell of them."""
    # By descriptor, since debugfs reads a `?` in an image's name as the start of options.
    with open(image, "rb") as file:
        done = subprocess.run(
            [host.require("debugfs"), *options, "-f", "-", f"/proc/self/fd/{file.fileno()}"],
            input=os.fsencode("\n".join(commands) + "\n"),
            capture_output=True,
            pass_fds=[file.fileno()],
            env={**os.environ, "LC_ALL": "C", "DEBUGFS_PAGER": "__none__"},
            start_new_session=True,  # Ctrl-C must not stop it half way through a change
        )
    errors = [line for line in os.fsdecode(done.stderr).split("\n")[1:] if line]  # after a banner
    if done.returncode != 0:
        errors.append(f"debugfs ended with status {done.returncode}")
    return os.fsdecode(done.stdout), errors


def quote(word: str) -> str:
    if "\n" in word or "\r" in word:
        raise ToolError(f"{word!r} has a line break in its name; rename it")
    return '"' + word.replace('"', '""') + '"'
