"""Each fuzzer builds, passes a fixed run of inputs, and finds a fault planted in its parser."""

import re
import shutil
import sys

import pytest
from harness import ROOT, execute

pytestmark = pytest.mark.wide

INPUTS = {"elf": 20000, "command_line": 10000, "ext2": 500, "strings": 1000}
FAULTS = {
    "elf": ("kernel/proc/elf.c", "|| start + header", "|| (uint32_t)start + header"),
    "command_line": ("kernel/lib/tunable.c", "uint64_t number = 0", "uint32_t number = 0"),
    "ext2": ("kernel/fs/ext2/directory.c", " && entry->length % 4 == 0", ""),
    "strings": ("tools/faultlib/strings/words.py", "isdigit() else 16", "isdigit() else 10"),
}


def fuzz(root, name, inputs, output):
    return execute(sys.executable, root / "tests/fuzz/run.py", name, "--inputs", inputs,
                   "--output", output)


@pytest.mark.parametrize("name", INPUTS)
def test_a_short_run_is_clean_and_reaches_most_lines(tmp_path, name):
    result = fuzz(ROOT, name, INPUTS[name], tmp_path)
    assert result.status == 0, result.out + result.err
    covered, lines = re.search(r"(\d+) of (\d+) lines", result.out).groups()
    assert int(covered) > 0.8 * int(lines)


@pytest.mark.parametrize("name", FAULTS)
def test_a_planted_fault_is_found(tmp_path, name):
    for folder in ("kernel", "mm", "drivers", "tools", "tests/files", "tests/fuzz"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    file, right, wrong = FAULTS[name]
    text = (tmp_path / file).read_text()
    assert text.count(right) == 1
    (tmp_path / file).write_text(text.replace(right, wrong))

    result = fuzz(tmp_path, name, 200 * INPUTS[name], tmp_path / "output")
    assert result.status == 1 and "to repeat it: " in result.out, result.out + result.err
