"""`faultline bench`: Faultline's side runs, the sums are right, and wrong data is noticed."""

import json
import shutil

import pytest

from harness import ROOT, TOOL, build_once, faultline, run, run_on_linux

from faultlib.benchmark import compare, growth, rounds, workloads
from faultlib.benchmark.stopwatch import Sample, Stopwatch, WorkloadFailed
from faultlib.errors import ToolError

SMALL = workloads.Size(0.02)


def bench(tmp_path, *args, env=None):
    output = tmp_path / "results.json"
    result = faultline("bench", "--runs", 1, "--json", output, *args, env=env)
    assert result.status == 0, result.err
    return result, json.loads(output.read_text())


def test_every_workload_runs_and_pages(tmp_path):
    result, data = bench(tmp_path, "--no-linux", "--part", "compare", "--scale", 0.05)
    assert [line.split()[0] for line in result.out.splitlines()[3:]] == list(workloads.NAMES)
    assert data["version"] == 1 and data["compare"]["geometric_mean"] is None
    for name, systems in data["compare"]["workloads"].items():
        (sample,) = systems["faultline"]["samples"]
        assert sample["seconds"] > 0
        assert sample["counters"]["peak_frames"] <= data["frames"] == 204
        assert (sample["pages"] > data["frames"]) == (name not in workloads.IN_MEMORY), name


def test_counts_cover_the_work_alone(tmp_path):
    """FIFO misses on every page of both sweeps. Loading the program came before the start."""
    options = ["--no-linux", "--scale", SMALL.scale, "--textbook", "--policy", "fifo"]
    _, data = bench(tmp_path, *options, "scan")
    (sample,) = data["compare"]["workloads"]["scan"]["faultline"]["samples"]
    swept = 2 * int(workloads.SCANNED_PAGES * SMALL.scale)
    counters = sample["counters"]
    assert swept <= sample["pages"] == sample["requests"]
    assert sample["requests"] < counters["disk_reads"] + counters["disk_writes"]


def test_scaling_multiplies_pages_and_frames(tmp_path):
    _, data = bench(tmp_path, "--part", "scaling", "--scale", SMALL.scale, "seq", "fork")
    assert data["scaling"]["fork"]["growth"] > 0  # though it moves no page
    small, large = (data["scaling"]["seq"][size] for size in ("small", "large"))
    assert 8 < large["pages"] / small["pages"] < 12
    assert large["samples"][0]["counters"]["peak_frames"] > 9 * SMALL.frames


@pytest.mark.parametrize("name", [
    "users",
    *(pytest.param(name, marks=pytest.mark.wide) for name in ("regions", "pools", "sleepers")),
])
def test_an_operations_instructions_do_not_grow(name):
    """Under a schedule the time-stamp counter counts instructions, whatever the host does."""
    size, counted = growth.CASES[name].size, ["--set", "schedule=1"]
    small, large = (growth.costs(name, each, counted) for each in (size, size * growth.FACTOR))
    assert small and all(large[operation] < 2 * small[operation] for operation in small)


@pytest.mark.wide
def test_scaling_gives_each_operations_cost(tmp_path):
    result, data = bench(tmp_path, "--part", "scaling", "--scale", SMALL.scale)
    assert {name.split()[0] for name in data["scaling"]["operations"]} == set(growth.CASES)
    assert all(case.subject in result.out for case in growth.CASES.values())


@pytest.mark.wide
def test_each_switch_reaches_the_kernel(tmp_path):
    _, data = bench(tmp_path, "--part", "paths", "--scale", 0.1, "seq")
    results = data["paths"]["seq"]
    for label in ("cluster=0", "readahead=0", "--textbook"):
        assert results[label]["requests"] > 1.5 * results["baseline"]["requests"], label


@pytest.mark.wide
def test_loop_leaves_the_tree_alone(tmp_path):
    before = (ROOT / "mm/fault.c").stat().st_mtime_ns
    _, data = bench(tmp_path, "--part", "loop")
    assert list(data["loop"]) == ["bare", "run", "edit"]
    assert (ROOT / "mm/fault.c").stat().st_mtime_ns == before


