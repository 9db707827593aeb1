"""Solves a few more functions of a file, as a student who goes on working in it would."""

import functools

from faultlib import paths
from faultlib.labs import cutting


@functools.cache
def marked_functions():
    """All that the labs take out of the kernel, helpers too."""
    sources = sorted(paths.SOURCE.glob("mm/**/*.c"))
    return [item for path in sources for item in cutting.solutions(path.read_text())]


def transplant(text, donor, names):
    """Take these functions from `donor`. A new one goes above the function that it has below it."""
    below = None
    for name, function in reversed(cutting.functions(donor).items()):
        present = cutting.functions(text)
        if name in names:
            start, end = present[name].span() if name in present else [present[below].start()] * 2
            text = text[:start] + donor[function.start():function.end()] + text[end:]
        if name in names or name in present:
            below = name
    return text
