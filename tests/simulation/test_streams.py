"""Files that are packed, long or endless."""

import bz2
import gzip
import io
import itertools
import lzma
import random
import tarfile
import tracemalloc
import zipfile

import pytest
from harness import faultline
from lectures import spelling

from faultlib.simulation import engine
from faultlib.strings import blocks, bulk, lists, model, source, unpack
from faultlib.strings.model import BadInput, Options, Unclear

DINERO = b"2 1000\n1 2000\n"  # only the name tells that it is


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def tarred(files):
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, content in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return data.getvalue()


class Pipe(io.RawIOBase):
    def __init__(self, pieces):
        self.pieces, self.piece = iter(pieces), io.BytesIO()

    def readable(self):
        return True

    def readinto(self, buffer):
        if not (count := self.piece.readinto(buffer)):
            self.piece = io.BytesIO(next(self.pieces, b""))
        return count or self.piece.readinto(buffer)


def from_pipe(pieces, name="", pick=None, **options):
    return source.read(io.BufferedReader(Pipe(pieces)), Options(**options), name, pick)


@pytest.mark.parametrize(
    "name, data, pick",
    [
        ("a.din.gz", gzip.compress(DINERO[:7]) + gzip.compress(DINERO[7:]), None),
        ("a.din.XZ", lzma.compress(DINERO.decode().encode("utf-16")), None),
        ("a.din.bz2", bz2.compress(DINERO), None),
        ("a.din", gzip.compress(DINERO), None),
        ("a.zip", zipped({"t/": b"", "__MACOSX/t/._a.din": b"\0", "t/.DS_Store": b"\0",
                          "README.txt": b"1", "t/a.din": DINERO}), None),
        ("a.zip", zipped({"b.din": b"0 0\n", "t/a.din.gz": gzip.compress(DINERO)}), "a.din.gz"),
        ("a.tgz", tarred({"./._a.din": b"\0", "./a.din": DINERO}), None),
        ("a.tgz", tarred({"b.din": b"0 0\n", "a.din": DINERO}), "a.din"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_packed_file_is_read_from_a_file_or_a_pipe(name, data, pick):
    byte_by_byte = (bytes([byte]) for byte in data)
    from_file = source.read(io.BytesIO(data), Options(), name, pick)
    for string in from_file, from_pipe(byte_by_byte, name, pick):
        assert spelling(string) == "0x1 0x2w" and "unpacked from" in string.form


def locked_zip():
    data = bytearray(zipped({"a": b"1,2"}))
    data[data.index(b"PK\1\2") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    "data, pick, cause",
    [
        (zipped({"a": b"1", "b": b"2"}), None, "'a', 'b'; choose one with --pick"),
        (tarred({"a": b"1", "b": b"2"}), None, "'a', 'b'; choose one with --pick"),
        (zipped({"a": b"1"}), "b", "holds 'a'"),
        (b"1,2", "b", "this is neither"),
        (zipped({}), None, "empty"),
        (zipped({"[Content_Types].xml": b""}), None, "save it as CSV"),
        (locked_zip(), None, "password"),
        (zipped({"a": b"1,2"})[:-9], None, "cut short"),
        (gzip.compress(b"1,2" * 99)[:-9], None, "cut short"),
        (lzma.compress(b"1,2" * 99)[:-9], None, "cut short"),
        (bz2.compress(b"1,2")[:12] + bytes(40), None, "damaged"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"1")))), None, "3 times over"),
        (b"\x28\xb5\x2f\xfd", None, "zstd"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_package_that_gives_no_one_string_is_refused(data, pick, cause):
    with pytest.raises(Unclear, match=cause):
        source.read(io.BytesIO(data), Options(), "", pick)


def test_the_command_refuses_endless_zeros():
    result = faultline("sim", "--frames", 2, "--file", "/dev/zero")
    assert result.status == 2 and "line 1: this is not text" in result.err


@pytest.fixture
def small_limits(monkeypatch):
    monkeypatch.setattr(blocks, "LONGEST_LINE", 32)
    monkeypatch.setattr(unpack, "PIECE", 7)


@pytest.mark.parametrize(
    "start, again, cause",
    [
        (b"", b"1", "for a line"),
        (b"page,op\n7,R\n", b"7,R,", "for a line"),
        (b" L 1000,1\n", b" ", "for a line"),
        (b"", b"\n", "1,024 characters for each"),
        (b"1,2 #", b"x ", "1,024 characters for each"),
        (b"1,2 /*", b"x\n", "1,024 characters for each"),
        (b" L 1000,1\n", b"#\n", "1,024 characters for each"),
        (b"", b"1,", "1,000 references"),
        (b"", b"7 R\n", "1,000 references"),
        (b"# faultline references, version 1\n", b"free 0x1\n", "characters for"),
    ],
)
def test_an_endless_input_meets_a_limit(small_limits, monkeypatch, start, again, cause):
    monkeypatch.setattr(model, "MOST_REFERENCES", 1000)
    monkeypatch.setattr(source, "FREE_TEXT", 1000)
    packed = itertools.chain([gzip.compress(start)], itertools.repeat(gzip.compress(again * 999)))
    with pytest.raises((BadInput, Unclear), match=cause):
        from_pipe(packed)


def test_a_count_or_a_size_past_the_limits_is_refused_before_any_work(monkeypatch):
    for count, cause in (10**12, "200,000,000 references"), (10**8, "16,000,000 different pages"):
        with pytest.raises(BadInput, match=cause):
            from_pipe([b"0 %d 0 0\n" % count], "a.lis")
    monkeypatch.setattr(unpack, "MOST_BYTES", 500)
    for data in b"?" * 501, zipped({"a": b"?" * 501}), gzip.compress(b"?" * 501):
        with pytest.raises(Unclear, match="GiB of text"):
            source.read(io.BytesIO(data), Options())


@pytest.mark.parametrize(
    "head, body, expected",
    [
        ("", "100 2000\r\n30000 4w\r\n", "100 2000 30000 4w"),
        ("Title\n", "100,2000->4w\uff0c", "100 2000 4w"),
        ("", "7 /* 1\n2 3 4 5 6 7 8 9\n */ 0 # 1 2 3\n", "7 0"),
        ("", "7 # " + "1 " * 70 + "\n", "7"),
        ("page,note,op\n", '7,"a\n1,b",W\n0,,R\n', "7w 0"),
        ("", " S 1fff,2\n", "0x1w 0x2w"),
    ],
)
def test_nothing_changes_at_the_cuts_between_blocks(small_limits, head, body, expected):
    assert spelling(source.parse(head + body * 40)) == " ".join([expected] * 40)
    with pytest.raises(BadInput, match=f"^line {(head + body * 40).count(chr(10)) + 1}: "):
        source.parse(head + body * 40 + "?\n")


@pytest.mark.parametrize(
    "head, line, options",
    [
        ("", "{address:#x},", {"addresses": True}),
        ("", "{address:08x} {rw}\n", {"addresses": True}),
        ("time,pid,page,op\n", "{address},{pid},{size},{rw}\n", {}),
        ("", "{pid} {address} {size}\n", {"columns": ("pid", "address", "size")}),
        ("", " {ls} {address:08x},{size}\n", {}),
        ("", "0x400a10: {rw} {address:#x}\n", {}),
        ("", "{ls} {address:#x} 1\n", {}),
        ("", "{pid} {address:x}\n", {}),
    ],
)
def test_whole_blocks_are_read_as_their_lines_would_be(monkeypatch, head, line, options):
    pick, taken = random.Random(1).choice, []
    lines = [
        line.format(address=pick(range(1 << 16)), size=pick(range(32)), pid=pick("012"),
                    rw=pick("RW"), ls=pick("LS"))
        for _ in range(2000)
    ]
    lines[1000] = "#" + lines[1000] + "\n"
    by_lines = source.parse(head + "".join(lines), Options(**options))
    take = bulk.Bulk.take_columns
    monkeypatch.setattr(bulk.Bulk, "take_columns", lambda *a: taken.append(take(*a)) or taken[-1])
    monkeypatch.setattr(blocks, "LONGEST_LINE", 1500)
    in_bulk = source.parse(head + "".join(lines), Options(**options))
    assert in_bulk.references == by_lines.references and sum(taken) > 1
    assert list(in_bulk.pages) == list(by_lines.pages)
    lines[1500] = line.format(address=-1, size=-1, pid=1, rw="R", ls="L")
    with pytest.raises(BadInput):
        source.parse(head + "".join(lines), Options(**options))


def test_a_late_hex_digit_makes_all_the_numbers_hex(small_limits):
    text = "1000\n" * 50 + "2a00\n"
    string = source.parse(text, Options(addresses=True))
    assert spelling(string) == "0x1 " * 50 + "0x2" and "line 51" in string.remarks[0]
    with pytest.raises(BadInput, match="line 51: .* give --base 16"):
        from_pipe([text.encode()], addresses=True)


@pytest.mark.wide
@pytest.mark.parametrize("line", ["%#x\n", "%#x,", "%#010x W\n", " L %08x,1\n"])
def test_a_reference_takes_four_bytes_though_no_line_comes_twice(monkeypatch, line):
    monkeypatch.setattr(blocks, "LONGEST_LINE", 1024)
    monkeypatch.setattr(unpack, "PIECE", 1024)
    for module in model, lists:
        monkeypatch.setattr(module, "MOST_REMEMBERED", 100)
    tracemalloc.start()
    string = from_pipe(((line % n).encode() for n in range(30_000)), addresses=True)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(string), len(string.pages)) == (30_000, 8) and peak < 4 * 30_000 + 300_000


def test_the_simulator_reads_a_long_string_forwards_and_backwards():
    rounds = 50_001  # of 3 pages, so that its windows of 65,536 references all differ
    lru, opt = engine.simulate(source.parse("1,2,3w," * rounds), [("lru", 2), ("opt", 2)])
    assert (lru.faults, lru.write_backs) == (3 * rounds, rounds - 1)
    assert opt.faults == 2 + (3 * rounds - 1) // 2
