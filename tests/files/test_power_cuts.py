"""Wherever the power or the disk fails, no file shows another's bytes."""

import os
import shutil
import struct
import sys

import pytest
from ext2_images import assert_clean, debugfs, e2fsprogs, make_image
from harness import DIRECT, ROOT, execute, faultline, host_program, program, run

SECTOR, PAGE = 512, 4096
DELETED = b"\xee"

# The failing requests are numbered for clustered writes, so no test is repeated under --textbook.
HAS_MODES = True


def used_image(image, size, *options):
    """Its free blocks hold a deleted file."""
    image.write_bytes(DELETED * size)
    return make_image(image, f"{size // 1024}K", "-E", "nodiscard", *options)


LAYOUTS = {
    "nearly full": (1 << 20, "-N", "48"),
    "many groups": (12 << 20, "-g", "256", "-N", "96", "-O", "^resize_inode"),
    "more inodes than buffers": (8 << 20, "-N", "1024", "-I", "4096"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed, steps", [(1, 300), pytest.param(2, 1200, marks=pytest.mark.wide)])
def test_ext2_alone_with_a_disk_that_reorders(tmp_path, layout, seed, steps):
    sources = [*sorted(ROOT.glob("kernel/fs/ext2/*.c")), "kernel/linux/ext2_links.c",
               "kernel/lib/format.c", "tests/files/ext2_host.c", "tests/files/power_cuts.c"]
    image = used_image(tmp_path / "disk.img", *LAYOUTS[layout])
    result = execute(host_program("power_cuts", *sources), image, seed, steps)
    assert (result.status, result.err) == (0, "") and int(result.out) > steps


def check_files(image, when):
    """Returns how many pages of data there are in the files of file_turnover."""
    copies = image.with_name("copies")
    copies.mkdir()
    e2fsprogs("debugfs", "-R", f"rdump d {copies}", image)
    contents = {file.name: file.read_bytes() for file in copies.glob("d/*") if file.is_file()}
    shutil.rmtree(copies)
    for name, data in contents.items():
        assert not data.translate(None, bytes([0, int(name)])), f"file {name}, {when}"
    return sum(len(data) - data.count(0) for data in contents.values()) // PAGE


def logged_writes(log):
    """The offset and the bytes of each request, from QEMU's blklogwrites."""
    position = SECTOR
    while position < len(log):
        sector, sectors = struct.unpack_from("<QQ", log, position)
        position += SECTOR + sectors * SECTOR
        if sectors:
            yield sector * SECTOR, log[position - sectors * SECTOR:position]


@pytest.mark.wide
@pytest.mark.parametrize("mode", ["--frames=32 --textbook", "--frames=256"])
def test_the_kernel_with_the_power_cut_after_each_request(tmp_path, mode):
    image, cut, log = used_image(tmp_path / "disk.img", 2 << 20), tmp_path / "cut", tmp_path / "log"
    wrapper = tmp_path / "qemu-system-i386"
    wrapper.write_text(f"""#!{sys.executable}
import os, shutil, sys
shutil.copy("{image}", "{cut}")
logged = ("if=none,id=files,driver=blklogwrites,file.driver=file,file.filename={image},"
          "log.driver=file,log.filename={log}")
words = [logged if "id=files," in word else word for word in sys.argv]
os.execv("{shutil.which(wrapper.name)}", words)
""")
    wrapper.chmod(0o755)
    log.touch()
    result = faultline("run", *DIRECT, *mode.split(), "--disk", image, program("file_turnover"),
                       env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert (result.status, result.err) == (0, "")
    assert_clean(image)

    pages = []
    with open(cut, "r+b") as file:
        for number, (offset, data) in enumerate(logged_writes(log.read_bytes())):
            os.pwrite(file.fileno(), data, offset)
            pages.append(check_files(cut, f"after request {number}"))
    assert cut.read_bytes() == image.read_bytes()
    assert len(pages) > 100 and pages[-1] > 50


@pytest.mark.parametrize("last", [
    *(pytest.param(last, marks=pytest.mark.wide) for last in range(5, 12)), 12
])
def test_the_kernel_with_data_that_cannot_be_written(tmp_path, last):
    """An fsync loses its data in three attempts, and goes on until the disk fails for good."""
    image = used_image(tmp_path / "disk.img", 2 << 20)
    failures = [f"--fail=file-write:{request}" for request in (2, 3, 4, f"{last + 1}+")]
    result = run(program("file_turnover"), 4, options=[*DIRECT, "--disk", image, *failures])
    assert "cannot write" in result.err and check_files(image, "after the failures") == 0
    assert last < 12 or f"Size: {11 * PAGE}" in debugfs(image, "stat d/4")
