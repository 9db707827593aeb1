"""What tests of Linux programs share: glibc, and Debian's packages and sources."""

import errno
import os
import platform
import posixpath
import shutil
import sys
import tempfile
from pathlib import Path

from harness import ROOT, TOOL, WARNINGS, build_once, execute

from faultlib import files, paths
from faultlib.building import apt
from faultlib.guest import libraries, packages
from faultlib.guest.layout import USUAL_PATH, Layout
from faultlib.guest.tree import File, Link

LINKED_SOURCE = ROOT / "tests/running/programs/linked.c"
LIBRARY_SOURCE = ROOT / "tests/running/programs/linked_library.c"


def glibc_program(name, *cflags):
    """tests/SUBJECT/programs/NAME.c, built with glibc. It is dynamic, unless given -static."""
    (source,) = ROOT.glob(f"tests/*/programs/{name}.c")
    compiler = [sys.executable, TOOL, "cc", "--libc", "glibc", "-g", "-O1", *WARNINGS, f"-I{ROOT}"]
    return build_once(source.stem, [*compiler, source, *cflags, "-lm"])


def cross_root():
    """Where `qemu-i386 -L` finds the loader and the libraries of such a program."""
    return Path(libraries.system_directories()[0]).parent


def package_root(*names):
    """A host directory with what --package installs. Do not change it. Needs the network once."""
    root = apt.home() / "roots" / paths.digest(packages.fetch(list(names)))
    with files.locked(root.with_name("lock")):
        if not root.exists():
            layout = Layout(None)
            layout.install([], list(names))
            with tempfile.TemporaryDirectory(dir=root.parent) as scratch:
                export(layout.tree, Path(scratch, "root"))
                Path(scratch, "root").rename(root)
    return root


def export(tree, root):
    """Every link is made relative, and leads to where it does in the guest."""
    for path, entry in tree.entries.items():
        place = root / path[1:]
        if isinstance(entry, Link):
            place.symlink_to(posixpath.relpath(tree.resolve(path), posixpath.dirname(path)))
        elif isinstance(entry, File):
            shutil.copyfile(entry.content, place)
            place.chmod(entry.mode & 0o777)
        else:
            place.mkdir()


def run_packaged_on_linux(names, program, *args, stdin=b"", cwd=None):
    """Run a package's program under qemu-i386. The programs that it starts are the host's."""
    root = package_root(*names)
    file = shutil.which(program, path=os.pathsep.join(f"{root}{place}" for place in USUAL_PATH))
    settings = ["-E", f"LD_LIBRARY_PATH={root}/usr/lib/i386-linux-gnu", "-E", "LC_ALL=C"]
    with tempfile.TemporaryDirectory() as scratch:
        command = ["qemu-i386", "-L", root, *settings, file, *args]
        return execute(*command, stdin=stdin, cwd=cwd or scratch)


def run_natively(program, *args, cwd):
    """Run a static program on the host's own kernel. None if that does not run i386 programs."""
    try:
        return execute(program, *args, cwd=cwd) if platform.machine() == "x86_64" else None
    except OSError as error:
        if error.errno != errno.ENOEXEC:
            raise
        return None


def source_package(name):
    """Debian 12's source of a package, patched. Do not change it. Needs the network once."""
    home = apt.home() / "sources" / name
    with files.locked(home.with_name("lock")):
        if not home.exists():
            with apt.archive(kind="deb-src") as archive:
                with tempfile.TemporaryDirectory(dir=home.parent) as scratch:
                    archive.call("apt-get", "source", "--only-source", name, cwd=Path(scratch))
                    (unpacked,) = filter(Path.is_dir, Path(scratch).iterdir())
                    unpacked.rename(home)
    return home


def build_linked(folder, *library_flags):
    """Builds `linked` in a folder, and in its lib/ the library that it needs. Returns the first."""
    compiler = [sys.executable, TOOL, "cc", "--libc=glibc", "-g", "-O1", *WARNINGS]
    (folder / "lib").mkdir(exist_ok=True)
    library = [LIBRARY_SOURCE, "-shared", "-fPIC", *library_flags, "-o", "lib/libanswer.so"]
    program = [LINKED_SOURCE, "-Llib", "-lanswer", "-Wl,-rpath,$ORIGIN/lib", "-o", "linked"]
    for arguments in (library, program):
        result = execute(*compiler, *arguments, cwd=folder)
        assert result.status == 0, result.err
    return folder / "linked"
