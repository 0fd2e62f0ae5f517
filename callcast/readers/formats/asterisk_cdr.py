"""Asterisk's `Master.csv`: a row for each agent rung, which are joined into calls."""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from callcast.readers.cells.ids import hashed
from callcast.readers.cells.numbers import numbers
from callcast.readers.cells.stamps import stamps
from callcast.readers.cells.text import as_text, fold, labels, matches, relabel
from callcast.readers.formats.base import Format
from callcast.readers.grids.base import Batch, Grid
from callcast.readers.local_time import instants
from callcast.readers.parts import Job
from callcast.readers.records import records
from callcast.readers.table.conventions import Conventions
from callcast.readers.table.rows import queue_labels

_WIDEST = 21
_SHARED = ("channel", "dstchannel", "lastapp", "lastdata", "start", "answer", "end", "duration")
_NAMES = (*_SHARED, "billsec", "disposition")
# Where `channel` stands, from 0: as cdr_csv writes it, and in cdr_custom's sample layout.
_CHANNEL_COLUMNS = (5, 4)
_DISPOSITIONS = {"answered", "no answer", "busy", "failed", "unknown", "congestion", "cancel"}
_UNIQUE_ID = r"^(.+-)?\d{9,10}\.\d+$"

# Without a unique id a channel's name stands in, and a line card gives that to one call after
# another: a pause of a minute, or a conversation that has ended, then begins a new call.
_CALLS = """
with rings as (
    select distinct id, queue, instant, closed, outcome, event, wait_seconds, handle_seconds
    from records
), marked as (
    select *, coalesce(
        instant >= max(closed) filter (outcome = 'answered') over earlier
        or event = 'channel' and instant > max(closed) over earlier + 60, false) as fresh
    from rings
    window earlier as (partition by id, queue order by instant, closed, outcome desc
        rows between unbounded preceding and 1 preceding)
), numbered as (
    -- A ring that failed as the call was answered may begin within the last second of the talk.
    select *, count(*) filter (fresh and (event = 'channel' or outcome = 'answered')) over (
        partition by id, queue order by instant) as visit
    from marked
)
select queue, min(instant) as instant, true as vague, min(outcome) as outcome,
    greatest(coalesce(min(instant + wait_seconds) filter (outcome = 'answered'), max(closed))
        - min(instant), 0) as wait_seconds,
    max(handle_seconds) filter (outcome = 'answered') as handle_seconds
from numbered group by id, queue, visit
"""


def _channel_column(grid: Grid) -> int | None:
    for column in _CHANNEL_COLUMNS:
        rows = [row for row in grid.head if 16 <= len(row) <= _WIDEST + 1]
        fitting = [
            row
            for row in rows
            if fold(row[column + 9]) in _DISPOSITIONS and re.match(r"\d", row[column + 4])
        ]
        if len(fitting) >= max(len(rows) / 2, 1):
            return column
    return None


def _read(job: Job) -> Iterator[pa.Table]:
    first = _channel_column(job.grid) or _CHANNEL_COLUMNS[0]

    def batches() -> Iterator[Batch]:
        skip = next((n for n, row in enumerate(job.grid.head) if len(row) >= 16), 0)
        return job.grid.batches(skip, _WIDEST, least=16)

    conventions = Conventions(job, batches, [first + 4], [], [first + 8])
    job.part.remarks.append(f"the file names no zone; its times are read as {job.zone}")
    for batch in batches():
        application, disposition = batch.columns[first + 2], batch.columns[first + 9]
        whole = matches(disposition, r"^\s*\pL")
        cut = ~whole & matches(batch.columns[first], "/")
        queued = matches(application, r"^\s*queue\s*$")
        job.part.leave_out((whole & ~queued & ~batch.misfit).sum(), "not calls to a queue")
        batch = Batch(batch.lines, batch.columns, batch.misfit | cut)
        if len(batch := batch.only(queued | batch.misfit)):
            yield _rings(job, batch, first, conventions)


def _rings(job: Job, batch: Batch, first: int, conventions: Conventions) -> pa.Table:
    cells = dict(zip(_NAMES, map(as_text, batch.columns[first:]), strict=False))
    start = instants(stamps(cells["start"], conventions.date_order, job.zone), job.zone)
    if np.isfinite(start).any():
        job.part.note_filled("time")
    # Unlike the printed times, these durations are right across a clock change.
    length, talk = (numbers(cells[n], conventions.decimal_mark, 1) for n in ("duration", "billsec"))
    # A greeting also answers the line; only an agent leaves a destination channel.
    answered = matches(cells["disposition"], r"^\s*answered") & matches(cells["dstchannel"], r"\S")
    unique = relabel(batch.columns[16], fold)
    has_id = matches(unique, _UNIQUE_ID)
    line = pc.binary_join_element_wise(cells["channel"], as_text(batch.columns[1]), "\t")
    names = relabel(cells["lastdata"], lambda arguments: re.split(r"[,|]", arguments)[0])
    columns = {
        "line": batch.lines,
        "misfit": batch.misfit,
        "queue": queue_labels(names, job.source),
        "instant": start,
        "closed": start + np.fmax(length, 0),
        "id": hashed(pc.if_else(pa.array(has_id), unique, line)),
        "event": labels(pa.array(np.where(has_id, "call", "channel")), str),
        "outcome": labels(pa.array(np.where(answered, "answered", "other")), str),
        "wait_seconds": np.where(length < 0, length, np.fmax(length - np.fmax(talk, 0), 0)),
        "handle_seconds": np.where(answered, talk, np.nan),
    }
    return records("calls", columns, job.centre_zone)


CDR = Format(
    "asterisk-cdr",
    "calls",
    lambda grid: _channel_column(grid) is not None,
    _read,
    _CALLS,
    "asterisk",
)
