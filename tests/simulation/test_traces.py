"""The traces and tables that courses have: each is read rightly, or its other reading is named."""

import io

import pytest
from harness import faultline
from lectures import spelling

from faultlib.simulation import sim
from faultlib.strings.model import BadInput, Options
from faultlib.strings.source import read

NO_LETTERS = "00001000 R\n00002000 W\n00003000 R\n00001004 R\n00004000 W\n00002008 R\n"
ADDRESSES = "0040a000 R\n0040a004 R\n0040a008 W\n0040b000 R\n0040a00c R\n"
PID_PAGE = "41 1\n41 2\n57 1\n41 1\n57 2\n57 1\n41 2\n"
DINERO = "2 400a10\n1 10002b40\n2 400a14\n0 10005c00\n2 400a18\n1 10007d80\n"
ARC = "5000 4 0 0\n9000 2 0 1\n5002 2 0 2\n700 1 0 3\n"
LOAD_STORE = "s 0x1000a010\nl 0x2000b020\nl 0x3000c030\ns 0x1000a014\nl 0x2000b024\n"
BLOCK_LOG = "version,time,op,size,lbn\n1,100,2a,512,900\n1,101,28,512,901\n1,102,2a,512,900\n"
NOTE = "time,page,op,note\n1,7,R,start; cold\n2,0,W,loop\n3,7,R,loop\n"


@pytest.mark.parametrize(
    "name, text, options, faults, write_backs, said",
    [
        ("a.trace", NO_LETTERS, "--addresses", 6, 1, "--base 10"),
        ("a.trace", ADDRESSES, "", 5, 1, "add --addresses"),
        ("a.trace", ADDRESSES, "--addresses", 2, 0, "5 references to 2 pages"),
        ("a.trace", PID_PAGE, "", 11, 0, "--columns pid,page"),
        ("a.trace", PID_PAGE, "--columns pid,page", 7, 0, "of 2 processes"),
        ("a.trace", PID_PAGE, "--columns -,page", 2, 0, "nothing from column 1"),
        ("a.din", DINERO, "--addresses", 4, 1, "Dinero"),
        ("a.lis", ARC, "", 9, 0, "ARC"),
        ("a.trace", LOAD_STORE, "--addresses", 5, 1, "loads and stores"),
        ("a.trace", LOAD_STORE, "--addresses --column 2", 5, 1, "writes from column 1"),
        ("a.trace", " L 10,1\n S 24,1\n L 130,1\n M 12,1\n", "--page-size 16", 4, 1, "lackey"),
        ("a.csv", BLOCK_LOG, "--column lbn", 2, 0, "'op' holds '2a'"),
        ("a.csv", NOTE, "", 2, 0, "nothing from 'time', 'note'"),
    ],
    ids=lambda value: str(value)[:12],
)
def test_what_sim_counts_and_says(capsys, tmp_path, name, text, options, faults, write_backs, said):
    (file := tmp_path / name).write_text(text)
    sim.main(["--policy", "lru", "--frames", "2", "--file", str(file), *options.split()])
    out, err = capsys.readouterr()
    assert out.endswith(f"\nfaults: {faults}\nwrite-backs: {write_backs}\n") and said in err


@pytest.mark.wide
def test_refs_has_the_same_readers():
    options = ["--policy", "lru", "--frames", 2, "--boot", "direct", "--file", "-"]
    result = faultline("refs", *options, stdin=DINERO.encode())
    assert result.out.endswith("\nfaults: 4\nwrite-backs: 1\n") and "Dinero" in result.err


def string_of(text, name="", columns="", **options):
    return read(io.BytesIO(text.encode()), Options(columns=tuple(columns.split()), **options), name)


