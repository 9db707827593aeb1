"""`faultline gdb`: boot, and hand the machine to GDB before the program starts."""

import argparse
import json
import os
import select
import shlex
import shutil
import signal
import socket
import subprocess
from contextlib import ExitStack, suppress
from pathlib import Path

from .. import commands, files, host, paths
from ..building import toolchain
from ..errors import CRASHED, FAILED, TIMED_OUT, ToolError
from ..machine import machine, options, qemu, streams
from ..machine.session import Outcome, Session
from ..progress import say
from ..running import run
from ..trace import recorder
from .control import Control
from .memory import Memory
from .pager import Pager
from .processor import Processor, RunEnded
from .remote import Connection, Disconnected
from .rewind import RewindingProcessor
from .server import Server

DESCRIPTION = """\
As `faultline run --textbook`, but under GDB, with the kernel's and the program's symbols, and
stopped before the program's first instruction. The exit status is GDB's."""

EPILOG = """\
examples:
  faultline gdb --frames 16 user/demos/pages.c    # then `help fault` and `help vm`
  faultline gdb --batch -ex 'fault catch --kind swap' -ex continue -ex bt --frames 16 prog.c
  faultline gdb --replay race.rec"""

ONLY_FOR_RUN = ("display", "console", "record", "record_refs")


def main(arguments: list[str]) -> int:
    streams.open_missing_streams()
    parsed = make_parser().parse_args(arguments)
    chosen, command = run.options_of(parsed)
    for name in ONLY_FOR_RUN:
        if getattr(chosen, name):
            raise ToolError(f"--{name.replace('_', '-')} works only with `faultline run`")
    if parsed.server and (parsed.batch or parsed.for_gdb):
        raise ToolError("--server starts no GDB, so give --batch, -ex and -x to your own")
    if parsed.graded and chosen.disk:
        raise ToolError("--graded brings its own disk, so leave out --disk")
    if parsed.server and parsed.timeout is None:
        chosen.timeout = None
    chosen.textbook = True
    chosen.alone |= bool(parsed.graded)
    debugger = None if parsed.server else toolchain.find_debugger()
    run.check_outputs(chosen, chosen.replay or Path(command[0]))
    commands.clean_up_on(signal.SIGTERM)
    commands.clean_up_on(signal.SIGHUP)

    with machine.prepare(chosen, command, for_debugger=True) as prepared, ExitStack() as cleanup:
        scratch = prepared.hardware.scratch
        if parsed.graded:
            shutil.copyfile(parsed.graded / "files.img", prepared.hardware.files.image)
        session = Session(prepared, cleanup)
        if parsed.graded:
            script_file = cleanup.enter_context(open(parsed.graded / "script"))
            session.input = streams.Input(script_file.fileno(), by_lines=True)
        tracing = cleanup.enter_context(ExitStack())
        tracing.enter_context(recorder.recording(session))
        doors = [listen(scratch / f"{name}.socket", cleanup) for name in ("gdb", "extension")]
        script = write_script(scratch)
        child = None
        if debugger:
            child = start_debugger(debugger, script, parsed, session, cleanup)
        else:
            announce(script, cleanup)
        if wait_for_caller(doors[0], child):
            remote, extension = (cleanup.enter_context(door.accept()[0]) for door in doors)
            server = make_server(session, Connection(remote), extension)
            try:
                server.boot(parsed.early)
            except RunEnded:
                if child:  # before its connection closes, of which it would complain
                    child.kill()
                    child.wait()
                return report_early_end(session)
            except Disconnected:
                return FAILED
            server.serve()
            remote.close()
            extension.close()
            wind_up(session, server)
        tracing.close()
        outcome = Outcome(session.status or 0, session.counters | session.qemu.disk_traffic())
        run.collect_results(prepared, outcome)
        status = child.wait() if child else 0
    return status if status >= 0 else 128 - status


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "gdb", DESCRIPTION, EPILOG, usage="%(prog)s [OPTIONS] PROGRAM [ARGS]", allow_abbrev=False
    )
    add = parser.add_argument_group("GDB").add_argument
    add("--batch", "-batch", action="store_true", help="end after the commands")
    add("-ex", "--ex", action="append", dest="for_gdb", type=lambda text: f"--eval-command={text}",
        metavar="COMMAND", help="a command to start with")
    add("-x", action="append", dest="for_gdb", type=lambda name: f"--command={name}",
        metavar="FILE", help="a file of commands to start with")
    add("--early", action="store_true", help="stop at kernel_main, before any program is loaded")
    add("--server", action="store_true", help="only wait for a debugger, and say how to attach")
    # From `faultline grade --gdb`: a folder with the disk and the input of the run to repeat.
    add("--graded", type=Path, help=argparse.SUPPRESS)
    options.add_to(parser)
    return parser


