"""--root, and --package with a mirror that the test makes and signs."""

import hashlib
import io
import os
import shutil
import tarfile
from email.utils import formatdate

import pytest

from ext2_images import assert_clean
from faultlib.building import apt
from harness import DIRECT, execute, faultline, run
from linux import source_package

USUAL_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"


def archive(members):
    """A member is a text, a script, or `-> TARGET`."""
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz", format=tarfile.GNU_FORMAT) as tar:
        for name, text in members.items():
            member = tarfile.TarInfo(name)
            member.mode = 0o755 if text.startswith("#!") else 0o644
            if text.startswith("-> "):
                member.type, member.linkname = tarfile.SYMTYPE, text[3:]
            else:
                member.size = len(text)
            tar.addfile(member, io.BytesIO(text.encode()))
    return data.getvalue()


def write_package(mirror, name, members, depends="", postinst=""):
    """Returns its entry in the index."""
    control = f"Package: {name}\nVersion: 1:1\nArchitecture: i386\nDescription: a test\n"
    control += f"Depends: {depends}\n" if depends else ""
    data = b"!<arch>\n"
    for part, content in {
        "debian-binary": b"2.0\n",
        "control.tar.gz": archive({"./control": control, "./postinst": postinst}),
        "data.tar.gz": members if isinstance(members, bytes) else archive(members),
    }.items():
        header = f"{part:16}{0:<12}{0:<6}{0:<6}{644:<8}{len(content):<10}`\n"
        data += header.encode() + content + b"\n" * (len(content) % 2)
    (mirror / f"{name}.deb").write_bytes(data)
    digest = hashlib.sha256(data).hexdigest()
    return f"{control}Filename: {name}.deb\nSize: {len(data)}\nSHA256: {digest}\n"


def sign(release, keyring):
    home = keyring.with_name("gpg")
    home.mkdir(mode=0o700)
    gpg = ["gpg", "--homedir", home, "--batch", "--passphrase", "", "--pinentry-mode", "loopback"]
    try:
        for arguments in (
            ["--quick-generate-key", "A test", "ed25519"],
            ["--output", keyring, "--export"],
            ["--output", release.with_name("InRelease"), "--clearsign", release],
        ):
            result = execute(*gpg, *arguments)
            assert result.status == 0, result.err
    finally:
        execute("gpgconf", "--homedir", home, "--kill", "gpg-agent")


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    mirror = tmp_path_factory.mktemp("mirror")
    (mirror / "outside").mkdir()
    alternative = ("update-alternatives --quiet \\\n"
                   "\t--install /usr/bin/hail hail /bin/greet 5\n")
    index = "\n".join([
        write_package(mirror, "greeter", {"./bin/greet": "#!/bin/sh\ncat /lib/words; echo $PATH\n"},
                      "words", alternative),
        write_package(mirror, "words", {"./usr/share/w": "hello\n",
                                        "./lib/words": "-> /usr/share/w",
                                        "./usr/bin/sort": "#!/bin/echo packaged\n"}),
        write_package(mirror, "linker", {"./out": f"-> {mirror}/outside", "./out/a": "a\n",
                                         f"../../../../../../..{mirror}/outside/b": "b\n"}),
        write_package(mirror, "broken", archive({"./file": "x" * 9000})[:-30]),
    ]).encode()
    suite = mirror / "dists/bookworm"
    (suite / "main/binary-i386").mkdir(parents=True)
    (suite / "main/binary-i386/Packages").write_bytes(index)
    (suite / "Release").write_text(
        f"Codename: bookworm\nDate: {formatdate(0, usegmt=True)}\nArchitectures: i386\n"
        f"Components: main\nSHA256:\n"
        f" {hashlib.sha256(index).hexdigest()} {len(index)} main/binary-i386/Packages\n"
    )
    sign(suite / "Release", mirror / "key.gpg")
    return mirror


@pytest.fixture
def mirror(original, tmp_path, monkeypatch):
    """A copy to spoil. What is fetched with its key has a folder of its own in the cache."""
    copy = shutil.copytree(original, tmp_path / "mirror", ignore=shutil.ignore_patterns("gpg"))
    monkeypatch.setenv("FAULTLINE_MIRROR", f"copy:{copy}")
    monkeypatch.setenv("FAULTLINE_KEYRING", str(copy / "key.gpg"))
    yield copy
    shutil.rmtree(apt.home(), ignore_errors=True)


def refused(*args, status=2, cwd=None):
    result = faultline("run", *args, cwd=cwd)
    assert (result.status, result.out) == (status, "") and "Traceback" not in result.err, result
    return result.err


