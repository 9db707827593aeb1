"""Keeps the tool told of the user's breakpoints, and prints what it has to say at a stop."""

import re
from typing import Any

from .api import ask, gdb, is_connected, show, user_frames

FATAL_SIGNALS = ("SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE")

catch_awaits_continue = False


def addresses_of(point: Any) -> list[int]:
    """Of its enabled locations."""
    if not hasattr(point, "locations"):
        return addresses_listed(point)
    return [each.address for each in point.locations if each.enabled]


def addresses_listed(point: Any) -> list[int]:
    """GDB 12 tells them only in its table."""
    table = gdb.execute(f"maintenance info breakpoints {point.number}", to_string=True)
    found = re.findall(r"(?m)^[\d.]+ .*? y +(0x[0-9a-f]+)", table)
    return [int(text, 16) for text in dict.fromkeys(found)]


def tell_of_breakpoint(point: Any, deleted: bool = False) -> None:
    is_for_code = point.type in (gdb.BP_BREAKPOINT, gdb.BP_HARDWARE_BREAKPOINT)
    if not (is_connected() and is_for_code and point.visible):
        return
    addresses = None
    if not deleted and point.enabled:
        addresses = addresses_of(point)
    by_address = bool(re.match(r"\*\s*[\d$]", point.location or ""))
    ask("breakpoint", number=point.number, addresses=addresses, by_address=by_address)


def on_new_breakpoint(point: Any) -> None:
    if is_connected() and point.expression:
        ask("new_watchpoint")
    tell_of_breakpoint(point)


def on_stop(event: Any) -> None:
    global catch_awaits_continue
    catch_awaits_continue = False
    show("report")
    if getattr(event, "stop_signal", None) in FATAL_SIGNALS and (frames := user_frames()):
        frames[0].select()
        place = frames[0].find_sal()
        line = f" ({place.symtab.filename}:{place.line})" if place.symtab else ""
        gdb.write(f"Selected the program's frame, #{frames[0].level()}: {frames[0].name()}{line}\n")


def follow_fault(how: str) -> None:
    """Run to a stage. A silent breakpoint there keeps GDB from announcing the stop itself."""
    taken = {address for point in gdb.breakpoints() for address in addresses_of(point)}
    addresses = [address for address in ask("stage_addresses") if address not in taken]
    silencers = [gdb.Breakpoint(f"*{address:#x}", internal=True) for address in addresses]
    try:
        for point in silencers:
            # An editor is told of no frame at a silent stop, and VS Code would then continue.
            point.silent = not gdb.parameter("mi-async")
        ask("follow", how=how, silenced=addresses)
        gdb.execute("continue")
        arrived = any(point.hit_count for point in silencers)
    finally:
        for point in silencers:
            point.delete()
    if arrived:
        gdb.execute("with print frame-arguments presence -- with print address off -- frame")


def register() -> None:
    gdb.events.breakpoint_created.connect(on_new_breakpoint)
    gdb.events.breakpoint_modified.connect(tell_of_breakpoint)
    gdb.events.breakpoint_deleted.connect(lambda point: tell_of_breakpoint(point, deleted=True))
    gdb.events.stop.connect(on_stop)
    for point in gdb.breakpoints():
        tell_of_breakpoint(point)
