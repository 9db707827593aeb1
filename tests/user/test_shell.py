"""The shell, the utilities and the sort demo, on the real kernel."""

import os
import re
import select
import subprocess
import sys

import pytest

from harness import DIRECT, PATIENCE, ROOT, TOOL, execute, run, run_on_linux


def shell(script, *options):
    return run("sh", stdin=script.encode(), options=[*DIRECT, *options])


def table(text):
    """The rows of a table with one line of headings, as dictionaries."""
    headings, *rows = (line.split() for line in text.splitlines())
    return [dict(zip(headings, row)) for row in rows]


# Each must print what the host's POSIX shell and utilities print.
PORTABLE_SCRIPTS = {
    "words": r"""
        echo plain 'single  $? "' "double  $? ' \" \$ \a" back\ slash ''x"" a#b # a comment
        export NAME='two  words'; echo "$NAME" "${NAME}s" "[$UNSET]" $UNSET '' end $ "$"
        sh -c 'echo "$NAME" $0 $# $2' zero one two
        echo con\
tinued 'over
lines' |
            cat
        echo -n no newline; echo
    """,
    "connectors": """
        true && echo a || echo b; false && echo c || echo d
        false || false && echo e; echo $?
        true | false; echo $?; false | true; echo $?
        echo 1 2 3 | cat | cat | wc -w && echo f
        exit 1 | true; cd /bin | true; ls
        sh -c 'exit 7'; echo $?
        false; exit
    """,
    "redirection": """
        echo one > f; echo two >> f; cat < f; >f echo three; cat f
        cat missing 2> errors; wc -l < errors
        cat missing > both 2>&1; wc -l < both
        cat missing 2>&1 > f | wc -l; wc -c f
        echo 2 > f; echo a2>> f; cat f
        pwd > f; echo restored; echo gone > /dev/null
    """,
    "jobs": """
        sh -c 'exit 5' & wait $!; echo $?
        sleep 100 & kill $!; wait $!; echo $?
        sleep 100 & kill -KILL $!; wait $!; echo $?
        true && echo late > f & wait; cat f
        cat & wait; echo the job left this line alone
    """,
    "files": """
        mkdir -p a/b/c d; echo text > a/one.txt; echo more text > a/two.txt; echo > a/.hidden
        cp a/*.txt d; mv d/one.txt d/moved; cp d/moved d/two.txt; mv d a/b
        ls a a/b/d; ls -a a/b/c; cat a/b/d/*; echo a/???.txt "a/*" *.none
        cd a/b && ls && cd ../..
        rm a/one.txt; rm -f a/one.txt; rm -r a/b; ls a
    """,
}


@pytest.mark.parametrize("name", PORTABLE_SCRIPTS)
def test_agrees_with_a_posix_shell(name, tmp_path):
    script = ("mkdir work; cd work\n" + PORTABLE_SCRIPTS[name]).encode()
    expected = execute("bash", "--posix", stdin=script, cwd=tmp_path, env={"LC_ALL": "C"})
    result = run("sh", stdin=script, options=[*DIRECT, "--frames", 32])
    assert expected.out
    assert (result.status, result.out) == (expected.status, expected.out), result.err


def test_scripts_and_their_input():
    result = shell(
        "echo 'echo $0 $1; exit 3' > script\nsh script argument; echo $?\ncat\nthe rest\n"
    )
    assert result.out == "script argument\n3\nthe rest\n", result.err


def test_a_pipe_carries_more_than_fits_in_memory():
    result = shell("cat /bin/js | cat | wc -c; cat /bin/js | true; ls -l /bin/js", "--frames", 32)
    count, listing = result.out.splitlines()
    assert int(count) > 32 * 4096
    assert listing.split() == ["-rwxr-xr-x", "1", count, "/bin/js"]


