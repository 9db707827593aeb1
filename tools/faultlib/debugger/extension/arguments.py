"""The arguments of the commands: options, and expressions that give an address."""

import re
from typing import Any

from .api import KERNEL_BASE, gdb, is_connected, user_frames


def take_option(text: str, name: str) -> tuple[str, str | None]:
    """The text without `--name VALUE`, and that value."""
    match = re.search(rf"(?:^|\s)--{name}(?:[=\s]+(\S+)|\s*$)", text)
    if not match:
        return text, None
    if not match[1]:
        raise gdb.GdbError(f"--{name} needs a value.")
    return (text[:match.start()] + text[match.end():]).strip(), match[1]


def take_pid(text: str) -> tuple[str, int | None]:
    text, pid = take_option(text, "pid")
    return text, None if pid is None else number(pid)


def expect_nothing(text: str) -> None:
    if text:
        raise gdb.GdbError(f"Unexpected argument '{text}'. `help` before the command describes it.")


def number(expression: str) -> int:
    try:
        return int(gdb.parse_and_eval(expression))
    except gdb.error as error:
        raise gdb.GdbError(f"'{expression}' is not a number: {error}") from None


def take_count(text: str) -> tuple[str, int | None]:
    """Part `EXPR N`. The 4 of `buffer + 4` follows an operator, and so is no count."""
    match = re.fullmatch(r"(.*[\w\])'])\s+(\$?\w+)", text)
    if not match or re.fullmatch(r"\([\w\s]+\*+\s*\)", match[1]):  # a cast
        return text, None
    return match[1], number(match[2])


def address_in(value: Any) -> int:
    code = value.type.strip_typedefs().code
    if code in (gdb.TYPE_CODE_ARRAY, gdb.TYPE_CODE_STRUCT, gdb.TYPE_CODE_FUNC) and value.address:
        value = value.address
    return int(value) % (1 << 32)


def address(expression: str) -> int:
    """Names are looked up in the selected frame, and then in the program's own frames.

    So a program's variable is found from within the kernel, even if the kernel has its namesake.
    """
    if not expression:
        raise gdb.GdbError("Give an address, such as `&table[5000]` or `0x8048000`.")
    if expression.startswith("--") or " --" in expression:
        expect_nothing(expression[expression.index("--"):])
    if not is_connected():
        return 0  # the request will say so
    selected = gdb.selected_frame()
    found, errors = [], []
    try:
        for frame in [selected] if "$" in expression else [selected, *user_frames()]:
            frame.select()
            try:
                found.append(address_in(gdb.parse_and_eval(expression)))
            except gdb.error as error:
                errors.append(str(error))
            if found and found[-1] < KERNEL_BASE:
                return found[-1]
    finally:
        selected.select()
    if not found:
        raise gdb.GdbError(errors[0])
    return found[0]
