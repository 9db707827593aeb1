"""For tests that drive the real GDB in batch mode."""

import re
import subprocess
import sys
from dataclasses import dataclass

from harness import PATIENCE, ROOT, TOOL

PAGES_DEMO = ROOT / "user/demos/pages.c"
PROMPT = "(test) "


@dataclass
class Transcript:
    status: int
    text: str
    answers: list  # (command, all that was printed for it), in order

    def all(self, command):
        return [answer for asked, answer in self.answers if asked == command]

    def __getitem__(self, command):
        (answer,) = self.all(command)
        return answer


def debug(commands, *args, stdin=b"", cwd=None, tool=TOOL):
    """`commands` has one a line. Both output streams are read as one, as on a terminal."""
    commands = [line.strip() for line in commands.strip().splitlines()]
    words = [word for each in commands for word in ("-ex", f"echo {PROMPT}\\n", "-ex", each)]
    boot = [] if "--replay" in args or "--boot" in args else ["--boot", "direct"]
    done = subprocess.run(
        [sys.executable, tool, "gdb", "--batch", *words, *boot, *map(str, args)],
        input=stdin, cwd=cwd, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=PATIENCE,
    )
    text = done.stdout.decode(errors="replace")
    assert not re.search("Traceback|Python Exception|internal-error", text), text
    return Transcript(done.returncode, text, list(zip(commands, text.split(PROMPT + "\n")[1:])))


def stages(*answers):
    return re.findall(r"(?m)^\[([a-z-]+)\] ", "".join(answers))


def find(pattern, text):
    match = re.search(pattern, text)
    assert match, f"no {pattern} in\n{text}"
    return match[1] if match.groups() else match[0]


def line_of(source, text):
    (number,) = [n for n, line in enumerate(source.read_text().splitlines(), 1) if text in line]
    return number
