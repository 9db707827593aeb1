"""A bad access kills one process and says why. A bad pointer in a system call gives EFAULT."""

import re

import pytest

from cases import run_cases_beside_linux
from harness import DIRECT, ROOT, program, run, run_on_linux

IN_PROGRAM = "0x080[0-9a-f]{5}"

# The case, and what the kernel must say about it.
MESSAGES = {
    "read_null": "read of 0x00000000, a null pointer",
    "write_near_null": "write to 0x00000024, a null pointer",
    "jump_to_null": "jump to 0x00000000, a null pointer",
    "jump_to_unmapped": "jump to 0x70000000, in no region",
    "jump_to_kernel": "jump to 0xc0100000, in kernel memory",
    "read_unmapped": "read of 0x70000000, in no region",
    "read_after_munmap": "read of 0x70000000, in no region",
    "write_across_the_end": "write to 0x70001000, in no region",
    "read_kernel": "read of 0xc0100000, in kernel memory",
    "write_kernel": "write to 0xc0100000, in kernel memory",
    "push_with_no_stack": "write to 0xc0100000, in kernel memory",
    "write_text": f"write to {IN_PROGRAM}, in read-only text",
    "write_constant": f"write to {IN_PROGRAM}, in read-only text",
    "write_read_only_memory": "write to 0x70000000, in read-only anonymous memory",
    "write_read_only_file": "write to 0x70000000, in read-only file memory",
    "read_no_access": "read of 0x70000000, in memory with no access",
    "read_past_end_of_file": "read of 0x70000000, past the end of the file",
    "overflow_the_stack": "write to 0xbf7f[0-9a-f]{4}, stack overflow",
    "invalid_instruction": "invalid instruction",
    "divide_by_zero": "divide error",
    "unmasked_x87_error": "floating-point exception",
    "halt": "general protection fault",
    "disable_interrupts": "general protection fault",
    "read_a_port": "general protection fault",
    "read_cr3": "general protection fault",
    "load_a_bad_segment": "general protection fault",
    "return_to_no_task": "return to no task",
    "fake_a_page_fault": "general protection fault",
    "fake_an_interrupt": "general protection fault",
}


def test_each_death_is_explained():
    messages = run_cases_beside_linux("bad_access").err
    source = (ROOT / "tests/processes/programs/bad_access.c").read_text().splitlines()
    for case, text in MESSAGES.items():
        pattern = rf"bad_access \(pid \d+\) killed: {text}, at {case} \(bad_access\.c:(?P<n>\d+)\)"
        found = re.search(pattern, messages)
        assert found, f"no line matches {pattern}\n{messages}"
        assert re.search("READ|WRITE|JUMP|__asm__", source[int(found["n"]) - 1]), found[0]


@pytest.mark.parametrize(
    "case, status",
    [
        ("write_text", 139),
        ("halt", 139),
        ("read_past_end_of_file", 135),
        ("invalid_instruction", 132),
        ("divide_by_zero", 136),
    ],
)
def test_the_exit_status_is_linuxs(case, status):
    result = run(program("bad_access"), case, options=[*DIRECT, "--frames", 32])
    assert result.status == run_on_linux(program("bad_access"), case).status == status
    assert result.out == "" and result.err.count("killed") == 1


def test_bad_pointers_give_efault_and_kill_nobody():
    assert "killed" not in run_cases_beside_linux("bad_pointers").err
