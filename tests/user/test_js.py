"""Duktape, which knows nothing of Faultline, on the real pager."""

import pytest

from harness import DIRECT, run

FRAMES = 128

# A linked list of arrays, walked twice, so that the whole heap is read back.
BIG_HEAP = """
var count = Number(scriptArgs[0]), list = null;
for (var i = 0; i < count; i++) {
    list = {name: "node " + i, numbers: [], next: list};
    for (var j = 0; j < 500; j++)
        list.numbers[j] = i * j;
}
for (var pass = 0; pass < 2; pass++) {
    var sum = 0;
    for (var node = list; node; node = node.next)
        for (var j = 0; j < 500; j += 7)
            sum += node.numbers[j] + node.name.length;
    print(sum);
}
"""


@pytest.mark.wide
def test_a_heap_four_times_the_frames(tmp_path):
    count = 600
    script = tmp_path / "heap.js"
    script.write_text(BIG_HEAP)
    result = run("js", "heap.js", count, options=["--frames", FRAMES, "--add", script])
    answer = sum(i * j + len(f"node {i}") for i in range(count) for j in range(0, 500, 7))
    assert (result.status, result.out) == (0, f"{answer}\n" * 2), result.err
    assert result.stats["zero_fills"] >= 4 * FRAMES
    assert result.stats["swap_outs"] >= 3 * FRAMES
    assert result.stats["swap_ins"] >= 3 * FRAMES


def test_code_on_the_command_line():
    code = """print(Math.sqrt(2), JSON.stringify({a: [1, "b"]}), /b+/.exec("abbc")[0]);
              console.log(new Date(0).toISOString(), Date.now() > 1.6e12, scriptArgs);
              console.error("aside")"""
    result = run("js", "-e", code, "one", "two", options=DIRECT)
    assert result.out == '1.4142135623730951 {"a":[1,"b"]} bb\n' + (
        "1970-01-01T00:00:00.000Z true one,two\n"
    )
    assert result.status == 0 and "aside" in result.err


def test_a_long_script_on_the_standard_input():
    script = "var n = 0;\n" + "n += 1;\n" * 3000 + "print(n, 'é')"
    result = run("js", stdin=script.encode(), options=DIRECT)
    assert (result.status, result.out) == (0, "3000 é\n"), result.err


@pytest.mark.parametrize(
    "arguments, status, message",
    [
        (["-e", "\nthrow new RangeError('far')"], 1, "RangeError: far\n    at global (-e:2)"),
        (["-e", "var = 1"], 1, "SyntaxError"),
        (["missing.js"], 1, "js: missing.js: No such file"),
        (["-e"], 2, "usage: js"),
    ],
)
def test_errors(arguments, status, message):
    result = run("js", *arguments, options=DIRECT)
    assert (result.status, result.out) == (status, "")
    assert message in result.err
