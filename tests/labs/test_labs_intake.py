"""Which of a student's files are the lab's, however they were saved. Nothing here is compiled."""

import gzip
import io
import os
import stat
import tarfile
import zipfile

import pytest

from faultlib.labs import editions, intake
from faultlib.labs.handin import archives
from exports import loose, tarred, under, write, zipped

CLOCK, POOL = "mm/policy/clock.c", "mm/pool.c"
WORK = {CLOCK: "int hand;\n", POOL: "int pool;\n"}
OTHER = {name: f"int other_{len(name)};\n" for name in WORK}
STARTER = {name: f"int to_do_{len(name)};\n" for name in WORK}
UNTOUCHED = {editions.file_fingerprint(text) for text in STARTER.values()}
TREE = WORK | {"Makefile": "", "kernel/clock.c": "int ticks;", "user/libc/clock.c": "int libc;"}
FORKS = {f"__MACOSX/{name}": b"\0\5" for name in WORK} | {"mm/._pool.c": b"\0\5"}


def find(tree, directory, **options):
    return intake.find(write(tree, directory), list(WORK), untouched=UNTOUCHED, **options)


def texts(found):
    return {name: intake.read(one, name) for name, one in found.items()}


def with_clock_as(name):
    return {name: WORK[CLOCK], "pool.c": WORK[POOL]}


def nested(depth):
    return {"lab.zip": zipped(nested(depth - 1))} if depth else WORK


