"""Reading reference strings in the forms that people have."""

import io
import random

import pytest
from harness import faultline
from lectures import spelling

from faultlib.strings.model import BadInput, Options, Unclear
from faultlib.strings.source import parse, read

LACKEY = """\
==41== Lackey, an example Valgrind tool
==41== Command: ./a.out
==41==
I  04001ffe,3
 S 1ffefffd78,8
 L 04002010,4
 M 04002010,4
--41-- a warning
==41== Exit code:       0
"""
RECORDING = "# faultline references, version 1\n# remark\n0x8048\n0x8049w\nfree 0x8049\n3:0x8048\n"


def spelled(text, **options):
    return spelling(parse(text, Options(**options)))


@pytest.mark.parametrize(
    "text",
    [
        "7,0,1w,7",
        "7, 0, 1W, 7r.",
        "7;0;1w;07",
        "7\u00a00\u30001w\u2009\u200b7",
        "\uff17\uff0c\uff10\u30011w\u21927",
        "7\r\n0\r\n1w\r\n7\r\n\r\n",
        "7\r0\r1w\r7",
        "[7, 0] (1w) {0x7}",
        "refs = ['7', '0', '1w', '7']",
        "Reference string: 7 -> 0 -> 1w -> 7",
        "# week 3\n7 0 // two\n/* and\n 2 more */ 1w 7 # end",
        "Homework, second part\n\n7,0,1w,7\n",
        "refs: 7\n0\n1w\n7\n",
        "Reference string\n7 0\n1w 7\n",
        "Homework\npage\n7\n0\n1w\n7.0\n",
        "7,0\n1w,7\n",
        "7,0,,\n,,,\n1w,7,,\n",
        "ref1,ref2,ref3,ref4\n7,0,1w,7\n",
        'sep=;\n"Time";"Page";"Op"\n1;7;R\n2;0;read\n;;\n3;1;W\n4;7;r\n',
        ",page\n0,7\n1,0\n2,1w\n3,7\n",
        "page\twrite\tnote\n7\t0\tfirst use\n0\t0\n1\t1\n7\t0\n",
        "time page\n1 7\n2 0\n3 1w\n4 7\n",
        "7 R\n0 R\n1 W\n7 R\n",
        "R,7\nR,0\nW,1\nR,7\n",
    ],
)
def test_forms_of_one_string(text):
    assert spelled(text) == "7 0 1w 7"


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("ABCABD", {}, "A B C A B D"),
        ("ABwW", {}, "A Bw W"),
        ("abca", {}, "a b c a"),
        ("A\nB\nW\nAw\n", {}, "A B W Aw"),
        ("A,W", {}, "A W"),
        ("3,W", {}, "3w"),
        ("A,W\nB,R\n", {}, "Aw B"),
        ("page\nA\nB\n", {}, "A B"),
        ("P1 P2w P1", {}, "P1 P2w P1"),
        ("code heap heapw code", {}, "code heap heapw code"),
        ("ff\n1A\n1a\n0xff\n", {}, "ff 1A 1A ff"),
        ("16 0x10 10", {}, "16 16 10"),
        ("1:5 2:5w 1:5", {}, "1:5 2:5w 1:5"),
        ("pid,page\n1,5\n2,5\n", {}, "1:5 2:5"),
        ("a,b\n1,7\n2,0\n", {"column": "B"}, "7 0"),
        ("1,7\n2,0\n3,1\n", {"column": "2"}, "7 0 1"),
        ("1,7\n2,0\n3,1\n", {"column": "all"}, "1 7 2 0 3 1"),
        ("0041f7a0 R\n00410000 W\n", {"addresses": True}, "0x41f 0x410w"),
        ("address\n100\n300\n", {"page_size": 256}, "0x0 0x1"),
        (LACKEY, {}, "0x4001 0x4002 0x1ffefffw 0x4002 0x4002w"),
        (LACKEY, {"page_size": 1 << 20}, "0x40 0x1ffefw 0x40 0x40w"),
        (RECORDING, {}, "0x8048 0x8049w 3:0x8048"),
        (RECORDING, {"page_size": 8192}, "0x4024 0x4024w 3:0x4024"),
    ],
)
def test_names_addresses_and_traces(text, options, expected):
    assert spelled(text, **options) == expected


