"""The traces that other programs write, one access a line. `FORMATS` has a row for each."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from .blocks import Block, lines_of
from .bulk import Bulk
from .model import Options, ReferenceString, Unclear, quote

SAMPLE = 1 << 14  # characters
HEX = "(?:0[xX])?[0-9a-fA-F]{1,32}"
VALGRIND_SAYS = re.compile(r"(==|--|\*\*)[\d:. ]+\1.*|SB [0-9a-fA-F]+")
LACKEY_SIGN = re.compile(r"==\d+== Lackey|[ILSM][ \t]+[0-9a-fA-F]{4,},\d+$")

Rows = list[re.Match[str]]


@dataclass(frozen=True)
class Format:
    name: str
    # Its groups: the place `at`; any of `op`, a `size` in bytes, a `count` of pages, and `more`.
    line: str
    reads: str = ""  # values of `op`
    writes: str = ""
    columns: str = ""  # the same in terms of --columns, if that can say it
    suffix: str = ""  # of the files that have it
    # Without that suffix, whether the first lines are of this format, and not only shaped like it.
    # None if the shape of the very first leaves no doubt.
    is_plain_from: Callable[[Rows], bool] | None = None
    base: int = 16
    size_base: int = 10
    addresses: bool = True
    remarks: dict[str, str] = field(default_factory=dict)  # by `op`, or for a line with `more`
    no_access: str = ""  # the values of `op` that refer to nothing
    hint: str = ""  # for a line that is not of the format


def counts_up(numbers: list[str]) -> bool:
    """Whether a column only numbers the rows."""
    counts = [[str(start + n) for n in range(len(numbers))] for start in (0, 1)]
    return len(numbers) > 2 and numbers in counts


def has_dinero_labels(rows: Rows) -> bool:
    """Every program fetches or reads, and its addresses are long and have letters."""
    labels, places = [row["op"] for row in rows], [row["at"] for row in rows]
    return (
        len(rows) > 1
        and ("0" in labels or set(labels) == {"2"})
        and not (len(rows) > 3 and counts_up(labels))
        and any(re.fullmatch("(?=.*[a-fA-F])[0-9a-fA-F]{4,}", place) for place in places)
        and all(re.fullmatch("[1248]?", row["more"] or "") for row in rows)
    )


def has_numbered_requests(rows: Rows) -> bool:
    rest = [row[0].split()[2:] for row in rows]
    return all(unused == "0" for unused, _ in rest) and counts_up([number for _, number in rest])


LACKEY = Format(
    "a valgrind lackey trace",
    rf"(?P<op>[ILSM])\s+(?P<at>{HEX}),\s*(?P<size>[0-9]{{1,7}})",
    reads="IL",
    writes="SM",
    columns="op page size",
    hint="; if it is the program's own output, give valgrind --log-file=FILE",
)
FORMATS = [
    LACKEY,
    Format(
        "the data accesses of Pin's pinatrace",
        rf"(?:0x[0-9a-f]+|[0-9a-f]{{6,}}):\s+(?P<op>[RW])\s+(?P<at>{HEX}|\(nil\))"
        r"(?:\s+(?P<size>[0-9]{1,7})(?:\s.*)?)?",
        reads="R",
        writes="W",
        columns="- op page",
    ),
    Format(
        "loads and stores",
        r"(?P<op>[lsLS])\s+(?P<at>0[xX][0-9a-fA-F]{1,32})(?:\s+(?P<more>[0-9]+))?",
        reads="lL",
        writes="sS",
        columns="op page -",
        is_plain_from=lambda rows: True,
        remarks={"more": "column 3 is left out; --columns op,address,pid makes it the process"},
    ),
    Format(
        "a Dinero trace (0 reads, 1 writes, 2 fetches)",
        rf"(?P<op>[0-4])\s+(?P<at>{HEX})(?:\s+(?P<more>.*))?",
        reads="02",
        writes="1",
        columns="op page -",
        suffix=".din",
        is_plain_from=has_dinero_labels,
        remarks={
            "3": "label 3, an access of unknown kind, is taken as a read",
            "4": "label 4, which flushes a cache, is left out",
            "more": "what follows an address is left out; --columns can name it",
        },
        no_access="4",
    ),
    Format(
        "an extended Dinero trace",
        rf"(?P<op>[rwimcvRWIMCV])\s+(?P<at>{HEX})"
        r"\s+(?P<size>(?:0[xX])?[0-9a-fA-F]{1,6})(?:\s.*)?",
        writes="wW",
        suffix="din",
        is_plain_from=lambda rows: False,
        size_base=16,
        remarks=dict.fromkeys("cvCV", "c and v, which flush a cache, are left out"),
        no_access="cvCV",
    ),
    Format(
        "an ARC trace (a first block, a count, and two numbers left out)",
        r"(?P<at>[0-9]{1,32})\s+(?P<count>[0-9]{1,32})\s+[0-9]+\s+[0-9]+",
        suffix=".lis",
        is_plain_from=has_numbered_requests,
        base=10,
        addresses=False,
    ),
]


def content(line: str) -> str:
    """Less any comment, or remark of valgrind's."""
    line = line.partition("#")[0].strip()
    return "" if VALGRIND_SAYS.fullmatch(line) else line