@pytest.mark.parametrize(
    "text, options, expected, said",
    [
        ("0x400a10: W 0x7ffc10\n0x400a14: R (nil)\n#eof\n", {}, "0x7ffw 0x0", "Pin"),
        ("#\n# Pin\n#\n0x400a10: R   0x1ffe  4    0x1\n", {}, "0x1 0x2", "Pin"),
        ("I  0x1000, 4\n S 1fff,2\n", {}, "0x1 0x1w 0x2w", "lackey"),
        (" L 0,16384\n", {"page_size": 8192}, "0x0 0x1", "lackey"),
        (" L 100,1\n", {"page_size": 100, "base": 10}, "0x1", "lackey"),
        ("s 0x1000 # first\nl 0x1004\n", {}, "0x1w 0x1", "loads and stores"),
        ("s 0x1fffff50 1\nl 0x1000 0\n", {}, "0x1ffffw 0x1", "--columns op,address,pid"),
        ("s 0x1000 1\nl 0x1000 2\n", {"columns": "op address pid"}, "1:0x1w 2:0x1", "processes"),
        ("2 0 a fetch\n1 1000\n4 0\n0 2000\n", {"name": "A.DIN"}, "0x0 0x1w 0x2", "label 4"),
        ("3 1000\n", {"name": "a.din"}, "0x1", "label 3"),
        ("i 1000 4\nw 1ff8 a\nv 0 0\nm 0 1\n", {"name": "a.din"}, "0x1 0x1w 0x2w 0x0", "flush"),
        ("2 1000\n1 2000\n", {"columns": "op address", "base": 16}, "0x1 0x2w", "hex"),
        (ARC, {}, "5000 5001 5002 5003 9000 9001 5002 5003 700", "ARC"),
        ("7 2 5 9\n", {"name": "a.lis"}, "7 8", "ARC"),
        ("7\n2\n", {"name": "a.lis"}, "7 2", "a list"),
        ("7 2 5 9\n", {"columns": "page count - -"}, "7 8", "counts"),
        ("S 1fff,2\n", {"columns": "op address size"}, "0x1w 0x2w", "sizes"),
        ("ffffffff W\n0041f7a0 R\n", {"addresses": True}, "0xfffffw 0x41f", "hex"),
        ("31348900 W\n10001000 R\n", {"addresses": True}, "0x31348w 0x10001", "--base 10"),
        ("00004096 W\n00008192 R\n", {"addresses": True, "base": 10}, "0x1w 0x2", "decimal"),
        ("4096 W\n16384 R\n", {"addresses": True}, "0x1w 0x4", "--base 16"),
        ("0100, 0200", {"addresses": True, "page_size": 100}, "1 2", "'0100' is read as decimal"),
        ("0100, 0200", {"addresses": True, "page_size": 256, "base": 16}, "0x1 0x2", "hex"),
        ("120,150,260", {"page_size": 100}, "120 150 260", "add --addresses"),
        ("L 5\nS 6\n", {}, "5 6w", "writes from column 1"),
        ("0x1000,I\n0x2000,M\n", {"addresses": True}, "0x1 0x2w", "writes from column 2"),
        ("1 400a10\n2 400a10\n", {}, "1 400a10 2 400a10", "--columns pid,page"),
        ("0 1abc 2def 0", {}, "0 1abc 2def 0", "a list"),
        ("(1,5), (2,5)", {}, "1 5 2 5", "each pair"),
        ("1 5, 2 5", {}, "1 5 2 5", "each pair"),
        ("1,5; 2,5\n", {}, "1 5 2 5", "each pair"),
        ("1 5, 2 5", {"columns": "pid page"}, "1:5 2:5", "processes"),
        ("[[1, 5], [2, 5]]", {"columns": "pid page"}, "1:5 2:5", "processes"),
        ("7 R 0 W", {"columns": "page op"}, "7 0w", "writes"),
        ("3\n7 0 1\n", {}, "3 7 0 1", "the length or the frames"),
        ("4\n7\n0\n1\n2\n", {}, "4 7 0 1 2", "if it is the length"),
        ("Frames: 3\n7\n0\n", {}, "3 7 0", "'Frames:' is taken as a label"),
        ("3\n12314512\n", {"column": "all"}, "3 12314512", "a list"),
        ("3,12314512", {}, "3 12314512", "a list"),
        ("page1\npage2\npage1\n", {}, "page1 page2 page1", "names"),
        ("process,page\nvi,5\nsh,5\nvi,5\n", {}, "1:5 2:5 1:5", "processes from 'process'"),
        ("tid,page\n1,5\n2,5\n", {}, "5 5", "nothing from 'tid'"),
        ("| page | op |\n|---|---|\n| 7 | W |\n| 0 | R |\n", {}, "7w 0", "from 'page'"),
        ('page,note,op\n7,"see #3",W\n0,http://a/b,W\n', {}, "7w 0w", "'op'"),
        ("page,note,op\n7,see #3,W\n0,,W\n", {}, "7 0w", "ends before its R or W"),
        ('page,note\n7,"a\n1,b"\n7,"a\n2,c"\n0,d\n', {}, "7 7 0", "'note'"),
        ("1,7,a; b\n2,0,c\n", {"column": "2"}, "7 0", "column 3"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_reading_and_what_is_said_of_it(text, options, expected, said):
    string = string_of(text, **options)
    assert spelling(string) == expected
    assert said in " ".join([string.form, *string.remarks])


def test_many_addresses_of_eight_digits_with_no_letter_are_decimal():
    text = "".join(f"{40960000 + 4096 * n} R\n" for n in range(100))
    assert [page.number for page in string_of(text, addresses=True).pages] == [*range(10000, 10100)]


@pytest.mark.parametrize("text", ["7,0,1w,7", "A\nB\nA\n", "page,op\n70000,R\n1,W\n"])
def test_a_plain_string_gets_no_remark(text):
    assert string_of(text).remarks == []


@pytest.mark.parametrize(
    "text, options, line, cause",
    [
        ("LRU\n3\n12314512\n", {}, 3, "put commas"),
        ("3 ABCABD", {}, 1, "put commas"),
        ("Page 1\nPage 2\n", {}, 1, "'Page'"),
        ("1 5 R\n2 5 W\n", {}, 1, "--columns pid,page,op"),
        ("a,b,c,op\n1,5\n", {}, 2, "not clear which column"),
        ("2 1000\n5 1\n", {"name": "a.din"}, 2, "not a line of a Dinero trace"),
        ("5 1 0 0\n6 1\n", {"name": "a.lis"}, 2, "not a line of an ARC trace"),
        ("0x10: R 0x20\n0x14: W\n", {}, 2, "not a line of .* pinatrace"),
        ("pid,page\n1,5\nn/a,5\n", {}, 3, "not a process's number"),
        ("1\n1f\n", {"base": 10}, 2, "--base 10"),
        (" L 1f,1\n", {"base": 10}, 1, "--base 10"),
        ("1 5\n2\n", {"columns": "pid page"}, 2, "needs 2 cells"),
        ("1 5\n" * 60 + "2 5 6\n", {"columns": "pid page"}, 61, "3 cells"),
        ("5 R\n6 X\n", {"columns": "page op"}, 2, "neither R nor W"),
        ("5 -1\n", {"columns": "page count"}, 1, "not a count"),
        ("time,pid,page\n1,1,5\n", {"columns": "pid page"}, 2, "pid in column 2, not 1"),
        ('page,note\n7,a\n0,"b\n1,c\n', {}, 3, "none closes it"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_names_its_line_and_cause(text, options, line, cause):
    with pytest.raises(BadInput, match=f"^line {line}: .*{cause}"):
        string_of(text, **options)
