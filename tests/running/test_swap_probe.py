"""Swap takes only a disk that is meant for it, under the tool and booted by hand."""

import os
import random
import re
import shutil
from contextlib import ExitStack

import pytest

from ext2_images import e2fsprogs
from faultlib.building import build, ext2
from faultlib.machine import qemu, swap_probe
from harness import DIRECT, ROOT, execute, host_program, program, run

PAGE, SIZE = 4096, 4 << 20
ISO = "mkdir tree; echo kept >tree/f; xorriso -as mkisofs -quiet -o image tree"
EXT4 = "mke2fs -q -t ext4 image 4M"
WIPE = "dd if=/dev/zero of=image bs=4096 count=1 conv=notrunc"
SMALL_HEADER = "truncate -s 4M image; mkswap -p 4096 image 1024"


@pytest.fixture
def image(tmp_path):
    return tmp_path / "image"


def make(image, recipe):
    if "xorriso" in recipe and not shutil.which("xorriso"):
        pytest.skip("xorriso is missing")
    result = e2fsprogs("sh", "-ec", f"cd '{image.parent}'; {recipe}")
    assert result.status == 0, result.err
    return image.read_bytes()


def plant(image, size, *pieces):
    with open(image, "wb") as file:
        file.truncate(size)
        for place, content in pieces:
            os.pwrite(file.fileno(), content, place)


def verdict(image):
    """The pages that swap may use, or what is in the way. The kernel and the tool must agree."""
    sources = ["kernel/swap_probe.c", "kernel/signatures.c", "tests/running/swap_probe_host.c"]
    result = execute(host_program("swap_probe", *sources), image)
    assert result.status == 0, result.err
    size, room = image.stat().st_size, swap_probe.size_in_header(image)
    if found := not room and swap_probe.contents(image):
        assert int(result.out) == 0 and f"holds {found}, so" in result.err
        return found
    assert (int(result.out), result.err) == (min(size, room or size) // PAGE, "")
    return int(result.out)


def test_every_signature_is_found_by_both(image):
    known = swap_probe.signatures()
    assert len(known) == len(re.findall(r"(?m)^ +AT", (ROOT / "kernel/signatures.c").read_text()))
    size = (130 << 20) + 3 * PAGE
    for signature in known:
        plant(image, size, (signature.place(size), signature.content))
        assert verdict(image) == signature.format


@pytest.mark.parametrize("recipe, expected", [
    ("truncate -s 4M image", 1024),
    ("truncate -s 8K image", 2),
    (SMALL_HEADER, 256),
    ("truncate -s 4M image; mkswap -p 4096 image; truncate -s 1M image", 256),
    ("truncate -s 4M image; mkswap -p 65536 image", "data of an unknown kind"),
    ("truncate -s 4M image; printf x | dd of=image bs=1 seek=4095 conv=notrunc", "unknown kind"),
    ("yes | head -c 65536 >image", "unknown kind"),
    (ISO, "ISO 9660"),
    (f"{SMALL_HEADER}; mke2fs -qF -t ext2 image", "ext2"),
    (f"mke2fs -q -t ext4 -b 1024 image 16M; {WIPE}", "backup of an ext2"),
])
def test_what_other_tools_make(image, recipe, expected):
    make(image, recipe)
    assert verdict(image) == expected or expected in verdict(image)


@pytest.mark.parametrize("place, content", [(32769, b"CD001"), (65600, b"_BHRfS_M")])
def test_an_old_page_that_looks_like_a_signature(image, place, content):
    plant(image, SIZE, (PAGE, random.Random(1).randbytes(40 * PAGE)), (place, content))
    assert verdict(image) == SIZE // PAGE
    plant(image, SIZE, (PAGE, b"one page is no row"), (place, content))
    assert "file system" in verdict(image)


def under_the_tool(image, pages, *options):
    options = [*DIRECT, "--frames", 32, "--swap-image", image, *options]
    result = run(program("fill"), pages, options=options)
    return result.out + result.err


def by_hand(image, pages, *options):
    """What the kernel says on the serial line, with no link to the tool."""
    files = image.with_name("files.img")
    files.unlink(missing_ok=True)
    ext2.create(files, {"/fill": program("fill")})
    with build.up_to_date():
        kernel = image.with_name("kernel.elf")
        shutil.copy(build.kernel(), kernel)
    line = " ".join(["frames=32", *options[1::2], "--", "/fill", str(pages)])
    drives = [qemu.Disk(file, kept=False) for file in (files, image)]
    with ExitStack() as cleanup:
        machine = qemu.Qemu(qemu.Hardware(image.parent, 32 << 20, *drives, kernel, line, None),
                            cleanup)
        machine.command("cont")
        while not machine.shutdown_reason:
            machine.read_monitor()
        return machine.console.read().decode()


BOTH_WAYS = pytest.mark.parametrize("boot", [under_the_tool, by_hand])


@BOTH_WAYS
@pytest.mark.parametrize("recipe, name", [
    (ISO, "an ISO 9660"), pytest.param(EXT4, "an ext2, ext3 or ext4", marks=pytest.mark.wide)
])
def test_another_disk_is_untouched_unless_that_is_asked_for(image, boot, recipe, name):
    before = make(image, recipe)
    said = boot(image, 50)
    assert f"holds {name}" in said and "overwrite_swap=1" in said
    assert boot is under_the_tool or "0 of 0 swap slots" in said
    assert image.read_bytes() == before
    assert "50 pages are intact" in boot(image, 50, "--set", "overwrite_swap=1")


@BOTH_WAYS
def test_mkswaps_header_and_what_lies_beyond_its_size_stay(image, boot):
    before = make(image, SMALL_HEADER)
    assert "255 of 255 swap slots" in boot(image, 400)
    after = image.read_bytes()
    assert after != before and after[:PAGE] == before[:PAGE] and after[1 << 20:] == before[1 << 20:]


@pytest.mark.wide
@pytest.mark.parametrize("size, slots", [("512K", 127), ("8M", 255)])
def test_an_image_from_mkswap_is_never_resized(image, size, slots):
    make(image, SMALL_HEADER)
    said = under_the_tool(image, 400, "--swap", size)
    assert f"{slots} of {slots} swap slots" in said and ("mkswap" in said) == (size == "8M")
    assert image.stat().st_size == SIZE


@pytest.mark.wide
def test_a_used_image_serves_again_either_way(image):
    for boot in (under_the_tool, by_hand, by_hand, under_the_tool):
        assert "400 pages are intact" in boot(image, 400)
