"""The sheets of an Excel workbook."""

import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import reduce
from itertools import islice
from typing import IO, Any

from python_calamine import CalamineWorkbook

from callcast.errors import DataError
from callcast.readers import faults
from callcast.readers.cells.text import spell
from callcast.readers.faults import MEGABYTE, over_limit
from callcast.readers.grids.base import HEAD_ROWS, Batch, Grid, Row, batched
from callcast.readers.unpacking import opening

_CELL_COLUMN = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)\d""")
_CELL_ROW = re.compile(rb"""\sr\s*=\s*["'][A-Za-z]*(\d{1,12})""")


def sheets(handle: IO[bytes], name: str) -> Iterator["Sheet"]:
    with _explained(name):
        if opening(handle, 2) == b"PK":
            _check_size(handle, name)
        handle.seek(0)
        workbook = CalamineWorkbook.from_filelike(handle)
    for title in workbook.sheet_names:
        with _explained(name):
            sheet = workbook.get_sheet_by_name(title)
        if sheet.start is not None:
            yield Sheet(sheet, f"{name}/{title}" if len(workbook.sheet_names) > 1 else name)


class Sheet(Grid):
    description = "Excel workbook"

    def __init__(self, sheet: Any, name: str) -> None:
        self.sheet, self.name = sheet, name
        self.head = [[cell.strip() for cell in row or ()] for _, row in self._rows(0, HEAD_ROWS)]

    def batches(self, skip: int, width: int, least: int | None = None) -> Iterator[Batch]:
        return batched(self._rows(skip, None), width, least is not None)

    def _rows(self, first: int, last: int | None) -> Iterator[Row]:
        with _explained(self.name):
            for line, cells in islice(enumerate(self.sheet.iter_rows(), 1), first, last):
                yield line, [spell(cell) for cell in cells]


def _check_size(handle: IO[bytes], name: str) -> None:
    """A sheet is loaded as a full rectangle, so one far cell could take all memory."""
    archive = zipfile.ZipFile(handle)
    if sum(member.file_size for member in archive.infolist()) > faults.MOST_WORKBOOK_BYTES:
        most = faults.MOST_WORKBOOK_BYTES // MEGABYTE
        raise over_limit(name, f"the workbook unpacks to more than {most} MB")
    for member in archive.infolist():
        rows, columns, tail = 0, set(), b""
        with archive.open(member) as content:
            while block := content.read(MEGABYTE):
                columns |= set(_CELL_COLUMN.findall(tail + block))
                rows = max(rows, 0, *map(int, set(_CELL_ROW.findall(tail + block))))
                tail = block[-64:]
        width = max(map(_column_number, columns), default=1)
        if rows * width > faults.MOST_SHEET_CELLS:
            raise over_limit(name, f"a sheet spans more than {faults.MOST_SHEET_CELLS:,} cells")


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: number * 26 + letter - 64, letters.upper()[:8], 0)


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except (DataError, KeyboardInterrupt, SystemExit, GeneratorExit, MemoryError):
        raise
    # A panic of the Rust library arrives as a BaseException.
    except BaseException:
        raise DataError(
            f"{name}: the workbook is damaged or has a password. Save it again, as .xlsx or CSV."
        ) from None
