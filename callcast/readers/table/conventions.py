"""A file's date order and decimal mark: from the settings, or else from the whole file."""

from collections.abc import Callable, Iterator

import pyarrow as pa
import pyarrow.compute as pc

from callcast.errors import DataError
from callcast.readers.cells.dates import possible_orders, readings
from callcast.readers.cells.numbers import decimal_marks
from callcast.readers.cells.stamps import date_texts
from callcast.readers.cells.text import as_text, matches
from callcast.readers.grids.base import Batch
from callcast.readers.parts import Job

_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class Conventions:
    """The file is only searched when a cell needs the answer."""

    def __init__(
        self,
        job: Job,
        batches: Callable[[], Iterator[Batch]],
        times: list[int],
        counts: list[int],
        durations: list[int],
    ) -> None:
        self.job, self.batches = job, batches
        self.times, self.counts, self.durations = times, counts, durations

    def date_order(self) -> str:
        decided = self.job.part.decided
        if "date_order" not in decided:
            decided["date_order"] = self.job.source.date_order or self._find_order()
        return decided["date_order"]

    def decimal_mark(self) -> str:
        decided = self.job.part.decided
        if "decimal_mark" not in decided:
            decided["decimal_mark"] = self.job.source.decimal_mark or self._find_mark()
        return decided["decimal_mark"]

    def _find_order(self) -> str:
        dates: set[str] = set()
        for batch in self.batches():
            for column in self.times:
                if not pa.types.is_timestamp(batch.columns[column].type):
                    dates.update(filter(readings, date_texts(batch.columns[column])))
        orders = possible_orders(dates)
        if len(orders) == 1:
            return orders[0]
        name = self.job.grid.name
        if not orders:
            raise DataError(
                f"{name}: some dates have the day first and some the month, as when a spreadsheet "
                "has saved the file. Export it again, or set `date_order` to leave the others out."
            )
        example = min(
            text for text in dates if len({readings(text).get(order) for order in orders}) > 1
        )
        choices = " or ".join(f'`date_order = "{order}"` ({_ORDERS[order]})' for order in orders)
        raise DataError(
            f"{name}: dates like {example} can be read in more than one way, and no row settles "
            f"it. Set {choices} in callcast.toml, or in a file named with --config."
        )

    def _find_mark(self) -> str:
        marks: set[str] = set()
        for batch in self.batches():
            marks |= decimal_marks(_distinct(batch, self.counts), _marked(batch, self.durations))
        if usual := self.job.grid.usual_decimal_mark:
            marks = marks or {usual}
        if len(marks) == 1:
            return marks.pop()
        raise DataError(
            f"{self.job.grid.name}: a number like 1,234 or 1.234 can be read in two ways, and the "
            'other numbers do not settle it. Set `decimal_mark = "."` or `decimal_mark = ","` in '
            "the settings."
        )


def _distinct(batch: Batch, columns: list[int]) -> list[str]:
    return [text for n in columns for text in as_text(batch.columns[n]).unique().to_pylist()]


def _marked(batch: Batch, columns: list[int]) -> list[str]:
    """Each shape of number once, with its digits but for a leading zero made ones."""
    shapes = []
    for column in columns:
        cells = as_text(batch.columns[column]).unique()
        cells = pc.replace_substring_regex(cells.filter(matches(cells, "[.,]")), r"[1-9]|\B0", "1")
        shapes += cells.unique().to_pylist()
    return shapes
