"""Dates with times, as they are written: in one column or two, as text or as numbers."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from callcast.readers.cells.dates import Order, day_number
from callcast.readers.cells.respelling import respelt
from callcast.readers.cells.text import as_text, by_value, fold, matches, relabel

DAY = 86_400

_PARTS = (
    r"(?s)^(?P<date>.*?)(?:(?:^|[T\s,_]+)(?P<half>오전|오후|午前|午後)? ?"
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d{1,9})?))?(?P<rest>.*))?$"
)
_HALF = r"(?: ?([ap])\.? ?m\b\.?)?"
_REST = re.compile(
    rf"{_HALF} ?(?:(?:[-–—~]|to) ?(\d\d?):(\d\d)(?::(\d\d))?{_HALF}"
    r"|([a-z]{1,5})? ?(?:([+-])(\d\d?):?(\d\d)?)?)(?: ?\[[\w/+-]+\])?",
    re.ASCII,
)
# Spreadsheet days, and seconds or milliseconds since 1970.
_NUMBER = r"^(\d{5}|\d{9,10}|\d{13})([.,]\d{1,20})?$"
_GROUPED_NUMBER = r"^1([,. ]\d{3}){3,4}$"
_SPREADSHEET_1970 = 25_569
_LONGEST_RANGE = 240


@dataclass(frozen=True)
class Stamps:
    """Each is an array of floats, NaN where the cell does not say."""

    # Seconds since 1970 on the clock that the file shows; NaN for a cell that is not a time.
    wall: np.ndarray
    # Seconds that this clock is ahead of UTC.
    offset: np.ndarray
    # The length of a range like 08:00-08:30; 1440 for a bare date.
    minutes: np.ndarray


def stamps(cells: pa.Array, order: Order, zone: str, clock: pa.Array | None = None) -> Stamps:
    """`clock` is a column of times of day that completes a column of dates."""
    found = _typed(cells) or _iso(cells) or _spelt(_clean(cells), order, zone, dated=True)
    if clock is None:
        return found
    times = _spelt(_clean(clock), lambda: "dmy", zone, dated=False)
    return Stamps(found.wall // DAY * DAY + times.wall, times.offset, times.minutes)


def date_texts(cells: pa.Array) -> list[str]:
    """The distinct dates of a column, without their times."""
    text = _clean(cells)
    spelt = text.filter(~matches(text, _NUMBER))
    return pc.extract_regex(spelt, _PARTS).field("date").unique().to_pylist()


def clock_texts(cells: pa.Array, in_hours: bool) -> pa.Array:
    """Times of day like 830, 83015, 8.30, 8 am or a spreadsheet's 0.354, with a colon."""
    # With many like 480 among them, they are minutes or numbers, and none is a time of day.
    digits, unfit = (matches(cells, rf"^\s*\d\d?{tens}\d\b").sum() for tens in (r"\d", "[6-9]"))
    compact = bool(digits > 4 * unfit)
    with_seconds = bool(matches(cells, r"^\s*\d{5,6}\s*$").any())

    def with_colon(cell: str) -> str:
        text = fold(cell)
        if re.fullmatch(r"0[.,][0-9]+", text) and not re.fullmatch(r"0\.(00|15|30|45)", text):
            seconds = round(float(text.replace(",", ".")) * DAY)
            return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        if with_seconds and re.fullmatch(r"[0-9]{1,6}", text):
            return re.sub(r"(..)(..)(..)", r"\1:\2:\3", text.zfill(6))
        if re.fullmatch(r"[0-9]{1,4}", text) and (compact or in_hours or text == "0"):
            return f"{int(text) // 100}:{int(text) % 100:02}" if compact else f"{text}:00"
        if ":" in text or text.isdecimal():
            return cell
        text = re.sub(r"^(\d\d?)\.(\d\d)\.(\d\d)\b", r"\1:\2:\3", text)
        text = re.sub(r"^(\d\d?) ?[-–~] ?(\d\d?)(?= ?(h|uhr|[ap]m)?$)", r"\1:00-\2:00", text)
        text = re.sub(r"(?<![\d:])(\d\d?)[.h]?(\d\d)(?![\d:])", r"\1:\2", text)
        return re.sub(r"(?<![\d:])(\d\d?) ?(?:h\b|(?=[ap]\.?m|uhr))", r"\1:00 ", text)

    return relabel(cells, with_colon)


def _clean(cells: pa.Array) -> pa.Array:
    text = pc.utf8_trim_whitespace(as_text(cells))
    if pc.all(pc.string_is_ascii(text)).as_py() is False:
        text = relabel(text, lambda cell: unicodedata.normalize("NFKC", cell).strip("\ufeff"))
    return respelt(text)


def _typed(cells: pa.Array) -> Stamps | None:
    if not pa.types.is_timestamp(cells.type):
        return None
    micros = cells.cast(pa.timestamp("us", cells.type.tz), safe=False).cast(pa.int64())
    wall = micros.to_numpy(zero_copy_only=False) / 1e6
    wall[np.abs(wall) > 1e10] = np.nan
    unsaid = np.full(len(cells), np.nan)
    return Stamps(wall, np.zeros(len(cells)) if cells.type.tz else unsaid, unsaid)


