"""Finds a table's header, each role's column, and whether its rows are calls or counts."""

import difflib
import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from callcast.errors import DataError
from callcast.quality.rules import Kind
from callcast.readers import faults
from callcast.readers.cells.numbers import duration
from callcast.readers.cells.stamps import stamps
from callcast.readers.cells.text import fold, is_missing, squeeze
from callcast.readers.faults import UnrecognisedError
from callcast.readers.grids.base import Grid
from callcast.readers.table.headers import role_of
from callcast.settings.sources import Source

TIME_ROLES = ("arrived_at", "interval_start", "date", "time")
_COUNTS_ONLY = ("offered", "handled", "agents", "interval_end", "interval_minutes", "split_by")
_CALLS_ONLY = ("call_id", "parent_id", "outcome", "answered_at", "abandoned_at", "ended_at")
_DATE = re.compile(
    r"(?:\w{3,9},? )?(?:\d+[-/.年년 ] ?\w+[-/.,月월 ] ?\d|\w{3,9} \d\d?,? \d)|\d{5,13}([.,]\d+)?$"
)
_HOW = "Name it with --column {}=HEADER, or under `columns` in the settings."


@dataclass
class Layout:
    # Rows before the first of data.
    skip: int
    headers: list[str]
    # The first rows of data.
    sample: list[list[str]]
    # A row of units under the header, if there is one.
    units: list[str] = field(default_factory=list)
    roles: dict[str, int] = field(default_factory=dict)
    kind: Kind = "calls"
    # What a vendor's format may know: a header that data rows fill, and what the others are;
    # the unit of plain durations; the intervals' length.
    needed: tuple[str, str] | None = None
    usual_unit: str = "seconds"
    minutes: int | None = None

    def find(self, header: str) -> int | None:
        """A column by its header, as exactly as it is spelt, or by its number."""
        for spelling in (str.strip, fold, squeeze):
            found = [n for n, own in enumerate(self.headers) if spelling(own) == spelling(header)]
            if found and spelling(header):
                return found[0]
        is_number = header.isdecimal() and 0 < int(header) <= len(self.headers)
        return int(header) - 1 if is_number else None

    def values(self, column: int) -> list[str]:
        """The sample's cells in a column, but for the missing ones."""
        cells = (row[column] for row in self.sample if column < len(row))
        return [cell for cell in cells if not is_missing(cell)]


def find_layout(grid: Grid, source: Source, kind: Kind | None = None) -> Layout:
    if max(map(len, grid.head), default=0) > faults.MOST_COLUMNS:
        raise faults.over_limit(grid.name, f"it has more than {faults.MOST_COLUMNS:,} columns")
    layout = _with_header(grid, source)
    given = {role: header for role, header in source.columns.items() if header}
    for role, header in given.items():
        layout.roles[role] = require(layout, header, f"`{role}`", grid.name)
    _guess_roles(layout, source, grid.name)
    if not any(role in layout.roles for role in (*TIME_ROLES, "interval_end")):
        raise UnrecognisedError(
            f"{grid.name}: this is no known format, and no column of times was found. For counts, "
            "name the columns with --column interval_start=HEADER --column offered=HEADER; for "
            "a row a call, with --column arrived_at=HEADER; or under `columns` in the settings.",
            layout.headers,
        )
    layout.kind = kind or _kind(layout, set(given), source)
    if layout.kind == "counts" and "offered" not in layout.roles:
        raise UnrecognisedError(
            f"{grid.name}: no column of calls offered was found. {_HOW.format('offered')} If "
            "each row is one call, use --format calls.",
            layout.headers,
        )
    for role in _CALLS_ONLY if layout.kind == "counts" else _COUNTS_ONLY:
        layout.roles.pop(role, None)
    if not any(role in layout.roles for role in (*TIME_ROLES, "interval_end")):
        raise UnrecognisedError(
            f"{grid.name}: no column of arrival times was found. {_HOW.format('arrived_at')}",
            layout.headers,
        )
    return layout


def require(layout: Layout, header: str, purpose: str, name: str) -> int:
    column = layout.find(header)
    if column is None:
        raise UnrecognisedError(
            f"{name}: there is no column {header!r}, which the settings name for {purpose}. Check "
            "its spelling, or give this file a source of its own.",
            difflib.get_close_matches(header, layout.headers) or layout.headers,
        )
    return column


def _with_header(grid: Grid, source: Source) -> Layout:
    head = grid.head
    named = {squeeze(header) for header in source.columns.values() if not header.isdecimal()}
    named = (named | set(map(squeeze, source.headers or ()))) - {""}

    def score(row: list[str]) -> int:
        roles = {found[0] for cell in row if (found := role_of(cell))}
        return 3 * len(named & set(map(squeeze, row))) + len(roles)

    # A header stands above the data, among rows of words; below, a queue may be named "calls".
    is_data = [_is_data(row) for row in head]
    dated = [number for number, found in enumerate(is_data) if found]
    scores = [0 if found else score(row) for found, row in zip(is_data, head, strict=True)]
    best = max(range(len(head)), key=lambda number: scores[number], default=0)
    if head and scores[best] > (len(source.headers) if source.headers else 0):
        headers = _widened(source.headers or head[best], head[best + 1 :], bool(source.headers))
        below = head[best + 1] if best + 1 < len(head) else []
        if _is_units(below):
            return Layout(best + 2, headers, head[best + 2 :], below)
        return Layout(best + 1, headers, head[best + 1 :])
    first = dated[0] if dated else 0
    above = head[first - 1] if first else head[0] if head and not dated else []
    if source.headers:
        return Layout(first, _widened(source.headers, head[first:], True), head[first:])
    if sum(map(bool, above)) > 1 and len(above) >= len(head[first]):
        # Headers that mean nothing to us: their columns can still be named by number.
        return Layout(first or 1, above, head[first or 1 :])
    layout = Layout(first, _widened([], head[first:], True), head[first:])
    if not source.columns:
        _guess_by_content(layout)
    return layout


