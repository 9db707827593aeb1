"""Ordinary GDB on Faultline: breakpoints, steps, backtraces, processes, and how a session ends."""

import os
import pty
import select
import subprocess
import sys
from pathlib import Path

import pytest
from gdb_support import PAGES_DEMO, debug, find, line_of
from harness import TOOL, execute, faultline, program
from tool_support import PATIENCE, probe, read_until

GDB_COMMAND = [sys.executable, str(TOOL), "gdb", "--boot", "direct"]


def test_steps_pass_over_faults_and_a_breakpoint_stops_once():
    seen = debug("""
        vm walk main
        break main
        continue
        next
        next
        break look_up
        step
        vm walk &table[5000]
        continue
        info breakpoints
        continue
    """, "--frames", 16, PAGES_DEMO)
    assert "physical address" not in seen["vm walk main"]
    at_main, second_call, end = seen.all("continue")
    assert "Breakpoint 1, main ()" in at_main
    assert seen.all("next")[1].startswith(f"{line_of(PAGES_DEMO, 'int before =')}\t")
    assert "look_up (" in seen["step"] and "swap slot" in seen["vm walk &table[5000]"]
    # The second stop is the second call, and not the restart of the first.
    assert "Breakpoint 2, look_up" in second_call
    assert "table[5000] was 5000" in end and "exited normally" in end


def test_backtrace_reaches_the_program_from_each_instruction_of_a_trap():
    seen = debug(
        "break look_up\ncontinue\nset step-into-traps on\n" + "stepi\nbt\n" * 12
        + "break ata_start\ncontinue\nbacktrace\nframe function look_up\nprint index",
        "--frames", 16, PAGES_DEMO,
    )
    for trace in [*seen.all("bt"), seen["backtrace"]]:
        find(r"#[1-9]\d* +look_up \(.*5000\) at .*pages.c:\d+\n#\d+ .* in main \(\) at", trace)
    find(r"(?s)ata_start.*handle_page_fault.*<page fault>", seen["backtrace"])
    assert "= 5000" in seen["print index"]


def test_kernel_can_be_stepped_inside_a_fault_that_a_breakpoint_led_to():
    seen = debug("break look_up\ncontinue\nfault catch\ncontinue\nnext\nprint $pc > 0xc0000000\n"
                 "continue\nup", "--frames", 16, PAGES_DEMO)
    assert "= 1" in seen["print $pc > 0xc0000000"]
    assert seen["up"].split("\n")[1].startswith(f"{line_of(PAGES_DEMO, 'printf(')}\t")


def test_breakpoint_is_for_its_own_program(tmp_path):
    """The two programs have the same code at the same addresses, under different names."""
    for name in ("one", "two"):
        (tmp_path / f"{name}.c").write_text(
            f"#include <stdlib.h>\nint in_{name}(void)\n{{\n    return 0;\n}}\n"
            "int main(int argc, char **argv)\n{\n    if (argc > 1)\n        system(argv[1]);\n"
            f"    return in_{name}();\n}}\n"
        )
        assert faultline("cc", "-g", f"{name}.c", "-o", name, cwd=tmp_path).status == 0
    seen = debug("""
        print &in_one
        break in_one
        eval "break *%#x", &in_one
        tbreak two.c:main
        continue
        print &in_two
        continue
        print current->pid
    """, "--add", "two", "one", "/two", cwd=tmp_path)
    assert find(r"0x\w+", seen["print &in_one"]) == find(r"0x\w+", seen["print &in_two"])
    in_two, in_one = seen.all("continue")
    assert "at two.c:" in in_two and "in_one () at one.c" in in_one
    assert "= 2" in seen["print current->pid"]


def test_finish_stays_in_its_process():
    seen = debug("""
        break sweep if current->pid == 3
        continue
        delete
        finish
        print current->pid
    """, "--frames", 32, program("debuggee"), "compete")
    assert "compete" in seen["finish"] and "= 3" in seen["print current->pid"]


def test_watchpoint_on_a_page_that_comes_and_goes():
    seen = debug("watch table[5000]\ncontinue\ncontinue", "--frames", 16, PAGES_DEMO)
    written, end = seen.all("continue")
    assert "Old value = 0\nNew value = 5000" in written
    assert "exited normally" in end  # the child's write is to a copy


