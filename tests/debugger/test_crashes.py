"""Each kind of kernel crash, and a time-out, explains itself."""

import pytest
from gdb_support import find, line_of
from harness import DIRECT, ROOT, run


def at(text):
    return rf"at \w+ \(crash.c:{line_of(ROOT / 'kernel/observe/crash.c', text)}\)"


@pytest.mark.parametrize("kind, headline, source", [
    ("panic", r"panic: crash=panic asked for it\n  called ", 'panic("crash'),
    ("assert", r"panic: assertion failed: crash != CRASH_ASSERT .*\n  called ", "ASSERT(crash"),
    ("fault", r"panic: page fault: write to 0x00000010, a null pointer, ", "*near_null = 1"),
])
def test_panic_names_its_line_and_callers(kind, headline, source):
    result = run("echo", options=[*DIRECT, "--set", f"crash={kind}"])
    assert result.status == 125
    find(headline + at(source) + r"\n(?:  eax.*\n)?  called at run_init \(init.c:\d+\)", result.err)


def test_stack_overflow_shows_where_the_recursion_began():
    result = run("echo", options=[*DIRECT, "--set", "crash=stack"])
    assert result.status == 125
    find(r"panic: kernel stack overflow.*at overflow_the_stack", result.err)
    find(r"and \d+ more times\n  called " + at("overflow_the_stack(0)"), result.err)


def test_triple_fault_lists_its_exceptions():
    result = run("echo", options=["--set", "crash=triple"])
    assert result.status == 125
    find(
        rf"  invalid instruction, {at('ud2')}\n(?:  called.*\n)*"
        r".*: general protection fault, error code 0x32\n.*: double fault\n.*a reset\n",
        result.err,
    )


def test_time_out_of_a_deaf_kernel_says_where_it_was():
    result = run("echo", options=[*DIRECT, "--set", "crash=hang", "--timeout", 1])
    assert result.status == 124
    find(r"stuck at crash_on_request \(crash.c:\d+\)\n  called at run_init", result.err)


def test_time_out_says_what_each_process_waited_for():
    for seconds in (1, 4, 16):  # until the shell has had the time to start both
        result = run("sh", "-c", "sleep 999 | cat", options=[*DIRECT, "--timeout", seconds])
        assert result.status == 124
        if result.err.count(" was waiting for ") == 3 and "disk" not in result.err:
            break
    find(r"sh \(pid 2\) was waiting for child, at \w+ \(", result.err)
    find(r"sleep \(pid \d\) was waiting for ", result.err)
    find(r"cat \(pid \d\) was waiting for .*pipe", result.err)
