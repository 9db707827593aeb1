"""The `fault` and `vm` commands, through the real GDB."""

import re
import shlex

import pytest
from gdb_support import PAGES_DEMO, debug, find, line_of, stages
from harness import ROOT, program

SMALL = ["--frames", 16]
EVERY_STAGE = ["region", "frame", "victim", "write-out", "read-in", "map", "restart"]


def debuggee():
    return program("debuggee")


def test_walkthrough_shows_what_it_says():
    """Its numbers move with the kernel's size, and a hold ends whenever the timer ticks."""
    def shape(line):
        return " ".join(re.sub(r"0x[0-9a-f]+|\d+", "N", line.removesuffix(", held")).split())

    page = (ROOT / "docs/walkthrough.md").read_text()
    steps = [
        step.partition("\n")
        for block in re.findall(r"(?s)```\n(\(gdb\) .*?)```", page)
        for step in block.split("(gdb) ")[1:]
    ]
    arguments = shlex.split(find(r"tools/faultline gdb (.*)", page))
    commands = "\n".join(command for command, _, _ in steps)
    seen = debug(commands, "--boot", "grub", *arguments, cwd=ROOT)
    assert seen.status == 0 and len(seen.answers) == len(steps) > 15, seen.text
    for (command, _, promised), (_, answer) in zip(steps, seen.answers):
        shapes = [shape(line) for line in answer.splitlines()]
        for line in promised.splitlines():
            assert line.strip() in ("", "...") or shape(line) in shapes, (command, line, answer)


def test_each_kind_of_fault_goes_through_its_stages():
    seen = debug("""
        fault catch &table[5000] --kind zero
        continue
        fault why
        fault finish
        fault catch &table[5000]
        continue
        fault why
        vm clock
        fault finish
        fault catch --kind cow --pid 3 &table[5000]
        continue
        fault why
        fault finish
        vm walk &table[5000]
        vm walk &table[5000] --pid 2
        fault catch --kind file _vfprintf_r+4096
        fault why
        fault finish
    """, *SMALL, PAGES_DEMO)
    zero, swap, cow, file = zip(seen.all("fault why"), seen.all("fault finish"))

    assert "fetch of" in file[0] and "0x4 [page not present, read, user mode]" in file[0]
    assert stages(file[1])[-3:] == ["read-in", "map", "restart"]
    find(r"now holds page \d+ of /pages", file[1])

    assert f"at fill (pages.c:{line_of(PAGES_DEMO, 'table[i] = i')})" in zero[0]
    assert "0x6 [page not present, write, user mode]" in zero[0] and "now holds zeros" in zero[1]

    slot = find(r"entry +\S+ \[not present, swap slot (\d+)", swap[0])
    assert stages(swap[1]) == EVERY_STAGE
    victim = find(r"Next to go.*: frame (\d+)", seen["vm clock"])
    find(rf"clock picks frame {victim}: .*dirty", swap[1])
    find(r"dirty, so it has been written to swap slot \d+", swap[1])
    assert f"Frame {victim} now holds the page from swap slot {slot}." in swap[1]

    assert "(pid 3): write to" in cow[0] and "0x7 [page present, write, user mode]" in cow[0]
    original = find(r"\[frame (\d+), present, read-only", cow[0])
    copy = find(r"Frame (\d+) now holds a private copy", cow[1])
    assert copy != original
    assert f"[frame {copy}, present, writable" in seen["vm walk &table[5000]"]
    assert f"[frame {original}, present, read-only" in seen["vm walk &table[5000] --pid 2"]


def test_illegal_access():
    seen = debug("""
        fault catch --kind illegal
        continue
        fault why
        fault step
        continue
        fault why
        continue
    """, debuggee(), "illegal")
    line = line_of(ROOT / "tests/debugger/programs/debuggee.c", "the bad store")
    for why in seen.all("fault why"):
        assert f"at main (debuggee.c:{line})" in why and "Kill the process with SIGSEGV" in why
    assert stages(seen["fault step"]) == ["refused"]
    _, killed, ended = seen.all("continue")
    assert "killed: write to" in killed and "received signal SIGSEGV" in killed
    assert f"exited with code 0{139:o}" in ended


def test_stack_growth():
    seen = debug("break use_much_stack\ncontinue\nfault catch --kind stack\nfault why\n"
                 "fault finish\nvm regions", debuggee(), "stack")
    assert "Grow the region" in seen["fault why"]
    assert int(find(r"stack +rw- private +(\d+)", seen["vm regions"])) > 64


def test_fault_in_a_system_call():
    seen = debug("fault catch memory[7]\ncontinue\nbt\nfault why\nfault finish\ndetach",
                 debuggee(), "read", stdin=b"hello")
    find(r"(?s)<page fault>.* at mm/calls/usercopy.asm:\d+.*<system call>.* main \(", seen["bt"])
    assert "by the kernel, in a system call" in seen["fault why"]
    assert stages(seen["fault finish"])[-1] == "restart"


