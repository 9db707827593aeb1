"""`--fail`: which disk requests QEMU is to fail, as rules for its blkdebug driver."""

import argparse
import errno
import re
from dataclasses import dataclass

# Counting takes a rule a request, and QEMU looks at every rule for every request.
LATEST_REQUEST = 20_000


@dataclass(frozen=True)
class Failure:
    disk: str  # "swap" or "file"
    direction: str  # "read" or "write"
    request: int  # from 1
    lasting: bool  # every later request fails too


def parse(text: str) -> Failure:
    match = re.fullmatch(r"(swap|file)-(read|write):([0-9]{1,9})(\+?)", text)
    if not match:
        raise argparse.ArgumentTypeError(
            f"'{text}' is not swap-read:N, swap-write:N, file-read:N or file-write:N "
            "(N+ fails every request from the Nth on)"
        )
    if not 1 <= int(match[3]) <= LATEST_REQUEST:
        raise argparse.ArgumentTypeError(f"in '{text}', N must be from 1 to {LATEST_REQUEST}")
    return Failure(match[1], match[2], int(match[3]), bool(match[4]))


def section(kind: str, **settings: object) -> str:
    return f"[{kind}]\n" + "".join(f'{key} = "{value}"\n' for key, value in settings.items())


def rules(failures: list[Failure], direction: str) -> str:
    """blkdebug has one number of state, which counts this direction's requests."""
    chosen = [failure for failure in failures if failure.direction == direction]
    lasting_from = min((failure.request for failure in chosen if failure.lasting), default=None)
    failing = {failure.request for failure in chosen}
    event = f"{direction}_aio"
    text = []
    last = max(failing | {0}) if lasting_from is None else lasting_from
    for request in range(1, last + 1):
        lasting = request == lasting_from
        if request in failing:
            text.append(section("inject-error", event=event, state=request, iotype=direction,
                                errno=errno.EIO, once="off" if lasting else "on"))
        if not lasting:
            text.append(section("set-state", event=event, state=request, new_state=request + 1))
    return "\n".join(text)