def test_streams_and_status_in_a_batch(tmp_path):
    options = ["--batch", "--stats", tmp_path / "s.json", "-ex", "continue", "-ex", "quit 7"]
    result = faultline("gdb", *options, probe(), "cat", "-", "err", "oh", "exit", 3, stdin=b"in\n")
    assert result.status == 7 and result.err.endswith("oh\n")
    assert "in\n[Inferior 1 (Remote target) exited with code 03]" in result.out
    assert '"frames_leaked": 0' in (tmp_path / "s.json").read_text()


def test_quit_writes_the_files_back(tmp_path):
    debug("break exit\ncontinue", "--get", "note", probe(), "save", "note", cwd=tmp_path)
    assert (tmp_path / "note").read_text() == "saved\n"


def test_panic_stops_for_a_backtrace():
    seen = debug("continue\nbt\ncontinue", "--early", "--set", "crash=fault", "echo")
    stopped, ended = seen.all("continue")
    assert "panic: page fault" in stopped and "SIGABRT" in stopped
    find(r"<page fault>.*\n.* crash_on_request \(\) at kernel/observe/crash.c:\d+", seen["bt"])
    assert f"exited with code 0{125:o}" in ended


def test_triple_fault():
    seen = debug("continue\nbt", "--early", "--set", "crash=triple", "echo")
    assert "triple fault" in seen["continue"] and "crash_on_request" in seen["bt"]
    early = debug("continue", "--set", "crash=triple", "echo")
    assert early.status == 125 and "--early" in early.text


def test_terminal_with_input_and_ctrl_c(tmp_path):
    terminal, its_end = pty.openpty()
    tool = subprocess.Popen(
        ["setsid", "--ctty", *GDB_COMMAND, probe(), "cat", "-", "out", "looping", "forever", ""],
        stdin=its_end, stdout=its_end, stderr=its_end,
        env={**os.environ, "TERM": "dumb", "TMPDIR": str(tmp_path)},
    )
    os.close(its_end)
    try:
        for awaited, typed in [
            (b"(gdb) ", b"continue\n"),
            (b"Continuing.\r\n", b"typed\n"),
            (b"typed\r\ntyped\r\n", b"\x04"),
            (b"looping", b"\x03"),
            (b"SIGINT", b""),
            (b"(gdb) ", b"vm procs\n"),
            (b"tool_probe", b""),
            (b"(gdb) ", b"quit\n"),
        ]:
            read_until(terminal, awaited)
            os.write(terminal, typed)
    except BaseException:
        tool.kill()
        raise
    finally:
        status = tool.wait()
        os.close(terminal)
    assert status == 0 and not list(tmp_path.iterdir())


def test_nothing_outlives_a_killed_tool(tmp_path):
    with subprocess.Popen(
        [*GDB_COMMAND, "-ex", "echo ready\\n", "echo"], stdin=subprocess.PIPE,
        stdout=subprocess.PIPE, env={**os.environ, "TMPDIR": str(tmp_path)},
    ) as tool:
        read_until(tool.stdout.fileno(), b"ready\n")
        children = Path(f"/proc/{tool.pid}/task/{tool.pid}/children").read_text().split()
        watched = [os.pidfd_open(int(child)) for child in children]
        tool.kill()
        assert len(watched) == 2
        for child in watched:
            assert select.select([child], [], [], PATIENCE)[0]
            os.close(child)


def test_a_temporary_directory_with_a_long_name(tmp_path):
    scratch = tmp_path / ("a long name " * 12)
    scratch.mkdir()
    result = execute(*GDB_COMMAND, "--batch", "-ex", "continue", "echo", "ran",
                     env={"TMPDIR": str(scratch)})
    assert result.status == 0 and "ran\n" in result.out, result


def test_refusals():
    missing = faultline("gdb", "echo", env={"FAULTLINE_GDB": "false"})
    assert missing.status == 1 and "install gdb-multiarch" in missing.err
    for options in (["--console"], ["--server", "--batch"], ["--record", "r"]):
        result = faultline("gdb", *options, "echo")
        assert result.status == 2 and options[0] in result.err


@pytest.mark.wide
def test_every_step_runs_an_instruction(tmp_path):
    """About one of QEMU's own steps in a thousand runs none."""
    source = tmp_path / "spin.c"
    source.write_text('int main(void) { __asm__("spin: inc %eax; jmp spin"); }\n')
    seen = debug("tbreak *spin\ncontinue\nset $eax = 0\nstepi 10000\nprint $eax", source)
    assert "$1 = 5000" in seen.text, seen.text
