"""Set-up, and the Makefile's targets."""

import re
import shutil
import sys

import pytest

from faultlib.building import toolchain
from harness import ROOT, execute
from tool_support import ALONE, copy_of_the_source


@pytest.fixture
def bare_host(tmp_path):
    """Runs tools/setup.sh where PATH has no tools, and apt-get and sudo only say their call."""
    for name in ("dirname", "env", "grep"):
        (tmp_path / name).symlink_to(shutil.which(name))

    def set_up(*purposes, **commands):
        defaults = {"apt_get": 'echo apt-get "$@"', "id": "echo 0", "uname": "echo x86_64"}
        for name, script in {**defaults, **commands}.items():
            if script is not None:
                command = tmp_path / name.replace("_", "-")
                command.write_text(f"#!/bin/sh\n{script}\n")
                command.chmod(0o755)
        environment = {"PATH": str(tmp_path), "FAULTLINE_TOOLCHAIN": ""}
        return execute(ROOT / "tools/setup.sh", *purposes, env=environment)

    return set_up


def test_setup_installs_what_is_missing_and_removes_nothing(bare_host):
    result = bare_host("run", "grub", nasm="")
    update, install = map(str.split, result.out.splitlines())
    assert (result.status, update) == (0, ["apt-get", "update"])
    assert {"--no-remove", "python3", "gcc-i686-linux-gnu", "xorriso"} <= set(install)
    assert not {"nasm", "qemu-user"} & set(install)


def test_setup_uses_sudo_for_an_ordinary_user(bare_host):
    assert "As root, run: apt-get install" in bare_host("run", id="echo 1000").err
    result = bare_host("run", id="echo 1000", sudo='echo sudo "$@"')
    assert [line.split()[0] for line in result.out.splitlines()] == ["sudo", "sudo"]


def test_setup_keeps_a_multilib_compiler(bare_host):
    result = bare_host("run", gcc="echo libgcc.a", readelf="echo Machine: Intel 80386")
    assert "nasm" in result.out and "gcc-i686-linux-gnu" not in result.out


def test_setup_on_arm_has_the_tool_fetch_grub_and_does_without_if_that_fails(bare_host):
    result = bare_host("run", "grub", "gdb", uname="echo aarch64", sh='echo "$@"; exit 1')
    _, install, fetch = map(str.split, result.out.splitlines())
    assert {"gcc-i686-linux-gnu", "xorriso", "gdb-multiarch"} <= set(install)
    assert "grub-pc-bin" not in install and fetch[1:] == ["build", "grub"]
    assert result.status == 0 and "boot without GRUB" in result.err


def test_setup_without_apt_names_the_packages(bare_host):
    result = bare_host("run", apt_get=None)
    assert result.status == 1 and "qemu-system-x86" in result.err


def test_setup_reports_a_failed_install(bare_host):
    result = bare_host("run", apt_get="exit 100")
    assert result.status == 1 and "nothing was removed" in result.err


def test_demo_pages_through_eight_times_its_frames():
    result = execute("make", "-C", ROOT, "demo", env=ALONE)
    assert result.status == 0, result
    call = next(line for line in result.out.splitlines() if " run --frames " in line).split()
    frames, kibibytes = int(call[call.index("--frames") + 1]), int(call[-1])
    assert kibibytes >= 8 * 4 * frames
    assert "swap" in result.out


@pytest.mark.wide
def test_checkout_with_a_space_follows_edits_to_the_kernel(tmp_path):
    checkout = copy_of_the_source(tmp_path / "my course, é")
    made = execute("make", "demo", cwd=checkout, env=ALONE)
    assert made.status == 0, made

    tool, extra = checkout / "tools/faultline", checkout / "mm/extra.c"
    extra.write_text("this is not C\n")
    broken = execute(tool, "run", "echo")
    assert broken.status == 125 and "mm/extra.c:1" in broken.err

    extra.write_text(
        '#include "kernel/lib/tunable.h"\nstatic uint32_t extra;\nTUNABLE(extra, "extra", 0, 1);\n'
    )
    mended = execute(tool, "run", "--set", "extra=1", "echo", "mended")
    assert (mended.status, mended.out, mended.err) == (0, "mended\n", "")

    extra.unlink()
    assert execute(tool, "run", "--set", "extra=1", "echo").status == 2


def test_a_kernel_too_large_to_boot_does_not_link(tmp_path):
    (tmp_path / "large.c").write_text("char table[3 << 20];\nvoid boot_entry(void) {}\n")
    compiler = [toolchain.tool("gcc"), "-m32", "-fno-pie", "-c", "large.c"]
    assert execute(*compiler, cwd=tmp_path).status == 0
    linker = [toolchain.tool("ld"), "-m", "elf_i386", "-T", ROOT / "linker.ld", "large.o"]
    result = execute(*linker, cwd=tmp_path)
    assert result.status == 1 and "outgrows the 4 MiB" in result.err


def compilers_of(kernel):
    listing = execute(toolchain.tool("readelf"), "-p", ".debug_str", kernel).out
    return set(re.findall("clang version|GNU C11", listing))


@pytest.mark.wide
def test_clang_builds_a_kernel_that_pages(tmp_path):
    checkout = copy_of_the_source(tmp_path / "checkout")
    kernel = checkout / "build/kernel.elf"
    clang = ["KERNEL_CC=clang", "WERROR=-Werror"]
    made = execute("make", *clang, "build/kernel.elf", cwd=checkout, env=ALONE)
    assert (made.status, made.err) == (0, "")

    tests = ["tests/paging/test_paging.py", "tests/dependability/test_torture.py"]
    pytest_there = [sys.executable, "-m", "pytest", "-q", "-m", "not wide", *tests]
    chosen = "with_a_model or between_evictions or tlb or six_pages"
    result = execute(*pytest_there, "-k", chosen, cwd=checkout, env=ALONE)
    assert result.status == 0, result.out
    assert compilers_of(kernel) == {"clang version"}

    object_file = "build/kernel/mm/fault.c.o"
    assert execute("make", "KERNEL_CC=gcc", object_file, cwd=checkout, env=ALONE).status == 0
    assert compilers_of(checkout / object_file) == {"GNU C11"}
