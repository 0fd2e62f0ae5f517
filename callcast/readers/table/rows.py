"""A table's rows of data, with their times: totals, notes and filtered rows are left behind."""

from collections.abc import Iterator
from functools import partial, reduce

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from callcast.errors import DataError
from callcast.readers.cells.numbers import SECONDS_IN, numbers
from callcast.readers.cells.stamps import Stamps, clock_texts, stamps
from callcast.readers.cells.text import (
    TOTAL,
    as_text,
    by_value,
    fold,
    is_total,
    labels,
    matches,
    squeeze,
    tidy,
)
from callcast.readers.grids.base import Batch
from callcast.readers.parts import Job
from callcast.readers.records import NO_QUEUE
from callcast.readers.table.conditions import Conditions
from callcast.readers.table.conventions import Conventions
from callcast.readers.table.headers import DURATIONS, says_utc, unit_of
from callcast.readers.table.layout import TIME_ROLES, Layout
from callcast.readers.workspace import ahead
from callcast.settings.sources import Source

COUNTED = ("offered", "answered", "abandoned", "handled", "agents")

_OTHER_TIMES = ("interval_end", "answered_at", "abandoned_at", "ended_at")
# Rows that are no inbound calls: the headers, the values, and the reason given.
_NOT_CALLS = (
    (
        {"channel", "channeltype", "mediatype", "media"},
        {"chat", "email", "task", "message", "messaging", "sms", "webchat", "social", "callback"},
        "not voice calls",
    ),
    (
        {"direction", "calldirection", "calltype", "initiationmethod"},
        {"outbound", "outgoing", "out", "internal", "manual", "externaloutbound", "monitor"}
        | {"outboundapi", "outbounddial"},
        "not inbound calls",
    ),
)


