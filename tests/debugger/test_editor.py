"""Debuggers that are set up by others: VS Code's, an old one, and one with a foreign .gdbinit."""

import json
import os
import re
import shlex
import subprocess
from contextlib import contextmanager

import pytest
from gdb_support import PAGES_DEMO, debug, find, line_of
from harness import ROOT, execute
from tool_support import PATIENCE, read_until

from faultlib import files, paths

FOREIGN_SETTINGS = """\
set architecture i386:x86-64
set non-stop on
set language rust
set endian big
set auto-solib-add off
"""


@pytest.fixture
def foreign_home(tmp_path, monkeypatch):
    (tmp_path / ".gdbinit").write_text(FOREIGN_SETTINGS)
    monkeypatch.setenv("FAULTLINE_CACHE", str(paths.cache()))  # or it would move with HOME
    monkeypatch.setenv("HOME", str(tmp_path))
    return tmp_path


def settings(name, program=""):
    text = (ROOT / ".vscode" / name).read_text()
    text = text.replace("${workspaceFolder}", json.dumps(str(ROOT))[1:-1])
    return json.loads(text.replace("${input:program}", json.dumps(str(program))[1:-1]))


@contextmanager
def process(command, **how):
    with subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, **how) as child:
        try:
            yield child
        finally:
            child.kill()


def lines_until(child, pattern):
    seen = ""
    while not re.search(pattern, line := read_until(child.stdout.fileno(), b"\n").decode()):
        seen += line
    return seen + line


@contextmanager
def task_before_launch(program):
    """Only one at a time can have the links in build/."""
    (task,) = settings("tasks.json", program)["tasks"]
    assert task["label"] == settings("launch.json")["configurations"][0]["preLaunchTask"]
    with files.locked(ROOT / "build/tests/editor.lock"):
        with process([task["command"], *task["args"]], cwd=ROOT) as tool:
            lines_until(tool, task["problemMatcher"]["background"]["endsPattern"])
            yield tool


class Adapter:
    """Does what cppdbg does, as read in microsoft/MIEngine: DebuggedProcess.cs and Debugger.cs."""

    def __init__(self, gdb):
        self.gdb = gdb

    def send(self, command):
        self.gdb.stdin.write(f"7{command}\n".encode())
        answer = lines_until(self.gdb, r"^7\^")
        assert not re.search(r"7\^error|Traceback|Python Exception", answer), answer
        return answer

    def console(self, command):
        return self.send(f"-interpreter-exec console {json.dumps(command, ensure_ascii=False)}")

    def until_stopped(self, command):
        answer = self.send(command)
        answer += "" if "*stopped" in answer else lines_until(self.gdb, r"^\*stopped")
        # It takes a stop without a frame for the loading of a library, and goes on.
        find(r'\*stopped.*(frame=|reason="exited)', answer)
        return answer + self.send("-thread-info")


@contextmanager
def press_f5(program):
    (launch,) = settings("launch.json")["configurations"]
    # Without an address the adapter interrupts with kill(2), and the pid that GDB has made up.
    assert launch["miDebuggerServerAddress"].strip()
    command = [launch["miDebuggerPath"], "--interpreter=mi", *shlex.split(launch["miDebuggerArgs"])]
    with task_before_launch(program) as tool:
        assert os.path.isfile(launch["program"])
        # It starts GDB in GDB's own directory, and with these commands it never goes to `cwd`.
        with process(command, cwd=os.path.dirname(command[0])) as gdb:
            adapter = Adapter(gdb)
            adapter.send("-gdb-set mi-async on")
            adapter.console("set pagination off")
            adapter.send("-gdb-set auto-solib-add on")
            adapter.send(f"-gdb-set solib-search-path {os.path.dirname(launch['program'])}:")
            adapter.send("-gdb-set stop-on-solib-events 1")
            for text in (step["text"] for step in launch["customLaunchSetupCommands"]):
                answer = (adapter.send if text.startswith("-") else adapter.console)(text)
            assert "*stopped" in answer
            yield adapter, tool


def test_f5_stops_at_a_breakpoint_and_steps_through_a_fault(foreign_home):
    with press_f5(PAGES_DEMO) as (adapter, tool):
        line = line_of(PAGES_DEMO, "before = look_up(5000)")
        adapter.send(f"-break-insert -f pages.c:{line}")
        stop = adapter.until_stopped("-exec-continue")
        find(rf'\*stopped,reason="breakpoint-hit".*line="{line}"', stop)
        assert os.path.samefile(find('fullname="(.*?)"', stop), PAGES_DEMO)
        assert 'func="main"' in adapter.send("-stack-list-frames 0 1000")
        adapter.console("fault catch --kind swap")
        assert "swap" in adapter.until_stopped("-exec-continue") + adapter.console("fault why")
        assert "[restart]" in adapter.until_stopped('-interpreter-exec console "fault finish"')
        assert "exited-normally" in adapter.until_stopped("-exec-continue")
        adapter.send("-gdb-exit")
        assert tool.wait(PATIENCE) == 0 and b"was 5000" in tool.stdout.read()


@pytest.mark.wide
def test_pause_and_stop(tmp_path):
    (source := tmp_path / "for ever.c").write_text(
        '#include <unistd.h>\nint main(void)\n{\n    write(1, "go\\n", 3);\n    for (;;)\n;\n}\n'
    )
    with press_f5(source) as (adapter, tool):
        for waits in (True, False):
            adapter.send("-exec-continue")
            if waits:
                lines_until(tool, "^go")
            assert 'signal-name="SIGINT"' in adapter.until_stopped("-exec-interrupt")
        adapter.send("kill")
        adapter.send("-gdb-exit")
        assert tool.wait(PATIENCE) == 0


def test_another_courses_gdbinit_is_not_read(foreign_home):
    with open(foreign_home / ".gdbinit", "a") as file:
        file.write("define vm\necho mine\nend\ndefine hook-stop\nquit 9\nend\n")
    seen = debug("break main\ncontinue\nvm regions", PAGES_DEMO)
    assert seen.status == 0 and "Breakpoint 1, main" in seen["continue"]
    assert "stack" in seen["vm regions"] and "target architecture" not in seen.text


@pytest.mark.wide
def test_a_gdb_of_the_users_own_attaches_despite_its_settings(foreign_home):
    with task_before_launch(PAGES_DEMO) as tool:
        command = shlex.split(lines_until(tool, " -x "))
        result = execute(*command, "-batch", "-ex", "break main", "-ex", "continue", "-ex", "kill")
        assert tool.wait(PATIENCE) == 0
    assert "Breakpoint 1, main" in result.out and "Traceback" not in result.err


@pytest.mark.wide
def test_the_table_that_gdb_12_is_asked_for_has_the_same_addresses():
    both = "python print([faultline_gdb.events.{}(point) for point in gdb.breakpoints()])"
    listed, known = both.format("addresses_listed"), both.format("addresses_of")
    seen = debug(f"""
        break frame_number
        disable 1.2
        tbreak main if 1
        hbreak *swap_read
        break nowhere
        {listed}
        {known}
    """, PAGES_DEMO)
    several, *single, pending = json.loads(seen[listed])
    assert len(several) > 1 and list(map(len, single)) == [1, 1] and not pending
    assert seen[listed] == seen[known]
