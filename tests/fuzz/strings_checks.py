"""What must hold for any reference string. An input is a byte that picks options, then a file.

As a program, this runs a corpus, and prints how many of the reader's lines it reaches, of how many.
"""

import inspect
import io
import itertools
import re
import sys
import trace
from pathlib import Path
from unittest.mock import patch

from faultlib.strings import blocks, bulk, model, source
from faultlib.strings.model import BadInput, Options, Unclear

model.MOST_PAGES = 1000  # or one line with a count would take seconds

READER = Path(source.__file__).parent
FILE_NUMBERS = {str(path): number for number, path in enumerate(sorted(READER.glob("*.py")))}
OPTIONS = [
    Options(page_size, addresses, column)
    for page_size, addresses, column in itertools.product(
        (4096, 256, 1 << 21), (False, True), (None, "all", "1", "2", "3", "page", "b")
    )
] + [
    Options(100, columns=tuple(columns.split()), base=base)
    for columns in ("", "pid page", "op address size", "page count -", "address op")
    for base in (None, 10, 16)
]
NAMES = ["", "a.din", "a.lis"]


def is_packed(data):
    return data.startswith((b"\x1f\x8b", b"\xfd7z", b"BZh", b"PK")) or b"ustar" in data


def read(data, options, name=""):
    """None if it is refused. Any other exception than these two is a finding."""
    try:
        return source.read(io.BytesIO(data), options, name)
    except BadInput as error:
        line = int(re.match(r"line (\d+): \S", str(error))[1])
        assert 1 <= line and str(error).isprintable(), error
        assert line <= len(data) + 1 or is_packed(data), error
    except Unclear as error:
        assert str(error).isprintable(), error
    return None


def check_fit_to_simulate(string):
    """tools/faultlib/simulation/native uses these numbers as indexes, unchecked."""
    times, released = list(string.releases[::2]), string.releases[1::2]
    assert times == sorted(times) and all(time <= len(string) for time in times)
    used = {reference // 2 for reference in string.references}
    assert used.union(released) == set(range(len(string.pages)))
    assert len({page.label for page in string.pages}) == len(string.pages)


def meaning(string):
    names = [(page.space, page.label if page.number is None else page.number)
             for page in string.pages]
    return [(*names[reference // 2], reference % 2) for reference in string.references]


def check_round_trip(string):
    """Twice over, since a lone word may be a run of pages. Only names may turn out unclear."""
    numbered = string.pages[0].number is not None
    words = []
    for reference in string.references * 2:
        page = string.pages[reference // 2]
        words.append((f"{page.space}:{page.number:#x}" if numbered else page.label)
                     + "w" * (reference % 2))
    again = read(",".join(words).encode(), Options())
    assert again or not numbered, words
    assert not again or meaning(again) == meaning(string) * 2, words


def check_saved_on_windows(data, options, name, string):
    text = "".join(blocks.decoded(iter([data]))).replace("\n", "\r\n")
    again = read(text.encode("utf-16"), options, name)
    assert again and meaning(again) == meaning(string)


def check_in_small_blocks(data, options, name):
    """So that a short input meets the code for long ones."""
    with patch.object(blocks, "LONGEST_LINE", 16), patch.object(bulk, "GLANCE", 2):
        if len(data) > 32 and (string := read(data, options, name)):
            check_fit_to_simulate(string)


def check(data):
    if not data:
        return
    name, choice = divmod(data[0], len(OPTIONS))
    options, name, data = OPTIONS[choice], NAMES[name % len(NAMES)], data[1:]
    string = read(data, options, name)
    check_in_small_blocks(data, options, name)
    sys.settrace(None)  # the readings below should not guide the fuzzer
    if string:
        check_fit_to_simulate(string)
        check_round_trip(string)
        if not is_packed(data):
            check_saved_on_windows(data, options, name, string)


def lines_of_functions(code):
    own = {line for _, _, line in code.co_lines() if line and line > code.co_firstlineno}
    inner = [lines_of_functions(each) for each in code.co_consts if inspect.iscode(each)]
    return set().union(own if code.co_flags & inspect.CO_OPTIMIZED else (), *inner)


def print_coverage(corpus):
    tracer = trace.Trace(trace=False)
    for path in corpus.iterdir():
        tracer.runfunc(check, path.read_bytes())
    lines = {
        (file, line)
        for file in FILE_NUMBERS
        for line in lines_of_functions(compile(Path(file).read_text(), file, "exec"))
    }
    print(len(lines & tracer.counts.keys()), len(lines))


if __name__ == "__main__":
    print_coverage(Path(sys.argv[1]))
