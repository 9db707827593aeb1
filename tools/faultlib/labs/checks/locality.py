"""Each input is made afresh from the seed. Its cost is the pages that QEMU reads and writes."""

import hashlib
import random
import statistics
import struct
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ...machine.options import PAGE_SIZE
from .. import sealed
from ..failure import expect
from ..trial import Trial
from ..user_build import INPUTS, OUTPUT, Call
from ..verdicts import Suite, Test

SUITE = Suite()

# user/locality/locality.h
RECORD, MAX_RECORDS, LAST_KEY = 64, 65536, 0xFFFFFFFF
EXTREME_KEYS = (0, 1, LAST_KEY // 2, LAST_KEY // 2 + 1, LAST_KEY)

# A run is stopped at this multiple of its bound, or for a small input at this many pages.
PATIENCE, SMALL_LIMIT = 1.25, 4000


@dataclass
class Problem:
    title: str
    call: Call
    flaw: Callable[[list[bytes], int], str]  # in the output's items and the returned value, or ""
    item_size: int = RECORD

    @property
    def pages(self) -> int:
        sizes = [*map(len, self.call.inputs), self.call.output_size]
        return sum(-(-size // PAGE_SIZE) for size in sizes)

    def cost(self, outcome: sealed.Outcome) -> str:
        text = f"{outcome.read} read + {outcome.written} written"
        text += f" = {outcome.moved / self.pages:.2f} x {self.pages} pages" if self.pages else ""
        return f"it was stopped early, at {text}" if outcome.returned is None else text


Maker = Callable[[random.Random], Problem]


def noise(lots: random.Random, size: int) -> bytes:
    """From a few pages of `lots.randbytes`, a program could work out all the rest."""
    return hashlib.shake_128(lots.randbytes(16)).digest(size)


def words(lots: random.Random, count: int) -> list[int]:
    return list(struct.unpack(f"<{count}I", noise(lots, 4 * count)))


def pieces(data: bytes, size: int) -> list[bytes]:
    return [data[start:start + size] for start in range(0, len(data), size)]


def records(lots: random.Random, keys: Sequence[int]) -> list[bytes]:
    rests = pieces(noise(lots, (RECORD - 4) * len(keys)), RECORD - 4)
    return [key.to_bytes(4, "little") + rest for key, rest in zip(keys, rests)]


def key_of(record: bytes) -> int:
    return int.from_bytes(record[:4], "little")


def drawn(lots: random.Random, keys: Sequence[int], count: int) -> list[int]:
    return [keys[word % len(keys)] for word in words(lots, count)]


def shuffled(lots: random.Random, keys: list[int]) -> list[int]:
    return [key for _, key in sorted(zip(words(lots, len(keys)), keys))]


def stranger(items: list[bytes], wanted: list[bytes], what: str) -> str:
    """The first of as many items as are wanted that should not be there."""
    unseen, seen = set(wanted), set()
    for index, item in enumerate(items if set(items) != unseen else []):
        if item in seen:
            return f"to[{index}] is the same as to[{items.index(item)}]"
        if item not in unseen:
            return f"to[{index}] is {f'not {what}' if any(item) else 'still all zeros'}"
        seen.add(item)
    return ""


# The three functions


def transposing(lots: random.Random, rows: int, columns: int) -> Problem:
    data = noise(lots, rows * columns * RECORD)

    def flaw(output: list[bytes], _: int) -> str:
        matrix = pieces(data, RECORD)
        for index, record in enumerate(output):
            column, row = divmod(index, rows)
            if record != matrix[row * columns + column]:
                return f"to[{index}] is not the record in row {row} and column {column} of `from`"
        return ""

    call = Call("transpose", [OUTPUT, INPUTS[0], rows, columns], [data], len(data))
    return Problem(f"{rows} rows of {columns}", call, flaw)


def sorting(lots: random.Random, keys: list[int], kind: str) -> Problem:
    table = records(lots, keys)

    def flaw(output: list[bytes], _: int) -> str:
        found = list(map(key_of, output))
        descents = (
            f"to[{index}] has the key {key:#x}, and to[{index + 1}] has {after:#x}"
            for index, (key, after) in enumerate(zip(found, found[1:])) if key > after
        )
        return stranger(output, table, "a whole record of `from`") or next(descents, "")

    call = Call("sort", [OUTPUT, INPUTS[0], len(keys)], [b"".join(table)], len(keys) * RECORD)
    return Problem(f"{len(keys)} {kind}", call, flaw)


def joining(lots: random.Random, left_keys: list[int], right_keys: list[int], kind: str) -> Problem:
    left, right = records(lots, left_keys), records(lots, right_keys)
    with_key = defaultdict(list)
    for key, record in zip(left_keys, left):
        with_key[key].append(record)
    matches = [one + other for key, other in zip(right_keys, right) for one in with_key[key]]

    def flaw(output: list[bytes], returned: int) -> str:
        if returned != len(matches):
            return f"it returned {returned}, and there are {len(matches)} matches"
        return stranger(output, matches, "a left record and then a right one with the same key")

    arguments = [OUTPUT, INPUTS[0], len(left), INPUTS[1], len(right)]
    call = Call("join", arguments, [b"".join(left), b"".join(right)], len(matches) * 2 * RECORD)
    return Problem(f"{len(left)} with {len(right)} {kind}", call, flaw, 2 * RECORD)


# Large inputs


def large(lots: random.Random) -> int:
    return lots.randint(MAX_RECORDS * 7 // 8, MAX_RECORDS)


def square(lots: random.Random) -> Problem:
    return transposing(lots, 256, 256)


def tall(lots: random.Random) -> Problem:
    columns = lots.randint(130, 220)
    return transposing(lots, large(lots) // columns, columns)


def wide(lots: random.Random) -> Problem:
    rows = lots.randint(130, 220)
    return transposing(lots, rows, large(lots) // rows)


def uniform(lots: random.Random) -> Problem:
    return sorting(lots, words(lots, MAX_RECORDS), "random keys")


def skewed(lots: random.Random) -> Problem:
    keys = [word >> word % 32 for word in words(lots, large(lots))]
    return sorting(lots, keys, "keys, mostly small and often equal")


def descending(lots: random.Random) -> Problem:
    keys = sorted(words(lots, large(lots)), reverse=True)
    keys[::16] = words(lots, len(keys[::16]))
    return sorting(lots, keys, "keys, nearly in descending order")


def even(lots: random.Random) -> Problem:
    keys = words(lots, 2 * MAX_RECORDS)
    left, right = (drawn(lots, keys, large(lots) * 3 // 4) for _ in range(2))
    return joining(lots, left, right, "random keys")


def lopsided(lots: random.Random) -> Problem:
    step = 1 << lots.randint(8, 12)
    keys = range(0, 4 * MAX_RECORDS * step, step)
    sides = lots.sample([drawn(lots, keys, count) for count in (MAX_RECORDS, large(lots) // 2)], 2)
    return joining(lots, sides[0], sides[1], f"multiples of {step}")


def popular(lots: random.Random) -> Problem:
    """Each table has a key on more pages than fit, which the other has once."""
    one, other, *keys = words(lots, 2 * MAX_RECORDS)
    left, right = (
        shuffled(lots, [common] * 5000 + [rare] + drawn(lots, keys, large(lots) * 5 // 8))
        for common, rare in ((one, other), (other, one))
    )
    return joining(lots, left, right, "keys, two of them very common")


# Small inputs, which fit in the frames or nearly


def small_matrices(lots: random.Random) -> list[Problem]:
    some, more = lots.randint(2, 23), lots.randint(65, 70)
    shapes = [lots.choice([(0, some), (some, 0)]), (1, 1), (1, more), (some, 1), (more, some)]
    return [transposing(lots, *shape) for shape in shapes]


def small_sorts(lots: random.Random) -> list[Problem]:
    return [
        sorting(lots, [], "keys"),
        sorting(lots, [LAST_KEY], "key"),
        sorting(lots, drawn(lots, EXTREME_KEYS, lots.randint(70, 200)), "extreme keys"),
        sorting(lots, words(lots, 1) * lots.randint(2500, 3000), "equal keys"),
    ]


def small_joins(lots: random.Random) -> list[Problem]:
    left, right = (drawn(lots, EXTREME_KEYS, lots.randint(50, 80)) for _ in range(2))
    return [
        joining(lots, [], right, "keys"),
        joining(lots, left, [], "keys"),
        joining(lots, [LAST_KEY], [LAST_KEY], "key"),
        joining(lots, left, right, "extreme keys"),
    ]


# The tests


def solve(trial: Trial, problem: Problem, most_pages: int) -> sealed.Outcome:
    """If it runs to its end, the result must be right."""
    aim = f"{problem.call.function} gives the right result for {problem.title}"
    trial.remark += f"{problem.title}: "
    outcome = sealed.run(trial, problem.call, most_pages, aim)
    trial.remark += f"{problem.cost(outcome)}\n"
    if outcome.returned is not None:
        size = problem.call.output_size
        flaw = problem.flaw(pieces(outcome.output[:size], problem.item_size), outcome.returned)
        expect(not flaw, aim, flaw, WRONG[problem.call.function])
        expect(not any(outcome.output[size:]), aim, "it wrote past the end of `to`",
               "The last piece of an array may be shorter than the others.")
    return outcome


def add_small_test(function: str, problems: Callable[[random.Random], list[Problem]]) -> None:
    def check(trial: Trial) -> None:
        for problem in problems(trial.random):
            expect(solve(trial, problem, SMALL_LIMIT).returned is not None,
                   f"{function} returns, for {problem.title}",
                   f"it was stopped after moving {SMALL_LIMIT} pages")
        trial.remark = ""

    cause = "A loop never ends, or a small input pays for the scratch space of the largest."
    SUITE.append(Test(f"{function}-small", 3, "Small and extreme inputs.", cause, [check]))


def add_large_test(name: str, marks: int, factor: float, makers: list[Maker], cause: str) -> None:
    """To pass, move at most `factor` pages for each page of the inputs and the output."""

    def check(trial: Trial) -> None:
        ratios = []
        for problem in (make(trial.random) for make in makers):
            bound = int(factor * problem.pages)
            outcome = solve(trial, problem, int(PATIENCE * bound))
            aim = f"for {problem.title}, at most {factor:g} x {problem.pages} = {bound} pages"
            expect(outcome.moved <= bound, aim, problem.cost(outcome))
            ratios.append(outcome.moved / problem.pages)
        trial.remark = trial.remark.rstrip()
        trial.ratio = statistics.geometric_mean(ratios) if name.endswith("-tight") else None

    title = f"{'Large inputs' if makers[1:] else 'A large input'}, at a cost of at most {factor:g}."
    SUITE.append(Test(name, marks, title, cause, [check]))


WRONG = {
    "transpose": "Rows and columns are mixed up, or a piece at an edge is left out.",
    "sort": "A record is lost or copied in part, or keys are compared as if they were signed.",
    "join": "Equal keys give a match for every pair, and any value can be a key, 0 too. The left "
    "record comes first.",
}
SCATTERED = (
    "Each step touches another page, and the page is gone before its next use. See "
    "docs/labs/locality.md."
)
REPEATED = (
    "The data passes through memory too many times, or a piece that should stay there does not "
    "quite fit. The report page tells which."
)

add_small_test("transpose", small_matrices)
add_large_test("transpose-loose", 12, 10, [tall], SCATTERED)
add_large_test("transpose-tight", 13, 3.5, [square, wide, tall], REPEATED)
add_small_test("sort", small_sorts)
add_large_test("sort-loose", 16, 10, [uniform], SCATTERED)
add_large_test("sort-tight", 17, 3.5, [descending, skewed, uniform], REPEATED)
add_small_test("join", small_joins)
add_large_test("join-loose", 16, 10, [even], SCATTERED)
add_large_test("join-tight", 17, 4, [popular, lopsided, even], REPEATED)
