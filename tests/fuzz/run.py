#!/usr/bin/python3
"""Build the fuzzers and run them, one at a time. Fails if any of them finds a fault."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import seeds

ROOT = Path(__file__).resolve().parents[2]
PYTHON = "/usr/bin/python3"  # the one that Debian's python3-dev belongs to
TOOLS = ["clang", "llvm-profdata", "llvm-cov", "mke2fs", f"{PYTHON}-config"]
FLAGS = [
    "-std=gnu11", "-g", "-O1", "-Wall", "-Wextra", *os.environ.get("WERROR", "").split(), "-I.",
    "-fsanitize=fuzzer,address,undefined", "-fno-sanitize-recover=all",
    "-fprofile-instr-generate", "-fcoverage-mapping",
]
SECONDS_FOR_A_HANG = 20


class Failure(Exception):
    pass


def call(*command):
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        raise Failure(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout


def matching(patterns):
    return [path for pattern in patterns.split() for path in sorted(ROOT.glob(pattern))]


@dataclass
class Fuzzer:
    """tests/fuzz/NAME_fuzzer.c, which starts from seeds.NAME()."""

    name: str
    parser: str  # the files under test
    longest_input: int
    support: str = ""  # other files to compile

    def compiler_arguments(self):
        return matching(f"{self.parser} {self.support}")

    def coverage(self, home):
        """How many of the parser's lines have run, and how many it has."""
        call("llvm-profdata", "merge", home / "counts.raw", "-o", home / "counts")
        report = call("llvm-cov", "export", "-summary-only", f"-instr-profile={home}/counts",
                      home / "fuzzer", *matching(self.parser))
        lines = json.loads(report)["data"][0]["totals"]["lines"]
        return lines["covered"], lines["count"]

    def prepare(self, home):
        (home / "corpus").mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(getattr(seeds, self.name)()):
            (home / f"corpus/seed-{number}").write_bytes(seed)
        source = f"tests/fuzz/{self.name}_fuzzer.c"
        call("clang", *FLAGS, source, *self.compiler_arguments(), "-o", home / "fuzzer")

    def run(self, home, limits):
        """Returns the inputs tried and the CPU time used."""
        command = [
            home / "fuzzer", home / "corpus", *limits, f"-max_len={self.longest_input}",
            f"-timeout={SECONDS_FOR_A_HANG}", f"-artifact_prefix={home}/", "-use_value_profile=1",
            "-reload=0", "-print_final_stats=1",
        ]
        if words := matching(f"tests/fuzz/{self.name}.dict"):
            command.append(f"-dict={words[0]}")
        environment = {**os.environ, "LLVM_PROFILE_FILE": f"{home}/counts.raw"}
        before = os.times()
        with open(home / "log", "wb") as log:
            status = subprocess.call(command, stdout=log, stderr=log, env=environment)
        after = os.times()
        log = (home / "log").read_text(errors="replace")
        if status:
            report = re.split(r"(?m)^#\d+\t.*\n", log)[-1]
            found = re.search(r"Test unit written to (.*)", report)
            advice = f"to repeat it: {home}/fuzzer {found[1]}" if found else f"see {home}/log"
            raise Failure(f"it stopped with status {status}:\n{report}{advice}")
        seconds = sum(after[2:4]) - sum(before[2:4])  # the children's user and system times
        return int(re.search(r"number_of_executed_units: (\d+)", log)[1]), seconds


class PythonFuzzer(Fuzzer):
    def compiler_arguments(self):
        flags = call(f"{PYTHON}-config", "--embed", "--includes", "--ldflags").split()
        folders = f"{ROOT}/tools:{ROOT}/tests/fuzz"
        return [*flags, f'-DPYTHON="{PYTHON}"', f'-DPYTHON_PATH="{folders}"']

    def coverage(self, home):
        checks = [PYTHON, "-B", f"tests/fuzz/{self.name}_checks.py", home / "corpus"]
        return map(int, call("env", "PYTHONPATH=tools", *checks).split())


FUZZERS = {
    fuzzer.name: fuzzer
    for fuzzer in (
        Fuzzer("elf", "kernel/proc/elf.c", 4100),
        Fuzzer("ext2", "kernel/fs/ext2/*.c kernel/linux/ext2_links.c", 8000,
               "tests/files/ext2_host.c kernel/lib/format.c"),
        Fuzzer("command_line", "kernel/host/command_line.c kernel/lib/tunable.c", 2000,
               "kernel/lib/format.c"),
        PythonFuzzer("strings", "tools/faultlib/strings/*.py", 400),
    )
}


def positive(text):
    if int(text) < 1:
        raise ValueError
    return int(text)


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", default=list(FUZZERS),
                        help=f"{', '.join(FUZZERS)} (default: all)")
    parser.add_argument("--seconds", type=positive, default=600, metavar="N",
                        help="how long each runs (default: 600)")
    parser.add_argument("--inputs", type=positive, metavar="N",
                        help="instead, try this many inputs, from a fixed random seed")
    parser.add_argument("--output", type=Path, default=ROOT / "build/fuzz", metavar="DIR",
                        help="for the programs, corpora and findings (default: build/fuzz)")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in FUZZERS]:
        parser.error(f"there is no fuzzer '{unknown[0]}'; there are {', '.join(FUZZERS)}")
    if missing := [tool for tool in TOOLS if not shutil.which(tool)]:
        parser.error(f"cannot find {', '.join(missing)}; `make fuzz` installs what is needed")
    return arguments


def main():
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    arguments = parse_arguments()
    limits = [f"-max_total_time={arguments.seconds}"]
    if arguments.inputs:
        limits = [f"-runs={arguments.inputs}", "-seed=1"]
    failed = 0
    for name in arguments.names:
        fuzzer, home = FUZZERS[name], arguments.output.resolve() / name
        print(f"{name}: ", end="", flush=True)
        try:
            fuzzer.prepare(home)
            inputs, seconds = fuzzer.run(home, limits)
            covered, lines = fuzzer.coverage(home)
            print(f"clean; {inputs:,} inputs, {seconds:.0f} s of CPU, {covered} of {lines} lines")
        except (Failure, OSError, subprocess.CalledProcessError) as failure:
            print(f"FAILED; {failure}")
            failed += 1
    print(f"{len(arguments.names) - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
