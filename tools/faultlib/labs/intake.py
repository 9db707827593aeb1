"""Finds a lab's files among those that were handed in, and reads them."""

import codecs
import functools
import os
import posixpath
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from .. import paths
from . import editions, starter
from .handin import archives, names
from .handin.archives import Budget, File, Parts, Unreadable

MOST_FILES, MOST_MEBIBYTES = 50_000, 512
MOST_COMPARED_FILES = 2000
MOST_LISTED = 4

# In the name of a file or a folder that is not the work itself.
ASIDE = re.compile(r"(?i)(?<![a-z])(build|back-?ups?|bak|old|orig|original|copy)(?![a-z])")
NOT_TEXT = {"{\\rtf": "rich text", "%PDF-": "a PDF", "PK\3\4": "a zip or a Word document"}

# The mark of UTF-32 begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
END_OF_FILE = "\x1a"  # from DOS


class Rejected(Exception):
    """The submission cannot be tested. The first line of the message says why."""


def decode(data: bytes) -> str:
    """Bytes that are not UTF-8 pass through: they matter only in comments and strings."""
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "")
    if not encoding and 3 * data.count(0) > len(data):
        encoding = "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be"
    text = data.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
    return re.sub(r"\r\r?\n|\r", "\n", text.lstrip("\ufeff").rstrip(END_OF_FILE))


@dataclass(frozen=True)
class Found:
    file: File
    rivals: tuple[File, ...] = ()  # the other copies that deserve a word


# What one student handed in: a folder, an archive, or files.
Handin = Path | Sequence[File]


def listing(handin: Handin) -> list[File]:
    """Every file, those in archives too. The result is a Handin that is quick to list again."""
    budget = Budget(MOST_FILES, MOST_MEBIBYTES)
    try:
        if not isinstance(handin, Path):
            files = list(handin)
            budget.spend(files=len(files))
        elif os.path.isdir(handin):
            files = list(archives.walk(handin, (), budget))
        elif os.path.isfile(handin):
            files = [File((archives.name_on_disk(handin),), handin)]
        else:
            raise Rejected("missing: there is no such directory")
        files = list(archives.unpacked(files, budget))
    except Unreadable as over:
        raise Rejected(f"the submission {over}") from None
    if files and not files[0].parts:
        raise Rejected(f"the submission {files[0].problem}")
    return [file for file in files if file.problem != archives.FOLDER]


def text_of(file: File) -> str:
    try:
        text = decode(file.read())
    except Unreadable as unreadable:
        raise Rejected(f"{file.name} {unreadable}") from None
    for mark, kind in NOT_TEXT.items():
        if text.startswith(mark):
            raise Rejected(f"{file.name} is {kind}; save it as plain text")
    return text


def read(found: Found, name: str) -> str:
    return text_of(found.file)


def fingerprint(file: File) -> str:
    try:
        return editions.file_fingerprint(text_of(file))
    except Rejected as rejected:
        return str(rejected)


def folded(parts: Parts) -> Parts:
    return tuple(part.lower() for part in parts)


def shared_folders(file: File, name: str) -> int:
    """How many of the folders above the file are those of `name`, counted upwards."""
    upwards = [folded(file.parts)[-2::-1], tuple(name.split("/"))[-2::-1]]
    return len(os.path.commonprefix(upwards))


def root_of(file: File, name: str) -> Parts:
    return file.parts[:-1 - shared_folders(file, name)]


def is_in_place(file: File, name: str) -> bool:
    return shared_folders(file, name) == name.count("/")


@functools.cache
def project_files() -> list[Parts]:
    tops = (paths.SOURCE / top for top in (*starter.KERNEL, "user", "tests"))
    sources = (path for top in tops for path in top.rglob("*.[ch]"))
    return [path.relative_to(paths.SOURCE).parts for path in sources]


def copies(files: Sequence[File], wanted: Sequence[str]) -> dict[str, list[File]]:
    """What might be each of the wanted files. A tree's kernel/clock.c is no mm/policy/clock.c."""
    by_name: dict[str, list[File]] = {}
    for file in dict.fromkeys(files):
        by_name.setdefault(names.plain(file.parts[-1]).lower(), []).append(file)
    likely: dict[str, list[File]] = {}
    for name in wanted:
        base = posixpath.basename(name)
        others = [one for one in project_files() if one[-1] == base and "/".join(one) != name]
        likely[name] = [
            file for file in by_name.get(base, [])
            if not any(folded(file.parts)[-len(one):-1] == one[:-1] for one in others)
        ]
    # Unless a student has put the loose files in a folder that happens to have such a name.
    loose = {file.parts[:-1] for name in wanted for file in likely[name]}
    return {
        name: likely[name] or [
            file for file in by_name.get(posixpath.basename(name), []) if file.parts[:-1] in loose
        ]
        for name in wanted
    }


def best(files: Sequence[File], merit: Callable[[File], int]) -> list[File]:
    most = max(map(merit, files))
    return [file for file in files if merit(file) == most]


def likeliest(name: str, files: Sequence[File]) -> list[File]:
    """Those that their paths speak for most."""
    def is_outermost(file: File) -> bool:
        root = root_of(file, name)
        return not any(root[:length] in roots for length in range(len(root)))

    files = best(files, lambda file: -sum(
        bool(ASIDE.search(names.as_uploaded(part))) for part in file.parts
    ))
    files = best(files, lambda file: shared_folders(file, name))
    roots = {root_of(file, name) for file in files}
    files = best(files, is_outermost)
    return best(files, lambda file: "/".join(file.parts).endswith(name))


