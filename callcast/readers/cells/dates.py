"""The date in a cell, and the order of day and month in a file."""

import math
import re
from collections.abc import Callable, Iterable
from datetime import date

from callcast.readers.cells.text import fold

_EPOCH = date(1970, 1, 1)
_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero gen gennaio janeiro januari",
            "feb february februar févr février febrero fév febbraio fev fevereiro februari",
            "mar march mär märz mrz mars marzo março maart mrt",
            "apr april avr avril abr abril aprile",
            "may mai mayo mag maggio maio mei",
            "jun june juni juin junio giu giugno junho",
            "jul july juli juil juillet julio lug luglio julho",
            "aug august août ago agosto augustus",
            "sep sept september septembre septiembre set settembre setembro",
            "oct october okt oktober octobre octubre ott ottobre out outubro",
            "nov november novembre noviembre novembro",
            "dec december dez dezember déc décembre dic diciembre dicembre dezembro",
        ),
        1,
    )
    for name in names.split()
}
_WEEKDAY = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b\.?,?|\(\w\)"
    # Other languages' can look like months, so a whole date must follow.
    r"|^(mo|di|mi|do|fr|sa|so|ma|wo|vr|za|zo|\w+[dt]ag|mittwoch"
    r"|(lun|mar|mer|jeu|ven|sam|dim|mi[eé]|jue|vie|s[aá]b|dom|gio)\w*)"
    r"\.?,? (?=\d+[-./ ]+\w+[-./ ]+\w)"
)
_NUMERIC = re.compile(r"(\d{1,4})([-/.年년]) ?(\d{1,2})[-/.月월] ?(\d{1,4})[.日일]?", re.ASCII)

# Asked only when a date could be read in two ways, as the answer takes a pass over the file.
Order = Callable[[], str]


def day_number(text: str, order: Order) -> float:
    """Days since 1970, or NaN."""
    found = readings(text)
    day = found.get("") or (found.get(order()) if found else None)
    return (day - _EPOCH).days if day else math.nan


def readings(text: str) -> dict[str, date]:
    """The date under each order that makes it one; under the key "" if its form tells."""
    text = _WEEKDAY.sub("", fold(text[:60])).strip(" ,")
    if re.fullmatch(r"[0-9]{8}", text):
        return _valid({"": (text[:4], text[4:6], text[6:])}) or _each_order(
            text[:2], text[2:4], text[4:]
        )
    if re.fullmatch(r"[0-9]{6}", text):
        return _each_order(text[:2], text[2:4], text[4:])
    if numeric := _NUMERIC.fullmatch(text):
        first, mark, second, third = numeric.groups()
        if len(first) == 4 or mark in "年년":
            return _valid({"": (first, second, third)})
        found = _each_order(first, second, third)
        if mark == "." and "dmy" in found:
            # No country writes the month first with dots.
            return {"": found["dmy"]} if len(third) == 4 else found | {"mdy": found["dmy"]}
        return found
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bde\b", "", text))
    figures = re.findall(r"[0-9]+", text)
    if len(words) != 1 or words[0] not in _MONTHS or len(figures) != 2:
        return {}
    day, year = reversed(figures) if len(figures[0]) == 4 else figures
    return _valid({"": (year, str(_MONTHS[words[0]]), day)})


def possible_orders(texts: Iterable[str]) -> list[str]:
    """The orders under which all the dates are dates. Orders that agree on all count as one."""
    texts = list(texts)
    open_dates = [found for found in map(readings, texts) if found and "" not in found]
    fitting = {
        order: [found[order] for found in open_dates]
        for order in ("dmy", "mdy", "ymd")
        if all(order in found for found in open_dates)
    }
    # 13/03/26 is hardly ever 2013: the year comes first only if the last figure moves the most.
    if "ymd" in fitting and len(fitting) > 1 and not any(text.isdecimal() for text in texts):
        days = fitting["ymd"]
        if len({day.day for day in days}) <= len({(day.year, day.month) for day in days}):
            del fitting["ymd"]
    distinct = {tuple(days): order for order, days in reversed(fitting.items())}
    return sorted(distinct.values())


def _each_order(first: str, second: str, third: str) -> dict[str, date]:
    return _valid(
        {
            "dmy": (third, second, first),
            "mdy": (third, first, second),
            "ymd": (first, second, third),
        }
    )


def _valid(candidates: dict[str, tuple[str, str, str]]) -> dict[str, date]:
    found = {}
    for order, (year, month, day) in candidates.items():
        if len(year) not in (2, 4) or len(day) > 2:
            continue
        century = 0 if len(year) == 4 else 1900 if int(year) >= 70 else 2000
        try:
            if 1800 < century + int(year) < 2200:
                found[order] = date(century + int(year), int(month), int(day))
        except ValueError:
            continue
    return found
