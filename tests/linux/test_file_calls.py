"""Links, waits, locks and shared memory under glibc, and the file side of Debian's programs."""

import pytest
from ext2_images import assert_clean
from harness import DIRECT, run, run_on_linux
from linux import glibc_program


@pytest.mark.parametrize("name", [
    "linux_file_calls",
    *(pytest.param(name, marks=pytest.mark.wide)
      for name in ("file_links", "file_waits", "shared_files")),
])
def test_same_as_linux(name, tmp_path):
    built, image = glibc_program(name, "-static"), tmp_path / "disk.img"
    on_linux = run_on_linux(built, "--emulated")
    assert on_linux.status == 0, on_linux.out
    result = run(built, options=[*DIRECT, "--frames", 64, "--swap", "4M", "--disk", image])
    assert (result.status, result.out) == (0, on_linux.out.replace("skipped ", "ok "))
    assert_clean(image)
