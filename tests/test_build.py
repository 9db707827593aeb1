"""Set-up, the Makefile's targets, and an installed tool."""

import shutil

import pytest

from faultlib import newlib
from harness import ROOT, execute

ALONE = {"MAKEFLAGS": ""}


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


def test_setup_wants_no_grub_on_arm(bare_host):
    result = bare_host("run", "grub", uname="echo aarch64")
    assert "gcc-i686-linux-gnu" in result.out and "xorriso" not in result.out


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


def copy_of_the_source(place):
    """Without js, which takes long to compile."""
    return shutil.copytree(ROOT, place, ignore=shutil.ignore_patterns("build", ".git", "js.c"))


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


@pytest.mark.wide
def test_installed_tool_needs_no_checkout_and_leaves_its_prefix_alone(tmp_path):
    checkout, prefix = copy_of_the_source(tmp_path / "checkout"), tmp_path / "the prefix"
    assert execute("make", "install", f"PREFIX={prefix}", cwd=checkout, env=ALONE).status == 0
    shutil.rmtree(checkout)
    installed = sorted(prefix.rglob("*"))

    # A cache of its own, which borrows the newlib that is already built.
    cache = tmp_path / "the cache"
    cache.mkdir()
    library = newlib.ensure()
    (cache / library.name).symlink_to(library)

    (tmp_path / "p.c").write_text('#include <stdio.h>\nint main(void) { puts("hello"); }\n')
    tool = prefix / "bin/faultline"
    result = execute(tool, "run", "p.c", cwd=tmp_path, env={"FAULTLINE_CACHE": str(cache)})
    assert (result.status, result.out) == (0, "hello\n"), result
    assert sorted(prefix.rglob("*")) == installed
