"""Tests that are one C file each: tests/labs/programs/LAB/NAME.c.

The first comment has the test's title, and then `KEY: VALUE` lines. docs/labs/instructors.md lists
the keys.
"""

import argparse
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from .. import paths
from ..building import programs
from ..errors import ToolError
from ..machine import link, options
from . import limits
from .catalog import Lab
from .failure import expect
from .trial import Trial
from .verdicts import Test

KEYS = ("version", "marks", "options", "output", "status", "bound", "cause")
BOUND = re.compile(r"(?:(\d+) <= )?([a-z_]+)(?: <= (\d+))?")
USUAL_CAUSE = "Read the test's source, and compare it with what the kernel did."


@dataclass
class ProgramTest:
    source: Path
    fields: dict[str, list[str]]

    def problem(self, text: str) -> ToolError:
        return ToolError(f"{self.source}: {text}; see docs/labs/instructors.md")

    def number(self, key: str, default: str = "") -> int:
        text = "".join(self.fields[key]) or default
        if len(self.fields[key]) > 1 or not re.fullmatch(r"[0-9]{1,6}", text):
            raise self.problem(f"its first comment needs one line `{key}: NUMBER`")
        return int(text)

    def machine(self) -> options.Options:
        parser = argparse.ArgumentParser(exit_on_error=False, add_help=False)
        parser.add_argument("--frames", type=options.parse_frames)
        parser.add_argument("--swap", type=options.parse_swap)
        parser.add_argument("--policy")
        parser.add_argument("--set", type=options.parse_tunable, action="append", default=[])
        try:
            given, others = parser.parse_known_args(shlex.split(" ".join(self.fields["options"])))
        except (argparse.ArgumentError, ValueError) as error:
            raise self.problem(str(error)) from None
        if others:
            raise self.problem(f"{others[0]} is none of --frames, --swap, --policy and --set")
        return options.Options(
            frames=given.frames, swap=given.swap, policy=given.policy, tunables=given.set
        )

    def bounds(self) -> list[re.Match[str]]:
        found = [BOUND.fullmatch(line) for line in self.fields["bound"]]
        if not all(bound and (bound[1] or bound[3]) for bound in found):
            raise self.problem("a bound is written `LEAST <= COUNTER <= MOST`, or with one side")
        return [bound for bound in found if bound]

    def check(self, trial: Trial) -> None:
        program = programs.compile_source(self.source, trial.scratch)
        trial.add_file(self.source.stem, program.read_bytes())
        guest = trial.boot(self.source.stem, self.machine())
        status = self.number("status", "0")
        aim = f"the program ends with status {status}"
        while guest.status is None:
            guest.wait(lambda: guest.wants_input, aim)
            guest.wants_input = False
            guest.qemu.link.write(link.packet(link.INPUT, b""))
        expect(guest.status == status, aim, guest.ending())

        wanted = "\n".join(self.fields["output"])
        printed = guest.output.decode(errors="replace").removesuffix("\n")
        expect(printed == wanted, f"it prints {wanted!r}",
               f"it printed {limits.printable(repr(printed))}")
        counters = guest.counters | {f"qemu_{key}_pages": n for key, n in guest.traffic().items()}
        for bound in self.bounds():
            least, name, most = bound.groups()
            expect(name in counters, bound[0], f"there is no counter {name}")
            count = counters[name]
            expect(int(least or 0) <= count <= int(most or count), bound[0], f"{name} is {count}")


def load(source: Path) -> Test:
    comment = re.match(r"\s*/\*(.*?)\*/", source.read_text(), re.DOTALL)
    text = re.sub(r"(?m)^ *\* ?", "", comment[1] if comment else "")
    title, *lines = re.sub(r"\n +", " ", text).strip().splitlines() or [""]
    test = ProgramTest(source, {key: [] for key in KEYS})
    for key, _, value in (line.partition(":") for line in lines if line):
        if key not in KEYS:
            raise test.problem(f"'{key}' is not one of {', '.join(KEYS)}")
        test.fields[key].append(value.removeprefix(" "))
    if test.number("version", "1") != 1:
        raise test.problem("this grader reads tests of version 1")
    # A mistake in the test must stop the grading, and not cost a student marks.
    test.machine(), test.bounds(), test.number("status", "0")
    cause = " ".join(test.fields["cause"]) or USUAL_CAUSE
    return Test(source.stem, test.number("marks"), title, cause, [test.check])


def of_lab(lab: Lab) -> list[Test]:
    return [load(path) for path in sorted(paths.SOURCE.glob(f"tests/labs/programs/{lab.name}/*.c"))]
