"""What every command does alike."""

import argparse
import signal
import sys
from typing import Any


def parser(name: str, description: str | None, epilog: str, **more: Any) -> argparse.ArgumentParser:
    """Its help shows the description and the epilog as they are written."""
    return argparse.ArgumentParser(
        f"faultline {name}", description=description, epilog=epilog,
        formatter_class=argparse.RawDescriptionHelpFormatter, **more,
    )


def clean_up_on(number: signal.Signals) -> None:
    """Have this signal end the command by an exception, so that its scratch files are removed."""
    signal.signal(number, lambda *_: sys.exit(128 + number))