MISTAKES = {
    "nothing": (127, "nothing: command not found"),
    "X=1": (127, "type export X=1"),
    "/bin": (126, "/bin: Permission denied"),
    "cat < missing": (1, "missing: No such file"),
    "echo >&7": (1, "7: Bad file"),
    "cd /bin/ls": (1, "cd: /bin/ls: Not a directory"),
    "wait 999": (127, "999 is not a job"),
    'sh -c "echo \'open"': (2, "line 1: a quote is not closed"),
    "sh -c 'echo a |'": (2, "a command must follow"),
    "sh -c '&& echo a'": (2, "a command must come before"),
    "sh -c 'echo >'": (2, "a file name must follow"),
    "sh -c 'echo $(ls)'": (2, "no command substitution"),
    "sh -c 'if false; then echo a; fi'": (2, "no if"),
    "sh /bin/ls": (126, "neither a script nor"),
    "sh missing": (127, "missing: No such file"),
    """sh -c 'sh -c "kill -SEGV \\$\\$"'""": (139, "Segmentation fault"),
    "cp kept ./kept": (1, "the same file"),
    "cat kept >> kept": (1, "is also the output"),
    "mv missing kept": (1, "cannot move missing"),
    "rm /bin": (1, "is a directory"),
    "rm -r /": (1, "cannot be removed"),
    "mkdir kept": (1, "kept: File exists"),
    "ls missing": (1, "missing: No such file"),
    "wc /bin": (1, "/bin: Is a directory"),
    "kill 999": (1, "999: No such process"),
    "pmap 999": (1, "no live user process has pid 999"),
    "sleep soon": (2, "'soon' is not a number of seconds"),
    "vmstat 1 0": (2, "the count must be"),
    "sort 4M": (2, "not '4M'"),
    "time nothing": (127, "nothing: No such file"),
}


def test_mistakes_are_explained_and_lose_nothing():
    lines = [f"2>&1 {command}; echo status $?" for command in MISTAKES]
    result = shell("\n".join(["echo precious > kept", *lines, "cat kept"]))
    *answers, rest = re.split(r"status (\d+)\n", result.out)
    assert rest == "precious\n" and len(answers) == 2 * len(MISTAKES), result
    for command, text, status in zip(MISTAKES, answers[::2], answers[1::2]):
        assert int(status) == MISTAKES[command][0] and MISTAKES[command][1] in text, (command, text)


def test_ps_and_pmap_describe_a_process():
    result = shell("sleep 100 & echo $$ $!; ps; echo; pmap $$")
    pids, rest = result.out.split("\n", 1)
    processes, regions = (table(text) for text in rest.split("\n\n"))
    shell_pid, job = pids.split()
    by_pid = {row["PID"]: row for row in processes}
    assert len(by_pid) == 3 and by_pid[shell_pid]["NAME"] == "sh"
    assert by_pid[job]["PPID"] == shell_pid
    assert 0 < int(by_pid[shell_pid]["RESIDENT"]) < int(by_pid[shell_pid]["VIRTUAL"])
    assert int(by_pid[shell_pid]["WORKSET"]) <= int(by_pid[shell_pid]["VIRTUAL"])

    modes = {row["REGION"]: row["MODE"] for row in regions[:-1]}
    assert modes["text"] == "r-xp" and modes["stack"].startswith("rw") and "heap" in modes
    assert sum(int(row["PAGES"]) for row in regions[:-1]) == int(by_pid[shell_pid]["VIRTUAL"])


def test_free_shows_the_machine():
    result = shell("free", "--frames", 48, "--swap", "1M", "--policy", "fifo")
    frames, swap = table("\n".join(result.out.splitlines()[:3]))
    assert int(frames["total"]) == 48 == int(frames["used"]) + int(frames["free"])
    assert 0 < int(frames["cached"]) < int(frames["used"])
    assert 250 <= int(swap["total"]) <= 256 and "Policy: fifo" in result.out


