"""Counts and durations. A missing cell is NaN, and one that is no number is `UNREADABLE`."""

import math
import re
from collections.abc import Callable, Iterable

import numpy as np
import pyarrow as pa

from callcast.readers.cells.text import by_value, fold, is_missing, matches

UNREADABLE = -math.inf
SECONDS_IN = {"milliseconds": 0.001, "seconds": 1, "minutes": 60, "hours": 3600, "days": 86_400}

_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_SPELLINGS = {
    mark: re.compile(
        rf"[+-]?(?:\d*|[1-9]\d{{0,2}}(?:(?:[{other} '’]\d{{3}})+|(?:,\d\d)+,\d{{3}}))"
        rf"(?:[{mark}]\d*)?(?:e[+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}
_PLAIN = r"^\d{1,15}(\.(\d\d?|\d{4,20}))?$"
_CLOCK = re.compile(
    r"(?:(\d{1,4})(?: days?,? |[d.] ?)(?=\d+:\d+:)|18\d\d-\d\d-\d\d )?"
    r"(?:(\d{1,6}):)?(\d{0,6}):([0-5]\d(?:[.,]\d{1,9})?)"
)
_WORDS = re.compile(r"(?:(\d{1,6}) ?h ?)?(?:(\d{1,6}) ?m(?:in)? ?)?(?:([\d.]{1,9}) ?s(?:ec)?)?")

# Asked only when a value could be read either way, as the answer takes a pass over the file.
DecimalMark = Callable[[], str]


def numbers(cells: pa.Array, mark: DecimalMark, unit: float | None = None) -> np.ndarray:
    """With a `unit`, the cells are durations, and plain numbers are so many seconds each."""
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        return cells.to_numpy(zero_copy_only=False).astype(float) * (unit or 1)
    coded = cells.cast(pa.string()).dictionary_encode(null_encoding="encode")
    plain = matches(coded.dictionary, _PLAIN)
    values = np.empty(len(plain))
    values[plain] = coded.dictionary.filter(plain).cast(pa.float64()).to_numpy() * (unit or 1)
    values[~plain] = by_value(
        coded.dictionary.filter(~plain),
        lambda text: number(text, mark) if unit is None else duration(text, mark, unit),
        float,
    )
    return values[coded.indices.to_numpy()]


def number(text: str, mark: DecimalMark) -> float:
    text = fold(text)
    if is_missing(text):
        return math.nan
    marks = mark() if _EITHER_WAY.fullmatch(text) else "".join(_marks_that_fit(text))
    if not marks:
        return UNREADABLE
    try:
        return float(re.sub(rf"[^\d{marks[0]}e+-]", "", text).replace(",", "."))
    except ValueError:
        return UNREADABLE


def duration(text: str, mark: DecimalMark, unit: float) -> float:
    text = fold(text)
    if clock := _CLOCK.fullmatch(text):
        days, hours, minutes, seconds = (
            float((n or "0").replace(",", ".")) for n in clock.groups()
        )
        return ((days * 24 + hours) * 60 + minutes) * 60 + seconds
    if text and (words := _WORDS.fullmatch(text)):
        hours, minutes, seconds = (number(part or "0", lambda: ".") for part in words.groups())
        return (hours * 60 + minutes) * 60 + seconds
    return number(text, mark) * unit


def decimal_marks(counts: Iterable[str], durations: Iterable[str]) -> set[str]:
    """The marks that these cells show to be the decimal one."""
    counts = set(map(fold, counts))
    shown = set()
    for text in counts | set(map(fold, durations)):
        if len(fitting := _marks_that_fit(text)) == 1 and re.search("[.,]", text):
            shown.add(fitting[0])
    # Calls are whole, so a mark in 1,234 calls is for thousands, unless all have such decimals.
    either_way = [found for text in counts if (found := _EITHER_WAY.fullmatch(text))]
    if not shown and any(text.isdecimal() or not text.endswith("000") for text in counts if text):
        shown = {"." if found[1] == "," else "," for found in either_way}
    return shown


def _marks_that_fit(text: str) -> list[str]:
    if len(text) > 40:
        return []
    return [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
