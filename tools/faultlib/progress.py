"""Says on standard error how far long work has come. Short work says nothing."""

import sys
import time

QUIET_SECONDS = 2.0
SECONDS_BETWEEN = {"terminal": 0.2, "log": 5.0}


def say(message: str) -> None:
    print(f"faultline: {message}", file=sys.stderr, flush=True)


class Progress:
    def __init__(self, activity: str, total: int) -> None:
        self.activity = activity
        self.total = max(total, 1)
        self.medium = "terminal" if sys.stderr.isatty() else "log"
        self.due = time.monotonic() + QUIET_SECONDS
        self.shown = False

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self.shown and self.medium == "terminal":
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def update(self, done: int) -> None:
        if time.monotonic() < self.due:
            return
        self.due = time.monotonic() + SECONDS_BETWEEN[self.medium]
        self.shown = True
        line = f"faultline: {self.activity}, {done / self.total:.1%}"
        sys.stderr.write(f"\r{line}" if self.medium == "terminal" else f"{line}\n")
        sys.stderr.flush()
