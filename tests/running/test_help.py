"""--version, and --help: every command has examples, and would accept them."""

import argparse
import re
import shlex

import pytest

from faultlib import VERSION, cli, paths
from faultlib.labs import lab
from faultlib.running import run
from harness import faultline

TOPICS = ["", *cli.COMMANDS, *(f"lab {action}" for action in lab.ACTIONS)]


class Accepted(Exception):
    pass


@pytest.fixture
def check_call(monkeypatch):
    """Takes a command as far as the end of its parsing."""

    def stopping_after(parse):
        def stop(*arguments):
            raise Accepted(parse(*arguments))

        return stop

    for name in ("parse_args", "parse_intermixed_args"):
        parse = getattr(argparse.ArgumentParser, name)
        monkeypatch.setattr(argparse.ArgumentParser, name, stopping_after(parse))

    def check(command, *arguments):
        with pytest.raises(Accepted) as accepted:
            cli.module_of(command).main(list(arguments))
        parsed = accepted.value.args[0]
        return run.options_of(parsed)[0] if command in ("run", "gdb") else parsed

    return check


@pytest.mark.parametrize("topic", TOPICS)
def test_help_has_examples_that_are_accepted(topic, check_call):
    result = faultline(*topic.split(), "--help")
    assert (result.status, result.err) == (0, "")
    assert result.out.startswith(f"usage: faultline {topic}")
    examples = re.findall(r"(?m)^  (faultline .*)", result.out.partition("\nexamples:\n")[2])
    assert any(example.startswith(f"faultline {topic}") for example in examples)
    for example in examples:
        _, command, *arguments = shlex.split(example, comments=True)
        if command not in ("cc", "help"):  # one leaves its arguments to GCC, the other has none
            check_call(command, *arguments)


def test_help_for_a_command_is_that_command_s_own():
    assert faultline("help", "lab", "export").out == faultline("lab", "export", "--help").out
    assert faultline("help", "help").out == faultline("--help").out
    unknown = faultline("help", "walk")
    assert unknown.status == 2 and "unknown command 'walk'" in unknown.err


def test_version():
    result = faultline("--version")
    assert (result.status, result.out) == (0, f"faultline {VERSION}\n")
    assert re.fullmatch(r"\d+\.\d+\.\d+", VERSION)


@pytest.mark.parametrize("command", ["run", "gdb"])
def test_a_starter_turns_the_checker_on(command, check_call, monkeypatch, tmp_path):
    assert check_call(command, "echo").tunables == []
    (tmp_path / "lab.mk").write_text("LAB ?= swap\n")
    monkeypatch.setattr(paths, "SOURCE", tmp_path)
    assert check_call(command, "echo").tunables == ["check=1"]
    assert check_call(command, "--set", "check=0", "echo").tunables == ["check=1", "check=0"]