def test_a_package_comes_with_its_dependencies_and_then_from_the_cache(mirror):
    options = [*DIRECT, "--package", "greeter"]
    first = run("hail", options=options)
    assert first.out == f"hello\n{USUAL_PATH}\n" and "once: greeter words" in first.err
    shutil.rmtree(mirror)
    again = run("sort", options=options)
    assert (again.out, again.err) == ("packaged /usr/bin/sort\n", "")


@pytest.mark.wide
def test_what_cannot_be_had_or_trusted_is_refused(mirror):
    assert "Unable to locate package wor.s" in refused("--package", "wor.s", "echo")
    assert "broken_1%3a1_i386.deb is damaged" in refused("--package", "broken", "echo", status=125)
    package = mirror / "words.deb"
    package.write_bytes(package.read_bytes().replace(b"644 ", b"666 "))
    assert "Hash Sum mismatch" in refused("--package", "words", "echo", status=125)


@pytest.mark.wide
def test_an_index_that_has_been_changed_is_refused(mirror):
    signed = mirror / "dists/bookworm/InRelease"
    signed.write_text(signed.read_text().replace("Components: main", "Components: main more"))
    assert "BADSIG" in refused("--package", "words", "echo", status=125)


def test_a_package_cannot_reach_the_host(mirror, original):
    result = run("cat", "/out/a", "/out/b", options=[*DIRECT, "--package", "linker"])
    assert result.out == "a\nb\n" and not list((original / "outside").iterdir())


@pytest.mark.wide
def test_packages_on_a_kept_disk(mirror, tmp_path):
    disk = [*DIRECT, "--disk", tmp_path / "d.img"]
    options = [*disk, "--package", "words"]
    assert run("echo", options=options).status == 0
    assert run("sh", "-c", "/bin/sort", options=disk).out == "packaged /bin/sort\n"
    assert run("sh", "-c", "echo mine > /usr/share/w", options=options).status == 0
    assert "already has a different /usr/share/w" in refused(*options, "echo")
    assert run("cat", "/lib/words", options=disk).out == "mine\n"
    assert_clean(tmp_path / "d.img")


def make_tree(root, members):
    for name, text in members.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        if text.startswith("-> "):
            (root / name).symlink_to(text[3:])
        else:
            (root / name).write_text(text)
            (root / name).chmod(0o755 if text.startswith("#!") else 0o644)
    return root


def test_a_root_is_copied_with_its_links(tmp_path):
    make_tree(tmp_path, {"host/secret": "the host's\n"})
    odd = 'a "b" <2>/-c é'
    root = make_tree(tmp_path / "root", {
        "usr/local/bin/job": "#!/bin/sh\ncat /*2*/* /lib/own /long /up; cat /out/secret /file\n",
        odd: "odd\n", "<2>": "", "usr/lib/own": "merged\n", "lib/other": "", "data": "inside\n",
        "long": "-> " + "./" * 40 + "data", "up": "-> ../../data", "loop": "-> loop",
        "out": f"-> {tmp_path}/host", "file": f"-> {tmp_path}/host/secret",
    })
    options = [*DIRECT, "--root", root, "--disk", root / "d.img"]
    result = run("job", options=options)
    assert result.out == "odd\nmerged\ninside\ninside\n" and result.err.count("No such file") == 2
    assert_clean(root / "d.img")

    before = (root / "d.img").stat().st_mtime_ns
    make_tree(root, {"a new one": "", "data": "edited\n"})
    assert "already has a different /data" in refused(*options, "job")
    assert (root / "d.img").stat().st_mtime_ns == before


@pytest.mark.parametrize("members, program, status, words", [
    ({"a\nb": ""}, "echo", 2, "line break"),
    ({"usr/bin/job": "text"}, "job", 126, "not executable"),
    ({}, "job", 127, "job: not found"),
    ({"usr/bin/job": "#!/absent\n"}, "job", 126, "script for /absent"),
    ({"bin": "a file"}, "echo", 127, "/bin"),
])
def test_a_root_that_will_not_do(members, program, status, words, tmp_path):
    assert words in refused("--root", make_tree(tmp_path, members), program, status=status)


def test_a_pipe_in_a_root_is_refused_unopened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    assert "is a pipe" in refused("--root", tmp_path, "echo")


@pytest.mark.wide
def test_debians_awk_is_found_by_its_usual_name():
    result = run("awk", "BEGIN { print 6 * 7 }", options=[*DIRECT, "--package", "mawk"])
    assert (result.status, result.out) == (0, "42\n")


@pytest.mark.wide
def test_a_source_package_is_unpacked():
    header = source_package("libsigsegv") / "src/sigsegv.h.in"
    assert "sigsegv_install_handler" in header.read_text()
