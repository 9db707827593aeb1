"""Dynamic programs and scripts: finding what they need, and naming it afterwards."""

import json
import re

import pytest

from faultlib import host
from faultlib.building import toolchain
from gdb_support import debug, find, line_of
from harness import DIRECT, ROOT, execute, faultline, run
from linux import LIBRARY_SOURCE, LINKED_SOURCE, build_linked, cross_root

LIBRARY = "/usr/lib/libanswer.so"
LOAD = f"linked_library.c:{line_of(LIBRARY_SOURCE, 'the load')}"
HANDLED = f"linked.c:{line_of(LINKED_SOURCE, 'for the handler')}"


@pytest.fixture(scope="module")
def linked(tmp_path_factory):
    return build_linked(tmp_path_factory.mktemp("linked"))


def refusal(*args, cwd):
    result = faultline("run", *args, cwd=cwd)
    assert (result.status, result.out) == (126, "") and "Traceback" not in result.err, result
    return result.err


def test_libraries_come_with_the_program_and_pmap_names_them(linked):
    result = run(linked, "run", "pmap 2; echo $PATH", options=DIRECT)
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith("42\n") and result.out.endswith("\n/bin\n")
    code = re.findall(r"(?m) r-xp .* (/\S+)$", result.out)
    assert sorted(code) == ["/usr/lib/ld-linux.so.2", LIBRARY, "/usr/lib/libc.so.6"]


def test_a_missing_library_is_named(tmp_path):
    build_linked(tmp_path)
    (tmp_path / "lib").rename(tmp_path / "elsewhere")
    assert "./linked needs libanswer.so" in refusal("./linked", cwd=tmp_path)


@pytest.mark.wide
def test_a_library_can_be_named_in_other_ways(tmp_path, monkeypatch):
    linked = build_linked(tmp_path)
    moved = (tmp_path / "lib").rename(tmp_path / "elsewhere")
    assert run(linked, options=[*DIRECT, "--add", moved / "libanswer.so"]).out == "42\n"
    monkeypatch.setenv("LD_LIBRARY_PATH", str(moved))
    assert run(linked, options=DIRECT).out == "42\n"


@pytest.mark.wide
def test_a_library_for_a_later_processor_is_named(tmp_path):
    build_linked(tmp_path, "-march=nehalem", "-mneeded")
    assert re.search("libanswer.so needs SSE4.2.* Pentium III", refusal("./linked", cwd=tmp_path))


@pytest.mark.wide
def test_a_rebuilt_library_replaces_the_one_on_a_kept_disk(tmp_path):
    (tmp_path / "empty").mkdir()
    for answer in (1, 2):
        build_linked(tmp_path, f"-DANSWER={answer}")
        options = [*DIRECT, "--disk", "d.img", "--root", "empty"]
        assert run("./linked", options=options, cwd=tmp_path).out == f"{answer}\n"


@pytest.mark.wide
@pytest.mark.parametrize("size, status", [("4M", 0), ("1M", 2)])
def test_a_small_kept_disk_gets_only_what_is_needed(size, status, linked, tmp_path):
    execute(host.require("mke2fs"), "-q", "-t", "ext2", "-b", 4096, tmp_path / "d.img", size)
    result = run(linked, options=[*DIRECT, "--disk", tmp_path / "d.img"])
    assert result.status == status and ("has no room" in result.err) == (status == 2)


@pytest.mark.parametrize("text, words", [
    ("#!/usr/bin/perl\n", "script for /usr/bin/perl, which the guest lacks"),
    ("#!/bin/sh\r\necho\r\n", "DOS line ends"),
    ("#! \n", "names no interpreter"),
])
def test_a_script_that_cannot_run(text, words, tmp_path):
    (tmp_path / "script").write_bytes(text.encode())
    assert words in refusal("script", cwd=tmp_path)


@pytest.mark.wide
def test_a_script_runs_with_its_interpreter(tmp_path):
    (tmp_path / "script").write_text("#!/bin/echo first\n")
    assert run(tmp_path / "script", "second", options=DIRECT).out == "first /script second\n"


@pytest.mark.parametrize("deed, status, ending", [
    ("crash-in-library", 139, rf"at library_load \({LOAD} in {LIBRARY}\)"),
    pytest.param("crash-in-libc", 139, r"at fclose \(0x\w+ in /usr/lib/libc.so.6\)",
                 marks=pytest.mark.wide),
    pytest.param("crash", 139, rf"at main \(linked.c:{line_of(LINKED_SOURCE, 'null pointer')}\)",
                 marks=pytest.mark.wide),
    pytest.param("new-instruction", 132, "`pshufb`, which the emulated Pentium III lacks.*",
                 marks=pytest.mark.wide),
])
def test_a_kill_names_the_function(deed, status, ending, linked):
    result = run(linked, deed, options=DIRECT)
    assert result.status == status and re.search(f"{ending}\n$", result.err), result


@pytest.mark.wide
def test_a_package_of_symbols_gives_libc_its_lines(linked):
    options = [*DIRECT, "--package", "libc6-dbg"]
    result = run(linked, "crash-in-libc", options=options)
    find(r"fclose \(iofclose.c:\d+ in /usr/lib/i386-linux-gnu/libc.so.6\)", result.err)
    seen = debug("continue\nframe", *options, linked, "crash-in-libc")
    find(r"fclose \(fp=.*0x8\) at \S+iofclose.c:", seen["frame"])


