"""faultline sim: run a reference string on the host, through the kernel's own policy files."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from .. import commands, units
from ..errors import ToolError
from ..machine import policies
from ..strings import source
from ..strings.model import ReferenceString
from . import analysis, curves, engine, sums, translation
from .outcome import MOST_STEPS
from .results import Results, as_csv, as_json
from .text import as_text

EXAMPLES = """examples:
  faultline sim --policy lru --frames 3 7,0,1,2,0,3,0,4,2,3,0,3,2,1,2,0,1,7,0,1
  faultline sim --policy all --frames 1-6 ABCDABEABCDE
  faultline sim --working-set 4 1,2,1,3,4,4,4,1
  faultline sim --policy lru --frames 64 --columns pid,address,op --file trace.txt.gz
  faultline sim --fault-rate 1/1000 --fault-time 8ms --memory-time 200ns
  faultline sim --tlb-hit-rate 98% --tlb-time 20ns --memory-time 100ns
  faultline sim --address-bits 32 --page-size 4K --entry-size 4
  faultline sim --translate --tlb 16 --levels 3 --file sort.refs
"""

FORMATS = {"text": as_text, "csv": as_csv, "json": as_json}
DEFAULT_MEMORY_TIME = 100.0
DEFAULT_TLB_ENTRIES = 64
TRANSLATION_OPTIONS = "translate address_bits levels entry_size tlb tlb_mode switch_every".split()


def make_parser() -> argparse.ArgumentParser:
    parser = commands.parser(
        "sim",
        "Run a reference string on the host, through the kernel's own policy files.",
        EXAMPLES,
        usage="%(prog)s --policy P --frames N [OPTIONS] (STRING | --file F)",
    )
    source.add_arguments(parser)

    add = parser.add_argument_group("replacement").add_argument
    add("--policy", metavar="P", help=f"all, or of {', '.join(policies.names())} (default clock)")
    add("--frames", type=units.counts, metavar="N", help="a number, or a list as 3,4 or 1-64")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="a tunable, as tick=2")

    add = parser.add_argument_group("working set").add_argument
    add("--working-set", type=units.counts, default=[], metavar="K", help="the windows of W(t, k)")
    add("--at", type=units.counts, metavar="T", help="list the pages at these times only")

    add = parser.add_argument_group("effective access time").add_argument
    add("--fault-time", type=units.nanoseconds, metavar="TIME", help="as 40us or 8ms")
    add("--memory-time", type=units.nanoseconds, metavar="TIME", help="(default 100ns)")
    add("--fault-rate", type=units.share, metavar="P", help="as 0.001 or 1/1000, with no string")
    add("--tlb-time", type=units.nanoseconds_or_zero, metavar="TIME", help="(default 0)")
    add("--tlb-hit-rate", type=units.share, metavar="H", help="as 98%%, with no string")

    title = "translation (any of these turns it on; with no string, it gives table sizes)"
    add = parser.add_argument_group(title).add_argument
    add("--translate", action="store_true", help="give TLB hits and the costs of page tables")
    add("--address-bits", type=units.count, metavar="N", help="(default 32, or 48 or 64 if needed)")
    add("--levels", type=units.count, metavar="N", help="(default: each table fits a page)")
    add("--entry-size", type=units.size, metavar="BYTES", help="(default 4, or 8 above 32 bits)")
    add("--tlb", type=units.count, metavar="N", help=f"its entries (default {DEFAULT_TLB_ENTRIES})")
    add("--tlb-mode", choices=["tagged", "flushed"], help="at a switch (default tagged)")
    add("--switch-every", type=units.count, metavar="N", help="a switch after each N references")

    add = parser.add_argument_group("output").add_argument
    add("--format", choices=FORMATS, default="text")
    for name in ("csv", "json"):
        add(f"--{name}", dest="format", action="store_const", const=name, help=f"--format {name}")
    add("--report", type=Path, metavar="F.html", help="also draw faults against frames")
    return parser


def chosen_policies(text: str) -> list[str]:
    names: list[str] = []
    for name in text.split(","):
        names += policies.names() if name.strip().lower() == "all" else [policies.resolve(name)]
    return list(dict.fromkeys(names))


def chosen_timing(arguments: argparse.Namespace, tlb: sums.Tlb | None) -> sums.Timing | None:
    if not arguments.fault_time and (arguments.fault_rate is not None or not tlb):
        if arguments.memory_time or arguments.fault_rate is not None:
            raise ToolError(
                "the effective access time needs --fault-time too, such as 40us"
                + ", or --tlb-hit-rate" * (arguments.fault_rate is None)
            )
        return None
    return sums.Timing(arguments.fault_time or 0, arguments.memory_time or DEFAULT_MEMORY_TIME, tlb)


def chosen_machine(arguments: argparse.Namespace, string: ReferenceString) -> translation.Machine:
    bits = arguments.address_bits or translation.usual_address_bits(string, arguments.page_size)
    if bits > 128:
        raise ToolError("--address-bits can be 128 at most")
    entry_size = arguments.entry_size or (4 if bits <= 32 else 8)
    level_bits = translation.split_levels(bits, arguments.page_size, entry_size, arguments.levels)
    return translation.Machine(
        page_size=arguments.page_size,
        address_bits=bits,
        entry_size=entry_size,
        level_bits=level_bits,
        tlb_entries=arguments.tlb or DEFAULT_TLB_ENTRIES,
        tlb_tagged=arguments.tlb_mode != "flushed",
        switch_every=arguments.switch_every,
    )


def add_replacement(results: Results, names: list[str], arguments: argparse.Namespace) -> None:
    string, frames = results.string, arguments.frames
    if len(names) == len(frames) == 1 and arguments.format == "text":
        case, with_steps = (names[0], frames[0]), len(string) <= MOST_STEPS
        [results.single] = engine.simulate(string, [case], arguments.set, with_steps)
    else:
        results.comparison = analysis.compare(string, names, frames, arguments.set)


def add_working_sets(results: Results, windows: list[int], times: list[int] | None) -> None:
    string = results.string
    if times is None:
        times = list(range(1, len(string) + 1)) if len(string) <= MOST_STEPS else []
    elif times[-1] > len(string):
        raise ToolError(f"--at {times[-1]} is past the string's end, which is at {len(string)}")
    for window in windows:
        results.working_sets.append(analysis.working_set(string, window))
        for time in times:
            results.members[time, window] = analysis.working_set_at(string, time, window)


def table_sizes(arguments: argparse.Namespace, machine: translation.Machine) -> Iterator[sums.Sum]:
    yield from sums.linear_table(machine)
    if len(machine.level_bits) > 1:
        yield from sums.multi_level_table(machine)
    for frames in arguments.frames or []:
        yield sums.inverted_table(frames, arguments.entry_size or translation.INVERTED_ENTRY_SIZE)
    if arguments.tlb:
        yield sums.tlb_reach(machine)


def compute_without_string(arguments: argparse.Namespace) -> Results:
    results = Results(ReferenceString(), fault_rate=arguments.fault_rate)
    hit_rate, levels = arguments.tlb_hit_rate, arguments.levels or 1
    if arguments.tlb_time is not None and hit_rate is None:
        raise ToolError("--tlb-time needs --tlb-hit-rate too, such as 98%, or else a string")
    if arguments.fault_time and arguments.fault_rate is None:
        raise ToolError("--fault-time needs --fault-rate too, such as 1/1000, or else a string")
    if hit_rate is None or arguments.address_bits or arguments.entry_size or arguments.tlb:
        if any(getattr(arguments, option) for option in TRANSLATION_OPTIONS):
            machine = chosen_machine(arguments, results.string)
            results.sums += table_sizes(arguments, machine)
            levels = len(machine.level_bits) if arguments.address_bits else levels
    tlb = None if hit_rate is None else sums.Tlb(arguments.tlb_time or 0, hit_rate, levels)
    results.timing = chosen_timing(arguments, tlb)
    return results


def compute_from_string(arguments: argparse.Namespace) -> Results:
    if arguments.fault_rate is not None or arguments.tlb_hit_rate is not None:
        rate = "--tlb-hit-rate" if arguments.fault_rate is None else "--fault-rate"
        raise ToolError(f"{rate} stands in for a string; give one or the other")
    timed_tlb = arguments.tlb_time is not None
    timing = None if timed_tlb else chosen_timing(arguments, None)
    names = chosen_policies("clock" if arguments.policy is None else arguments.policy)
    translating = timed_tlb or any(getattr(arguments, option) for option in TRANSLATION_OPTIONS)
    other_models = translating or arguments.working_set
    replacing = arguments.policy or arguments.fault_time or not other_models
    if replacing and not arguments.frames:
        raise ToolError("say how many frames there are, as --frames 3 or --frames 1-8")
    if arguments.at and not arguments.working_set:
        raise ToolError("--at needs the window too, as --working-set 4")
    engine.check_settings(arguments.set)

    results = Results(source.load(arguments), timing=timing)
    if translating:
        machine = chosen_machine(arguments, results.string)
        frames = max(arguments.frames or [0])
        results.translation = costs = translation.translate(results.string, machine, frames)
        if timed_tlb:
            tlb = sums.Tlb(arguments.tlb_time, costs.hit_rate, len(machine.level_bits))
            results.timing = chosen_timing(arguments, tlb)
    add_working_sets(results, arguments.working_set, arguments.at)
    if replacing:
        add_replacement(results, names, arguments)
    return results


def wants_only_sums(arguments: argparse.Namespace) -> bool:
    if arguments.string or arguments.file is not None:
        return False
    if arguments.fault_rate is not None or arguments.tlb_hit_rate is not None:
        return True
    sizes = any(getattr(arguments, option) for option in TRANSLATION_OPTIONS)
    times = arguments.tlb_time is not None or arguments.fault_time
    return bool(sizes or times) and not (arguments.policy or arguments.working_set)


def main(words: list[str]) -> int:
    arguments = make_parser().parse_intermixed_args(source.with_columns_joined(words))
    if arguments.report:
        curves.check_request(arguments)
    compute = compute_without_string if wants_only_sums(arguments) else compute_from_string
    results = compute(arguments)
    if results.timing:
        results.sums += results.timing.tlb_sums()
    print(FORMATS[arguments.format](results))
    if arguments.report:
        curves.write_page(results, arguments.set, arguments.report)
    return 0
