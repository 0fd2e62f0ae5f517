"""Finds each role's column, and whether a table's rows are calls or counts."""

import re
from collections import Counter

import numpy as np

from callcast.errors import DataError
from callcast.quality.rules import Kind
from callcast.readers import faults
from callcast.readers.cells.numbers import duration
from callcast.readers.cells.text import flag, fold, squeeze
from callcast.readers.faults import UnrecognisedError
from callcast.readers.grids.base import Grid
from callcast.readers.table.header_rows import DATE, locate_headers
from callcast.readers.table.headers import COUNTED, DURATIONS, role_of
from callcast.readers.table.layout import TIME_ROLES, Layout, is_clock
from callcast.readers.table.time_columns import find_times, holds_times
from callcast.settings.sources import Source

_COUNTS_ONLY = ("handled", "agents", "interval_end", "interval_minutes", "split_by")
_LATER_TIMES = ("answered_at", "abandoned_at", "ended_at")
_CALLS_ONLY = ("call_id", "parent_id", "outcome", *_LATER_TIMES)
_HOW = "Name it with --column {}=HEADER, or under `columns` in the settings."


def find_layout(grid: Grid, source: Source, kind: Kind | None = None) -> Layout:
    if max(map(len, grid.head), default=0) > faults.MOST_COLUMNS:
        raise faults.over_limit(grid.name, f"it has more than {faults.MOST_COLUMNS:,} columns")
    layout = locate_headers(grid.head, source)
    if not any(layout.headers) and not source.columns:
        _guess_by_content(layout)
    _name_roles(layout, source, grid.name)
    _guess_roles(layout, source, grid.name)
    layout.roles |= {role: columns.pop(0) for role, columns in layout.addends.items()}
    find_times(layout, source)
    if not any(role in layout.roles for role in (*TIME_ROLES, "interval_end")):
        raise _refusal(
            layout,
            grid,
            "this is no known format, and no column of times was found. For counts, name the "
            "columns with --column interval_start=HEADER --column offered=HEADER; for a row a "
            "call, with --column arrived_at=HEADER; or under `columns` in the settings. With no "
            "header row, use the columns' numbers.",
        )
    layout.kind = kind or _kind(layout, source)
    if layout.kind == "counts" and "offered" not in layout.roles:
        _add_up_offered(layout, grid)
    if layout.kind == "calls":
        _settle_later_times(layout, source)
        if "offered" in layout.roles and not _holds_flags(layout, layout.roles["offered"]):
            del layout.roles["offered"]
    for role in _CALLS_ONLY if layout.kind == "counts" else _COUNTS_ONLY:
        layout.roles.pop(role, None)
    if not any(role in layout.roles for role in (*TIME_ROLES, "interval_end")):
        raise _refusal(
            layout, grid, f"no column of arrival times was found. {_HOW.format('arrived_at')}"
        )
    return layout


def _refusal(layout: Layout, grid: Grid, reason: str) -> UnrecognisedError:
    top = next((row for row in grid.head if sum(map(bool, row)) > 3), [])
    spread = sum(bool(is_clock(cell) or DATE.match(cell)) and not cell.isdecimal() for cell in top)
    top_left = next(iter(layout.headers), "")
    if spread >= max(3, len(top) - 3):
        reason = (
            "it has a column for each interval or day. Export it with a row for each, under "
            "headers like Date, Time and Calls; in Excel, Power Query's Unpivot does that."
        )
    elif not set(TIME_ROLES) & set(layout.roles) and re.match("week|month", squeeze(top_left)):
        reason = "its rows are weeks or months, too long to staff by. Export days or intervals."
    return UnrecognisedError(f"{grid.name}: {reason}", layout.headers)


def _name_roles(layout: Layout, source: Source, name: str) -> None:
    for role, header in source.columns.items():
        if "+" in header and role in (*COUNTED, *DURATIONS) and layout.find(header) is None:
            terms = header.split("+")
            layout.addends[role] = [layout.require(t.strip(), f"`{role}`", name) for t in terms]
        elif header:
            layout.roles[role] = layout.require(header, f"`{role}`", name)


def _guess_by_content(layout: Layout) -> None:
    """A file with no header is read only if it is times, with perhaps counts and a queue."""
    roles: dict[str, int] = {}
    for column in filter(layout.values, range(layout.width)):
        if layout.mostly(column, DATE.match) and "date" not in roles:
            role = "date"
        elif layout.mostly(column, is_clock):
            role = "time"
        elif layout.mostly(column, lambda value: duration(value, lambda: ".", 1) >= 0):
            role = "offered"
        else:
            role = "queue"
        if role in roles:
            return
        roles[role] = column
    # Beside a call's time, words could as well be an agent's name.
    if "queue" in roles and "offered" not in roles:
        return
    if "date" in roles and ("offered" in roles) == _on_a_grid(layout, roles):
        layout.roles = roles


