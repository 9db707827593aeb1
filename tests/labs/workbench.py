"""A student's tree, which can be put at any step of any lab.

Only the files that differ are rewritten, so one build of the kernel serves every step.
"""

import functools
import re
import shlex

import submissions
from gdb_support import PROMPT, Transcript
from harness import execute
from transplant import marked_functions, transplant

from faultlib.labs import catalog, starter

EVERYTHING = "everything"

# What a make that runs the tests would pass on, and a student's shell does not have.
STUDENTS_ENVIRONMENT = dict.fromkeys(("WERROR", "MAKEFLAGS", "MAKELEVEL", "OPTIONS"), "")


@functools.cache
def starter_of(lab):
    return starter.whole(catalog.named(lab))


@functools.cache
def solution_of(lab):
    return submissions.solution(lab)


def with_helpers(functions):
    bodies = "".join(item.body for item in marked_functions() if item.function in functions)
    helpers = [item.function for item in marked_functions() if item.helper]
    return [*functions, *(name for name in helpers if f"{name}(" in bodies)]


def tree_at(lab, solved):
    """The starter, with these functions of the solution, or EVERYTHING."""
    tree = starter_of(lab)
    if solved == EVERYTHING:
        return tree | solution_of(lab)
    names = with_helpers(solved)
    return tree | {
        file: transplant(tree[file], text, names) for file, text in solution_of(lab).items()
    }


class Workbench:
    def __init__(self, directory):
        self.directory = directory

    def holds(self):
        tops = [path for path in self.directory.iterdir() if path.name != "build"]
        found = [path for top in tops for path in (top, *top.rglob("*")) if path.is_file()]
        return {
            str(path.relative_to(self.directory)): path.read_text()
            for path in found if path.suffix != ".pyc"
        }

    def lay_out(self, tree):
        before = self.holds()
        for name in before.keys() - tree.keys():
            (self.directory / name).unlink()
        starter.write(dict(tree.items() - before.items()), self.directory)

    def start(self, lab, solved=()):
        self.lay_out(tree_at(lab, solved))

    def shell(self, line):
        """Both streams are read as one, as on a terminal."""
        script = f"exec 2>&1\n{line}"
        return execute("sh", "-c", script, cwd=self.directory, env=STUDENTS_ENVIRONMENT)

    def succeed(self, line):
        result = self.shell(line)
        assert result.status == 0, f"{line}\n{result.out}"
        return result.out

    def debug(self, line, *commands, program=""):
        """Type these into the GDB that `line` starts. Nothing may draw a complaint."""
        words = [word for each in commands for word in ("-ex", f"echo {PROMPT}\\n", "-ex", each)]
        text = self.succeed(f"{line} --batch {shlex.join(words)} {program}")
        complaints = ("[Ww]arning: |[Ee]rror:|Traceback|Python Exception|No symbol|Undefined|"
                      "Cannot access|not defined|= <optimized out>|The run is over|not being run")
        assert not re.search(complaints, text), text
        return Transcript(0, text, list(zip(commands, text.split(PROMPT + "\n")[1:])))
