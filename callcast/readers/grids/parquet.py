"""A Parquet file, whose columns keep their types."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from callcast.readers import faults
from callcast.readers.cells.text import as_text
from callcast.readers.faults import MEGABYTE, UnfinishedError, over_limit
from callcast.readers.grids.base import BATCH_ROWS, HEAD_ROWS, Batch, Grid

# As many rows as the largest text file could hold; a constant column packs to almost nothing.
_MOST_ROWS = faults.MOST_BYTES // 32


class Parquet(Grid):
    description = "Parquet"
    usual_decimal_mark = "."

    def __init__(self, handle: IO[bytes], name: str) -> None:
        self.name = name
        with self._explained():
            self.file = pq.ParquetFile(handle, page_checksum_verification=True)
            groups = map(self.file.metadata.row_group, range(self.file.num_row_groups))
            size = sum(group.total_byte_size for group in groups)
            if size > faults.MOST_BYTES or self.file.metadata.num_rows > _MOST_ROWS:
                most = f"{faults.MOST_BYTES // MEGABYTE:,} MB or {_MOST_ROWS:,} rows"
                raise over_limit(name, f"it unpacks to more than {most}")
            self.names = [
                field.name
                for field in self.file.schema_arrow
                if not pa.types.is_nested(field.type) and not field.name.startswith("__index")
            ]
            self.head = [self.names]
            if first := next(self.file.iter_batches(HEAD_ROWS, columns=self.names), None):
                columns = [as_text(_plain(column)).to_pylist() for column in first.columns]
                self.head += map(list, zip(*columns, strict=True))

    def batches(self, skip: int, width: int, least: int | None = None) -> Iterator[Batch]:
        line = 1
        with self._explained():
            for rows in self.file.iter_batches(BATCH_ROWS, columns=self.names):
                columns = [_plain(column) for column in rows.columns]
                columns += [pa.repeat("", len(rows))] * (width - len(columns))
                lines = np.arange(line, line + len(rows))
                yield Batch(lines, columns, np.zeros(len(rows), bool)).only(lines >= skip)
                line += len(rows)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (pa.ArrowException, OSError, UnicodeError, OverflowError):
            raise UnfinishedError(self.name, "the Parquet data is cut off or garbled") from None


def _plain(column: pa.Array) -> pa.Array:
    """Numbers and timestamps as they are, and all else as text."""
    column.validate(full=True)
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    if pa.types.is_duration(column.type):
        seconds = column.to_pandas().dt.total_seconds()
        return pa.array(seconds, from_pandas=True)
    kept = (pa.types.is_integer, pa.types.is_floating, pa.types.is_timestamp)
    return column if any(test(column.type) for test in kept) else as_text(column)
