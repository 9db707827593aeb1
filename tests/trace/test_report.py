"""`faultline report` and `sim --report`, as far as they can be checked without a browser."""

import json
import random

import pytest

from harness import faultline, program
from faultlib.report import report
from faultlib.trace import summary
from traces import SMALL, blocks_of, named, read_trace, record


@pytest.fixture(scope="module")
def trace(tmp_path_factory):
    path = tmp_path_factory.mktemp("trace") / "trace.jsonl"
    record(path, SMALL, program("traced"))
    return path


def report_on(contents, tmp_path):
    (tmp_path / "t").write_bytes(contents)
    return faultline("report", "t", "-o", "page.html", cwd=tmp_path)


def test_page_has_the_whole_trace_and_the_right_totals(trace, tmp_path):
    result = report_on(trace.read_bytes(), tmp_path)
    assert (result.status, result.err) == (0, "")
    data, steps = blocks_of(tmp_path / "page.html")
    _, events = read_trace(trace)
    counters = events[-1]["counters"]
    assert steps == [e for e in events if e["event"] not in ("boot", "disk_done", "source", "end")]
    assert data["totals"] == {name: counters[name] for name in data["totals"]}
    assert len(data["dots"]) == counters["page_faults"]
    for series, counter in (("faults", "page_faults"), ("hand", "clock_scanned")):
        by_space = data["series"][series].values()
        assert sum(sum(counts.values()) for counts in by_space) == counters[counter]
    for levels in data["series"]["resident"].values():
        assert max(levels.values()) <= 24 and list(levels.values())[-1] == 0
    assert "the busiest line" in data["lines"][0]["text"]
    assert "status 7" in data["story"]


@pytest.mark.parametrize("kind, wait, headline", [
    ("swap", 51, "It thrashed."),
    ("swap", 49, "It paged, but did not thrash."),
    ("file", 99, "It paged, but did not thrash."),  # a first read is no sign of too few frames
])
def test_thrashing_is_time_spent_on_evicted_pages(trace, tmp_path, kind, wait, headline):
    header, events = read_trace(trace)
    times = {"exec": 0, "fault": 0, "evict": 0, "resume": wait, "exit": 100}
    chosen = [{**named(events, name)[0], "t": t, "kind": kind} for name, t in times.items()]
    report_on("\n".join(map(json.dumps, [header, *chosen])).encode(), tmp_path)
    assert blocks_of(tmp_path / "page.html")[0]["headline"] == headline


@pytest.mark.parametrize("contents, message", [
    (b"", "is empty"),
    (b"\n\n", "is empty"),
    (b"\x7fELF\xff\x00" * 1000, "is not a Faultline trace"),
    (b'{"traceEvents": []}', "is not a Faultline trace"),
    (b"[" * 100000, "is not a Faultline trace"),
    (b'{"format":"faultline-trace","vers', "cut off or damaged in its first line"),
    (b'{"format":"faultline-trace","version":3}', "version 3, and this tool reads up to 2"),
    (b'{"format":"faultline-trace","version":1,"program":7}', "has a bad 'program'"),
], ids=range(8))
def test_what_is_no_trace_is_refused_and_the_old_page_stays(tmp_path, contents, message):
    (tmp_path / "page.html").write_text("old")
    result = report_on(contents, tmp_path)
    assert result.status == 2 and message in result.err and result.err.count("\n") == 1
    assert (tmp_path / "page.html").read_text() == "old"


@pytest.mark.parametrize("tail, message", [
    (b"", "cut off: it has no end"),
    (b'{"t":9', "cut off: line 501 is not a whole JSON object"),
    (b'{"t":1,"pid":2,"event":"free","frame":1}\nmore', "damaged: line 501 has a bad 't'"),
    (b'{"t":999999999,"pid":2,"event":"free","frame":"1"}\n{}', "line 501 has a bad 'frame'"),
    (b'{"t":999999999,"pid":2,"event":"free","frame":1,"x":NaN}', "line 501 is not a whole"),
    (b'{"event":[]}', "line 501 is no event"),
], ids=range(6))
def test_the_readable_part_of_a_broken_trace_is_shown(trace, tmp_path, tail, message):
    lines = trace.read_bytes().splitlines(keepends=True)[:500]
    result = report_on(b"".join(lines) + tail, tmp_path)
    data, _ = blocks_of(tmp_path / "page.html")
    assert result.status == 0 and message in result.err and message in data["notes"][0]
    assert data["totals"]["page_faults"] == sum(b'"fault"' in line for line in lines) > 0