def test_goes_on_when_linux_cannot_be_had(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("FAULTLINE_CACHE", str(tmp_path))
    plan = compare.Plan([], 1, SMALL, None, with_linux=True, mirror=f"file:{tmp_path}/nothing")
    assert compare.find_linux(plan) is None
    assert "going on without Linux" in capsys.readouterr().err


def test_goes_on_when_the_packages_cannot_be_had(tmp_path, monkeypatch):
    monkeypatch.setenv("FAULTLINE_CACHE", str(tmp_path))
    plan = compare.Plan([], 1, SMALL, None, with_linux=True, mirror=f"file:{tmp_path}/nothing")
    report = compare.measure_programs(plan)
    assert "were not timed" in str(report) and report.data == {}


@pytest.mark.wide
def test_debians_programs_run_and_page(tmp_path):
    _, data = bench(tmp_path, "--no-linux", "--part", "programs", "--scale", 0.2)
    results = data["programs"]["workloads"]
    assert list(results) == list(workloads.PACKAGES)
    for name, systems in results.items():
        assert systems["faultline"]["samples"][0]["counters"]["swap_ins"] > data["frames"], name


@pytest.mark.parametrize(
    "args, message",
    [
        (["quick"], "not one of seq, random"),
        (["--runs", "0"], "not a number of runs"),
        (["--scale", "nan"], "not a scale"),
        (["--scale", "2", "--part", "all"], "--scale of 1.6 or less"),
        (["--policy", "newest"], "newest"),
        (["--set", "frames=9999"], "use --scale"),
        (["--json", "missing/results.json"], "does not exist"),
        (["--set", "nonsense=1", "fork"], "nonsense"),
    ],
)
def test_wrong_calls(args, message, tmp_path):
    result = faultline("bench", "--no-linux", *args, cwd=tmp_path)
    assert result.status == 2 and message in result.err and not result.out


def test_a_paging_workload_that_did_not_page_is_refused():
    stopwatch = Stopwatch(qemu=None)
    stopwatch.sample = Sample(seconds=1, pages=3, requests=3)
    assert stopwatch.result("Faultline", "zero", SMALL, 0) is stopwatch.sample
    with pytest.raises(ToolError, match="parallel moved only 3 pages"):
        stopwatch.result("Faultline", "parallel", SMALL, 0)


def series(*seconds):
    return rounds.Series([Sample(each, pages=1, requests=1) for each in seconds])


def test_ratio_is_of_medians_and_against_the_better_linux():
    usual = {"faultline": series(1, 2, 90), "stock": series(8), "tuned": series(4)}
    results = dict.fromkeys(workloads.NAMES, usual)
    results["zero"] = {"faultline": series(1), "stock": series(256), "tuned": series(300)}
    results["fork"] = usual | {"stock": rounds.Series(failures=1)}
    results["js"] = usual | {"tuned": series(0.5)}
    report = compare.report(results, 4096, "linux")
    assert report.data["workloads"]["zero"]["better_linux"] == "stock"
    assert report.data["workloads"]["js"]["ratio"] == 0.25
    assert report.data["geometric_mean"] == pytest.approx(4)
    assert "fork: stock Linux failed in 1 of its runs" in str(report)


def test_contestants_alternate_and_only_a_peer_may_fail():
    turns = []

    def fail(name):
        turns.append("peer")
        raise WorkloadFailed("Linux", name, 137, [])

    ours = rounds.Contestant("ours", lambda name: turns.append("ours") or Sample(1, 1, 1))
    results = rounds.measure([ours, rounds.Contestant("peer", fail, may_fail=True)], ["seq"], 2)
    assert turns == ["ours", "peer"] * 2 and results["seq"]["peer"].failures == 2
    with pytest.raises(WorkloadFailed):
        rounds.measure([rounds.Contestant("ours", fail)], ["seq"], 1)


@pytest.mark.parametrize("name", workloads.SEVEN)
def test_workload_notices_a_faulty_pager(name):
    sources = [*sorted(workloads.SOURCES.glob("workload/*.c")), workloads.SOURCES / "faulty_mmap.c"]
    faulty = build_once("workload", [TOOL, "cc", "-O1", "-I.", "-Wl,--wrap=mmap", *sources])
    result = run_on_linux(faulty, name, SMALL.scale)
    assert result.status == 1 and "wrong data" in result.err and result.out == "start\n"


def test_scan_notices_one_wrong_sector(tmp_path):
    damaged = shutil.copy(workloads.scan_file(SMALL), tmp_path)
    with open(damaged, "r+b") as file:
        file.seek(100 * 4096 + 7 * 512)
        file.write(bytes(512))
    result = run(workloads.program(), "scan", SMALL.scale, options=["--add", damaged])
    assert result.status == 1 and "wrong data in page 100" in result.err
