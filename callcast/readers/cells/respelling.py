"""Rarer spellings of a time, rewritten as `DATE H:MM`."""

import re

import pyarrow as pa
import pyarrow.compute as pc

_DIGITS_DATE = r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)"
_DATE = r"\d+[-/.]\w+[-/.]\d+"
_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?: ?[APap][Mm])?"
_OFFSET = r"(Z|[+-]\d\d:?\d\d|)"
# These patterns mean the same to Python and to Arrow.
_RESPELLINGS = (
    (rf"^{_DIGITS_DATE}[T _-]?([0-2]\d)([0-5]\d)([0-5]\d){_OFFSET}$", r"\1-\2-\3T\4:\5:\6\7"),
    (rf"^{_DIGITS_DATE}[T _-]?([0-2]\d)([0-5]\d){_OFFSET}$", r"\1-\2-\3T\4:\5\6"),
    # Unix's date, then SAS and web servers, then Oracle and the Nordic countries.
    (rf"^(?:\w+ )?([A-Za-z]+) +(\d\d?) ({_CLOCK}(?: [A-Z]+)?) (\d{{4}})$", r"\2 \1 \4 \3"),
    (r"^(\d\d)/?([A-Za-z]{3})/?(\d{4}|\d\d):(\d\d:\d\d)", r"\1 \2 \3 \4"),
    (rf"^({_DATE})[ -](\d\d?)\.(\d\d)\.(\d\d)", r"\1 \2:\3:\4"),
    (rf"^({_DATE}) (\d\d?)[.h](\d\d)", r"\1 \2:\3"),
    (rf"^({_DATE})[ T](\d\d?)( ?[APap][Mm]|h|)$", r"\1 \2:00\3"),
    (rf"^({_DATE} {_CLOCK}) ?(?:-|–|~|to) ?{_DATE} ({_CLOCK})$", r"\1 - \2"),
    (rf"^({_CLOCK}),? ({_DATE})$", r"\2 \1"),
    (r"^(\d{4}-\d\d-\d\dT[^/]+)/\d{4}-.*$", r"\1"),
    (r"(\d)[時시] ?(\d\d)[分분] ?(\d\d)[秒초]", r"\1:\2:\3"),
    (r"(\d)[時시] ?(\d\d)[分분]", r"\1:\2"),
    (r"(\d)[時시][台대]?", r"\1:00"),
    (r"(\d),? (?:at|um|à) (\d)", r"\1 \2"),
)
# Seconds since 1970 have ten digits too, but never all look like this.
_DIGITS_HOUR = rf"^{_DIGITS_DATE}([01]\d|2[0-4])$"
_CELLS_SEEN = 50


def respelt(text: pa.Array) -> pa.Array:
    """A column has one spelling, so its first cells tell which patterns are worth a pass."""
    seen = text.slice(0, _CELLS_SEEN).to_pylist()
    if not any(seen):
        seen = text.filter(pc.not_equal(text, "")).slice(0, _CELLS_SEEN).to_pylist()
    seen = [cell[:80] for cell in seen]
    numbers = [cell for cell in seen if cell.isdecimal()]
    if numbers and all(re.search(_DIGITS_HOUR, cell) for cell in numbers):
        return pc.replace_substring_regex(text, _DIGITS_HOUR, r"\1-\2-\3 \4:00")
    for pattern, spelling in _RESPELLINGS:
        if any(re.search(pattern, cell) for cell in seen):
            text = pc.replace_substring_regex(text, pattern, spelling)
    return text