def test_unknown_calls_are_named_only_after_a_failure(linked):
    script = "/linked call 0 245; /linked call 3 386; /linked call 4 245 386 2000 245"
    result = run("sh", "-c", script, options=[*DIRECT, "--add", linked])
    assert (result.status, result.out) == (4, "42\n" * 3)
    assert re.fullmatch(
        r"linked \(pid \d+\) failed after unknown system calls: io_setup \(245\), 2000\n",
        result.err,
    )


def test_the_trace_and_the_report_name_libraries_and_handled_faults(linked, tmp_path):
    trace, page = tmp_path / "trace", tmp_path / "page.html"
    result = run(linked, "handle", options=[*DIRECT, "--trace", trace, "--report", page])
    assert (result.status, result.err) == (0, "")
    header, *events = map(json.loads, trace.read_text().splitlines())
    sources = {(e["program"], e["instruction"]): e for e in events if e["event"] == "source"}
    faults = [event for event in events if event["event"] == "fault"]
    assert header["version"] == 2

    (handled,) = [fault for fault in faults if fault["kind"] == "handled"]
    assert "{file}:{line}".format(**sources["/linked", handled["instruction"]]) == HANDLED
    assert [event["resolved"] for event in events if event.get("handled")] == [False]
    assert {"/usr/lib/libc.so.6", LIBRARY} <= {fault.get("file") for fault in faults}
    places = {(fault["library"], fault["offset"]) for fault in faults if "library" in fault}
    in_libc = [sources[place] for place in places & sources.keys() if "libc.so" in place[0]]
    listed = execute(toolchain.tool("nm"), "-DS", cross_root() / "lib/libc.so.6").out
    assert len(in_libc) > 5
    for source in in_libc:  # whose addresses are its offsets
        extents = re.findall(rf"(?m)^(\w+) (\w+) . {source['function']}@", listed)
        assert any(0 <= source["instruction"] - int(at, 16) < int(size, 16) for at, size in extents)


def test_gdb_has_the_symbols_of_libraries(linked):
    seen = debug("""
        break library_load
        break fflush
        continue
        backtrace 2
        continue
        backtrace
        vm regions
        continue
        fault why
    """, linked, "crash-in-library")
    find(r"#0 .* fflush \(\) at libc.so.6\n#1 .* main \(.*linked.c", seen["backtrace 2"])
    find(rf"#0 +library_load \(place=.*0x0\) at \S+{LOAD}\n#1 .* main ", seen["backtrace"])
    find(rf"r-x private .* {LIBRARY} from page 1", seen["vm regions"])
    find(rf"at library_load \({LOAD} in {LIBRARY}\)", seen["fault why"])


@pytest.mark.wide
def test_gdb_catches_a_handled_fault_and_sees_through_its_handler(linked):
    seen = debug("""
        fault catch --kind handled
        continue
        fault finish
        break allow_access
        continue
        backtrace
    """, linked, "handle")
    find(rf"Caught a fault \(handled\) .* at main \({HANDLED}\)", seen.all("continue")[0])
    find(r"\[refused\] .* handler for SIGSEGV", seen["fault finish"])
    find(rf"#0 +allow_access.*\n#1 .*<signal handler called>.*\n#2 .* main .*{HANDLED}",
         seen["backtrace"])


@pytest.mark.wide
def test_a_breakpoint_in_a_library_stops_each_program_that_has_it(linked, tmp_path):
    other = tmp_path / "other"
    execute("cp", linked, other)
    seen = debug("break library_answer" + "\ncontinue\nprint current->name" * 3 + "\ncontinue",
                 "--add", other, linked, "run", "/other; /linked")
    names = [find('"([a-z]+)', answer) for answer in seen.all("print current->name")]
    assert names == ["linked", "other", "linked"] and "exited normally" in seen.all("continue")[-1]


@pytest.mark.wide
def test_a_recording_holds_the_libraries_and_their_symbols(tmp_path):
    recording = tmp_path / "run.rec"
    first = run(build_linked(tmp_path), "crash-in-library", options=["--record", recording])
    execute("rm", "-r", tmp_path / "lib", tmp_path / "linked")
    again = faultline("run", "--replay", recording)
    assert LOAD in first.err and (again.status, again.out, again.err) == (139, first.out, first.err)
    seen = debug("break library_load\ncontinue\nbacktrace", "--replay", recording)
    find(rf"#0 +library_load .*{LOAD}\n#1 .* main ", seen["backtrace"])


@pytest.mark.wide
def test_the_demo_finds_one_copy_of_libc():
    options = [*DIRECT, "--textbook", "--libc", "glibc"]
    result = run(ROOT / "user/demos/glibc/one_libc.c", options=options)
    assert result.status == 0, result
    rows = {line[:12].strip(): line[12:].split() for line in result.out.splitlines()[1:]}
    _, in_one, in_other, same = map(int, rows["libc's code"])
    assert 10 < 0.8 * min(in_one, in_other) <= same
    assert rows["own code"][3] == rows["own data"][3] == "0" != rows["own code"][2]