class Rows:
    def __init__(self, job: Job, layout: Layout) -> None:
        self.job, self.layout, self.roles = job, layout, layout.roles
        self._batches = partial(job.grid.batches, layout.skip, len(layout.headers))
        self._choose_times()
        self.conventions = Conventions(
            job,
            self._batches,
            self._columns(*TIME_ROLES, *_OTHER_TIMES),
            self._columns(*COUNTED[:-1]),
            self._columns(*DURATIONS, "agents"),
        )
        self._keep = Conditions(job.source.keep, "keep", layout, job.grid.name)
        self._drop = Conditions(job.source.drop, "drop", layout, job.grid.name)
        header = layout.headers[self.roles[self.time_role]]
        self.zone = "UTC" if says_utc(header) else job.zone

    def __iter__(self) -> Iterator[tuple[Batch, Stamps]]:
        for batch in ahead(self._batches()):
            times = self.stamps(batch, self.time_role)
            wanted = self._data_rows(batch, np.isnan(times.wall))
            for reason, unwanted in self._filters(batch):
                unwanted &= wanted & ~batch.misfit
                self.job.part.leave_out(unwanted.sum(), reason)
                wanted &= ~unwanted
            if not wanted.all():
                batch = batch.only(wanted)
                times = Stamps(times.wall[wanted], times.offset[wanted], times.minutes[wanted])
            if np.isfinite(times.wall).any():
                self.job.part.note_filled("time")
            elif len(batch) > 1000:
                raise DataError(
                    f"{self.job.grid.name}: no time can be read from line {batch.lines[0]} to "
                    f"{batch.lines[-1]}. Check `columns` and `date_order`, or export it again."
                )
            if len(batch):
                yield batch, times
        self.job.part.columns = {
            role: self.layout.headers[column] or f"column {column + 1}"
            for role, column in sorted(self.roles.items(), key=lambda item: item[1])
        } | self.job.part.columns

    def cells(self, batch: Batch, role: str) -> pa.Array:
        return batch.columns[self.roles[role]]

    def stamps(self, batch: Batch, role: str) -> Stamps:
        """A column of clock times takes its days from the column of dates."""
        order, cells = self.conventions.date_order, self.cells(batch, role)
        if role not in self.clocks:
            return stamps(cells, order, self.job.zone)
        name = squeeze(self.layout.headers[self.roles[role]])
        clock = clock_texts(cells, in_hours=name.startswith(("hour", "hr", "stunde")))
        return stamps(self.cells(batch, "date"), order, self.job.zone, clock)

    def numbers(self, batch: Batch, role: str) -> np.ndarray:
        if role not in self.roles:
            return np.full(len(batch), np.nan)
        unit = SECONDS_IN[self.unit(role)] if role in DURATIONS else None
        return numbers(self.cells(batch, role), self.conventions.decimal_mark, unit)

    def unit(self, role: str) -> str:
        column = self.roles[role]
        under = "".join(self.layout.units[column : column + 1])
        own = unit_of(self.layout.headers[column]) or unit_of(under)
        return self.job.source.duration_unit or own or self.layout.usual_unit

    def queues(self, batch: Batch) -> pa.Array:
        if "queue" in self.roles:
            return queue_labels(self.cells(batch, "queue"), self.job.source)
        return labels(pa.repeat(self.job.source.queue or "all", len(batch)), tidy)

    def _columns(self, *roles: str) -> list[int]:
        return [self.roles[role] for role in roles if role in self.roles]

    def _choose_times(self) -> None:
        """Settles which column says when, and which ones hold a time of day without its date."""

        def has_days(role: str) -> bool:
            values = pa.array(self.layout.values(self.roles[role]), pa.string())
            found = [
                stamps(values, order.lower, self.job.zone).wall for order in ("dmy", "mdy", "ymd")
            ]
            return not len(values) or bool((np.array(found) > 0).any())

        def has_clock(role: str) -> bool:
            return any(":" in value for value in self.layout.values(self.roles[role]))

        roles, given = self.roles, self.job.source.columns
        named = [role for role in ("arrived_at", "interval_start") if role in roles]
        is_clock = (
            "time" in roles and not has_days("time") and (has_clock("time") or "time" in given)
        )
        if named and is_clock and has_days(named[0]) and not has_clock(named[0]):
            roles["date"] = roles.pop(named.pop(0))
        only_end = "interval_end" in roles and not named and "time" not in roles
        if only_end and "date" in roles and (has_clock("date") or has_days("interval_end")):
            only_end = False
        self.time_role = (
            "interval_end"
            if only_end
            else next(role for role in (*named, "time", "date") if role in roles)
        )
        if self.time_role == "time" and "date" in roles and "time" not in given:
            dates = self.layout.values(roles["date"])
            # "Interval" beside full times is their length or their number.
            if not has_clock("time") and any(":" in v and "00:00:00" not in v for v in dates):
                self.time_role = "date"
        self.clocks = {
            role
            for role in (self.time_role, *_OTHER_TIMES)
            if role in roles and role != "date" and "date" in roles and not has_days(role)
        }
        for role in TIME_ROLES:
            if role != self.time_role and not (role == "date" and self.clocks):
                roles.pop(role, None)

    def _data_rows(self, batch: Batch, timeless: np.ndarray) -> np.ndarray:
        wanted = np.ones(len(batch), bool)
        suspects = timeless & ~batch.misfit
        if suspects.any():
            for reason, found in self._furniture(batch.only(suspects)):
                places = np.flatnonzero(suspects)[found]
                if reason:
                    self.job.part.leave_out(wanted[places].sum(), reason)
                wanted[places] = False
        if "queue" in self.roles:
            subtotal = by_value(self.cells(batch, "queue"), is_total, bool) & wanted
            # Alone in its file, "Total" is a queue like any other.
            if (wanted & ~subtotal).any():
                self.job.part.leave_out(subtotal.sum(), "totals")
                wanted &= ~subtotal
        return wanted

    def _furniture(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        """Of rows without a time, those that are no attempt at data."""
        texts = [pc.utf8_trim_whitespace(as_text(column)) for column in batch.columns]
        filled = sum(matches(text, ".").astype(int) for text in texts)
        joined = pc.utf8_trim(
            reduce(lambda a, b: pc.binary_join_element_wise(a, b, "\t"), texts), "\t"
        )
        yield "", (filled == 0) | matches(joined, r"^[-=_*`\s]+(csv|tsv|text)?$")
        column = self.roles[self.time_role]
        header = fold(self.layout.headers[column]) or None
        yield "repeated headers", by_value(texts[column], lambda cell: fold(cell) == header, bool)
        yield "totals", matches(joined, rf"(^|\t)[^\pL\pN\t]*{TOTAL}([ :][^\t]*)?(\t|$)")
        is_prose = (filled == 1) & matches(joined, r"^\PN*\pL{2}\PN*\s") & (len(texts) > 1)
        yield "titles and notes", is_prose | ((filled <= 2) & matches(joined, r"^\PN*\pL:|^#"))

    def _filters(self, batch: Batch) -> Iterator[tuple[str, np.ndarray]]:
        decided = self._keep.columns | self._drop.columns
        for column, header in enumerate(self.layout.headers):
            for headers, values, reason in _NOT_CALLS:
                if squeeze(header) in headers and column not in decided:
                    cells = batch.columns[column]
                    yield reason, by_value(cells, lambda v, known=values: squeeze(v) in known, bool)  # type: ignore[misc]
        if self.layout.needed and (needed := self.layout.find(self.layout.needed[0])) is not None:
            yield self.layout.needed[1], ~matches(batch.columns[needed], r"\S")
        mark = self.conventions.decimal_mark
        if self._keep.alternatives:
            yield "not meeting `keep`", ~self._keep.met(batch, mark)
        if self._drop.alternatives:
            yield "meeting `drop`", self._drop.met(batch, mark)


def queue_labels(cells: pa.Array, source: Source) -> pa.Array:
    renamed = {tidy(old): tidy(new) for old, new in source.queue_names.items()}

    def label(cell: str) -> str:
        return renamed.get(name := tidy(cell), name) or source.queue or NO_QUEUE

    return labels(cells, label)


def handle_time(seconds: dict[str, np.ndarray]) -> np.ndarray:
    """The handle time, or else talk, hold and wrap-up together wherever talk is known."""
    rest = (np.where(np.isnan(seconds[role]), 0, seconds[role]) for role in DURATIONS[3:])
    whole = seconds["handle_seconds"]
    return np.where(np.isnan(whole), seconds["talk_seconds"] + sum(rest), whole)
