"""A script that was written for a release finds every name that it could use, and its statuses."""

import re

import history
import pytest
from gdb_support import debug
from harness import faultline

pytestmark = [pytest.mark.wide, history.needs_history, history.every_release]

QUICK = ["run", "--boot", "direct"]


def subcommands(text):
    """Those of the tool, as under `commands:`, or of a command, as in `{list,export} ...`."""
    own = re.findall(r"(?m)^  (\w+)", text.partition("\ncommands:")[2].partition("\n\n")[0])
    return own + re.findall(r"\w+", "".join(re.findall(r"usage: .*\{(.*)\} \.\.\.", text)))


def flags(text):
    """Those that a command's help describes, and each of their choices."""
    heads = re.findall(r"(?m)^  (-\S.*?)(?:  |$)", text)
    return {
        (flag, choice)
        for head in heads for flag, choices in re.findall(r"(?:^|, )(-[\w-]+)(?: \{(.*?)\})?", head)
        for choice in ["", *choices.split(",")]
    }


def test_commands_and_flags(release):
    pending, found = [[]], set()
    while pending:
        command = pending.pop()
        then, now = history.faultline(release, *command, "--help"), faultline(*command, "--help")
        assert now.status == 0 and not flags(then.out) - flags(now.out), command
        pending += [[*command, name] for name in subcommands(then.out)]
        found |= {(*command, *flag) for flag in flags(then.out)}
    assert {("run", "--boot", "grub"), ("gdb", "-ex", ""), ("lab", "export", "-h", "")} <= found


def test_tunables_and_their_values(release):
    """A refusal lists what is allowed: words, or the two ends of a range."""
    manual = (history.tree(release) / "docs/tunables.md").read_text()
    keys = re.findall(r"`(\w+)`", "".join(re.findall(r"(?m)^\|[^|]*", manual)))
    assert {"frames", "ata", "window"} <= set(keys)
    for key in set(keys) - {"lab_script"}:  # which takes any word
        call = [*QUICK, "--ram", "8M", "--swap", 0, "--set", f"{key}=wrong", "echo"]
        then, now = history.faultline(release, *call, status=2), faultline(*call)
        assert now.status == 2 and "unknown tunable" not in now.err, now
        old, new = (re.split("one of|policies are|number from", one.err)[1].split()
                    for one in (then, now))
        if "to" in old:
            assert int(new[0]) <= int(old[0]) and int(new[2]) >= int(old[2]), key
        else:
            assert set(old) <= set(new), key


@pytest.mark.parametrize("call", [[*QUICK, "ls", "/bin"], ["lab", "list"]], ids=["bin", "labs"])
def test_bundled_programs_and_labs(release, call):
    then, now = history.faultline(release, *call), faultline(*call)
    old, new = (set(re.findall(r"(?m)^\S+", result.out)) for result in (then, now))
    assert len(old) > 5 and not old - new


def test_gdb_commands(release, tmp_path):
    """On today's kernel, with a program of the release's."""
    manual = (history.tree(release) / "docs/gdb.md").read_text()
    names = sorted(set(re.findall(r"`((?:fault|vm|set) [a-z-]+)", manual)))
    kinds = re.findall(r"`(\w+)`", "".join(re.findall(
        r"(?m)^\|[^|]*", manual.partition("| Kind |")[2].partition("\n\n")[0])))
    assert {"fault why", "vm clock", "set step-into-traps"} <= set(names) and "cow" in kinds
    commands = [f"help {name}" for name in names] + [f"fault catch --kind {kind}" for kind in kinds]
    seen = debug("\n".join(commands), history.program(release, "debuggee", tmp_path))
    assert len(seen.answers) == len(commands)
    for command, answer in seen.answers:
        assert "Undefined" not in answer and ("catch --" not in command or "will stop" in answer)


@pytest.mark.parametrize("status, arguments", [
    (1, ["--get", "nothing", "echo"]),
    (2, ["--frames", 3, "echo"]),
    (7, ["sh", "-c", "exit 7"]),
    (124, ["--timeout", 0.5, "sleep", 600]),
    (125, ["--set", "crash=panic", "echo"]),
    (126, [__file__]),
    (127, ["nothing"]),
    (135, ["--frames", 32, "--fail", "swap-read:1+", "sort", 256]),
    (137, ["--frames", 32, "--swap", 0, "sort", 256]),
], ids=lambda value: str(value) if isinstance(value, int) else "")
def test_exit_statuses(release, status, arguments, tmp_path):
    history.faultline(release, *QUICK, *arguments, status=status, cwd=tmp_path)
    assert faultline(*QUICK, *arguments, cwd=tmp_path).status == status