LAYOUTS = {
    **{name: with_clock_as(name) for name in (
        "clock-1.c", "clock (1).c", "clock(2).c", "clock 2.c", "clock (1)-1.c", "clock - Copy.c",
        "Clock.c", "CLOCK.C", "clock.c.txt", "clock.c-1.txt", "clock.c.c", "clock.c.1",
    )},
    "canvas": loose(WORK, "student_LATE_33_44_"),
    "canvas-group": loose(WORK, "team_1_33_44_"),
    "moodle-flat": loose(WORK, "Ada L_5_assignsubmission_file_"),
    "inside-mm": {name.removeprefix("mm/"): text for name, text in WORK.items()},
    "upper-case": {name.upper(): text for name, text in TREE.items()},
    "loose-one-down": under("lab", loose(WORK)),
    "loose-in-kernel": under("kernel", loose(WORK)),
    "tree-five-down": under("a/b/c/d/e", TREE),
    "utf-16": {name: text.encode("utf-16") for name, text in WORK.items()},
    "mac": {"lab.zip": zipped(TREE | FORKS)},
    "mac-unpacked": TREE | FORKS,
    "backslashes": {"lab.zip": zipped({name.replace("/", "\\"): TREE[name] for name in TREE})},
    "backslashes-unpacked": {name.replace("/", "\\"): TREE[name] for name in TREE},
    "dots": {"lab.tar": tarred(under("./../lab", TREE), "")},
    "absolute": {"lab.zip": zipped(under("/home/user", TREE))},
    "zip-bzip2": {"lab.zip": zipped(WORK, zipfile.ZIP_BZIP2)},
    "zip-lzma": {"LAB.ZIP": zipped(WORK, zipfile.ZIP_LZMA)},
    **{name: {name: tarred(TREE, kind)} for name, kind in {
        "lab.tar.gz": "gz", "lab.tgz": "gz", "lab.tar.xz": "xz", "lab.tar.bz2": "bz2",
        "lab.tar-1.gz": "gz", "unpacked-by-safari.tar.gz": "", "tarball.zip": "gz", "bare": "gz",
    }.items()},
    "tarball-in-zip": {"a.zip": zipped({"b.tgz": tarred(WORK)})},
    "packed-twice": {"lab.tar.gz.gz": gzip.compress(tarred(WORK))},
    "each-packed": {f"{name}.gz": gzip.compress(text.encode()) for name, text in WORK.items()},
    "four-archives": nested(4),
    "an-archive-each": {"a.zip": zipped({CLOCK: WORK[CLOCK]}), "b.zip": zipped({POOL: WORK[POOL]})},
    "build": {"lab.zip": zipped(TREE | under("build/grade", OTHER))},
    "git": TREE | under(".git", OTHER) | under(".history", OTHER),
    "editors": WORK | {f"{POOL}~": "x", f"{POOL}.orig": "x", "mm/#pool.c#": "x"},
    "own-zip-again": TREE | {"lab.zip": zipped(TREE)},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_work_is_found(tmp_path, layout):
    found = find(LAYOUTS[layout], tmp_path)
    assert texts(found) == WORK
    assert not any(one.rivals for one in found.values())


@pytest.mark.parametrize("tree, rival", [
    (TREE | under("attempt", OTHER), f"attempt/{CLOCK}"),
    (TREE | {"clock.c": OTHER[CLOCK]}, "clock.c"),
    (TREE | {"mm/policy/clock (1).c": OTHER[CLOCK]}, "mm/policy/clock (1).c"),
    (TREE | {"lab.zip": zipped(OTHER)}, f"lab.zip/{CLOCK}"),
    (under("lab", TREE) | under("lab backup", OTHER), f"lab backup/{CLOCK}"),
    (loose(WORK) | under("old", OTHER), f"old/{CLOCK}"),
    (loose(WORK) | {"clock copy.c": OTHER[CLOCK]}, "clock copy.c"),
    (with_clock_as("clock-1.c") | {"clock.c": STARTER[CLOCK]}, "clock.c"),
    (under("a", STARTER) | under("b", WORK), f"a/{CLOCK}"),
    (under("a", WORK) | under("b", WORK), f"b/{CLOCK}"),
])
def test_a_second_copy_that_is_less_likely_is_named(tmp_path, tree, rival):
    found = find(tree, tmp_path)
    assert texts(found) == WORK and [file.name for file in found[CLOCK].rivals] == [rival]


@pytest.mark.parametrize("tree, both", [
    (loose(WORK) | {"clock-1.c": OTHER[CLOCK]}, "clock-1.c, clock.c"),
    (under("a", WORK) | under("b/c", OTHER), f"a/{CLOCK}, b/c/{CLOCK}"),
    ({"lab.zip": zipped(WORK), "lab-1.zip": zipped(OTHER)}, f"lab-1.zip/{CLOCK}, lab.zip/{CLOCK}"),
    (under("a", STARTER | {CLOCK: "a"}) | under("b", STARTER | {POOL: "b"}), f"a/{POOL}, b/{POOL}"),
])
def test_nobody_guesses_between_two_works(tmp_path, tree, both):
    with pytest.raises(intake.Rejected, match="there is more than one mm/") as rejected:
        find(tree, tmp_path)
    assert both in str(rejected.value)


def test_another_clock_c_never_stands_in_for_the_missing_one(tmp_path):
    assert list(find({name: TREE[name] for name in TREE if name != CLOCK}, tmp_path)) == [POOL]


def encrypted(tree):
    packed = bytearray(zipped(tree))
    packed[packed.index(b"PK\1\2") + 8] |= 1
    return bytes(packed)


@pytest.mark.parametrize("tree, said", [
    ({"lab.rar": b"Rar!\x1a\x07\0"}, "lab.rar cannot be read: it is a RAR archive"),
    ({"lab.zip": b"7z\xbc\xaf\x27\x1c"}, "lab.zip cannot be read: it is a 7z archive"),
    ({"a.zip": zipped({"b.7z": b"7z\xbc\xaf"})}, "a.zip/b.7z cannot be read: it is a 7z"),
    ({"lab.zip": b""}, "lab.zip cannot be read: it is not a zip"),
    ({"lab.zip": zipped(WORK)[:-30]}, "lab.zip cannot be read: it is damaged"),
    ({"lab.tgz": tarred(WORK)[:-9]}, "lab.tgz cannot be read: it is damaged"),
    ({"lab.zip": zipped(WORK, 0).replace(b"hand", b"foot")}, f"lab.zip/{CLOCK} is damaged"),
    ({"lab.zip": encrypted(WORK)}, f"lab.zip/{CLOCK} is encrypted"),
    ({"lab.zip": zipped({CLOCK: " " * 300_000})}, "clock.c is larger than 256 KiB"),
    ({"clock.c": " " * 300_000}, "clock.c is larger than 256 KiB"),
    ({"clock.c": r"{\rtf1\ansi int hand;}"}, "clock.c is rich text"),
    (nested(5), "it lies within 4 other archives"),
    ({"report.pdf": "%PDF-", "mine.c": ""}, r"none of the lab's files .*\nit has mine.c, report"),
])
def test_what_cannot_be_read_is_named(tmp_path, tree, said):
    with pytest.raises(intake.Rejected, match=said):
        if not texts(find(tree, tmp_path)):
            raise intake.nothing_found(tmp_path, list(WORK))


def test_a_link_in_an_archive_is_not_followed_and_no_path_escapes(tmp_path):
    (secret := tmp_path / "secret").write_text("secret")
    link = tarfile.TarInfo(CLOCK)
    link.linkname = str(secret)
    for link.type in (tarfile.SYMTYPE, tarfile.LNKTYPE, tarfile.FIFOTYPE):
        with pytest.raises(intake.Rejected, match="is a link"):
            texts(find({"lab.tar": link.tobuf() + bytes(1024)}, tmp_path / "tar"))
    member, packed = zipfile.ZipInfo(CLOCK), io.BytesIO()
    member.external_attr = stat.S_IFLNK << 16
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(member, str(secret))
        archive.writestr("../../escaped.c", "")
        archive.writestr(f"{tmp_path}/escaped.c", "")
    with pytest.raises(intake.Rejected, match="is a link"):
        texts(find({"lab.zip": packed.getvalue()}, tmp_path / "zip"))
    assert sorted(os.listdir(tmp_path)) == ["secret", "tar", "zip"]


def test_a_file_that_tar_was_given_twice_is_one_file(tmp_path):
    again = tarfile.TarInfo(POOL)
    again.type, again.linkname = tarfile.LNKTYPE, POOL
    found = find({"lab.tar": tarred(WORK, "") + again.tobuf()}, tmp_path)
    assert texts(found) == WORK and not found[POOL].rivals


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize("tree, said", [
    ({f"{number}.txt": "" for number in range(30)}, "has more than 25 files"),
    ({f"{number}.c": " " * 200_000 for number in range(6)}, "unpacks to more than 1 MiB"),
])
def test_archives_share_one_budget(tmp_path, monkeypatch, pack, tree, said):
    monkeypatch.setattr(intake, "MOST_FILES", 25)
    monkeypatch.setattr(intake, "MOST_MEBIBYTES", 1)
    halves = [dict(list(tree.items())[half::2]) for half in (0, 1)]
    assert not intake.unread_archives(write({"a.zip": pack(halves[0])}, tmp_path))
    assert texts(find({"b.zip": pack(halves[1])} | WORK, tmp_path)) == WORK
    assert intake.unread_archives(tmp_path) == [f"b.zip {said}"]


def test_a_tar_header_cannot_fill_memory(tmp_path):
    write({"lab.tgz": tarred({"x" * 2 * archives.TAR_HEADER_ROOM: ""} | WORK)}, tmp_path)
    assert "damaged" in intake.unread_archives(tmp_path)[0]


@pytest.mark.parametrize("tree, added", [
    ({POOL: "", "mm/map.h": "", "mm/part-1.c": "", "mm/part-2.c": "", "mm/old.c": ""},
     ["mm/map.h", "mm/old.c", "mm/part-1.c", "mm/part-2.c"]),
    ({POOL: "", "mm/frame.c": "", "mm/pool copy.c": "", "mm/sub/a.c": "", "test.c": ""}, []),
    ({POOL: "", "mm/map.c": "", "mm/map copy.c": "x", "mm/._map.c": ""}, ["mm/map.c"]),
    (loose({"pool.c": "", "Map-1.h": "", "frame.c": "", "lru.c": "", "a.txt": ""}, "ada_1_2_"),
     ["mm/Map.h"]),
])
def test_added_files_are_those_beside_the_labs_that_no_starter_has(tmp_path, tree, added):
    found = find(tree, tmp_path, extra_folder="mm", given={"mm/frame.c", "mm/policy/lru.c"})
    assert sorted(found.keys() - WORK.keys()) == added
