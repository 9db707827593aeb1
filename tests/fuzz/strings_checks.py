"""What must hold for any reference string. An input is a byte that picks options, then a file.

As a program, this runs a corpus, and prints how many of the reader's lines it reaches, of how many.
"""

import inspect
import itertools
import re
import sys
import trace
from pathlib import Path

from faultlib.errors import ToolError
from faultlib.strings import source
from faultlib.strings.model import BadInput, Options

READER = Path(source.__file__).parent
FILE_NUMBERS = {str(path): number for number, path in enumerate(sorted(READER.glob("*.py")))}
OPTIONS = [
    Options(page_size, addresses, column)
    for page_size, addresses, column in itertools.product(
        (4096, 256, 1 << 21), (False, True), (None, "all", "1", "2", "3", "page", "b")
    )
]


def read(data, options):
    """None if it is refused. Any other exception than these two is a finding."""
    try:
        return source.parse(source.decode(data), options)
    except BadInput as error:
        line = int(re.match(r"line (\d+): \S", str(error))[1])
        assert 1 <= line <= len(data) + 1 and str(error).isprintable(), error
    except ToolError:
        pass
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


def check_saved_on_windows(data, options, string):
    text = source.decode(data).replace("\r\n", "\n").replace("\n", "\r\n")
    again = read(text.encode("utf-16"), options)
    assert again and meaning(again) == meaning(string)


def check(data):
    if not data:
        return
    options, data = OPTIONS[data[0] % len(OPTIONS)], data[1:]
    string = read(data, options)
    sys.settrace(None)  # the readings below should not guide the fuzzer
    if string:
        check_fit_to_simulate(string)
        check_round_trip(string)
        check_saved_on_windows(data, options, string)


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
