"""Writes a trace in the Trace Event format, which Perfetto and Chromium's about:tracing open."""

import json
from typing import TextIO

from .ledger import Ledger
from .reader import Event, Trace

DISK_THREAD = 1 << 16  # above every pid
INSTANTS = {"evict", "fork", "exec", "exit", "reference"}


class Exporter:
    def __init__(self, file: TextIO) -> None:
        self.file = file
        self.ledger = Ledger()
        self.open: dict[int, Event] = {}  # the fault or request that each thread is in
        self.time = 0

    def write(self, phase: str, name: str, pid: int, args: Event, **more: int) -> None:
        fields = {"ph": phase, "name": name, "ts": self.time, "pid": pid, "tid": pid, **more}
        self.file.write(",\n" + json.dumps({**fields, "args": args}))

    def begin(self, thread: int, event: Event) -> None:
        self.finish(thread, {})  # a disk request that is tried again has no end of its own
        self.open[thread] = event

    def finish(self, thread: int, outcome: Event) -> None:
        if not (event := self.open.pop(thread, None)):
            return
        args = details({**event, **outcome})
        if event["event"] == "fault":
            name, pid = f"{event['kind']} fault", event["pid"]
            args |= {key: f"{event[key]:#010x}" for key in ("address", "instruction")}
        else:
            name, pid = f"{event['disk']} {event['operation']}", 0
        self.write("X", name, pid, args, ts=event["t"], dur=self.time - event["t"], tid=thread)

    def add(self, event: Event) -> None:
        name, ledger = event["event"], self.ledger
        self.time = event["t"]
        ledger.add(event)
        if name in ("fault", "disk"):
            self.begin(event["pid"] if name == "fault" else DISK_THREAD, event)
        elif name in ("resume", "disk_done"):
            self.finish(event["pid"] if name == "resume" else DISK_THREAD, event)
        elif name in INSTANTS:
            self.write("i", name, event["pid"], details(event))
        if name in ("exec", "fork"):
            space = ledger.spaces[event["space"]]
            self.write("M", "process_name", space.pid, {"name": space.name})
            ledger.changed.add(event["space"])
        if name == "victim":
            self.write("C", "hand", 0, {"frames examined": ledger.totals["clock_scanned"]})
        for number in ledger.changed & ledger.spaces.keys():
            pid = ledger.spaces[number].pid
            if ledger.space_of_pid.get(pid) == number:  # not the space that exec has replaced
                self.write("C", "resident", pid, {"pages": ledger.resident[number]})
        ledger.changed.clear()


def details(event: Event) -> Event:
    return {key: value for key, value in event.items() if key not in ("t", "pid", "event")}


def export(trace: Trace, file: TextIO) -> None:
    first = {"ph": "M", "name": "process_name", "pid": 0, "args": {"name": "kernel"}}
    file.write('{"traceEvents":[\n' + json.dumps(first))
    exporter = Exporter(file)
    exporter.write("M", "thread_name", 0, {"name": "disks"}, tid=DISK_THREAD)
    for event, _ in trace:
        exporter.add(event)
    for thread in list(exporter.open):
        exporter.finish(thread, {"unfinished": True})
    file.write("\n]}\n")
