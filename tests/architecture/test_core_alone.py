"""With mm/fast/ and kernel/observe/ deleted, what is left is a whole kernel."""

import re
import shutil
import sys

import pytest

from harness import ROOT, execute
from tool_support import ALONE, copy_of_the_source

DELETED = {
    "mm/fast/": ["mm/fast"],
    "kernel/observe/": ["kernel/observe", "tests/labs/kernel"],
    "kernel/linux/": ["kernel/linux", "kernel/linux/proc"],
}


def tunables_in(folders):
    text = "".join(path.read_text() for name in folders for path in (ROOT / name).glob("*.c"))
    return re.findall(r'TUNABLE\w*\(\w+, "(\w+)"', text)


@pytest.mark.parametrize("folder", DELETED)
def test_the_core_knows_which_tunables_a_folder_has(folder):
    table = (ROOT / "kernel/host/command_line.c").read_text()
    listed = "".join(re.findall(rf'"{folder}",\s*{{(.*?)}}', table, re.DOTALL))
    assert re.findall(r"\w+", listed) == sorted(tunables_in(DELETED[folder]))


@pytest.mark.wide
def test_the_core_alone(tmp_path):
    """One test, so that the copy is built once."""
    tree = copy_of_the_source(tmp_path / "tree")
    for folder in DELETED:
        shutil.rmtree(tree / folder)
    built = execute("make", "WERROR=-Werror", cwd=tree, env=ALONE)
    assert built.status == 0, built.err

    def faultline(*args):
        return execute(sys.executable, tree / "tools/faultline", *args, cwd=tree, env=ALONE)

    result = faultline("run", "--boot", "grub", "--frames", 32, "sort", 512)
    assert result.status == 0 and re.search(r"read from swap +[1-9]", result.out), result

    paging = execute(sys.executable, "-m", "pytest", "-q", "tests/paging", cwd=tree, env=ALONE)
    assert paging.status == 0 and "skipped" not in paging.out, paging.out

    for key, folder in (("readahead", "mm/fast/"), ("schedule", "kernel/observe/")):
        result = faultline("run", "--set", f"{key}=1", "echo")
        assert result.status == 2 and f"{key} needs {folder}" in result.err, result

    for command in (
        "run --trace t.jsonl echo", "run --report r.html echo", "run --record-refs r.txt echo",
        "refs --frames 3 1 2 3", "grade swap --test round-trip",
    ):
        result = faultline(*command.split())
        assert result.status != 0 and "needs kernel/observe/" in result.out + result.err, result

    commands = ["-ex", "vm frames", "-ex", "fault catch", "-ex", "continue"]
    result = faultline("gdb", "--batch", *commands, "echo", "ended")
    assert "needs kernel/observe/" in result.err and "ended" in result.out, result

    hello = tmp_path / "hello.c"
    hello.write_text('#include <stdio.h>\nint main(void) { return puts("hello") < 0; }\n')
    result = faultline("run", "--libc", "glibc", hello)
    assert result.status == 126 and "needs kernel/linux/" in result.err, result
    assert faultline("run", hello).out == "hello\n"