@pytest.mark.parametrize("of_string", [False, True])
def test_events_in_an_impossible_order_still_make_a_page(trace, tmp_path, of_string):
    if of_string:
        trace = tmp_path / "string"
        faultline("refs", "--boot", "direct", "--frames", 2, "--trace", trace, "1w,2,3w,1,2w,3")
    header, events = read_trace(trace)
    by_name = [named(events, name) for name in sorted({e["event"] for e in events} - {"end"})]
    for seed in range(30):
        choose = random.Random(seed).choice
        chosen = [{**choose(choose(by_name)), "t": time} for time in range(200)]
        (tmp_path / "t").write_text("\n".join(map(json.dumps, [header, *chosen])))
        report.write_page(tmp_path / "t", tmp_path / "page.html")
        report.write_perfetto(tmp_path / "t", tmp_path / "p.json")
        assert blocks_of(tmp_path / "page.html")[0]["totals"]["evictions"] == (
            len(named(chosen, "evict")))


def test_a_missing_event_is_noticed(trace, tmp_path):
    lines = trace.read_bytes().splitlines(keepends=True)
    lines.remove(next(line for line in lines if b'"zero","frame"' in line))
    assert "do not add up to the kernel's counters: zero_fills." in (
        report_on(b"".join(lines), tmp_path).err)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_trace_saved_on_windows(trace, tmp_path, encoding):
    result = report_on(trace.read_text().replace("\n", "\r\n").encode(encoding), tmp_path)
    assert (result.status, result.err) == (0, "")


def test_a_garbled_name_is_pointed_out(trace, tmp_path):
    result = report_on(trace.read_bytes().replace(b"/bin/echo", b"/bin/\xe9cho"), tmp_path)
    assert result.status == 0 and "not UTF-8" in result.err


def test_past_its_limits_it_says_what_it_summarised(trace, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(report, "MOST_STEPS", 1000)
    monkeypatch.setattr(summary, "MOST_DOTS", 100)
    report.write_page(trace, tmp_path / "page.html")
    data, steps = blocks_of(tmp_path / "page.html")
    faults = named(read_trace(trace)[1], "fault")
    said = capsys.readouterr().err
    assert len(steps) == 1000 and "the first 1,000 events" in said
    stride = int(said.split("one fault in ")[1].strip(".\n"))
    assert [dot[0] for dot in data["dots"]] == [fault["t"] for fault in faults[::stride]]
    assert data["totals"]["page_faults"] == len(faults)


@pytest.mark.parametrize("words, message", [
    (["t"], "say what to write"),
    (["t", "-o", "./t"], "is the input"),
    (["t", "-o", "."], "is a directory"),
    (["t", "-o", "no/page"], "does not exist"),
    (["t", "-o", "same", "--perfetto", "same"], "the same file"),
    (["missing", "-o", "page"], "cannot read missing"),
])
def test_wrong_calls(tmp_path, words, message):
    (tmp_path / "t").write_text("precious")
    result = faultline("report", *words, cwd=tmp_path)
    assert result.status == 2 and message in result.err
    assert [file.read_text() for file in tmp_path.iterdir()] == ["precious"]


def test_perfetto_has_a_slice_for_each_fault_and_request(trace, tmp_path):
    assert faultline("report", trace, "--perfetto", tmp_path / "p.json").status == 0
    exported = json.loads((tmp_path / "p.json").read_text())["traceEvents"]
    _, events = read_trace(trace)
    slices = [item for item in exported if item["ph"] == "X"]
    for pid in (2, 3):
        faults, resumes = ([e for e in named(events, name) if e["pid"] == pid]
                           for name in ("fault", "resume"))
        assert [(s["name"], s["ts"], s["ts"] + s["dur"]) for s in slices if s["pid"] == pid] == [
            (f"{fault['kind']} fault", fault["t"], end["t"]) for fault, end in zip(faults, resumes)]
    assert sum(item["pid"] == 0 for item in slices) == len(named(events, "disk"))
    assert {"name": "echo (pid 3)"} in [item["args"] for item in exported if item["ph"] == "M"]


def test_sim_draws_curves_even_when_asked_for_one_size(tmp_path):
    page = tmp_path / "page.html"
    result = faultline("sim", "--policy", "fifo", "--frames", 3, "--report", page, "ABCDABEABCDE")
    data, _ = blocks_of(page)
    assert "faults: 9" in result.out and data["frames"] == [1, 2, 3, 4, 5]
    assert data["policies"] == [{"name": "opt", "faults": [12, 9, 7, 6, 5]},
                                {"name": "fifo", "faults": [12, 12, 9, 10, 5]}]
    assert [anomaly["more"]["frames"] for anomaly in data["anomalies"]] == [4]
    assert [(each["window"], each["peak"]) for each in data["workingSets"]] == [
        (2, 2), (4, 4), (8, 5)]
