"""Tells whose work is whose, in folders, in archives, and in a course system's export."""

import functools
import itertools
import os
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from .. import paths, progress
from ..errors import ToolError
from . import intake
from .handin import archives, names, submitters
from .handin.archives import Budget, File, Unreadable
from .intake import Handin
from .verdicts import Student

MOST_FILES, MOST_MEBIBYTES = 1_000_000, 8192


@dataclass
class Member:
    name: str  # of the row, and unique
    handin: Handin
    student: Student = Student()


@dataclass(eq=False)
class Entry:
    """A file or a folder, as at the top of an export."""

    name: str
    files: list[File]  # their paths begin with the name
    argument: Path | None = None  # if the command line names it

    @functools.cached_property
    def is_folder(self) -> bool:
        return any(file.parts[1:] or file.problem == archives.FOLDER for file in self.files)

    @functools.cached_property
    def has_work(self) -> bool:
        return any(names.is_c(file.parts[-1]) or archives.looks_packed(file) for file in self.files)

    @functools.cached_property
    def upload(self) -> names.Upload | None:
        return names.upload(self.name, self.is_folder)

    @property
    def owner(self) -> tuple[str, str] | None:
        """A name and a number, if a course system has named it."""
        if self.upload:
            return self.upload.student, self.upload.id
        return ("submission", got["id"]) if (got := names.GRADESCOPE.fullmatch(self.name)) else None

    @property
    def is_metadata(self) -> bool:
        return self.name == names.GRADESCOPE_METADATA

    @functools.cached_property
    def contents(self) -> dict[archives.Parts, str]:
        digests = {}
        for file in (file for file in self.files if archives.room_for(file.parts[-1])):
            with suppress(Unreadable):
                digests[file.parts] = paths.digest(file.read(archives.LARGEST_ARCHIVE))
        return digests

    def inside(self) -> list[File]:
        return [replace(file, parts=file.parts[1:]) for file in self.files if file.parts[1:]]


def budget() -> Budget:
    return Budget(MOST_FILES, MOST_MEBIBYTES)


def entries_of(files: Iterable[File]) -> list[Entry]:
    by_name: dict[str, list[File]] = {}
    for file in files:
        by_name.setdefault(file.parts[0], []).append(file)
    return [Entry(name, by_name[name]) for name in sorted(by_name)]


def entry_on_disk(path: Path) -> Entry:
    name = archives.name_on_disk(Path(os.path.abspath(path)))
    try:
        if os.path.isdir(path):
            files = list(archives.walk(path, (name,), budget()))
        else:
            files = [File((name,), path)] if os.path.isfile(path) else []
    except Unreadable as over:
        raise ToolError(f"{names.shown(name)} {over}") from None
    return Entry(name, files, path)


def holders(entries: Sequence[Entry]) -> Sequence[Entry]:
    """Those with work in them, if any has."""
    return [entry for entry in entries if entry.has_work] or entries


def is_class(entries: Sequence[Entry]) -> bool:
    """A few files with names like Canvas's do not make one of a student's folder."""
    owners = {entry.owner for entry in entries} - {None}
    others = [entry.name for entry in entries if not entry.owner]
    is_one_students = "mm" in others or sum(map(names.is_c, others)) >= len(owners)
    return len(owners) > 1 and not is_one_students or any(entry.is_metadata for entry in entries)


def is_export(entries: Sequence[Entry]) -> bool:
    """Of a class, or of the one student who has handed in so far."""
    work = holders(entries)
    return is_class(work) or any(entry.is_metadata for entry in entries) or (
        bool(work) and all(entry.owner for entry in work)
    )


def may_be_export(entries: Sequence[Entry]) -> bool:
    """As far as the names in an archive tell."""
    if is_export(entries) or len(work := holders(entries)) != 1:
        return is_export(entries)
    if work[0].is_folder:
        return may_be_export(entries_of(work[0].inside()))
    return names.is_archive(work[0].name)


def spilled(files: Iterable[File], scratch: Path) -> Iterator[File]:
    """An export may be larger than memory."""
    folder = Path(tempfile.mkdtemp(dir=scratch))
    for number, file in enumerate(files):
        if isinstance(file.content, bytes) and file.content:
            (folder / str(number)).write_bytes(file.content)
            file = replace(file, content=folder / str(number))
        yield file


def unpack(entry: Entry, scratch: Path) -> list[Entry]:
    """Nothing of one student's archive, which is left for the grading, with its own limits."""
    by_name: list[Entry] = []
    try:
        by_name = entries_of(archives.members(entry.files[0], budget(), lambda _: 0))
        if may_be_export(by_name):
            return entries_of(spilled(archives.members(entry.files[0], budget()), scratch))
    except Unreadable as unreadable:
        if is_class(by_name):
            raise ToolError(f"{names.shown(entry.name)} {unreadable}; unpack it first") from None
    return []


def export_among(entries: list[Entry], scratch: Path, depth: int = 0) -> list[Entry]:
    """The entries of the export that these are, or that one of them wraps. Otherwise none."""
    work, inner = holders(entries), []
    if len(work) == 1 and not is_class(entries):
        if work[0].is_folder:
            inner = export_among(entries_of(work[0].inside()), scratch, depth)
        elif depth < archives.DEEPEST_ARCHIVE and any(map(archives.looks_packed, work[0].files)):
            inner = export_among(unpack(work[0], scratch), scratch, depth + 1)
    if is_class(inner) or not is_export(entries):
        return inner
    found = []
    for entry in entries:  # its own archive may be among them, or another section's
        is_stray = len(work) > 1 and not entry.owner and not entry.is_folder
        found += is_stray and export_among([entry], scratch, depth) or [entry]
    return found