def _iso(cells: pa.Array) -> Stamps | None:
    """The quick way, for a column that is all ISO 8601 with seconds."""
    if cells.type != pa.string() or not len(cells):
        return None
    if not re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d", first := cells[0].as_py()):
        return None
    zoned = bool(re.search(r"[Z+-]", first[19:]))
    try:
        found = _typed(cells.cast(pa.timestamp("us", "UTC" if zoned else None)))
    except pa.ArrowInvalid:
        return None
    if found is None or pc.min(pc.binary_length(cells)).as_py() < len("2000-01-01 00:00:00"):
        return None
    if not zoned:
        return found
    ends = pc.binary_slice(cells.cast(pa.binary()), -6, 2**30).cast(pa.string())
    offset = by_value(ends, _iso_offset, float)
    return Stamps(found.wall + offset, offset, found.minutes)


def _iso_offset(end: str) -> float:
    found = re.search(r"([+-])(\d\d):?(\d\d)?$", end)
    return _offset(*found.groups()) if found else 0


def _offset(sign: str, hours: str, minutes: str | None) -> float:
    return (int(hours) * 3600 + int(minutes or 0) * 60) * (-1 if sign == "-" else 1)


def _figures(text: pa.Array) -> np.ndarray:
    filled = pc.if_else(pc.equal(text, ""), "nan", pc.replace_substring(text, ",", "."))
    return filled.cast(pa.float64()).to_numpy()


def _spelt(text: pa.Array, order: Order, zone: str, dated: bool) -> Stamps:
    if (grouped := matches(text, _GROUPED_NUMBER)).any():
        text = pc.if_else(pa.array(grouped), pc.replace_substring_regex(text, r"\D", ""), text)
    numeric = matches(text, _NUMBER) & dated
    parts = pc.extract_regex(pc.if_else(pa.array(numeric), "", text), _PARTS)
    hour, minute, second = (_figures(parts.field(name)) for name in ("hour", "minute", "second"))
    rest = pc.binary_join_element_wise(
        relabel(parts.field("half"), lambda half: half and ("am" if half[1] in "전前" else "pm")),
        parts.field("rest"),
        "",
    )
    said = by_value(rest, lambda tail: _after_clock(tail, zone), float).reshape(-1, 5)
    known, half, offset, end, end_half = said.T
    has_seconds = ~np.isnan(second)

    # 11:30-12:00 PM begins in the morning.
    half = np.where(
        np.isnan(half), np.where(hour % 12 * 60 > end % 720, 12 - end_half, end_half), half
    )
    valid = (known == 1) & (minute < 60) & ~(second >= 61) & ~((hour > 12) & (half == 0))
    hour = np.where(np.isnan(half), hour, hour % 12 + half)
    clock = hour * 3600 + minute * 60 + np.nan_to_num(second)
    clock = np.where(valid & (clock <= DAY), clock, np.nan)

    minutes = (end - clock // 60 - 1) % 1440 + 1
    # -05:00 is an offset after seconds or a T, or if any row's would make an absurd range.
    either = ~np.isnan(end) & ~np.isnan(offset)
    is_offset = dated and bool(
        (either & (has_seconds | (minutes > _LONGEST_RANGE) | matches(text, r"\dT\d"))).any()
    )
    minutes = np.where(either & is_offset, np.nan, minutes)
    offset = np.where(either & (not is_offset), np.nan, offset)
    if not dated:
        return Stamps(clock, offset, minutes)

    bare = np.isnan(minute)
    wall = by_value(parts.field("date"), lambda day: day_number(day, order), float) * DAY
    wall, minutes = wall + np.where(bare, 0, clock), np.where(bare, 1440, minutes)
    if numeric.any():
        value = _figures(text.filter(numeric))
        is_epoch = value > 1e8
        serial = np.round((value - _SPREADSHEET_1970) * DAY)
        wall[numeric] = np.where(is_epoch, np.where(value > 1e11, value / 1000, value), serial)
        offset[numeric] = np.where(is_epoch, 0, np.nan)
        minutes[numeric] = np.nan
    return Stamps(wall, offset, minutes)


def _after_clock(tail: str, zone: str) -> tuple[float, ...]:
    """Whether it is understood, 12 for PM, the offset, a range's end in minutes, and its PM."""
    nan = np.nan
    found = _REST.fullmatch(tail := fold(tail))
    if not found:
        return (0, nan, nan, nan, nan)
    half, hour, minute, second, end_half, name, sign, *shift = found.groups()
    half, end_half = ({"a": 0, "p": 12, None: nan}[letter] for letter in (half, end_half))
    if hour:
        hours = int(hour) if np.isnan(end_half) else int(hour) % 12 + end_half
        # 08:29 and 08:29:59 end the same interval as 08:30.
        end = hours * 60 + int(minute) + (int(minute) % 5 == 4)
        could_be_offset = not second and tail.endswith(f"-{hour}:{minute}") and int(hour) <= 12
        return (1, half, _offset("-", hour, minute) if could_be_offset else nan, end, end_half)
    if sign:
        return (int(shift[0]) <= 14, half, _offset(sign, *shift), nan, nan)
    offsets = zone_names(zone)
    return (name in offsets, half, offsets.get(name, nan), nan, nan)


@cache
def zone_names(zone: str) -> dict[str | None, float]:
    """Short names mean different zones in different places, so only the file's own are known."""
    names: dict[str | None, float] = {None: np.nan, "h": np.nan, "uhr": np.nan}
    for month in (1, 7):
        moment = datetime(2020, month, 15, tzinfo=ZoneInfo(zone))
        names[f"{moment:%Z}".lower()] = _iso_offset(f"{moment:%z}")
    return names | dict.fromkeys(("z", "utc", "gmt"), 0)
