"""QEMU fails disk requests from outside. No program may ever see wrong data."""

import os
import shutil
import sys

import pytest

from harness import faultline, program, run

MODES = pytest.mark.parametrize("mode", [[], ["--textbook"]], ids=["fast", "textbook"])
ATTEMPTS = 3


def failing(*failures):
    return ["--boot", "direct", *(word for failure in failures for word in ("--fail", failure))]


def fill(*options):
    return run(program("fill"), 400, options=["--frames", 64, *options])


def failing_case(case, failure, *options):
    options = ["--frames", 96, *options, *failing(failure)]
    result = run(program("failing_disk"), case, options=options)
    assert result.status == 0, result.out + result.err
    return result


def test_passing_errors_are_retried_unnoticed():
    plain = fill("--textbook", *failing())
    result = fill("--textbook", *failing("swap-read:3", "swap-write:1", "swap-write:40",
                                         "file-read:2"))
    assert (result.status, result.out, result.err) == (0, plain.out, "")
    assert result.stats["disk_reads"] == plain.stats["disk_reads"] + 2
    assert result.stats["disk_writes"] == plain.stats["disk_writes"] + 2


def test_passing_errors_are_retried_under_pio():
    result = fill("--set", "ata=pio", *failing("swap-read:3", "swap-write:11"))
    assert (result.status, result.err) == (0, "")


@MODES
def test_a_page_whose_write_fails_stays_in_memory(mode):
    result = fill(*mode, *failing(*(f"swap-write:{5 + n}" for n in range(ATTEMPTS))))
    assert result.status == 0 and "400 pages are intact" in result.out
    assert result.err.count("the swap disk cannot write") == 1


def test_a_shared_page_whose_write_fails_stays_in_memory():
    options = ["--frames", 32, *failing(*(f"swap-write:{20 + n}" for n in range(ATTEMPTS)))]
    result = run(program("failing_disk"), "shared_pages_survive", options=options)
    assert result.status == 0 and result.err.count("the swap disk cannot write") == 1


@MODES
def test_swap_that_takes_no_more_writes_counts_as_full(mode):
    result = fill(*mode, *failing("swap-write:10+"))
    assert result.status == 137 and "it now counts as full" in result.err


def test_the_failure_starts_at_the_named_request():
    result = fill("--textbook", *failing("swap-read:7+"))
    assert result.status == 135 and "the page cannot be read" in result.err
    assert result.stats["swap_ins"] == 6


@MODES
def test_an_unreadable_page_kills_only_its_reader(mode):
    options = ["--frames", 64, *mode, *failing("swap-read:1+")]
    result = run(program("failing_disk"), "only_the_reader_dies", options=options)
    assert result.status == 0 and "(pid 3) killed" in result.err, result.err


@pytest.mark.parametrize("call", ["fsync", "msync"])
def test_a_failed_file_write_is_reported(call):
    # The first write only marks the file system as in use.
    options = ["--frames", 64, *failing("file-write:2+")]
    result = run(program("failing_disk"), f"{call}_reports_a_failed_write", options=options)
    assert result.status == 0, result.out + result.err


def test_an_unreadable_file_disk_is_named():
    result = fill(*failing("file-read:1+"))
    assert result.status == 2 and "the file disk cannot be read" in result.err


@pytest.mark.parametrize("words, cause", [
    (["--fail", "swap:3"], "is not swap-read:N"),
    (["--fail", "swap-read:0"], "N must be from 1"),
    (["--fail", "swap-read:1", "--swap", "0"], "no swap disk"),
])
def test_a_wrong_failure_is_refused(words, cause):
    result = faultline("run", *words, "echo")
    assert result.status == 2 and cause in result.err


@MODES
def test_a_file_that_cannot_be_written_does_not_fill_memory(mode):
    case = "a_file_that_cannot_be_written_does_not_fill_memory"
    result = failing_case(case, "file-write:2+", *mode)
    assert result.err.count("a file has lost some") == 1 and "out of memory" not in result.err


def test_a_failed_sync_loses_nothing():
    options = ["--frames", 64, "--set", "pageout=0", "--set", "textbook=0",
               *failing(*(f"file-write:{2 + n}" for n in range(ATTEMPTS)))]
    result = run(program("failing_disk"), "a_failed_sync_loses_nothing", options=options)
    assert result.status == 0 and "lost" not in result.err, result.out + result.err