def test_time_and_vmstat_agree_with_the_counters():
    result = shell("time sort 1024 > /dev/null; vmstat -s; echo; vmstat 0.05 3", "--frames", 64)
    totals, rows = result.out.split("\n\n")
    shown = {meaning: int(value) for value, meaning in re.findall(r"(\d+) (.*)", totals)}
    for counter, meaning in {
        "swap_ins": "pages read from swap",
        "swap_outs": "pages written to swap",
        "clock_scanned": "pages examined by the clock hand",
        "clock_revolutions": "revolutions of the clock hand",
        "evictions": "pages freed by eviction",
    }.items():
        assert 0.7 * result.stats[counter] < shown[meaning] <= result.stats[counter], counter

    since_boot, *intervals = table(rows.split("\n", 1)[1])
    assert len(intervals) == 2 and int(since_boot["out"]) >= shown["pages written to swap"]
    assert int(intervals[1]["all"]) < int(since_boot["all"]) / 2

    timed = re.search(r"(\d+) page faults \((\d+) major\), at most (\d+) pages", result.err)
    faults, major, resident = map(int, timed.groups())
    assert 0 < major < faults < shown["page faults"] and 0 < resident <= 64


def test_help_names_every_program():
    described = set(re.findall(r"\w+", run("help").out))
    sources = [*(ROOT / "user/bin").glob("*.c"), ROOT / "user/demos/sort.c"]
    # refs is the guest's half of `faultline refs`, and is not for typing.
    assert {source.stem for source in sources} - described == {"help", "refs"}


def test_poweroff_ends_the_run_and_keeps_the_files(tmp_path):
    disk = ["--disk", tmp_path / "disk.img"]
    result = shell("echo saved > note; poweroff; echo too late; exit 9", *disk)
    assert (result.status, result.out) == (0, ""), result.err
    assert shell("cat note", *disk).out == "saved\n"


def test_sort_reports_the_paging_that_it_caused():
    result = run("sort", 1024, options=["--frames", 32])
    assert result.status == 0 and "8.0 times" in result.out and "in order" in result.out
    for counter, label in ("swap_outs", "written to swap"), ("swap_ins", "read from swap"):
        shown = int(re.search(label + r" +(\d+)", result.out)[1])
        assert 256 - 32 <= shown <= result.stats[counter]

    elsewhere = run_on_linux(ROOT / "build/bin/sort", 64)
    assert elsewhere.status == 0 and "in order" in elsewhere.out and "pager" not in elsewhere.out


class Console:
    """Somebody typing at the serial console."""

    def __init__(self, process):
        self.process = process
        self.unread = b""

    def expect(self, text):
        """Wait for `text`, and return what came before it."""
        while text.encode() not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], self.unread
            more = os.read(self.process.stdout.fileno(), 4096)
            assert more, f"the run ended while waiting for {text!r}: {self.unread!r}"
            self.unread += more.replace(b"\r", b"")
        before, _, self.unread = self.unread.partition(text.encode())
        return before.decode()

    def type(self, keys):
        os.write(self.process.stdin.fileno(), keys.encode())


def test_at_the_console():
    command = [sys.executable, TOOL, "run", "--console", "--timeout", "60", "sh"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        console = Console(process)
        console.expect("/ $ ")
        console.type("cd /bix\x7fn\n")
        console.expect("/bin $ ")
        console.type("echo 'open\n")
        console.expect("> ")
        console.type("closed' | | oops\n")
        assert "a command must come before" in console.expect("/bin $ ")

        # Ctrl-C ends the command and the rest of its line, but neither the shell nor the job.
        console.type("sleep 100 &\n")
        console.expect("/bin $ ")
        console.type("vmstat 100; echo not''reached\n")
        console.expect("reclaim")
        console.type("\x03")
        assert "notreached" not in console.expect("/bin $ ")
        console.type("echo status $?; kill $!; wait $!; exit\n")
        console.expect("status 130\n")
        assert process.wait(PATIENCE) == 143


def test_ctrl_d_ends_the_input_only_at_the_start_of_a_line():
    """The shell reads a byte at a time, so a read of its stops just before the first Ctrl-D."""
    command = [sys.executable, TOOL, "run", "--console", "--timeout", "60", "sh"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        console = Console(process)
        console.expect("/ $ ")
        console.type("cd /b\x04in\n")
        console.expect("/bin $ ")
        console.type("\x04")
        assert process.wait(PATIENCE) == 0
