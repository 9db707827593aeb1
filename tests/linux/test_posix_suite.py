"""The Open POSIX Test Suite, from Debian's source package. `pytest -s` shows the counts."""

import re
import shutil
from pathlib import Path

import pytest

import linux
from harness import DIRECT, execute, run

from faultlib.building import toolchain

CALLS = "mmap munmap mlock munlock mlockall munlockall shm_open shm_unlink sigaltstack".split()
NEEDS_MORE = r"pthread_create|sete?uid"  # threads, or a second user
TOO_MANY_PROCESSES = "shm_open/23-1.c"  # it forks 1,000, and the limit is 120
ONLY_UNDER_QEMU = "mmap/21-1.test"  # passes there, and fails on Linux itself
FLAGS = ["-O2", "-w", "-std=gnu99", "-D_POSIX_C_SOURCE=200112L", "-D_GNU_SOURCE", "-static", "-s"]


def build(suite, call, root):
    """Each program goes beside its source, as in the suite: some open or run those files."""
    tests = []
    for source in sorted(Path(suite, "conformance/interfaces", call).rglob("[0-9]*.c")):
        text = source.read_text(errors="replace")
        if re.search(NEEDS_MORE, text) or source.match(TOO_MANY_PROCESSES):
            continue
        name = source.relative_to(suite).with_suffix(".test")
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, (root / name).parent)
        built = execute(toolchain.tool("gcc"), *FLAGS, f"-I{suite}/include", source, "-o",
                        root / name)
        assert built.status == 0, built.err
        tests += [] if "buildonly" in name.name else [name]
    return tests


def passes_on_linux(test, root):
    if result := linux.run_natively(root / test, cwd=root):
        return result.status == 0
    return not test.match(ONLY_UNDER_QEMU) and execute("qemu-i386", test, cwd=root).status == 0


@pytest.mark.wide
@pytest.mark.parametrize("call", CALLS)
def test_what_passes_on_linux_passes(call, tmp_path):
    tests = build(linux.source_package("posixtestsuite"), call, tmp_path)
    expected = [test for test in tests if passes_on_linux(test, tmp_path)]
    script = "".join(f"/{test}\necho status of {test} is $?\n" for test in expected)
    (tmp_path / "tests.sh").write_text(script)
    result = run("sh", "/tests.sh", options=[*DIRECT, "--root", tmp_path, "--timeout", 600])
    statuses = dict(re.findall(r"status of (\S+) is (\d+)", result.out))
    passed = list(statuses.values()).count("0")
    print(f"{call}: {len(tests)} built, {len(expected)} pass on Linux, {passed} of those here")
    assert expected and statuses == {str(test): "0" for test in expected}, result.out + result.err