def recognise(text: str, name: str, options: Options) -> Format | None:
    """The format of a file that begins with `text`. Columns that the user names come first."""
    lines = [line.strip() for line in text[: text.rfind("\n", 0, SAMPLE) + 1].split("\n")]
    if any(map(LACKEY_SIGN.match, lines)) and not options.columns:
        return LACKEY
    lines = list(filter(None, map(content, lines)))
    if options.column or options.columns or not lines:
        return None
    for form in FORMATS:
        if not re.fullmatch(form.line, lines[0]):
            continue
        if not form.is_plain_from or form.suffix and name.lower().endswith(form.suffix):
            return form
        rows = [row for line in lines if (row := re.fullmatch(form.line, line))]
        if len(rows) == len(lines) and form.is_plain_from(rows):
            return form
    return None


def read(form: Format, blocks: Iterator[Block], options: Options, string: ReferenceString) -> None:
    pattern, index = re.compile(form.line), string.pages.index
    base, unit = options.base or form.base, options.page_size if form.addresses else 1

    def meaning(line: str) -> int | None:
        if not (line := content(line)):
            return None
        if not (match := pattern.fullmatch(line)):
            raise Unclear(f"{quote(line)} is not a line of {form.name}{form.hint}")
        part = match.groupdict().get
        op, at = part("op", "read"), match["at"]
        if op in form.remarks:
            string.remark(form.remarks[op])
            if op in form.no_access:
                return None
        if part("more"):
            string.remark(form.remarks["more"])
        try:
            start = 0 if at == "(nil)" else int(at, 16 if at[1:2] in ("x", "X") else base)
        except ValueError:
            raise Unclear(f"{quote(at)} is not a number in --base {base}") from None
        first, count, write = start // unit, int(part("count", 1)), op in form.writes
        if size := part("size"):  # an access that crosses a page boundary refers to both pages
            count = (start + max(int(size, form.size_base), 1) - 1) // unit - first + 1
        if count == 1:
            return 2 * index(first) + write
        string.add_run(first, count, 0, write)
        return None

    if form.addresses:
        string.form = f"{form.name}, in pages of {unit} bytes"
    else:
        string.form, string.pages.notation = f"{form.name}, a page a block", "d"
    if form.suffix == ".din":
        string.form += " (--columns pid,address would make the labels processes)"
    if roles := form.columns.split():
        columns = {role: n for n, role in enumerate(roles) if role != "-"}
        writes = {op.lower(): op in form.writes for op in form.reads + form.writes}
        blocks = Bulk(string, columns, writes, base, unit, most_cells=len(roles)).leftovers(blocks)
    string.add_lines(lines_of(blocks), meaning)
