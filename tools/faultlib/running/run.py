"""`faultline run`: boot, run one program to its end, and power off."""

import argparse
import errno
import json
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

from .. import commands, files
from ..errors import CRASHED, FAILED, ToolError
from ..labs import catalog
from ..machine import disks, link, machine, options, streams
from ..machine.session import GRACE, Outcome, Session
from ..trace import recorder

STATS_VERSION = 1

DESCRIPTION = """\
Boot Faultline, run one program to its end, and power off. PROGRAM is a .c file, an i386 program, a
script, or the name of a bundled or installed program. It has this command's standard streams."""

EPILOG = """\
exit status:
  the program's own, or 128 + the signal that killed it (139 bad access, 137 out of memory);
  124 time-out, 125 kernel panic, 126 not runnable, 127 not found, 2 wrong call

examples:
  faultline run --frames 64 --stats s.json prog.c
  faultline run --textbook --policy fifo --frames 32 sort 1024
  faultline run --add in.txt --get out.txt ./convert in.txt out.txt
  faultline run --package python3-minimal --frames 512 python3 -c 'print(2**100)'
  faultline run --console sh"""


def main(arguments: list[str]) -> int:
    streams.open_missing_streams()
    parser = commands.parser(
        "run", DESCRIPTION, EPILOG, usage="%(prog)s [OPTIONS] PROGRAM [ARGS]", allow_abbrev=False
    )
    options.add_to(parser)
    chosen, command = options_of(parser.parse_args(arguments))
    check_outputs(chosen, chosen.replay or Path(command[0]))
    commands.clean_up_on(signal.SIGTERM)
    try:
        with machine.prepare(chosen, command) as prepared:
            return collect_results(prepared, boot(prepared))
    except ToolError as error:
        if error.status == FAILED:
            error.status = CRASHED  # 1 would look like the program's own status
        raise


def options_of(parsed: argparse.Namespace) -> tuple[options.Options, list[str]]:
    """As options.from_arguments, but a lab's starter has the checker on."""
    chosen, command = options.from_arguments(parsed)
    if not chosen.replay and catalog.starter_lab():
        chosen.tunables.insert(0, "check=1")  # first, so that --set overrides it
    return chosen, command


def check_outputs(chosen: options.Options, program: Path) -> None:
    """Refuse now what would lose a file, or fail only after the whole run."""
    written = {"--stats": chosen.stats, "--disk": chosen.disk, "--swap-image": chosen.swap_image}
    written["--record-refs"] = chosen.record_refs
    written |= {"--trace": chosen.trace, "--report": chosen.report, "--record": chosen.record}
    uses = {os.path.realpath(path): "an input" for path in (program, *chosen.add)}
    for option, path in written.items():
        if not path:
            continue
        files.check_writable(path, option)
        if (use := uses.setdefault(os.path.realpath(path), option)) != option:
            raise ToolError(f"{option}: {path} is also {use}; name another file")
    for name in chosen.get:
        target = Path(name).name
        if target in ("", "..") or os.path.isdir(target):
            raise ToolError(f"--get: '{name}' would be a directory here; name a file")
        if not os.access(".", os.W_OK):
            raise ToolError("--get: no permission to write in the current directory")
        # An input may be fetched back, changed.
        label = f"--get {os.path.normpath(name).lstrip('/')}"
        if (use := uses.get(os.path.realpath(target), label)) not in (label, "an input"):
            raise ToolError(f"--get: {target} would overwrite the file of {use}")
        uses[os.path.realpath(target)] = label


def boot(prepared: machine.Machine) -> Outcome:
    with ExitStack() as cleanup:
        signals = streams.catch_signals(cleanup)
        session = Session(prepared, cleanup)
        if path := prepared.options.record_refs:
            from .recording import Recording  # here, since it is slow to import

            recording = Recording(cleanup.enter_context(open(path, "w")))
            session.handlers[link.REFERENCES] = recording.take
        if prepared.options.console and os.isatty(streams.STDIN):
            session.say("faultline: this terminal is the machine's console; Ctrl-] leaves it")
            streams.make_terminal_raw(cleanup)
        with recorder.recording(session):
            outcome = session.run(signals)
    session.output.flush(patience=None if session.stop_status is None else GRACE)
    error = session.output.failures.get(streams.STDOUT)
    if error and error.errno != errno.EPIPE:
        print(f"faultline: cannot write the output: {error.strerror}", file=sys.stderr)
        outcome.status = CRASHED
    return outcome


def collect_results(prepared: machine.Machine, outcome: Outcome) -> int:
    """Write --stats and --report, and fetch the --get files. Returns the command's exit status."""
    chosen, status = prepared.options, outcome.status
    if chosen.record:
        machine.save_recording(prepared, chosen.record, status)
    if chosen.stats:
        stats = {"version": STATS_VERSION, **outcome.counters}
        chosen.stats.write_text(json.dumps(stats, indent=2) + "\n")
    if chosen.report:
        from ..report import report  # here, since it is slow to import

        report.write_page(recorder.trace_file(prepared), chosen.report)
    for name in chosen.get:
        try:
            disks.fetch(prepared.hardware.files.image, name)
        except ToolError as error:
            print(f"faultline: {error}", file=sys.stderr)
            status = status or FAILED
    return status
