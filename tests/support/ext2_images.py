"""Making and checking ext2 images with e2fsprogs, which shares no code with the kernel."""

import os

from harness import execute


def e2fsprogs(*command, stdin=b""):
    return execute(*command, stdin=stdin, env={"PATH": os.environ["PATH"] + ":/usr/sbin:/sbin"})


def make_image(image, size, *options):
    """`options` come last, so they can override the type and block size."""
    kind = [] if "-t" in options else ["-t", "ext2"]
    result = e2fsprogs("mke2fs", "-q", "-F", *kind, "-b", "4096", *options, image, size)
    assert result.status == 0, result.err
    return image


def debugfs(image, *commands):
    result = e2fsprogs("debugfs", "-w", "-f", "-", image, stdin="\n".join(commands).encode())
    # After its banner. Only root can give the files that it copies out their owners.
    complaints = [line for line in result.err.splitlines()[1:] if "changing ownership" not in line]
    assert result.status == 0 and not complaints, result.err
    return result.out


def assert_clean(image):
    """e2fsck exits with 0 after some complaints, such as a wrong total, so read its words too."""
    result = e2fsprogs("e2fsck", "-fn", image)
    complaints = [line for line in result.out.splitlines()[:-1] if not line.startswith("Pass ")]
    assert result.status == 0 and not complaints, result.out
    assert superblock(image)["Filesystem state"] == "clean"


def superblock(image):
    lines = e2fsprogs("dumpe2fs", "-h", image).out.splitlines()
    return {key: value.strip() for key, _, value in (line.partition(":") for line in lines)}