def _widened(headers: list[str], rows: list[list[str]], to_fit: bool) -> list[str]:
    """With blank headers for any further columns that the rows always have."""
    widths = [len(row) for row in rows if any(row)]
    usual = max(set(widths), key=widths.count, default=0)
    spare = all(not any(row[len(headers) :]) for row in rows)
    return headers + [""] * (usual - len(headers) if to_fit or spare else 0)


def _is_data(row: list[str]) -> bool:
    """Whether a row has a date, and is not a line like "From: 2026-03-02"."""
    filled = [cell for cell in row if cell]
    if not filled or filled[0].endswith(":") or (len(filled) < 3 and role_of(filled[0])):
        return False
    return any(map(_DATE.match, filled))


def _is_units(row: list[str]) -> bool:
    words = r"(units?|calls?|count|number|n|s|secs?|seconds|ms|min|minutes|h|hours|hh?mm(ss)?|mmss)"
    has_digits = any(character.isdigit() for cell in row for character in cell)
    bracketed = any(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row)
    return not has_digits and (bracketed or any(re.fullmatch(words, squeeze(c)) for c in row))


def _guess_by_content(layout: Layout) -> None:
    """A file with no header is read only if it is times and counts, with perhaps a queue."""
    roles: dict[str, int] = {}
    for column in range(len(layout.headers)):
        values = layout.values(column)
        if not values:
            continue
        if _mostly([_is_data([value]) for value in values]) and "date" not in roles:
            role = "date"
        elif _mostly([bool(re.match(r"\d\d?:\d\d", value)) for value in values]):
            role = "time"
        elif _mostly([duration(value, lambda: ".", 1) >= 0 for value in values]):
            role = "offered"
        else:
            role = "queue"
        if role in roles:
            return
        roles[role] = column
    if {"date", "offered"} <= set(roles) and _on_a_grid(layout, roles):
        layout.roles = roles


def _mostly(tests: list[bool]) -> bool:
    return sum(tests) > len(tests) / 2


def _guess_roles(layout: Layout, source: Source, name: str) -> None:
    settled = set(source.columns)
    if settled & {"arrived_at", "interval_start"} or settled >= {"date", "time"}:
        # A column of clock times still needs its dates, and one of dates its times.
        settled |= {"arrived_at", "interval_start"}
    found: dict[str, list[tuple[int, int]]] = {}
    for column, header in enumerate(layout.headers):
        guess = role_of(header)
        if guess and guess[0] not in settled and column not in layout.roles.values():
            found.setdefault(guess[0], []).append((guess[1], column))
    if "interval_end" in settled and not settled & set(TIME_ROLES):
        found.pop("time", None)
    for role, candidates in found.items():
        if role in TIME_ROLES:
            # "Day" may hold weekdays, and "Interval" a length.
            candidates = [c for c in candidates if _may_be_times(layout.values(c[1]), role)]
        if not candidates:
            continue
        (rank, column), *others = sorted(candidates)
        if others and others[0][0] == rank and layout.values(others[0][1]) != layout.values(column):
            raise DataError(
                f"{name}: columns {column + 1} and {others[0][1] + 1} could both be `{role}`. "
                f"Choose with --column {role}=NUMBER, or under `columns` in the settings."
            )
        layout.roles[role] = column


def _may_be_times(values: list[str], role: str) -> bool:
    return not values or any(
        re.search(r"\d{3}|\d\D+\d" if role == "date" else r"\d", v) for v in values
    )


def _kind(layout: Layout, given: set[str], source: Source) -> Kind:
    """Counts mistaken for calls would give one call an interval, so calls must show themselves."""
    roles = layout.roles
    if given & {"offered", "interval_start"}:
        return "counts"
    if "offered" in roles:
        ones = set(layout.values(roles["offered"])) <= {"0", "1"}
        is_calls = "arrived_at" in given or (ones and {"call_id", "arrived_at"} & set(roles))
        return "calls" if is_calls else "counts"
    if "interval_start" in roles:
        return "counts"
    named_outcome = "outcome" in roles and squeeze(layout.headers[roles["outcome"]]) == "outcome"
    if {"arrived_at", "call_id"} & set(roles) or given & set(_CALLS_ONLY):
        return "calls"
    return (
        "calls" if source.outcomes or named_outcome or not _on_a_grid(layout, roles) else "counts"
    )


def _on_a_grid(layout: Layout, roles: dict[str, int]) -> bool:
    """Whether nearly all the sample's times are on whole five minutes."""
    off_grid = []
    for role in set(TIME_ROLES) & set(roles):
        values = [
            f"2000-01-01 {value}" if re.match(r"\d\d?:\d\d", value) else value
            for value in layout.values(roles[role])
        ]
        for order in ("dmy", "mdy"):
            wall = stamps(pa.array(values, pa.string()), order.lower, "UTC").wall
            off_grid.append((np.round(wall) % 300 > 0).sum() > np.isfinite(wall).sum() / 4)
    return not any(off_grid)
