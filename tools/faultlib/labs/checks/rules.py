"""Rules for a file that is written from nothing. They are checked on its object file."""

import re
from collections.abc import Iterable

from ... import paths
from ...building import toolchain
from .. import limits
from ..catalog import Lab
from ..failure import expect
from ..trial import Trial

LIBRARY_HEADERS = [f"kernel/lib/{name}.h" for name in ("base", "random", "string")]


def inspect(trial: Trial, lab: Lab, tool: str, *options: str) -> str:
    command = [toolchain.tool(tool), *options, f"kernel/{lab.files[0]}.o"]
    worked, printed = limits.run(command, trial.built)
    expect(worked, f"{lab.files[0]} is built", "its object file cannot be read")
    return printed


def check_calls(trial: Trial, lab: Lab, header: str, besides: Iterable[str] = ()) -> None:
    """Code that reaches into the rest of the kernel could give itself frames, or the future."""
    headers = "".join((paths.SOURCE / name).read_text() for name in (header, *LIBRARY_HEADERS))
    allowed = {*re.findall(r"(\w+)\(", headers), *besides}
    printed = inspect(trial, lab, "nm", "--undefined-only", "--format=posix")
    for name in re.findall(r"(?m)^\S+", printed):
        expect(name in allowed or re.fullmatch(r"__\w+[sd]i[234]", name),
               f"{lab.files[0]} uses only {header} and the kernel's library",
               f"it uses {limits.printable(name)}", f"See the rules in {lab.handout}.")


def check_size(trial: Trial, lab: Lab, most_variables: int, most_code: int) -> None:
    """In bytes. The code has a limit too, since the kernel could write to it and its constants."""
    code, data, bss = map(int, inspect(trial, lab, "size", "--common").splitlines()[1].split()[:3])
    for what, size, most in (("variables", data + bss, most_variables), ("code", code, most_code)):
        expect(size <= most, f"{lab.files[0]} has at most {most} bytes of {what}",
               f"it has {size}", f"See the rules in {lab.handout}.")
