"""Rules by which a day comes round each year, for finding holidays that nobody listed."""

import calendar
from collections.abc import Iterable, Iterator

import numpy as np
from dateutil.easter import easter
from numpy.typing import NDArray

from callcast.arrays import Bools, Ints
from callcast.calendars.dates import Days

_PLACES = ("First", "Second", "Third", "Fourth", "Fifth")
_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"
_FROM_EASTER = (-48, -47, -3, -2, -1, 0, 1, 39, 50, 60)


def yearly_rules(days: Days) -> NDArray[np.object_]:
    """Days by 4: each day's date, its weekday of the month, that as the last, and from Easter."""
    months, names = _MONTHS.split(), _WEEKDAYS.split()
    easters = {year: easter(year) for year in {day.year for day in days.tolist()}}
    rules = []
    for day in days.tolist():
        month, offset = months[day.month - 1], (day - easters[day.year]).days
        weekday = f"{names[day.weekday()]} of {month}"
        is_last = day.day + 7 > calendar.monthrange(day.year, day.month)[1]
        rules.append(
            (
                f"{day.day} {month}",
                f"{_PLACES[(day.day - 1) // 7]} {weekday}",
                f"Last {weekday}" if is_last else "",
                f"Easter {offset:+}" if offset in _FROM_EASTER else "",
            )
        )
    return np.array(rules, object).reshape(-1, 4)


def yearly_names(days: Days, rules: Iterable[str]) -> NDArray[np.object_]:
    """The one of these rules that each day meets; empty if none."""
    names, wanted = np.full(len(days), "", object), list(rules)
    if wanted:
        for column in yearly_rules(days).T:
            names = np.where(np.isin(column, wanted), column, names)
    return names


def recurring(days: Days, marked: Bools, least: int) -> Iterator[tuple[str, Ints]]:
    """Rules that pick mostly marked days, `least` or more, with the rows they pick. Best first."""
    rules, unexplained = yearly_rules(days), marked.copy()
    picks = {
        rule: np.flatnonzero((rules == rule).any(axis=1))
        for rule in sorted(set(rules[marked].ravel()) - {""})
    }
    for rule in sorted(picks, key=lambda rule: (-marked[picks[rule]].sum(), len(picks[rule]))):
        rows = picks[rule]
        if unexplained[rows].sum() >= least and marked[rows].mean() >= 0.75:
            unexplained[rows] = False
            yield rule, rows
