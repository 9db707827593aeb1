"""Page table entries, frames and regions print decoded. `print -raw-values` shows them plain."""

from collections.abc import Iterator
from typing import Any

from .api import KERNEL_BASE, ask, gdb


class Summary:
    def __init__(self, text: str) -> None:
        self.text = text

    def to_string(self) -> str:
        return self.text


class SummaryWithFields(Summary):
    def __init__(self, text: str, value: Any) -> None:
        super().__init__(text)
        self.value = value

    def children(self) -> Iterator[tuple[str, Any]]:
        for field in self.value.type.fields():
            for each in [field] if field.name else field.type.fields():
                yield each.name, self.value[each.name]


def kind_of(type_: Any) -> str | None:
    if type_.unqualified().name == "pte_t":
        return "pte_t"
    tag = type_.strip_typedefs().tag
    return str(tag) if tag in ("frame", "region") else None


def find_printer(value: Any) -> Summary | None:
    is_pointer = value.type.code == gdb.TYPE_CODE_PTR
    kind = kind_of(value.type.target() if is_pointer else value.type)
    try:
        if not kind or value.is_optimized_out:
            return None
        if kind == "pte_t" and not is_pointer:
            return Summary(ask("describe", kind=kind, value=int(value)))
        address = int(value if is_pointer else value.address or 0)
        if address < KERNEL_BASE:  # null, or a program's own type of the same name
            return None
        subject = int(value.dereference()) if kind == "pte_t" else address
        text = ask("describe", kind=kind, value=subject)
    except (gdb.error, gdb.GdbError):
        return None
    return Summary(f"{address:#x} <{text}>") if is_pointer else SummaryWithFields(text, value)


def register() -> None:
    gdb.pretty_printers.append(find_printer)
