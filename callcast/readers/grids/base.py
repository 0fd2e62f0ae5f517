"""What every kind of saved table offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow as pa

HEAD_ROWS = 200
BATCH_ROWS = 131_072

# A row's line, and its cells; None if it could not be split into cells.
Row = tuple[int, list[str] | None]


@dataclass(frozen=True)
class Batch:
    """Cells are text, except in Parquet. A misfit row has too many cells, or is garbled."""

    lines: np.ndarray
    columns: Sequence[pa.Array]
    misfit: np.ndarray

    def __len__(self) -> int:
        return len(self.lines)

    def only(self, wanted: np.ndarray) -> "Batch":
        if wanted.all():
            return self
        mask = pa.array(wanted)
        columns = [column.filter(mask) for column in self.columns]
        return Batch(self.lines[wanted], columns, self.misfit[wanted])


class Grid(ABC):
    """`head` is the first rows, from which the format and the header are told."""

    name: str
    head: list[list[str]]
    # In words, for `inspect`.
    description: str
    # What a number like 1.234 means here, if nothing else in the file says.
    usual_decimal_mark: str | None = None

    @abstractmethod
    def batches(self, skip: int, width: int, least: int | None = None) -> Iterator[Batch]:
        """All but the first `skip` rows, padded to `width`.

        For a log whose rows vary, `least` is its shortest row, and no row is too long.
        """

    def expect(self, headers: Iterable[str]) -> None:  # noqa: B027
        """Adds columns that a format's first records may lack; only JSON can."""


def batched(rows: Iterable[Row], width: int, ragged: bool) -> Iterator[Batch]:
    rows = iter(rows)
    size = max(BATCH_ROWS * 8 // max(width, 8), 1)
    while taken := list(islice(rows, size)):
        misfit = np.zeros(len(taken), bool)
        fitted = []
        for number, (_, cells) in enumerate(taken):
            if cells is None or len(cells) != width:
                misfit[number] = cells is None or (
                    not ragged and any(map(str.strip, cells[width:]))
                )
                cells = ((cells or []) + [""] * width)[:width]
            fitted.append(cells)
        columns = [pa.array(column, pa.string()) for column in zip(*fitted, strict=True)]
        yield Batch(np.array([line for line, _ in taken]), columns, misfit)
