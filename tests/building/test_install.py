"""`make dist` and `make install`, and the tool that they give."""

import json
import os
import pwd
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

from faultlib import VERSION
from faultlib.building import newlib
from harness import PATIENCE, ROOT, execute, faultline
from tool_support import ALONE, copy_of_the_source

NAME = f"faultline-{VERSION}"

PROGRAM = """\
#include <stdio.h>
static volatile char pages[64][4096];
int main(void)
{
    for (int page = 0; page < 64; page++)
        pages[page][0] = page;
    printf("%d\\n", pages[7][0]);
}
"""


def make(*arguments, cwd):
    result = execute("make", *arguments, cwd=cwd, env=ALONE)
    assert result.status == 0, result


def contents(tree):
    found = (path for path in tree.rglob("*") if path.is_file())
    return {
        str(path.relative_to(tree)): (path.read_bytes(), os.access(path, os.X_OK))
        for path in found
        if path.name != ".installed" and not {"__pycache__", ".hypothesis"} & set(path.parts)
    }


def unpacked_dist(tree, place):
    make("dist", cwd=tree)
    place.mkdir()
    assert execute("tar", "-xf", tree / f"build/{NAME}.tar.gz", "-C", place).status == 0
    assert os.listdir(place) == [NAME]
    return place / NAME


def test_the_tarball_has_all_the_source_and_nothing_else(tmp_path):
    checkout = copy_of_the_source(tmp_path / "the checkout")
    source = contents(checkout)
    for litter in ("build/kernel.elf", "notes.txt", "mm/fault.c~", "tools/__pycache__/x.pyc"):
        (checkout / litter).parent.mkdir(exist_ok=True)
        (checkout / litter).touch()
    first = unpacked_dist(checkout, tmp_path / "first")
    with tarfile.open(checkout / f"build/{NAME}.tar.gz") as archive:
        assert not [name for name in archive.getnames() if "__pycache__" in name]
        assert {(member.uid, member.mode & 0o026) for member in archive} == {(0, 0o004)}

    packed = contents(first)
    assert packed.items() <= source.items()
    # Where git is at hand, it knows which of the other files are only a user's own.
    tracked = execute("git", "ls-files", cwd=ROOT).out.splitlines()
    assert {"Makefile", "mm/fault.c", *tracked} & set(source) <= set(packed)
    assert contents(unpacked_dist(first, tmp_path / "second")) == packed

    for tree in (checkout, first):
        make("install", f"DESTDIR={tmp_path}/stage", "PREFIX=/the prefix", cwd=tree)
        assert contents(tmp_path / "stage/the prefix/share/faultline") == packed
    assert execute(tmp_path / "stage/the prefix/bin/faultline", "--version").status == 0


@pytest.mark.parametrize("prefix, cause", [
    ("", "name a directory"),
    ("{scratch}", "is not an installed Faultline"),
    ("{scratch}/share/faultline/mine", "cannot write in"),
    ("tools/local", "is inside Faultline's source"),
])
def test_install_refuses_a_bad_prefix(prefix, cause, tmp_path):
    mine = tmp_path / "share/faultline/mine"
    mine.parent.mkdir(parents=True)
    mine.write_text("my own")
    result = execute("make", "install", f"PREFIX={prefix.format(scratch=tmp_path)}", cwd=ROOT,
                     env=ALONE)
    assert result.status != 0 and cause in result.err
    assert mine.read_text() == "my own" and not (ROOT / "tools/local").exists()


def test_a_cache_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "home").touch()
    result = faultline("cc", "p.c", env={"FAULTLINE_CACHE": str(tmp_path / "home/cache")})
    assert result.status == 1 and "that you can write in FAULTLINE_CACHE" in result.err


