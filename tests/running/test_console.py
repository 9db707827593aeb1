"""The machine's own consoles: the serial line on a terminal, and VGA with the keyboard."""

import os
import shutil
import termios
import time
from contextlib import ExitStack, contextmanager

import pytest

from harness import ROOT, execute, program, run
from faultlib import files
from faultlib.building import grub
from faultlib.machine import disks, qemu
from tool_support import PATIENCE, probe, read_until, running

PROMPT = b"/ $ "


@contextmanager
def on_a_terminal(*args):
    """A run, and the user's end of its terminal, whose settings the run must restore."""
    user, terminal = os.openpty()
    settings = termios.tcgetattr(terminal)
    streams = dict(stdin=terminal, stdout=terminal, stderr=terminal)
    try:
        with running("--boot", "direct", *args, **streams) as tool:
            yield tool, user
        assert termios.tcgetattr(terminal) == settings
    finally:
        os.close(user)
        os.close(terminal)


def test_program_knows_that_it_has_a_terminal():
    with on_a_terminal(probe(), "tty", "0", "tty", "1") as (tool, user):
        assert read_until(user, b"tty 1: 1") == b"tty 0: 1\r\ntty 1: 1"
        assert tool.wait(PATIENCE) == 0


@pytest.mark.parametrize("options", [[], pytest.param(["--console"], marks=pytest.mark.wide)])
def test_program_takes_keys_as_they_are_typed(options):
    with on_a_terminal(*options, program("stream_probe"), "keys") as (tool, user):
        read_until(user, b"ready")
        os.write(user, b"a\x7f\x1b\x04")
        assert read_until(user, b"done") == b" 97 127 27 4 done"
        assert tool.wait(PATIENCE) == 0


def test_shell_on_the_serial_line():
    with on_a_terminal("--console", "--add", probe(), "sh") as (tool, user):
        assert b"Ctrl-]" in read_until(user, PROMPT)
        os.write(user, b"echo wrong\x7f\x7f\x7f\x7f\x7fright | cat\r")
        assert b"\nright\r" in read_until(user, PROMPT)

        os.write(user, b"./tool_probe out busy forever ''\r")
        read_until(user, b"\nbusy")
        os.write(user, b"\x03")
        read_until(user, PROMPT)

        os.write(user, b"poweroff\r")
        assert tool.wait(PATIENCE) == 0


def test_way_out_of_the_console():
    with on_a_terminal("--console", "sh") as (tool, user):
        read_until(user, PROMPT)
        os.write(user, b"\x1d")
        assert tool.wait(PATIENCE) == 130


def test_console_takes_piped_input_to_its_end():
    result = run("wc", options=["--console", "--boot", "direct"], stdin=b"a b c\nd e f g\n")
    assert result.status == 0
    assert result.out.splitlines()[-1].split() == ["2", "7", "14"]


def wait_for_screen(machine, text):
    deadline = time.monotonic() + PATIENCE
    while True:
        screen = "\n".join(machine.screen())
        if text in screen:
            return
        assert time.monotonic() < deadline, screen
        time.sleep(0.05)


def press(machine, keys):
    for chord in keys.split():
        codes = [{"type": "qcode", "data": key} for key in chord.split("+")]
        machine.command("send-key", {"keys": codes, "hold-time": 10})


def test_menu_cd_boots_to_a_shell_on_vga_and_the_keyboard(tmp_path):
    if not grub.available():
        pytest.skip(grub.MISSING)
    assert execute("make", "-C", ROOT, env={"MAKEFLAGS": ""}).status == 0
    cd = tmp_path / "faultline.iso"
    shutil.copy(ROOT / "build/faultline.iso", cd)
    files.copy_sparse(ROOT / "build/disk.img", tmp_path / "files")
    disks.prepare_swap(tmp_path / "swap", None)
    drives = [qemu.Disk(tmp_path / name, kept=False) for name in ("files", "swap")]
    hardware = qemu.Hardware(tmp_path, 32 << 20, *drives, kernel=None, command_line="", cd=cd)

    with ExitStack() as cleanup:
        machine = qemu.Qemu(hardware, cleanup)
        machine.command("cont")
        wait_for_screen(machine, "in 64 frames")
        press(machine, "down ret")
        wait_for_screen(machine, "/ $")
        press(machine, "e c h o spc shift+a x backspace b spc shift+backslash spc c a t ret")
        wait_for_screen(machine, "/ $ echo Ab | cat\nAb\n")
        press(machine, "p o w e r o f f ret")
        while not machine.shutdown_reason:
            machine.read_monitor()
        assert machine.shutdown_reason == "guest-shutdown"