@pytest.mark.parametrize(
    "text, line, cause",
    [
        ("70120304", 1, "a page a digit"),
        ("abwc", 1, "a page or a write"),
        ("ABCAB DABCD", 1, "a page a letter"),
        ("1 2\n3 x 4", 2, "'x' is not a page number"),
        ("1\n2\n-3", 3, "'-3'"),
        ("page\nn/a\n1\n", 2, "'n/a'"),
        ("1\n#DIV/0!\n2\n", 2, "'#DIV/0!'"),
        ("page,7,0\n1,2\n", 1, "'page'"),
        ("1\n2.5", 2, "'2.5'"),
        ("1,2,3...", 1, "'3...'"),
        ("1 2 3 w 4", 1, "3w"),
        ("R1 W2 R1", 1, "3w"),
        ("Exercise 3\n1 2 3", 1, "start it with #"),
        ("Homework\nA B C", 1, "among single letters"),
        ("A B\na", 2, "differ only in case"),
        ("old new old", 1, "a name or a write"),
        ('1\n"1,000"\n', 2, "one number or several"),
        ("1\n2 /* 3", 2, "has no"),
        ("1,7\n2,0\n3,1\n", 1, "--column"),
        ("a,b\n5,7\n2,0\n", 2, "--column"),
        ("time,page\n1,7\n2,\n", 3, "not one page"),
        ("time,page\n1,7\n2,0,5\n", 3, "3 cells"),
        ("page,op\n1,R\n2,X\n", 3, "neither R nor W"),
        (LACKEY + "hello\n", 10, "--log-file"),
        (RECORDING + "0x80zz\n", 7, "not a line of a recording"),
        (RECORDING.replace("version 1", "version 2"), 1, "version 1"),
        ("# faultline references, version 12", 1, "not '12'"),
        pytest.param(LACKEY + " " * 1000000 + "?", 10, "--log-file", id="long blank"),
    ],
)
def test_anything_unclear_names_its_line_and_cause(text, line, cause):
    with pytest.raises(BadInput) as refusal:
        parse(text)
    assert str(refusal.value).startswith(f"line {line}: ") and cause in str(refusal.value)


def test_a_column_beyond_the_header_is_refused():
    with pytest.raises(BadInput, match="no column '3'; try 'a', 'b', 1 to 2"):
        parse("a,b\n1,7\n2,0,5\n", Options(column="3"))


@pytest.mark.parametrize("encoding", "utf-8-sig utf-16 utf-16-le utf-16-be utf-32 cp1252".split())
def test_encodings(encoding):
    file = io.BytesIO("Cha\u00eene\r\n7,0,1w\r\n".encode(encoding))
    assert spelling(read(file, Options())) == "7 0 1w"


def test_noise_is_read_or_refused_but_never_crashes():
    pieces = [*"0123456789abwWRx,;:.#\"'\t\n\n  =[-\u00b2\u0663", "page", "op", "0x", "/*", "*/"]
    chance = random.Random(1)
    taken = 0
    for _ in range(5000):
        text = "".join(chance.choices(pieces, k=chance.randrange(12)))
        options = Options(addresses=chance.random() < 0.2, column=chance.choice([None, None, "2"]))
        try:
            taken += len(parse(text, options)) > 0
        except (BadInput, Unclear):
            pass
    assert taken > 200


def test_the_command_reads_standard_input_and_says_what_it_skipped():
    result = faultline("sim", "--frames", 2, "--file", "-", stdin="Quiz\n1 2 1".encode("utf-16"))
    assert "faults: 2" in result.out and "line 1, 'Quiz', is taken as a title" in result.err


@pytest.mark.parametrize("data, cause", [(b"", "no references"), (b"\x7fELF\1\1\1\0", "not text")])
def test_a_file_with_no_string_is_refused(tmp_path, data, cause):
    (tmp_path / "refs").write_bytes(data)
    result = faultline("sim", "--frames", 2, "--file", tmp_path / "refs")
    assert result.status == 2 and cause in result.err
