"""faultline refs: run a reference string as loads and stores on the real MMU."""

import argparse
import signal
import tempfile
from array import array
from contextlib import ExitStack
from pathlib import Path

from .. import commands, units
from ..errors import ToolError
from ..machine import link, machine, options, policies, streams
from ..machine.session import GRACE, Session
from ..progress import Progress
from ..running.run import check_outputs, collect_results
from ..strings import source
from ..strings.model import ReferenceString
from ..trace import recorder
from . import lecture
from .outcome import MOST_STEPS, Outcome, frames_needed

EXAMPLES = """examples:
  faultline refs --policy fifo --frames 3 7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1
  faultline refs --policy enhanced --frames 3 --stats s.json A,Bw,C,A,Dw,B
"""

MOST_PAGES = 100_000
MOST_BYTES = 512 * options.MIB

# The `struct action` of user/bin/refs.c: a page, what to do with it, and its next use.
ACTION_SIZE = 12
RELEASE = 2
NEVER_USED_AGAIN = 0xFFFFFFFF


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "refs",
        "Run a reference string as loads and stores on the real MMU.",
        EXAMPLES,
        usage="%(prog)s --policy P --frames N [OPTIONS] (STRING | --file F)",
    )
    source.add_arguments(parser)
    add = parser.add_argument_group("the run").add_argument
    add("--policy", default="clock", metavar="P", help=f"one of {', '.join(policies.names())}")
    add("--frames", type=units.counts, required=True, metavar="N", help="1 or more")
    add("--set", type=options.parse_tunable, action="append", default=[], metavar="KEY=VALUE",
        help="a tunable, as tick=2")
    add("--stats", type=Path, metavar="F.json", help="write the whole kernel's counters")
    options.add_trace_options(add)
    add("--timeout", type=options.parse_seconds, metavar="S",
        help="default 60, and more for a long string; 0 for none")
    add("--boot", choices=("grub", "direct"), help="from a GRUB CD (default), or QEMU's loader")
    return parser


def actions(string: ReferenceString) -> bytes:
    """Worked out backwards, so that each reference knows its page's next use."""
    next_use: dict[int, int] = {}
    releases = list(zip(string.releases[::2], string.releases[1::2]))
    backwards = array("I")
    for time in reversed(range(len(string))):
        while releases and releases[-1][0] > time:
            _, page = releases.pop()
            next_use.pop(page, None)
            backwards.extend((0, RELEASE, page))
        page, write = divmod(string.references[time], 2)
        backwards.extend((next_use.get(page, NEVER_USED_AGAIN), write, page))
        next_use[page] = time
    backwards.reverse()
    return backwards.tobytes()


def kernel_tunables(settings: list[str]) -> list[str]:
    """A string's `tick` counts references. The kernel's own counts the timer's interrupts."""
    if "new_page_accessed=0" in settings:
        raise ToolError(
            "on the real MMU the restarted instruction sets a new page's accessed bit; "
            "new_page_accessed=0 is for `faultline sim`"
        )
    return [
        f"refs_{setting}" if setting.startswith("tick=") else setting
        for setting in settings
        if setting != "new_page_accessed=1"
    ]


def machine_for(string: ReferenceString, outcome: Outcome, settings: list[str]) -> options.Options:
    """Roomy enough that only the string's own pool ever evicts."""
    if len(string.pages) > MOST_PAGES:
        raise ToolError(f"refs takes {MOST_PAGES} different pages at most; use `faultline sim`")
    frames = frames_needed(string, outcome.frames)
    pool = [f"refs_policy={outcome.policy}", f"refs_frames={frames}"]
    in_memory = frames * options.PAGE_SIZE + len(string) * ACTION_SIZE
    if in_memory > MOST_BYTES:
        raise ToolError("the string and its frames do not fit in the machine; use `faultline sim`")
    return options.Options(
        textbook=True,
        alone=True,
        tunables=[*kernel_tunables(settings), *pool],
        ram=(32 + in_memory * 9 // 8 // options.MIB) * options.MIB,
        swap=(2 * len(string.pages) + 1024) * options.PAGE_SIZE,
        timeout=options.DEFAULT_TIMEOUT + len(string) * (1 + frames / 100) // 500,
    )


def run_string(string: ReferenceString, outcome: Outcome, chosen: options.Options) -> int:
    """Boot, and fill in the outcome. Returns the run's exit status."""
    with ExitStack() as cleanup:
        file = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), "string")
        file.write_bytes(actions(string))
        chosen.add = [file]
        detail = "steps" if len(string) <= MOST_STEPS else "totals"
        command = ["refs", "/string", str(len(string.pages)), detail]
        prepared = cleanup.enter_context(machine.prepare(chosen, command))
        progress = cleanup.enter_context(Progress("running", len(string)))
        unfinished = bytearray()

        def on_output(data: bytes) -> None:
            *lines, unfinished[:] = (unfinished + data).split(b"\n")
            for line in lines:
                if line.startswith(b"progress "):
                    progress.update(int(line.split()[1]))
                else:
                    outcome.take(line.decode())

        session = Session(prepared, cleanup)
        session.handlers[link.OUTPUT] = on_output
        with recorder.recording(session, recorder.Lecture(string, outcome.policy, outcome.frames)):
            ending = session.run(streams.catch_signals(cleanup))
        session.output.flush(patience=GRACE)
        status = collect_results(prepared, ending)
    return status


def main(words: list[str]) -> int:
    streams.open_missing_streams()
    arguments = make_parser().parse_intermixed_args(source.with_columns_joined(words))
    if len(arguments.frames) > 1 or "," in arguments.policy or arguments.policy.lower() == "all":
        raise ToolError("refs takes one policy and one number of frames; `faultline sim` compares")
    outcome = Outcome(policies.resolve(arguments.policy), arguments.frames[0])
    string = source.load(arguments)
    chosen = machine_for(string, outcome, arguments.set)
    chosen.stats, chosen.boot = arguments.stats, arguments.boot
    chosen.trace, chosen.report = arguments.trace, arguments.report
    if arguments.timeout is not None:
        chosen.timeout = arguments.timeout
    check_outputs(chosen, Path(arguments.file or "-"))

    commands.clean_up_on(signal.SIGTERM)
    status = run_string(string, outcome, chosen)
    if status == 0:
        print(lecture.describe(string, outcome))
    return status
