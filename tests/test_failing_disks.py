"""QEMU fails disk requests from outside. No program may ever see wrong data."""

import os
import shutil

import pytest

from harness import faultline, program, run

MODES = pytest.mark.parametrize("mode", [[], ["--textbook"]], ids=["fast", "textbook"])
ATTEMPTS = 3


def failing(*failures):
    return ["--boot", "direct", *(word for failure in failures for word in ("--fail", failure))]


def fill(*options):
    return run(program("fill"), 400, options=["--frames", 64, *options])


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


def test_a_silent_swap_disk_is_given_up(tmp_path):
    """QEMU is told to move one byte a second, so a request never ends in time.

    Only under DMA: to reset a PIO transfer, QEMU itself waits for the throttled request.
    """
    wrapper = tmp_path / "qemu-system-i386"
    wrapper.write_text(f'#!/bin/sh\nexec {shutil.which(wrapper.name)} "$@" '
                       "-set drive.swap.throttling.bps-total=1\n")
    wrapper.chmod(0o755)
    options = ["--frames", 64, "--set", "disk_timeout_ms=1000"]
    result = faultline("run", *options, *failing(), program("fill"), 400,
                       env={"PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert "the swap disk has not answered for 3000 ms, and is given up" in result.err
    assert result.status == 137
