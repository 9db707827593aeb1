"""`faultline run` as a Unix command: arguments, streams, statuses, signals and crashes."""

import os
import random
import re
import select
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

from faultlib.building import grub
from faultlib.machine import machine
from faultlib.machine.options import Options
from faultlib.machine.session import Session
from harness import DIRECT, ROOT, faultline, run
from tool_support import PATIENCE, child_of, probe, read_until, run_command, running

BOOTS = ["grub", "direct"]
MULTIBOOT_MAGIC = (0x1BADB002).to_bytes(4, "little")


@pytest.mark.parametrize("boot", BOOTS)
@pytest.mark.parametrize("length", [1, 4000])
def test_arguments_arrive_unchanged(boot, length):
    words = ["", "two words", "--", "--frames", "%41", "%", "a,b;$x#{}", "\"'\\", "é☃\n\t"]
    words += ["-".join(map(str, range(length))), *map(str, range(length // 4))]
    result = run(probe(), *(w for word in words for w in ("out", word)), options=["--boot", boot])
    assert (result.status, result.err) == (0, "")
    assert result.out == "".join(word + "\n" for word in words)


@pytest.mark.parametrize("status", [0, 7, 255])
def test_streams_and_status(status):
    result = run(probe(), "out", "one", "err", "two", "tty", "1", "exit", status, options=DIRECT)
    assert (result.status, result.out, result.err) == (status, "one\ntty 1: 0\n", "two\n")


def test_binary_input_comes_back_byte_for_byte():
    data = random.Random(1).randbytes(30000)
    assert run(probe(), "cat", "-", stdin=data, options=DIRECT).stdout == data


def test_output_is_seen_as_it_is_written():
    with running(*DIRECT, probe(), "cat", "-") as tool:
        for line in (b"first\n", b"no newline"):
            tool.stdin.write(line)
            assert read_until(tool.stdout.fileno(), line) == line
        tool.stdin.close()
        assert tool.wait(PATIENCE) == 0


def test_input_is_left_alone_unless_the_program_reads():
    with open(__file__, "rb", buffering=0) as file:
        subprocess.run(run_command(*DIRECT, probe()), stdin=file, check=True)
        assert file.tell() == 0


def test_closed_input_is_an_empty_one():
    command = ["sh", "-c", 'exec "$@" <&-', "sh", *run_command(*DIRECT, probe(), "cat", "-")]
    assert subprocess.check_output(command) == b""


def test_reader_that_leaves_ends_the_run():
    with running(*DIRECT, probe(), "forever", "yes") as tool:
        read_until(tool.stdout.fileno(), b"yes\n")
        tool.stdout.close()
        assert (tool.wait(PATIENCE), tool.stderr.read()) == (141, b"")


def test_output_that_cannot_be_written_is_a_failure():
    with open("/dev/full", "wb") as full, running(probe(), "out", "lost", stdout=full) as tool:
        assert tool.wait(PATIENCE) == 125
        assert b"cannot write the output" in tool.stderr.read()


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_qemu_does_not_outlive_the_tool(number, tmp_path):
    environment = {**os.environ, "TMPDIR": str(tmp_path)}
    with running(*DIRECT, probe(), "out", "ready", "forever", "", env=environment) as tool:
        read_until(tool.stdout.fileno(), b"ready\n")
        qemu = os.pidfd_open(child_of(tool.pid))
        tool.send_signal(number)
        status = tool.wait(PATIENCE)
        assert select.select([qemu], [], [], PATIENCE)[0]
        os.close(qemu)
    if number != signal.SIGKILL:
        assert status == 128 + number
        assert not list(tmp_path.iterdir())


def test_qemu_that_dies_is_reported():
    with running(*DIRECT, probe(), "out", "ready", "forever", "") as tool:
        read_until(tool.stdout.fileno(), b"ready\n")
        os.kill(child_of(tool.pid), signal.SIGKILL)
        assert tool.wait(PATIENCE) == 125
        assert b"QEMU ended" in tool.stderr.read()


def test_timeout_says_what_was_running():
    result = run(probe(), "forever", "", options=[*DIRECT, "--timeout", "1"])
    assert result.status == 124
    assert "timed out after 1 s" in result.err and "tool_probe" in result.err
    assert result.stats["page_faults"] > 0


@pytest.mark.parametrize("by_exec", [False, True])
def test_bad_access_names_the_source_line(by_exec):
    lines = (ROOT / "tests/support/programs/tool_probe.c").read_text().splitlines()
    line = 1 + next(n for n, text in enumerate(lines) if "the bad store" in text)
    action = ["exec", "./tool_probe"] if by_exec else ["store", "0"]
    result = run(probe(), *action, options=DIRECT)
    assert result.status == 139
    assert result.err.endswith(f"a null pointer, at write_to (tool_probe.c:{line})\n")


@pytest.mark.parametrize("kind, status, evidence", [
    ("panic", 125, r"panic: .*called at \w+ \(\w+\.c:\d+\)"),
    ("assert", 125, r"panic: .*assert.*called at \w+ \(\w+\.c:\d+\)"),
    ("fault", 125, r"panic: .*at \w+ \(\w+\.c:\d+\)"),
    ("stack", 125, r"panic: .*stack overflow"),
    ("triple", 125, r"triple fault\), at \w+ \(\w+\.\w+:\d+\).*EIP=.*CR2="),
    pytest.param("hang", 124, r"timed out.*at \w+ \(\w+\.\w+:\d+\)", marks=pytest.mark.wide),
])
def test_kernel_crash_gives_evidence(kind, status, evidence):
    timeout = ["--timeout", "1"] if kind == "hang" else []
    result = run("echo", options=[*DIRECT, "--set", f"crash={kind}", *timeout])
    assert (result.status, result.out) == (status, "")
    assert re.search(evidence, result.err, re.DOTALL), result.err


@pytest.mark.parametrize("options, words", [
    (["--set", "colour=blue"], "colour"),
    (["--set", "ata=floppy"], "floppy"),
    (["--ram", "8M", "--frames", "2040"], "frames"),
    (["--policy", "MIN"], "opt"),
])
def test_kernel_refuses_what_only_it_can_judge(options, words):
    result = run("echo", "ran", options=[*DIRECT, *options])
    assert (result.status, result.out) == (2, "")
    assert words in result.err


@pytest.mark.parametrize("boot", BOOTS)
@pytest.mark.parametrize("ram", ["8M", "1G", pytest.param("4G", marks=pytest.mark.wide)])
def test_ram_sizes(boot, ram):
    result = run(probe(), "fill", "2500", options=["--boot", boot, "--ram", ram])
    assert result.status == 0, result
    assert (result.stats["swap_outs"] > 0) == (ram == "8M")


def test_runs_side_by_side_share_a_build_but_nothing_else(tmp_path):
    source = tmp_path / "number.c"
    source.write_text("#include <stdlib.h>\nint main(int c, char **v) { return atoi(v[1]); }\n")
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(lambda n: run(source, n).status, range(10, 14))) == [10, 11, 12, 13]


def test_source_is_built_again_only_after_a_change(tmp_path):
    header = tmp_path / "odd $name #1.h"
    (tmp_path / "p.c").write_text(
        f'#include "{header.name}"\n#warning compiling\nint main(void) {{ return STATUS; }}\n'
    )
    seen = []
    for status in (3, None, 4):
        if status:
            header.write_text(f"#define STATUS {status}\n")
        result = faultline("run", *DIRECT, "p.c", cwd=tmp_path)
        seen.append((result.status, "compiling" in result.err))
    assert seen == [(3, True), (3, False), (4, True)]


def test_kernel_that_grub_cannot_load_is_reported_at_once(capfd):
    if not grub.available():
        pytest.skip(grub.MISSING)
    with machine.prepare(Options(), ["echo"]) as prepared, ExitStack() as cleanup:
        cd = prepared.hardware.cd
        cd.write_bytes(cd.read_bytes().replace(MULTIBOOT_MAGIC, bytes(4)))
        session = Session(prepared, cleanup)
        assert session.run().status == 125
        session.output.flush(patience=None)
    assert "no multiboot header" in capfd.readouterr().err


def test_more_bytes_than_the_mailbox_holds_pass_through_in_order():
    data = random.Random(1).randbytes(3 << 20)
    result = faultline("run", "cat", stdin=data)
    assert (result.status, result.stdout == data) == (0, True), result.err