def listed(files: Sequence[File]) -> str:
    more = f" and {len(files) - MOST_LISTED} more" if len(files) > MOST_LISTED else ""
    return ", ".join(file.name for file in files[:MOST_LISTED]) + more


def twice(name: str, files: Sequence[File]) -> Rejected:
    apart = len({file.parts[:1] for file in files if file.parts[1:]}) > 1
    hint = ". If these are several students', name each one's folder, as in DIR/*" if apart else ""
    return Rejected(f"there is more than one {name}\n{listed(files)}{hint}")


def choose(candidates: dict[str, list[File]], untouched: Collection[str]) -> dict[str, Found]:
    """Of equally likely copies, the only one that was edited, as long as that mixes no trees."""
    found, edited_roots = {}, set()
    for name, files in candidates.items():
        equals = likeliest(name, files)
        marks = {file: fingerprint(file) for file in files} if files[1:] else {files[0]: ""}
        edited = [file for file in equals if marks[file] not in untouched]
        if 0 < len(edited) < len(equals):
            edited_roots.add(root_of(edited[0], name))
        if len({marks[file] for file in edited}) > 1 or len(edited_roots) > 1:
            raise twice(name, equals)
        taken = (edited or equals)[0]
        rivals = [
            file for file in files
            if file.parts != taken.parts and "build" not in file.parts[:-1]
            and (file in equals or marks[file] != marks[taken])
        ]
        found[name] = Found(taken, tuple(rivals))
    return found


def added(
    files: Sequence[File], found: dict[str, Found], folder: str, given: Collection[str]
) -> dict[str, list[File]]:
    """The C files and headers beside those of `folder`, other than the given ones."""
    homes = {found[name].file.parts[:-1] for name in found if posixpath.dirname(name) == folder}
    anywhere = {posixpath.basename(name).lower() for name in given if name.startswith(folder)}
    extras: dict[str, list[File]] = {}
    for file in (file for file in files if file.parts[:-1] in homes):
        own = names.plain(file.parts[-1])
        if not is_in_place(file, f"{folder}/{own}"):
            is_new = own.lower() not in anywhere
        elif is_new := f"{folder}/{own}".lower() not in given and not ASIDE.search(
            file.parts[-1].removeprefix(own[:-2])
        ):
            own = file.parts[-1]  # in a tree nothing has renamed it, and `part-1.c` is meant
        if is_new and re.fullmatch(r"[\w+. ()-]+\.[ch]", own):
            extras.setdefault(f"{folder}/{own}", []).append(file)
    return extras


def refuse_linked_folders(files: Sequence[File], name: str) -> None:
    for file in files:
        if file.problem not in ("", archives.SKIPPED) and file.parts[-1] in name.split("/")[:-1]:
            raise Rejected(f"{file.name} {file.problem}")


def find(
    handin: Handin, wanted: Sequence[str], extra_folder: str = "", given: Collection[str] = (),
    untouched: Collection[str] = (),
) -> dict[str, Found]:
    """The wanted files that are there. `untouched` has the fingerprints of the starters' files.

    Also the C files and headers beside those of `extra_folder`, unless they are `given` ones.
    """
    files = listing(handin)
    candidates = copies(files, wanted)
    for name in (name for name in wanted if not candidates[name]):
        refuse_linked_folders(files, name)
    found = choose({name: some for name, some in candidates.items() if some}, untouched)
    if extra_folder:
        found |= choose(added(files, found, extra_folder, {*given, *wanted}), untouched)
    return found


def unread_archives(handin: Handin) -> list[str]:
    return [
        f"{file.name} {file.problem}" for file in listing(handin)
        if archives.looks_packed(file) and "build" not in file.parts[:-1]
    ][:MOST_LISTED]


def near_misses(handin: Handin, name: str) -> list[File]:
    """The files whose names suggest that they were meant as this one."""
    stem, known = Path(name).stem, {parts[-1] for parts in project_files()}
    return [
        file for file in listing(handin)
        if stem in (own := names.as_uploaded(file.parts[-1]).lower())
        and names.plain(own) not in known and not own.endswith((".h", ".md", ".py", ".o", ".d"))
    ]


def nothing_found(handin: Handin, wanted: Sequence[str]) -> Rejected:
    files = listing(handin)
    if unread := unread_archives(files):
        return Rejected("\n".join(unread))
    there = f"\nit has {listed(files)}" if files else ""
    return Rejected(f"missing: it has none of the lab's files ({', '.join(wanted)}){there}")


def changed_besides(
    handin: Handin, taken: dict[str, Found], untouched: Collection[str]
) -> list[str]:
    """The kernel's other files that are new or changed. `untouched` has the fingerprints."""
    name, first = next(iter(taken.items()))
    in_place = is_in_place(first.file, name)
    root = root_of(first.file, name) if in_place else first.file.parts[:-1]
    kernel = [tuple(part.split("/")) for part in (*starter.KERNEL, *starter.DRIVER)]
    told = {file.parts for found in taken.values() for file in (found.file, *found.rivals)}
    others = [
        replace(file, parts=file.parts[len(root):]) for file in listing(handin)
        if file.parts[:len(root)] == root and file.parts not in told
        and names.is_source(file.parts[-1])
    ]
    if in_place:
        others = [file for file in others if any(file.parts[:len(top)] == top for top in kernel)]
    else:
        others = [file for file in others if len(file.parts) == 1]
    compared = others[:MOST_COMPARED_FILES]
    return sorted({file.name for file in compared if fingerprint(file) not in untouched})