def test_a_starter_keeps_its_line_ends_and_container_on_windows(tmp_path):
    assert faultline("lab", "export", "swap", tmp_path / "starter").status == 0
    clone = ["git", "clone", "--config", "core.autocrlf=true", "starter", "windows"]
    assert execute(*clone, cwd=tmp_path).status == 0
    assert b"\r" not in (tmp_path / "windows/tools/faultline").read_bytes()
    container = tmp_path / "windows/.devcontainer"
    settings = json.loads((container / "devcontainer.json").read_text())
    recipe = (container / settings["build"]["dockerfile"]).read_text()
    assert f"USER {settings['remoteUser']}\n" in recipe


@pytest.fixture(scope="module")
def installed():
    """Installs from the tarball and removes the source. Gives a shell as a user who cannot write
    to the prefix. Root can write anywhere, so then that user is `nobody`."""
    with tempfile.TemporaryDirectory(dir="/tmp") as scratch:
        top = Path(scratch)
        top.chmod(0o755)
        prefix, home = top / "the prefix", top / "a home"
        source = unpacked_dist(copy_of_the_source(top / "checkout"), top / "unpacked")
        make("install", f"PREFIX={prefix}", cwd=source)
        shutil.rmtree(top / "checkout")
        shutil.rmtree(top / "unpacked")
        assert execute("chmod", "-R", "a-w", prefix).status == 0

        # Building newlib again would only take time.
        library = newlib.ensure()
        shutil.copytree(library, home / ".cache/faultline" / library.name, symlinks=True)
        (home / "p.c").write_text(PROGRAM)
        who = {}
        if os.getuid() == 0:
            nobody = pwd.getpwnam("nobody")
            who = dict(user=nobody.pw_uid, group=nobody.pw_gid, extra_groups=[])
            assert execute("chown", "-R", nobody.pw_uid, home).status == 0
        kept = {name: os.environ[name] for name in ("FAULTLINE_TOOLCHAIN", "FAULTLINE_NEWLIB")
                if name in os.environ}
        environment = {"PATH": f"{prefix}/bin:/usr/bin:/bin", "HOME": str(home), **kept}

        def shell(script):
            done = subprocess.run(
                ["sh", "-ec", script], cwd=home, env=environment, stdin=subprocess.DEVNULL,
                capture_output=True, text=True, timeout=PATIENCE, **who,
            )
            assert done.returncode == 0, done.stdout + done.stderr
            return done.stdout

        shell(f"! touch '{prefix}/share/faultline/new'")
        yield shell


USES = {
    "cc": ("faultline cc p.c -o p; faultline run ./p", "7\n"),
    "run": ("faultline run --frames 16 --stats s.json p.c; grep swap_outs s.json", "swap_outs"),
    "gdb": ("faultline gdb --batch -ex 'break fault_resolve' -ex continue -ex list p.c",
            "\tenum fault_result fault_resolve("),
    "refs": ("faultline refs --policy fifo --frames 3 1,2,3,4,1,2,5,1,2,3,4,5", "faults: 9\n"),
    "sim": ("faultline sim --policy fifo --frames 4 1,2,3,4,1,2,5,1,2,3,4,5", "faults: 10\n"),
    "report": ("faultline run --trace t p.c; faultline report t -o t.html; cat t.html", "</html>"),
    "lab": ("faultline lab export faults lab; faultline lab gradescope faults lab.zip;"
            "make -n -C lab grade; git -C lab ls-files", ".devcontainer/Dockerfile"),
    "grade": ("faultline grade clock --seed 1", "score: 100"),
    "grade a submission": (
        'mkdir work; cp -R "$HOME/../the prefix/share/faultline/mm" work;'
        "faultline grade page-tables work --seed 1; chmod -R u+w work", "score: 100"),
    "doctor": ("faultline doctor", "can build and run"),
}


@pytest.mark.wide
def test_the_installed_tool_needs_no_checkout_and_no_right_to_write(installed):
    """One test, so that it is all built once however many workers there are."""
    for use, (script, expected) in USES.items():
        assert expected in installed(script), use
