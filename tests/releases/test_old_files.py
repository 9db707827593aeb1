"""What a release wrote opens today, and what is written today has all that its files had."""

import base64
import csv
import json
import re
import zlib

import history
import pytest
from ext2_images import assert_clean
from harness import execute, faultline

pytestmark = [pytest.mark.wide, history.needs_history, history.every_release]

STRING = "7,0w,1,2,0,3,0,4w,2,3,0,3,2,1w,2,0,1,7,0,1"
SMALL = ["--boot", "direct", "--frames", 32]


@pytest.fixture
def both(release, tmp_path):
    """Gives the release's tool and today's the same call, each in its own folder."""
    for name in ("then", "now"):
        (tmp_path / name).mkdir()

    def call(*args):
        then = history.faultline(release, *args, cwd=tmp_path / "then")
        now = faultline(*args, cwd=tmp_path / "now")
        assert now.status == 0, now
        return then, now

    return call


def lost(then, now, place=""):
    """The places in a JSON document that another lacks, or gives another value. It may add keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        pairs = [(value, now.get(key, ...), f"{place}/{key}") for key, value in then.items()]
    elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
        pairs = [(value, now[n], f"{place}/{n}") for n, value in enumerate(then)]
    else:
        return [] if then == now else [f"{place}: was {then}, is {now}"[:300]]
    return [found for pair in pairs for found in lost(*pair)]


def shape(value):
    """The keys of a JSON document, and the types of its values."""
    if isinstance(value, dict):
        return {key: shape(each) for key, each in value.items()}
    return list(map(shape, value[:1])) if isinstance(value, list) else type(value).__name__


def documents(folder, name, parse=json.loads):
    return [parse((folder / side / name).read_text()) for side in ("then", "now")]


def test_kept_images_and_the_programs_on_them(release, both, tmp_path):
    """The shell and the utilities are the release's: today's tool replaces only those in /bin."""
    images = [*SMALL, "--disk", "disk.img", "--swap-image", "swap.img"]
    script = """mkdir -p old deep/er; cp /bin/* old; echo kept > deep/er/note; cat /bin/* > big
        cp big gone; rm gone; sort 256"""
    history.faultline(release, "run", *images, "--swap", "2M", "--get", "big", "sh", "-c", script,
                      cwd=tmp_path / "then")
    big = (tmp_path / "then/big").read_bytes()
    for name in ("disk.img", "swap.img"):
        execute("cp", "--sparse=always", tmp_path / "then" / name, tmp_path / "now")

    script = """export PATH=/old; ls -l deep/er; ls old | wc -l; cat deep/er/note; wc big
        cp big copy && mv copy deep/copy; rm -r deep/er; ls deep; sort 256 > /dev/null
        free > seen; ps > /dev/null; echo $?; pmap >> seen; vmstat -s >> seen; nothing; echo $?"""
    then, now = both("run", *images, "--stats", "s.json", "--get", "deep/copy", "--get", "seen",
                     "sh", "-c", "/old/sh -c '" + script + "'")
    assert "kept\n" in then.out and (now.out, now.err) == (then.out, then.err)
    assert len(big) > 1 << 20 and (tmp_path / "now/copy").read_bytes() == big
    seen_then, seen_now = documents(tmp_path, "seen", lambda text: re.findall("[a-z]{3,}", text))
    assert "stack" in seen_then and seen_now == seen_then
    assert documents(tmp_path, "s.json")[1]["swap_ins"] > 0
    assert (tmp_path / "now/swap.img").stat().st_size == 2 << 20
    assert_clean(tmp_path / "now/disk.img")


def page_data(text):
    blocks = re.findall(r'<script type="text/plain">(.*?)</script>', text)
    return [json.loads(zlib.decompress(base64.b64decode(block))) for block in blocks]


@pytest.mark.parametrize("command, events", [
    (["run", *SMALL, "sh", "-c", "sort 192 & sort 160 > out; wait"], {"fork", "copy", "swap_in"}),
    (["run", *SMALL, "--textbook", "sort", 192], {"hand", "source", "swap_in"}),
    (["refs", "--policy", "clock", "--frames", 3, STRING], {"reference", "swap_in"}),
], ids=["processes", "textbook", "refs"])
def test_a_trace(release, both, command, events, tmp_path):
    trace = tmp_path / "trace.jsonl"
    history.faultline(release, command[0], "--trace", trace, *command[1:])
    assert events <= {json.loads(line).get("event") for line in trace.read_text().splitlines()}
    then, now = both("report", trace, "-o", "page.html", "--perfetto", "perfetto.json")
    assert now.err == then.err == ""
    assert not lost(*documents(tmp_path, "perfetto.json"))
    (data_then, *steps_then), (data_now, *steps_now) = documents(tmp_path, "page.html", page_data)
    facts = ("string", "boot", "steps", "lines", "sources", "totals", "counters", "messages")
    assert not lost({key: data_then[key] for key in facts}, data_now)
    assert steps_then and not lost(steps_then, steps_now)


def test_a_new_trace_and_new_stats_keep_their_fields(both, tmp_path):
    def fields(text):
        return {(event.get("event"), key) for event in map(json.loads, text.splitlines())
                for key in event}

    both("run", *SMALL, "--textbook", "--trace", "t", "--stats", "s", "sh", "-c", "sort 192 > out")
    then, now = documents(tmp_path, "t", fields)
    assert ("swap_in", "slot") in then and not then - now
    then, now = map(shape, documents(tmp_path, "s"))
    assert "qemu_swap_read_bytes" in then and not lost(then, now)


def test_recorded_references(release, both, tmp_path):
    refs = tmp_path / "sort.refs"
    history.faultline(release, "run", "--boot", "direct", "--record-refs", refs,
                      "sh", "-c", "sort 128; echo")
    assert re.search(r"(?ms)^\d+:0x\w+w$.*^free ", refs.read_text())
    call = ["sim", "--file", refs, "--policy", "fifo,clock,lru,opt", "--frames", "8,24",
            "--working-set", 50, "--fault-time", "40us", "--translate"]
    assert not lost(*(json.loads(result.out) for result in both(*call, "--json")))
    then, now = ([list(csv.DictReader(table.splitlines())) for table in result.out.split("\n\n")]
                 for result in both(*call, "--csv"))
    assert len(then) == 3 and not lost(then, now)


@pytest.mark.parametrize("command", ["refs", "sim"])
def test_a_lectures_table(both, command):
    then, now = both(command, "--policy", "enhanced", "--frames", 3, STRING)
    assert "faults: " in then.out and now.out == then.out


def test_grade_files_keep_their_keys_and_columns(both, tmp_path):
    """The tests themselves may change. With nothing handed in, none of them is run."""
    (tmp_path / "ada").mkdir()
    both("grade", "clock", tmp_path / "ada", tmp_path / "bob", "--seed", 7,
         "--json", "marks.json", "--csv", "marks.csv")
    then, now = map(shape, documents(tmp_path, "marks.json"))
    assert then["submissions"]["ada"]["tests"] and not lost(then, now)
    then, now = documents(tmp_path, "marks.csv", lambda text: list(csv.reader(text.splitlines())))
    width = then[0].index("seed") + 1
    assert now[0][:width] == then[0][:width] and set(then[0]) <= set(now[0])
    assert [row[:3] for row in now] == [row[:3] for row in then]