def test_step_stays_with_its_fault_while_others_run():
    seen = debug("fault catch memory[40] --kind swap --pid 3\ncontinue\n"
                 + "fault step\nprint current->pid\n" * 5, "--frames", 32, debuggee(), "compete")
    told = stages(*seen.all("fault step"))
    assert len(told) == 5 and told[0] == "region"
    assert {find(r"= (\d+)", each) for each in seen.all("print current->pid")} == {"3"}
    assert "context_switches" in "".join(seen.all("fault step"))


def test_catch_on_a_page_lets_thousands_of_faults_pass():
    seen = debug("fault catch far_away[19]\ncontinue\nprint counters.page_faults",
                 *SMALL, debuggee(), "thousands")
    assert "Caught a fault (file)" in seen["continue"]
    assert int(find(r"= (\d+)", seen["print counters.page_faults"])) > 2000


def test_looking_finds_every_page_and_changes_nothing(tmp_path):
    pages = [f"&memory[{page}][5]" for page in range(0, 48, 3)] + ["main", "$sp", "&current"]
    dump = "monitor pmemsave 0 0x1000000 {}"
    looks = [
        "vm read memory[1] 2", "vm read far_away[19]", "vm read mapped + 20 * 4096",
        "vm read shared 6", "print far_away[19]", "vm read 0", "vm regions", "vm frames",
        "vm swap", "vm procs", "vm clock", "print *global_pool.hand", "print counters",
    ]
    for page in pages:
        looks += [f"vm walk {page}", f'eval "monitor gva2gpa %#x", {page}']
    before, after = tmp_path / "before", tmp_path / "after"
    commands = ["break checkpoint", "continue", dump.format(f'"{before}"'), *looks,
                dump.format(f'"{after}"')]
    seen = debug("\n".join(commands), *SMALL, "--ram", "16M", debuggee(), "places")

    assert before.read_bytes() == after.read_bytes()
    find(r"in swap slot \d+.\n +0x\w+ +01 00 ", seen["vm read memory[1] 2"])
    find(r"(?s)in the file /debuggee.*from the file", seen["vm read far_away[19]"])
    find(r"(?s)in the file /new.*in a new file", seen["vm read mapped + 20 * 4096"])
    find(r"(?s)in swap slot.*shared\n", seen["vm read shared 6"])
    assert '"from the file"' in seen["print far_away[19]"]
    assert "in no region" in seen["vm read 0"]
    assert len(re.findall(r"(?m)^\d+ +[01] +[01] ", seen["vm frames"])) == 16
    slot = find(r"swap slot (\d+)", seen["vm read memory[1] 2"])
    page = find(r"Page (\w+)", seen["vm read memory[1] 2"])
    find(rf"\n{slot} +1 +page {page} of debuggee", seen["vm swap"])

    present = 0
    for page in pages:
        ours = re.findall(r"physical address +(\w+)", seen[f"vm walk {page}"])
        qemus = re.findall(r"gpa: (\w+)", seen[f'eval "monitor gva2gpa %#x", {page}'])
        assert [int(each, 16) for each in ours] == [int(each, 16) for each in qemus], page
        present += len(ours)
    assert 3 < present < len(pages)


@pytest.mark.parametrize("policy", ["fifo", "enhanced"])
def test_forecast_is_the_next_victim(policy):
    seen = debug("fault catch --kind swap\ncontinue\nvm clock\nfault finish\n" * 3,
                 *SMALL, "--policy", policy, debuggee(), "places")
    forecast = [find(r"Next to go.*: frame (\d+)", each) for each in seen.all("vm clock")]
    assert forecast == [find(r"picks frame (\d+)", each) for each in seen.all("fault finish")]
    assert len(forecast) == 3


def test_help_and_mistakes():
    names = ["fault catch", "fault why", "fault step", "fault finish"]
    names += [f"vm {name}" for name in "walk read regions frames swap procs clock".split()]
    mistakes = {
        "fault why": "No page fault is in hand", "fault step": "No page fault is in hand",
        "fault catch --kind big": "The kinds are zero", "fault catch --pid": "needs a value",
        "fault catch --knid zero": "Unexpected argument", "vm walk": "Give an address",
        "vm walk nothing": 'No symbol "nothing"', "vm regions --pid 9": "No program has pid 9",
        "vm read main 0": "from 1 to", "vm frames 3": "Unexpected argument",
        "vm fly": "help vm", "run": "type `continue`",
    }
    seen = debug("\n".join([*(f"help {name}" for name in names), *mistakes]), debuggee())
    for name in names:
        text = seen[f"help {name}"]
        assert len(text.split()) > 5 and "not documented" not in text
    for command, words in mistakes.items():
        assert words in seen[command]
    assert seen.status == 1


@pytest.mark.wide
def test_a_fault_is_promised_no_frame_that_the_kernel_has_taken():
    seen = debug("fault catch --kind swap\nfault why\nfault finish", "--ram", "8M", "sort", 8192)
    assert "Evict a page" in seen["fault why"] and "needs the rest of RAM" in seen["fault finish"]
