"""Laying out rows of cells as text."""

import shutil
import sys

WIDTH_IN_A_FILE = 120


def grid(rows: list[list[str]], gap: int = 2) -> str:
    """The first column is labels. What is too wide goes on below, with the labels again."""
    limit = shutil.get_terminal_size().columns if sys.stdout.isatty() else WIDTH_IN_A_FILE
    label_width, *widths = (max(map(len, column)) for column in zip(*rows))
    blocks: list[list[int]] = []
    used = limit
    for column, width in enumerate(widths):
        if used + gap + width > limit:
            blocks.append([])
            used = label_width
        blocks[-1].append(column)
        used += gap + width

    def line(row: list[str], block: list[int]) -> str:
        cells = "".join(row[column + 1].rjust(gap + widths[column]) for column in block)
        return (row[0].ljust(label_width) + cells).rstrip()

    return "\n\n".join("\n".join(line(row, block) for row in rows) for block in blocks)
