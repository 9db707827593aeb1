"""Chooses the command. Its module is imported only then, which keeps start-up quick."""

import importlib
import os
import signal
import sys
from pathlib import Path
from types import ModuleType

from . import VERSION, paths
from .errors import FAILED, WRONG_CALL, ToolError

# Each command's folder and summary. The module of its name there has `main(arguments) -> status`.
COMMANDS = {
    "cc": ("building", "compile and link a C program for Faultline"),
    "run": ("running", "boot, run one program to its end, and power off"),
    "gdb": ("debugger", "run a program under GDB, and step through its page faults"),
    "refs": ("simulation", "run a reference string on the real MMU"),
    "sim": ("simulation", "run a reference string on the host, and compare policies"),
    "lab": ("labs", "list the labs, or write a starter tree or a Gradescope autograder"),
    "grade": ("labs", "grade a lab: this tree, or a class's submissions"),
    "bench": ("benchmark", "time paging, beside Linux in the same emulated machine"),
    "report": ("report", "turn a trace into a page that steps through it"),
    "doctor": ("machine", "check the tools that Faultline needs"),
    "build": ("building", "bring the C library or the boot images up to date (make calls this)"),
}

EXAMPLES = """\
examples:
  faultline run --frames 64 sort 4096
  faultline refs --policy clock --frames 3 7,0,1,2,0,3,0,4
  faultline help run    # or faultline run --help; each command has examples"""


def usage() -> str:
    commands = "".join(f"  {name:8}{summary}\n" for name, (_, summary) in COMMANDS.items())
    forms = "faultline COMMAND [ARGUMENTS]\n       faultline --version"
    return f"usage: {forms}\n\ncommands:\n{commands}\n{EXAMPLES}"


def module_of(command: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{COMMANDS[command][0]}.{command}")


def dispatch(arguments: list[str]) -> int:
    if not arguments:
        print(usage(), file=sys.stderr)
        return WRONG_CALL
    name = arguments[0]
    if name == "help" and len(arguments) > 1 and arguments[1] != "help":
        return dispatch([*arguments[1:], "--help"])
    if name in ("-h", "--help", "help"):
        print(usage())
        return 0
    if name == "--version":
        print(f"faultline {VERSION}")
        return 0
    if name not in COMMANDS:
        raise ToolError(f"unknown command '{name}'; the commands are {', '.join(COMMANDS)}")
    status: int = module_of(name).main(arguments[1:])
    return status


def advice(error: OSError) -> str:
    """A service's or a container's user often has no home to write in."""
    place, cache = Path(str(error.filename)), paths.cache()
    if error.filename and (place.is_relative_to(cache) or cache.is_relative_to(place)):
        return "; name a directory that you can write in FAULTLINE_CACHE"
    return ""


def main(arguments: list[str]) -> int:
    try:
        status = dispatch(arguments)
        if sys.stdout:
            sys.stdout.flush()
        return status
    except ToolError as error:
        print(f"faultline: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more on its way out, and would complain.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except OSError as error:
        subject = f"{error.filename}: " if error.filename else ""
        print(f"faultline: {subject}{error.strerror or error}{advice(error)}", file=sys.stderr)
        return FAILED
