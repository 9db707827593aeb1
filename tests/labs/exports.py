"""Packs work as students and course systems do. A tree here may hold bytes as well as text."""

import io
import tarfile
import warnings
import zipfile
from pathlib import PurePosixPath


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def under(folder, tree):
    return {f"{folder}/{name}": content for name, content in tree.items()}


def loose(tree, prefix=""):
    return {prefix + PurePosixPath(name).name: content for name, content in tree.items()}


def zipped(tree, method=zipfile.ZIP_DEFLATED, encoding=None):
    """With an `encoding`, the names are in that, and no flag says so."""
    class Member(zipfile.ZipInfo):
        def _encodeFilenameFlags(self):
            return self.filename.encode(encoding), self.flag_bits

    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for name, content in tree.items():
            archive.writestr((Member if encoding else zipfile.ZipInfo)(name), content, method)
    return packed.getvalue()


def tarred(tree, compression="gz"):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode=f"w:{compression}") as archive:
        for name, content in tree.items():
            member = tarfile.TarInfo(name)
            member.size = len(as_bytes(content))
            archive.addfile(member, io.BytesIO(as_bytes(content)))
    return packed.getvalue()


def write(tree, directory):
    directory.mkdir(parents=True, exist_ok=True)
    for name, content in tree.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(as_bytes(content))
    return directory


def canvas(students):
    """Each student is a name, a number and the files that were uploaded."""
    export = {}
    for name, number, uploads in students:
        sortable = "".join(filter(str.isalnum, name.lower()))
        late = "LATE_" if number % 7 == 0 else ""
        for file, content in uploads.items():
            export[f"{sortable}_{late}{number}_{9000 + len(export)}_{file}"] = content
    return export


def moodle(students, separator="/"):
    return {
        f"{name}_{number}_assignsubmission_file_{separator}{file}": content
        for name, number, uploads in students for file, content in uploads.items()
    }


def gradescope(students):
    export, metadata = {}, "---\n"
    for name, number, uploads in students:
        export |= under(f"submission_{770000 + number}", uploads)
        quoted = name.replace("'", "''")
        metadata += (
            f"submission_{770000 + number}:\n  :submitters:\n  - :name: '{quoted}'\n"
            f"    :sid: '{number}'\n    :email: s{number}@example.edu\n  :score: 0.0\n"
        )
    return export | {"submission_metadata.yml": metadata}