def _guess_roles(layout: Layout, source: Source, name: str) -> None:
    settled = set(source.columns)
    if settled & {"arrived_at", "interval_start"} or settled >= {"date", "time"}:
        # A column of clock times still needs its dates, and one of dates its times.
        settled |= {"arrived_at", "interval_start"}
    found: dict[str, list[tuple[float, int]]] = {}
    for column in layout.spare():
        guess = role_of(layout.headers[column])
        if guess and guess[0] not in settled and _may_hold(layout, column, guess[0]):
            found.setdefault(guess[0], []).append((guess[1], column))
    if "interval_end" in settled and not settled & set(TIME_ROLES):
        found.pop("time", None)
    for role, candidates in found.items():
        # An empty column gives way to one that is filled.
        filled = [candidate for candidate in candidates if layout.values(candidate[1])]
        (rank, column), *others = sorted(candidates if role == "offered" else filled or candidates)
        if others and others[0][0] == rank and layout.values(others[0][1]) != layout.values(column):
            raise DataError(
                f"{name}: columns {column + 1} and {others[0][1] + 1} could both be `{role}`. "
                f"Choose with --column {role}=NUMBER, or under `columns` in the settings."
            )
        layout.roles[role] = column


def _may_hold(layout: Layout, column: int, role: str) -> bool:
    """A "Day" may hold weekdays, "Abandoned" a share, and "Received" a time."""
    values = layout.values(column)
    if not values or (layout.is_native and fold(layout.headers[column]) == role):
        return True
    if role in TIME_ROLES:
        return any(re.search(r"\d{3}|\d\D+\d" if role == "date" else r"\d", v) for v in values)
    if role in _LATER_TIMES:
        return holds_times(layout, column)
    if role in ("agents", *DURATIONS):
        return layout.mostly(column, re.compile(r"\d").search)
    if role == "offered" and layout.mostly(column, lambda value: ":" in value):
        return False
    return role not in COUNTED or not layout.mostly(column, lambda value: value.endswith("%"))


def _kind(layout: Layout, source: Source) -> Kind:
    """Counts mistaken for calls would give one call an interval, so calls must show themselves."""
    roles, given = layout.roles, {role for role, header in source.columns.items() if header}
    if given & {"offered", "interval_start"}:
        return "counts"
    if "offered" in roles:
        signs = [
            _holds_flags(layout, roles["offered"]),
            bool({"call_id", "arrived_at"} & set(roles)),
            not _on_a_grid(layout, roles),
        ]
        return "calls" if sum(signs) >= 2 or "arrived_at" in given else "counts"
    if "interval_start" in roles:
        return "counts"
    named_outcome = "outcome" in roles and squeeze(layout.headers[roles["outcome"]]) == "outcome"
    if {"arrived_at", "call_id"} & set(roles) or given & set(_CALLS_ONLY):
        return "calls"
    return (
        "calls" if source.outcomes or named_outcome or not _on_a_grid(layout, roles) else "counts"
    )


def _holds_flags(layout: Layout, column: int) -> bool:
    return {flag(value) for value in layout.values(column)} in ({1}, {0, 1})


def _on_a_grid(layout: Layout, roles: dict[str, int]) -> bool:
    """Whether the sample's times are nearly all on whole five minutes, or evenly spaced."""
    for role in set(TIME_ROLES) & set(roles):
        clocks = np.round(layout.clocks(roles[role]))
        steps = Counter(np.diff(np.unique(clocks)).tolist()).most_common(1)
        repeats = np.unique(clocks, return_counts=True)[1]
        even = len(repeats) > 9 and np.ptp(repeats) <= 1 and steps[0][1] > 0.8 * len(repeats)
        if (clocks % 300 > 0).sum() > len(clocks) / 4 and not (even and steps[0][0] % 60 == 0):
            return False
    return True


def _add_up_offered(layout: Layout, grid: Grid) -> None:
    """Avaya's reports count calls as they end, as ACD calls or abandoned, and none as offered."""
    ends = [layout.roles[r] for r in ("answered", "handled", "abandoned") if r in layout.roles]
    names = [layout.headers[column] for column in ends]
    adds_up = len(ends) == 2 and "abandoned" in layout.roles
    if adds_up and squeeze(names[0]) == "acdcalls":
        layout.roles["offered"], layout.addends["offered"] = ends[0], ends[1:]
        return
    other = (
        f'If every call is one or the other, use --column "offered={"+".join(names)}".'
        if adds_up
        else "If each row is one call, use --format calls."
    )
    raise _refusal(
        layout, grid, f"no column of calls offered was found. {_HOW.format('offered')} {other}"
    )


def _settle_later_times(layout: Layout, source: Source) -> None:
    """Among calls, "Answered" may say when, and "End" is when the call ended."""
    roles = layout.roles
    for role, later in (("answered", "answered_at"), ("abandoned", "abandoned_at")):
        if role in roles and later not in roles and holds_times(layout, roles[role]):
            roles[later] = roles.pop(role)
    ends = "interval_end" in roles and holds_times(layout, roles["interval_end"])
    if ends and "answered_at" in roles and "ended_at" not in (*roles, *source.columns):
        roles["ended_at"] = roles["interval_end"]
