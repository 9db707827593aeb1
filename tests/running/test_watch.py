"""The live view, on the VGA screen and on a terminal."""

import os
import re
import time
from contextlib import ExitStack, contextmanager

from harness import program
from faultlib.machine import machine, options, qemu
from test_console import on_a_terminal, press
from tool_support import PATIENCE, read_until

MAP_ROWS = slice(1, 9)


@contextmanager
def booted(command, **settings):
    chosen = options.Options(boot="direct", console=True, textbook=True, **settings)
    with machine.prepare(chosen, command) as prepared, ExitStack() as cleanup:
        started = qemu.Qemu(prepared.hardware, cleanup)
        started.command("cont")
        yield started


def screen_when(started, wanted):
    """The first screen that satisfies `wanted`, and is not caught in the middle of a redraw."""
    deadline, previous = time.monotonic() + PATIENCE, None
    while True:
        started.console.read()
        screen = started.screen()
        if screen == previous and wanted("\n".join(screen)):
            return screen
        assert time.monotonic() < deadline, "\n".join(screen)
        previous = screen
        time.sleep(0.02)


def frames_on(screen):
    """Each frame's four characters: the hand, the owner, accessed and dirty."""
    rows = [row[8:].ljust(64) for row in screen[MAP_ROWS] if row]
    return [row[column:column + 4] for row in rows for column in range(0, 64, 4)]


def in_use(text):
    return int(re.search(r"Frames: (\d+) of", text)[1])


def test_a_key_shows_the_frames_with_their_bits_and_hides_them():
    with booted([str(program("watched"))], frames=64) as started:
        plain = screen_when(started, lambda text: "before" in text)
        press(started, "ctrl+t")
        first = screen_when(started, lambda text: "of 64 in use" in text and " 0 faults" in text)
        assert "before" in first[15:]

        press(started, "ret")
        wanted = in_use(first[0]) + 16
        second = screen_when(started, lambda text: "after" in text and in_use(text) >= wanted)
        before, after = frames_on(first), frames_on(second)
        assert len(after) == 64 and 64 - after.count(" .  ") == in_use(second[0])
        assert [after.count(cell) - before.count(cell) for cell in (" A*+", " A* ")] == [10, 6]
        assert f"A  watche {sum('A' in cell for cell in after)} pages" in second[10]

        press(started, "ctrl+t")
        screen_when(started, lambda text: text.split() == [*" ".join(plain).split(), "after"])


def test_the_hand_and_swap_show_under_pressure():
    command = ["sh", "-c", "sort 256 > out; echo sorted; sleep 1000"]
    with booted(command, frames=32, tunables=["watch=1"]) as started:
        screen = screen_when(started, lambda text: "sorted" in text and " 0 faults" in text)
        assert sum(cell[0] == ">" for cell in frames_on(screen)) == 1
        assert re.search(r"swap +\[# +\] [1-9]\d* of 65535 slots", screen[12])


def test_many_frames_are_sampled_and_say_so():
    with booted(["sleep", "1000"], frames=2000, tunables=["watch=1"]) as started:
        screen = screen_when(started, lambda text: "of 2000 in use" in text)
        assert screen[9].endswith("1 in 4")
        assert sum(len(row[8:]) for row in screen[MAP_ROWS]) == 500


def test_the_demo_on_a_plain_terminal_gives_the_screen_back():
    words = ["--console", "--textbook", "--frames", 96, "--set", "watch=1", "crowd"]
    with on_a_terminal(*words) as (tool, user):
        shown = read_until(user, b" B ")  # the first child, in the legend
        assert b"\033[16r" in shown and b"of 96 in use" in shown
        os.write(user, b"\x03")
        read_until(user, b"\033[r")
        assert tool.wait(PATIENCE) == 130