def write_script(scratch: Path) -> Path:
    script = scratch / "attach.gdb"
    script.write_text(
        f"python import sys; sys.path.insert(0, {ascii(str(paths.SOURCE / 'tools'))})\n"
        "python import faultlib.debugger.extension as faultline_gdb\n"
        f"python faultline_gdb.attach({ascii(str(scratch))})\n"
    )
    return script


def start_debugger(
    debugger: str, script: Path, parsed: argparse.Namespace, session: Session, cleanup: ExitStack
) -> "subprocess.Popen[bytes]":
    # A terminal is GDB's while the guest is stopped, and the program's while it runs. Any other
    # input is the program's in a batch, and otherwise GDB's commands.
    if not (parsed.batch or parsed.graded or os.isatty(streams.STDIN)):
        session.has_input = False
    # No .gdbinit: another course's may set the architecture, or connect to its own QEMU.
    manner = ["-nx", "--quiet", *["--batch"] * parsed.batch]
    child = subprocess.Popen(
        [debugger, *manner, "-x", script, *(parsed.for_gdb or [])],
        stdin=subprocess.DEVNULL if parsed.batch else None,
        preexec_fn=host.dying_with_us(),
    )
    cleanup.callback(child.wait)
    cleanup.callback(child.kill)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # GDB has it too, and asks for a stop
    return child


def announce(script: Path, cleanup: ExitStack) -> None:
    """An editor needs names that do not change, so there are links to the script and to a GDB."""
    link, name = paths.output() / "attach.gdb", "gdb"
    with files.replacing(link) as draft:
        draft.symlink_to(script)
    # Without one here, the user may still have a debugger of their own.
    with suppress(ToolError), files.replacing(link.with_name("gdb")) as draft:
        debugger = os.path.abspath(toolchain.find_debugger())
        draft.symlink_to(debugger)
        name = Path(debugger).name if host.find(Path(debugger).name) == debugger else debugger

    def remove_link() -> None:
        if link.resolve() == script.resolve():
            link.unlink()

    cleanup.callback(remove_link)
    say(f"waiting for a debugger; attach with\n  {shlex.join([name, '-x', str(script)])}")


def listen(path: Path, cleanup: ExitStack) -> socket.socket:
    door = cleanup.enter_context(socket.socket(socket.AF_UNIX))
    # By its directory's descriptor, since a socket's path may have only 107 bytes.
    directory = os.open(path.parent, os.O_PATH)
    cleanup.callback(os.close, directory)
    door.bind(f"/proc/self/fd/{directory}/{path.name}")
    door.listen()
    return door


def wait_for_caller(door: socket.socket, child: "subprocess.Popen[bytes] | None") -> bool:
    """False if GDB ends without having connected."""
    while not select.select([door], [], [], 0.1)[0]:
        if child and child.poll() is not None:
            return False
    return True


def make_server(session: Session, remote: Connection, extension: socket.socket) -> Server:
    scratch = session.machine.hardware.scratch
    memory = Memory(scratch / qemu.RAM_FILE, json.loads((scratch / "layout.json").read_text()))
    kind = RewindingProcessor if session.replaying else Processor
    processor = kind(session, Connection(session.qemu.stub), remote)
    return Server(Control(processor, Pager(memory), session.machine.symbols), extension)


def report_early_end(session: Session) -> int:
    if session.status in (CRASHED, TIMED_OUT):
        session.say("faultline: the program never started; --early stops GDB at kernel_main")
    session.show_output()
    return session.status or FAILED


def wind_up(session: Session, server: Server) -> None:
    """After `detach` the run goes on. After `quit` the kernel still has to write its files back."""
    chosen = session.machine.options
    results = (chosen.disk, chosen.get, chosen.stats, chosen.trace, chosen.report)
    if session.status is None and (server.detached or any(results)):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        server.processor.let_go()
        session.restart_clock()
        if not server.detached:
            session.stop(128 + signal.SIGKILL)
        session.serve_to_the_end()
    session.show_output()
