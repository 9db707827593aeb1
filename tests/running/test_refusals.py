"""Wrong calls and files that cannot run are refused by name, before anything boots."""

import struct

import pytest

from harness import execute, faultline
from tool_support import probe


def assert_refused(result, status, words):
    assert (result.status, result.out) == (status, ""), result
    assert words in result.err and "Traceback" not in result.err, result


@pytest.mark.parametrize("call, words", [
    ("", "usage"),
    ("frobnicate", "unknown command 'frobnicate'"),
    ("run", "name a program"),
    ("run --frame 64 echo", "--frame"),
    ("run --policy belady echo", "unknown policy 'belady'"),
    ("run --frames 15 echo", "16 or more"),
    ("run --frames many echo", "'many'"),
    ("run --frames 2048 --ram 8M echo", "--frames 2048"),
    ("run --ram 4M echo", "8M"),
    ("run --ram 1000G echo", "4G"),
    ("run --swap 1Q echo", "'1Q' is not a size"),
    ("run --swap 100 echo", "8K"),
    ("run --swap 0 --swap-image s echo", "no swap disk"),
    ("run --timeout nan echo", "seconds"),
    ("run --set ata echo", "KEY=VALUE"),
    ("run --set link=0 echo", "sets 'link' itself"),
    ("run --boot floppy echo", "floppy"),
    ("run --add absent echo", "absent does not exist"),
    ("run --add . echo", "not a regular file"),
    ("run --root absent echo", "absent does not exist"),
    ("run --package=-oDebug=1 echo", "not a Debian package's name"),
    ("run --package libc6- echo", "not a Debian package's name"),
    ("run --libc musl p.c", "musl"),
    ("cc --libc=musl p.c", "newlib or glibc"),
    ("run --replay r --package bash", "leave out --package"),
    ("run --stats absent/s.json echo", "absent does not exist"),
    ("run --stats p.c p.c", "also an input"),
    ("run --disk d --swap-image ./d echo", "also --disk"),
    ("run --disk d --get d echo", "overwrite"),
    ("run --get a/x --get b/x echo", "overwrite"),
    pytest.param("run echo " + "x" * 70000, "too long", id="long arguments"),
])
def test_wrong_call(call, words, tmp_path):
    assert_refused(faultline(*call.split(), cwd=tmp_path), 2, words)
    assert not list(tmp_path.iterdir())


def patched(offset, layout, value):
    def patch(data):
        struct.pack_into(layout, data, offset, value)
        return data
    return patch


@pytest.mark.parametrize("damage, words", [
    (lambda data: b"", "is empty"),
    (lambda data: b"echo hello\n", "is not an ELF file"),
    (lambda data: data[:30], "is truncated"),
    (lambda data: data[:60], "is truncated"),
    (lambda data: data[:5000], "is truncated"),
    (patched(4, "B", 2), "is a 64-bit program"),
    (patched(18, "<H", 40), "is for another machine"),
    (patched(16, "<H", 1), "is an object file"),
    (patched(24, "<I", 0), "is a shared library"),
    (patched(52, "<I", 3), "has a damaged name for its loader"),
    (patched(44, "<H", 0), "has no segment"),
])
def test_file_that_is_no_program(damage, words, tmp_path):
    (tmp_path / "bad").write_bytes(damage(bytearray(probe().read_bytes())))
    assert_refused(faultline("run", "bad", cwd=tmp_path), 126, f"bad {words}")


def test_directory_and_missing_program(tmp_path):
    assert_refused(faultline("run", tmp_path), 126, "is a directory")
    assert_refused(faultline("run", "absent.c", cwd=tmp_path), 127, "absent.c: not found")


def test_source_that_does_not_compile(tmp_path):
    (tmp_path / "bad.c").write_text("int main(void) { return nothing; }\n")
    assert_refused(faultline("run", "bad.c", cwd=tmp_path), 126, "bad.c:1:")


def test_two_files_with_one_name(tmp_path):
    (tmp_path / "tool_probe").write_text("other")
    assert_refused(faultline("run", "--add", tmp_path / "tool_probe", probe()), 2, "two different")


@pytest.mark.parametrize("option, recipe, words", [
    ("--disk", "echo my thesis >image", "not an ext2 image"),
    ("--disk", "mke2fs -q -t ext4 -b 4096 image 16M", "has_journal, "),
    ("--disk", "mke2fs -q -t ext2 -b 1024 image 4M", "block size of 1024"),
    ("--disk", "mke2fs -q -t ext2 -b 4096 image 4M && truncate -s 1M image", "truncated"),
    ("--disk", "mke2fs -q -t ext2 -b 4096 image 256K", "no room"),
    ("--swap-image", "mke2fs -q -t ext2 -b 4096 image 4M", "file system"),
    ("--swap-image", "echo my thesis >image", "not a disk image"),
])
def test_unsuitable_image_is_left_alone(option, recipe, words, tmp_path):
    assert execute("sh", "-c", f"PATH=$PATH:/sbin; {recipe}", cwd=tmp_path).status == 0
    (tmp_path / "data").write_bytes(b"x" * 300000)
    before = (tmp_path / "image").read_bytes()
    result = faultline("run", option, "image", "--add", "data", probe(), cwd=tmp_path)
    assert_refused(result, 2, words)
    assert (tmp_path / "image").read_bytes() == before


def test_doctor():
    assert faultline("doctor").status == 0
    result = faultline("doctor", env={"FAULTLINE_TOOLCHAIN": "absent-", "FAULTLINE_NEWLIB": "/"})
    assert result.status == 1
    assert "MISSING absent-gcc" in result.out and "MISSING newlib" in result.out