@MODES
def test_an_unreadable_page_of_a_file_kills_only_its_reader(mode):
    result = failing_case("only_the_reader_of_a_file_dies", "file-read:100+", *mode)
    assert "(pid 3) killed: read of" in result.err and "the page cannot be read" in result.err


@pytest.mark.wide
def test_a_slot_whose_write_fails_is_never_used_again():
    options = ["--frames", 32, "--swap", "1M", "--textbook",
               *failing(*(f"swap-write:{1 + n}" for n in range(ATTEMPTS)))]
    result = run(program("failing_disk"), "the_slot_is_retired", options=options)
    assert result.status == 0 and "cannot write block 1\n" in result.err, result.out + result.err
    assert result.stats["swap_outs"] > 2 * 256


@pytest.mark.parametrize("failure, mode", [
    pytest.param(f"{kind}:{request}+", mode, marks=[pytest.mark.wide] * (request != 100))
    for kind in ("swap-read", "swap-write", "file-read", "file-write")
    for request, mode in ((50, "--textbook"), (100, "--policy=clock"), (150, "--policy=wsclock"))
])
def test_a_disk_that_dies_under_a_crowd_shows_nobody_wrong_data(failure, mode):
    """The supervisor too may need a page that cannot be read, or be the largest that is left."""
    options = ["--frames", 64, mode, *failing(failure)]
    result = run(program("mayhem"), 1, 30, 6, 48, "--disks-fail", options=options)
    assert "FAILED" not in result.out and " disk cannot " in result.err, result.out
    assert result.status in (0, 135 if "read" in failure else 137), result.err


def fill_on_altered_machine(tmp_path, alteration, *options):
    """`alteration` is Python that changes the list `words`, which are QEMU's arguments."""
    wrapper = tmp_path / "qemu-system-i386"
    wrapper.write_text(f"#!{sys.executable}\nimport os, sys\nwords = sys.argv\n{alteration}\n"
                       f"os.execv({shutil.which(wrapper.name)!r}, words)\n")
    wrapper.chmod(0o755)
    return faultline("run", "--frames", 64, *options, *failing(), program("fill"), 400,
                     env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})


@pytest.mark.parametrize("drive, name, statuses", [
    ("swap", "swap", [137]),
    pytest.param("files", "file", [2, 126], marks=pytest.mark.wide),
])
def test_a_silent_disk_is_given_up(drive, name, statuses, tmp_path):
    """QEMU is told to move one byte a second, so only the first request ends in time.

    Only under DMA: to reset a PIO transfer, QEMU itself waits for the throttled request.
    """
    throttle = f"words += ['-set', 'drive.{drive}.throttling.bps-total=1']"
    result = fill_on_altered_machine(tmp_path, throttle, "--set", "disk_timeout_ms=1000")
    assert f"the {name} disk has not answered for 3000 ms, and is given up" in result.err
    assert result.status in statuses


@pytest.mark.parametrize("drive, status, message", [
    ("swap", 137, "0 of 0 swap slots"),
    ("files", 2, "there is no file disk"),
])
def test_a_missing_disk_is_named(drive, status, message, tmp_path):
    unplug = (f"at = next(n for n, word in enumerate(words) if 'ide-hd,drive={drive}' in word)\n"
              "del words[at - 1:at + 1]")
    result = fill_on_altered_machine(tmp_path, unplug)
    assert result.status == status and message in result.err, result.err


@pytest.mark.parametrize("size, slots", [("8K", 1), ("64K", 15)])
def test_a_tiny_swap_disk_is_used_and_then_full(size, slots):
    result = fill(*failing(), "--swap", size)
    assert result.status == 137 and f"{slots} of {slots} swap slots in use" in result.err


@pytest.mark.parametrize("size, message", [
    (512, "there is no file disk"), (4096, "holds no ext2 file system"),
])
def test_a_tiny_file_disk_is_named(size, message, tmp_path):
    (tmp_path / "tiny.img").write_bytes(bytes(size))
    replace = ("at = next(n for n, word in enumerate(words) if 'id=files,' in word)\n"
               f"words[at] = 'if=none,id=files,format=raw,file={tmp_path}/tiny.img'")
    result = fill_on_altered_machine(tmp_path, replace)
    assert result.status == 2 and message in result.err, result.err


def test_a_processor_without_sse_is_named(tmp_path):
    result = fill_on_altered_machine(tmp_path, "words += ['-cpu', 'pentium2']")
    assert result.status == 2 and "this processor has no SSE" in result.err, result.err
