"""Counts, sizes and times: as the user types them in an option, and as they are printed."""

import re
from argparse import ArgumentTypeError

NANOSECONDS = {"s": 1e9, "ms": 1e6, "us": 1e3, "ns": 1.0}
SIZE_PREFIXES = ["", "K", "M", "G", "T", "P", "E"]
MOST_IN_A_LIST = 65536


def count(text: str) -> int:
    if not re.fullmatch(r"\s*[0-9]{1,10}\s*", text) or int(text) == 0:
        raise ArgumentTypeError(f"'{text}' is not a whole number from 1 up, of 10 digits at most")
    return int(text)


def counts(text: str) -> list[int]:
    """A list such as `3,4` or `1-64` or `16-256:16`, in ascending order."""
    found: set[int] = set()
    for part in text.split(","):
        match = re.fullmatch(r"([^-:.]+)(?:(?:-|\.\.)([^:]+)(?::(.+))?)?", part)
        if not match:
            raise ArgumentTypeError(f"'{part}' is not a number or a range such as 1-64 or 8-64:8")
        numbers = range(count(match[1]), count(match[2] or match[1]) + 1, count(match[3] or "1"))
        if not numbers:
            raise ArgumentTypeError(f"the range '{part}' runs backwards")
        if len(found) + len(numbers) > MOST_IN_A_LIST:
            raise ArgumentTypeError(f"'{part}' is too many; give a step, as in 1000-90000:1000")
        found.update(numbers)
    return sorted(found)


def size(text: str) -> int:
    """In bytes, as 100, 4K, 4 KiB or 2^12."""
    spelled = text.strip().upper()
    match = re.fullmatch(r"([0-9]{1,10}|2\^[0-9]{1,2}) ?(?:([KMG])I?)?(?:B|BYTES?)?", spelled)
    if not match or not match[1].strip("0"):
        raise ArgumentTypeError(f"'{text}' is not a size such as 100, 512, 4K or 2M")
    return int(number(match[1])) << 10 * SIZE_PREFIXES.index(match[2] or "")


def number(text: str) -> float:
    """As 0.5, 1e-3, 10^6 or 400,000. Raises ValueError, as for a decimal comma."""
    if power := re.fullmatch(r"\s*(2|10)\^(-?[0-9]{1,2})\s*", text):
        return float(int(power[1]) ** int(power[2]))
    grouped = re.fullmatch(r"\s*[1-9][0-9]{0,2}(,[0-9]{3})+\s*", text)
    return float(text.replace(",", "") if grouped else text)


def nanoseconds_or_zero(text: str) -> float:
    spelled = re.sub("[\u00b5\u03bc]", "u", text.lower())
    match = re.fullmatch(r"([0-9]{0,15}\.?[0-9]{1,15}) ?([mun]?s)(?:ec)?", spelled)
    if not match and text != "0":
        raise ArgumentTypeError(f"'{text}' is not a time with its unit, such as 100ns, 40us or 8ms")
    return float(match[1]) * NANOSECONDS[match[2]] if match else 0.0


def nanoseconds(text: str) -> float:
    if not (time := nanoseconds_or_zero(text)):
        raise ArgumentTypeError(f"'{text}' is zero; give a time with its unit, such as 100ns")
    return time


def share(text: str) -> float:
    parts = re.split(r"/| in ", text.strip().replace("%", "/100"))
    try:
        part, whole = map(number, parts) if len(parts) > 1 else (number(text), 1)
        value = part / whole
    except (ValueError, ZeroDivisionError):
        value = -1
    if not 0 <= value <= 1 or "%" in text.strip()[:-1]:
        raise ArgumentTypeError(f"'{text}' is not a share from 0 to 1, such as 0.01, 1% or 1/100")
    return value


def show_number(value: float, digits: int = 4) -> str:
    return f"{value:.0f}" if value >= 10 ** (digits - 1) else f"{value:.{digits}g}"


def show_time(time: float, digits: int = 4) -> str:
    unit = next((unit for unit, worth in NANOSECONDS.items() if time >= worth), "ns")
    return f"{show_number(time / NANOSECONDS[unit], digits)} {unit}"


def show_size(size: int) -> str:
    power = min(max(size.bit_length() - 1, 0) // 10, len(SIZE_PREFIXES) - 1)
    return f"{show_number(size / 1024 ** power)} {SIZE_PREFIXES[power]}{'iB' if power else 'B'}"
