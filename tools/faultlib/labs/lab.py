"""`faultline lab`: list the labs, or write a starter tree or an autograder."""

import argparse
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from .. import commands, files, host, paths
from ..errors import FAILED, ToolError
from . import catalog, gradescope, grading, starter
from .catalog import Lab

# Each action's summary and examples.
ACTIONS = {
    "list": ("list the labs", ["list"]),
    "export": (
        "write a git repository without this lab and the later ones",
        ["export swap ../swap-lab", "export swap ../swap-lab --bare",
         "export page-tables ../course    # the whole course"],
    ),
    "gradescope": ("write an autograder for Gradescope", ["gradescope swap swap.zip"]),
}


def commit_everything(directory: Path, lab: Lab) -> None:
    """One commit, made without the user's own git settings, hooks or repository."""
    environment = {name: value for name, value in os.environ.items() if name[:4] != "GIT_"}
    environment |= {"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"}
    git = [host.require("git"), "-c", "user.name=Faultline", "-c", "user.email=faultline@localhost"]
    for step in (
        ["init", "--quiet", "--initial-branch=main"],
        ["add", "--force", "."],
        ["commit", "--quiet", f"--message=Start the {lab.name} lab"],
    ):
        done = subprocess.run(git + step, cwd=directory, env=environment, capture_output=True)
        if done.returncode != 0:
            raise ToolError(f"git {step[0]} failed: {os.fsdecode(done.stderr).strip()}", FAILED)


def export(lab: Lab, directory: Path, bare: bool) -> None:
    if bare and lab not in catalog.CHAIN:
        raise ToolError(f"--bare is for the guided labs; {lab.name} has no steps to leave out")
    if directory.exists() and not (directory.is_dir() and not any(directory.iterdir())):
        raise ToolError(f"{directory} exists and is not an empty directory; name a new one")
    for part in (*starter.KERNEL, *starter.REST):
        if directory.resolve().is_relative_to(paths.SOURCE / part):
            raise ToolError(f"{directory} would become part of Faultline's source; name another")
    with files.scratch_directory() as draft:
        tree = starter.whole(lab)
        starter.write(starter.made_bare(tree) if bare else tree, draft)
        commit_everything(draft, lab)
        directory.mkdir(parents=True, exist_ok=True)
        for entry in draft.iterdir():
            shutil.move(entry, directory)
    print(f"wrote the {lab.name} starter. Try it: cd {shlex.quote(str(directory))} && make grade")


def write_autograder(lab: Lab, target: Path, milestone: int | None, minutes: int) -> None:
    grading.in_milestone(lab, milestone)  # to refuse one that the lab lacks
    if target.suffix != ".zip" or target.is_dir() or not target.parent.is_dir():
        raise ToolError(f"cannot write {target}; name a .zip file in a directory that exists")
    gradescope.write(lab, target, f" --milestone {milestone}" if milestone else "", minutes)
    print(f"wrote {target}. Upload it under Configure Autograder; students hand in:")
    print(" ", *lab.files)


def epilog(examples: list[str]) -> str:
    lines = "".join(f"  faultline lab {example}\n" for example in examples)
    return f"examples:\n{lines}\ndocs/labs/instructors.md is the guide."


def make_parser() -> argparse.ArgumentParser:
    everything = [example for _, examples in ACTIONS.values() for example in examples]
    parser = commands.parser("lab", None, epilog(everything))
    actions = parser.add_subparsers(dest="action", required=True)
    for name, (summary, examples) in ACTIONS.items():
        action = actions.add_parser(
            name, help=summary, description=summary, epilog=epilog(examples),
            formatter_class=parser.formatter_class,
        )
        if name != "list":
            target = "DIR" if name == "export" else "F.zip"
            action.add_argument("lab", metavar="LAB", help="one that `faultline lab list` names")
            action.add_argument("target", type=Path, metavar=target, help="where to write it")
        if name == "export":
            action.add_argument("--bare", action="store_true",
                                help="without the step tables, the hints and the (void) lists")
        if name == "gradescope":
            action.add_argument("--milestone", type=int, metavar="N", help="for project: only this")
            action.add_argument(
                "--minutes", type=int, default=gradescope.USUAL_MINUTES, metavar="N",
                help="the assignment's time limit, which the grader keeps to (default %(default)s)",
            )
    return parser


def main(arguments: list[str]) -> int:
    chosen = make_parser().parse_args(arguments)
    if chosen.action == "list":
        for lab in catalog.LABS:
            print(f"{lab.name:13}{lab.summary}")
        return 0
    lab = catalog.named(chosen.lab)
    if catalog.starter_lab():
        raise ToolError("this tree is a starter; run that command in Faultline's full source")
    if chosen.action == "export":
        export(lab, chosen.target, chosen.bare)
    else:
        write_autograder(lab, chosen.target, chosen.milestone, chosen.minutes)
    return 0
