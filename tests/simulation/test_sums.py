"""The sums of exam questions, each with its working."""

import json
from argparse import ArgumentTypeError

import pytest
from harness import faultline

from faultlib import units
from faultlib.simulation import sim


def printed(capsys, arguments):
    assert sim.main(arguments.split()) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize(
    "arguments, lines",
    [
        ("--policy lru --frames 2 --addresses --page-size 100 120,150,260,140,375,299,101",
         ["reference  1  1  2  1  3  2  1", "faults: 5"]),
        ("--policy mru --frames 3 1,2,3,4,1,2", ["faults: 4"]),
        ("--policy lifo --frames 3 1,2,3,1,4,1,3", ["faults: 5"]),
        ("--policy RAND --frames 1 1,2,2,1", ["faults: 3"]),
        ("--address-bits 32 --page-size 4KB --entry-size 2",
         ["linear table = pages x entry size = 2^20 x 2 = 2097152 bytes = 2 MiB"]),
        ("--address-bits 32 --tlb 64 --frames 1024",
         ["(2^10 + 2^10) x 4 = 8192 bytes = 8 KiB", "(2^10 + 2^20) x 4 = 4198400 bytes = 4.004 MiB",
          "1024 x 16 = 16384 bytes = 16 KiB", "64 x 4096 = 262144 bytes = 256 KiB"]),
        ("--fault-time 8ms --memory-time 200ns --fault-rate 1/1000",
         ["0.001 x 8 ms + 200 ns = 8.2 us", "effective access time: 8.2 us"]),
        ("--tlb-time 10ns --memory-time 80ns --tlb-hit-rate 60% --levels 1",
         ["0.6 x 90 ns + 0.4 x 170 ns = 122 ns", "effective access time: 122 ns"]),
        ("--tlb-hit-rate 99.999%", ["0.99999 x 100 ns + 1e-05 x 200 ns = 100.001 ns"]),
        ("--tlb-time 20ns --tlb-hit-rate 0 --address-bits 48",
         ["(4 + 1) x 100 ns = 520 ns", "effective access time: 520 ns"]),
        ("--tlb-time 20ns --tlb-hit-rate 98% --fault-rate 1/10^6 --fault-time 10ms",
         ["1e-06 x 10 ms + 122 ns = 132 ns"]),
        ("--tlb-time 1ns --levels 1 1,2,1,1", ["0.5 x 101 ns + 0.5 x 201 ns = 151 ns"]),
        ("--fault-time 1us --frames 2 1,2,1,1", ["2 / 4 = 0.5", "0.5 x 1 us + 100 ns = 600 ns"]),
        ("--fault-time 1us --frames 1,2 1,2,1,1", ["faults / 4 x 1 us + 100 ns"]),
    ],
)
def test_an_answer_and_its_working(capsys, arguments, lines):
    text = printed(capsys, arguments)
    assert all(f"{line}\n" in text for line in lines), text


def test_json_has_the_values_in_full(capsys):
    found = json.loads(printed(capsys, "--json --address-bits 64 --levels 1 --tlb-hit-rate 3/4"))
    values = {row["name"]: (row["value"], row["unit"]) for row in found["sums"]}
    assert values["linear table"] == (2**55, "bytes") and values["EAT"] == (125, "ns")
    assert found["access_time"][0]["eat_ns"] == 125


@pytest.mark.parametrize("text", ["0.001", "1e-3", "0.1%", "0.1 %", "1/1000", "1/1,000", "1/10^3",
                                  "1 in 1000", "10^-3"])
def test_the_spellings_of_a_rate(text):
    assert units.share(text) == pytest.approx(0.001)


@pytest.mark.parametrize("text", ["98", "1/0", "3/2", "0,001", "-1%", "nan", "1/2/3", "1%2", "%"])
def test_what_is_no_rate(text):
    with pytest.raises(ArgumentTypeError):
        units.share(text)


def test_the_spellings_of_a_size():
    assert {*map(units.size, ["4096", "4k", "4 KiB", "2^12", "4096 bytes"])} == {4096}


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("--tlb-time 10ns", "needs --tlb-hit-rate"),
        ("--tlb-hit-rate 0.9 --fault-time 1ms", "needs --fault-rate"),
        ("--tlb-hit-rate 0.9 --fault-rate 0.1", "needs --fault-time"),
        ("--tlb-hit-rate 0.9 1,2", "stands in for a string"),
        ("--address-bits 32 --page-size 100", "power of two"),
        ("--policy lru --frames 2 --translate", "--file"),
        ("--frames 2 --page-size 0 1,2", "not a size"),
        ("--frames 2 --columns pid 1,2", "either page or address"),
        ("--frames 2 --columns page --column 1 1,2", "either --column"),
    ],
)
@pytest.mark.wide
def test_a_wrong_call_names_its_cause(arguments, cause):
    result = faultline("sim", *arguments.split())
    assert result.status == 2 and cause in result.err