def name_of(path: Path) -> str:
    """As it was typed, so that a script finds its row."""
    name = Path(os.path.abspath(path)).name
    return name if name.isprintable() else names.decode(os.fsencode(name))


def handin_of(entries: Sequence[Entry]) -> list[File]:
    if len(work := holders(entries)) == 1 and work[0].is_folder:
        return work[0].inside()
    return [file for entry in entries for file in entry.files]


def students_by_folder(metadata: Entry) -> dict[str, list[Student]]:
    try:
        text = intake.decode(metadata.files[0].read(archives.LARGEST_ARCHIVE))
    except Unreadable as unreadable:
        raise ToolError(f"{metadata.name} {unreadable}") from None
    if not (folders := submitters.submitters(text)):
        progress.say(f"{metadata.name} names nobody, so the rows have only their folders' names")
    return {
        folder: [Student(one["name"], one["sid"], one["email"]) for one in people]
        for folder, people in folders.items()
    }


def from_gradescope(entries: list[Entry]) -> Iterator[Member]:
    """A group's work gets a row for each of its members. It removes the entries that it uses."""
    known = {
        folder: (students, metadata.argument)
        for metadata in entries if metadata.is_metadata
        for folder, students in students_by_folder(metadata).items()
    }
    by_folder: dict[str, list[Entry]] = {}
    for entry in list(entries):
        folder = entry.name if entry.name in known else entry.name.partition(".")[0]
        if folder in known or entry.is_metadata:
            by_folder.setdefault(folder, []).append(entry)
            entries.remove(entry)
    for folder, (students, metadata) in sorted(known.items()):
        own = by_folder.get(folder, [])
        if metadata and not own and os.path.exists(metadata.parent / folder):
            continue  # the command line has left it out
        is_typed = len(students) == 1 and any(entry.argument for entry in own)
        for student in students or [Student()]:
            name = f"{student.name} ({folder})" if student.name and not is_typed else folder
            yield Member(name, handin_of(own), student)


def without_copies(entries: Sequence[Entry]) -> list[Entry]:
    """An export may have been unpacked beside its own archive."""
    by_name: dict[str, list[Entry]] = {}
    for entry in sorted(entries, key=lambda entry: not entry.argument):
        namesakes = by_name.setdefault(entry.name, [])
        if entry.argument or all(entry.contents != other.contents for other in namesakes):
            namesakes.append(entry)
    return [entry for entry in entries if entry in by_name[entry.name]]


def from_exports(entries: list[Entry]) -> Iterator[Member]:
    entries = without_copies(entries)
    yield from from_gradescope(entries)
    by_owner: dict[tuple[str, str, Path | None], list[Entry]] = {}
    for entry in entries:
        if entry.owner:
            place = entry.argument.parent if entry.argument and entry.is_folder else None
            by_owner.setdefault((*entry.owner, place), []).append(entry)
        elif entry.has_work:
            yield Member(entry.name, handin_of([entry]))
        else:
            progress.say(f"{names.shown(entry.name)} holds no work, and gets no row")
    for (name, number, _), own in by_owner.items():
        late = any(entry.upload.late for entry in own if entry.upload)
        typed = [name_of(entry.argument) for entry in own if entry.argument and entry.is_folder]
        row = min(typed, default="_".join(filter(None, [name, number])))
        student = Student(name, number, late=late) if own[0].upload else Student()
        yield Member(row, handin_of(own), student)


def with_unique_names(members: Iterable[Member]) -> list[Member]:
    unique: dict[str, Member] = {}
    for member in members:
        numbered = (f"{member.name} ({number})" for number in itertools.count(2))
        name = next(one for one in itertools.chain([member.name], numbered) if one not in unique)
        unique[name] = replace(member, name=name)
    return list(unique.values())


def members(arguments: Sequence[Path], scratch: Path) -> list[Member]:
    """Each argument is one student's, or an export, or an entry of one as from `export/*`."""
    alone = len(arguments) == 1
    of_gradescope = {path.parent for path in arguments if path.name == names.GRADESCOPE_METADATA}
    entries: list[Entry] = []
    strays: list[Entry] = []
    own: dict[Path, Handin] = {}
    for path in (path for path in arguments if alone or path.name != "__MACOSX"):
        entry = entry_on_disk(path)
        if entry.files and not alone and (entry.owner or entry.is_metadata):
            entries.append(entry)
        elif (export := export_among([entry], scratch)) and (alone or is_class(export)):
            entries += export
        elif entry.has_work and path.parent in of_gradescope:
            entries.append(entry)
        elif os.path.isfile(path) and names.is_c(entry.name):
            siblings = own.get(path.parent, [])
            own[path.parent] = siblings if isinstance(siblings, Path) else [*siblings, *entry.files]
        else:
            own[path] = path
            strays += [entry] if os.path.isfile(path) and not entry.has_work else []
    if entries:  # such as an index, or last time's marks
        own = {path: own[path] for path in own if all(path != one.argument for one in strays)}
        entries += strays
    repeated = len(set(map(name_of, own))) < len(own)
    found = [Member(str(path) if repeated else name_of(path), own[path]) for path in own]
    if not (found := with_unique_names([*from_exports(entries), *found])):
        raise ToolError("there is nobody's work to grade; name a whole export, or a DIR")
    return found
