"""The tests of a pager of any design. They rest on the public part of its headers alone.

Each milestone needs only the earlier ones: the first has no swap, and the first two no fork.
"""

from dataclasses import replace

from . import forking, racing, running, swapping

SUITE = [
    replace(test, milestone=number)
    for number, milestone in enumerate((running, swapping, forking, racing), 1)
    for test in milestone.SUITE
]
