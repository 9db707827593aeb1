"""The kernel's dependencies point one way, as docs/architecture.md draws them."""

import graphlib
import re

import pytest

from harness import ROOT

BOTTOM = ("kernel/lib/", "kernel/abi/")
PAGER = ("mm/*", "mm/alloc/", "mm/policy/policy.h", "kernel/block.h", "kernel/proc/current.h")
CORE = (*BOTTOM, "boot/", "drivers/", "mm/*", "mm/alloc/", "mm/calls/", "mm/policy/policy.h",
        "kernel/*", "kernel/proc/", "kernel/fs/", "kernel/host/")

# What the files in each place may include. The first place that fits counts, and `*` is a file
# directly in a folder.
MAY_INCLUDE = {
    "kernel/lib/": BOTTOM,
    "kernel/abi/": BOTTOM,
    "boot/": (*BOTTOM, "boot/"),
    "drivers/": (*BOTTOM, "drivers/"),
    "kernel/block.h": (*BOTTOM, "drivers/disks.h"),
    "kernel/proc/current.h": BOTTOM,
    "mm/policy/": ("kernel/lib/", "mm/policy/"),
    "mm/alloc/": (*BOTTOM, "boot/", "mm/alloc/", "mm/frame.h", "mm/pagetable.h"),
    "mm/*": (*BOTTOM, *PAGER),
    "mm/calls/": (*BOTTOM, *PAGER, "mm/calls/"),
    "mm/fast/": (*BOTTOM, *PAGER, "mm/fast/"),
    "kernel/observe/": (*CORE, "kernel/observe/"),
    "kernel/linux/": (*CORE, "kernel/linux/"),
    "kernel/": CORE,
}

SOURCES = {
    str(path.relative_to(ROOT)): path.read_text()
    for folder in ("boot", "drivers", "mm", "kernel")
    for path in (ROOT / folder).rglob("*") if path.suffix in (".c", ".h", ".asm", ".inc")
}


def is_in(name, place):
    return name.rpartition("/")[0] + "/*" == place or name.startswith(place)


def includes(text):
    return re.findall(r'(?m)^\s*[#%]\s*include\s*"([^"]*)"', text)


def forbidden(name, text):
    allowed = next(MAY_INCLUDE[place] for place in MAY_INCLUDE if is_in(name, place))
    return [
        header for header in includes(text)
        if header not in SOURCES or not any(is_in(header, place) for place in allowed)
    ]


def test_each_file_includes_only_what_lies_below_it():
    found = {name: forbidden(name, text) for name, text in SOURCES.items()}
    assert len(found) > 100 and {name: bad for name, bad in found.items() if bad} == {}


@pytest.mark.parametrize("name, header", [
    ("drivers/ata.c", "mm/frame.h"),
    ("drivers/ata.c", "kernel/proc/current.h"),
    ("mm/fault.c", "kernel/proc/process.h"),
    ("mm/fault.c", "kernel/fs/fs.h"),
    ("mm/fault.c", "kernel/host/link.h"),
    ("mm/fault.c", "mm/calls/usercopy.h"),
    ("mm/fault.c", "mm/fast/batch.h"),
    ("mm/fault.c", "../kernel/trap.h"),
    ("mm/policy/clock.c", "mm/frame.h"),
    ("kernel/trap.c", "kernel/observe/check.h"),
])
def test_the_rules_refuse(name, header):
    assert forbidden(name, f'{SOURCES[name]}#include "{header}"\n') == [header]


def test_no_headers_include_each_other_in_a_circle():
    graphlib.TopologicalSorter({name: includes(text) for name, text in SOURCES.items()}).prepare()


def test_every_event_is_notified_and_heard():
    everything = "".join(SOURCES.values())
    debugger = (ROOT / "tools/faultlib/debugger/stages.py").read_text()
    events = set(re.findall(r"(?m)^    EVENT\((\w+)", SOURCES["kernel/lib/event.h"]))
    heard = {*re.findall(r"LISTEN\((\w+)", everything), *re.findall(r'"(\w+)": "', debugger)}
    assert events == set(re.findall(r"(?m)^ +NOTIFY\((\w+)", everything)) and events <= heard


def test_only_observers_listen():
    listening = [name for name, text in SOURCES.items() if re.search(r"(?m)^ +LISTEN\(", text)]
    assert listening
    assert all(name.startswith(("kernel/observe/", "kernel/linux/")) for name in listening)
