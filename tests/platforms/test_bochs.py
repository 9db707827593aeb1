"""The kernel in Bochs, to show that it leans on nothing of QEMU's."""

import os
import re

import pytest

import bochs
from ext2_images import assert_clean
from faultlib.building import build, ext2, grub
from harness import program, run_on_linux

pytestmark = pytest.mark.wide

# The disks are there, but their interrupt goes to the wrong line.
SILENT_DISKS = "ata0: enabled=1, ioaddr1=0x1f0, ioaddr2=0x3f0, irq=5\n"
NO_PCI = "pci: enabled=0\n"

CR0_CACHES_OFF = 3 << 29


@pytest.fixture
def disk(tmp_path):
    ext2.create(tmp_path / "disk.img", {f"/{name}": program(name) for name in ("fill", "torture")})
    return tmp_path / "disk.img"


@pytest.fixture
def boot(tmp_path):
    def run(command_line, disk, **hardware):
        with build.up_to_date():
            grub.write_run_iso(tmp_path / "cd.iso", build.kernel(), f"check=1 {command_line}")
        with bochs.machine(tmp_path / "cd.iso", disk, **hardware) as machine:
            return machine.ending()

    return run


def test_the_menu_leads_to_a_shell_that_sorts_in_swap(tmp_path):
    said, status, log = bochs.sort_from_the_menu(tmp_path, 1024)
    assert status == 0 and "in 64 frames" in said and "Sorted and checked" in said
    assert int(re.search(r"pages read from swap +(\d+)", said)[1]) > 256
    assert_clean(tmp_path / "disk.img")
    # Bochs's firmware leaves the caches turned off, as a multiboot loader may.
    assert int(re.search(r"CR0=(\w+)", log)[1], 16) & CR0_CACHES_OFF == 0


@pytest.mark.parametrize("options, settings, transfers", [
    ("frames=16", "", "dma"),
    ("frames=32 textbook=1 ata=pio", "", "pio"),
    ("frames=32", NO_PCI, "pio"),
], ids=["dma", "pio", "no-pci"])
def test_memory_agrees_with_a_model(boot, disk, options, settings, transfers):
    said, status = boot(f"{options} -- /torture 1 100 2", disk, settings=settings)
    assert status == 0 and f"of swap, by {transfers}\n" in said, said
    assert run_on_linux(program("torture"), 1, 100, 2).out in said
    assert_clean(disk)


def test_long_transfers_keep_their_data(boot, disk):
    """With this many frames a request has over 256 sectors, and takes the LBA48 commands."""
    said, status = boot("frames=2048 -- /fill 3000", disk)
    assert status == 0 and run_on_linux(program("fill"), 3000).out in said


def test_the_clocks_agree(boot, tmp_path):
    ext2.create(tmp_path / "disk.img", {"/clocks": program("clocks")})
    said, status = boot("-- /clocks", tmp_path / "disk.img")
    assert status == 0 and "ok a_long_call_is_counted" in said, said


def test_a_missing_file_disk_is_named(boot):
    said, status = boot("", None)
    assert status == 2 and "there is no file disk" in said


def test_a_tiny_file_disk_is_named(boot, disk):
    os.truncate(disk, 16 * 4096)
    said, status = boot("", disk)
    assert status == 2 and "the file disk has 16 blocks, but its file system needs" in said


@pytest.mark.parametrize("size", [0, 512, 32 * 4096], ids=["missing", "one-sector", "tiny"])
def test_too_little_swap_is_named(boot, disk, size):
    said, status = boot("frames=32 -- /fill 400", disk, swap_size=size)
    assert status == 137 and re.search("out of memory.*swap", said), said


@pytest.mark.parametrize("transfers", ["dma", "pio"])
def test_a_silent_disk_is_given_up(boot, disk, transfers):
    said, status = boot(f"ata={transfers}", disk, settings=SILENT_DISKS)
    assert status == 2 and "the file disk has not answered for 30000 ms" in said, said
