"""Plain text for the terminal: tables, and warnings on standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from callcast.outcome import Finding


def printable(text: str) -> str:
    """A name from a file must not be able to send the terminal commands."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def print_columns(rows: Sequence[Sequence[str]]) -> None:
    """Indented, with the first column to the left and the others to the right."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(row, widths, strict=True)]
        rest = (gap + cell for gap, cell in zip(gaps[1:], row[1:], strict=True))
        print("  ".join(["", row[0] + gaps[0], *rest]).rstrip())


def print_warnings(findings: Iterable["Finding"]) -> None:
    for found in findings:
        if found.severity != "info":
            subject = found.file or found.queue
            named = f"{subject}: " if subject and subject not in found.detail else ""
            print(printable(f"{found.severity}: {named}{found.detail}"), file=sys.stderr)
