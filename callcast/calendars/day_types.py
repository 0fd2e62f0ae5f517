"""Which days the planner's day-type rules, and the default ones, pick."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from callcast.arrays import Bools, Ints
from callcast.calendars.business import Almanac, business_week
from callcast.calendars.calendar import Calendar
from callcast.calendars.dates import month_days, weekdays
from callcast.settings import Settings
from callcast.settings.base import WEEKDAYS
from callcast.settings.day_types import DayTypeRule

WEEKDAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_YEAR_END = DayTypeRule.model_validate(
    {"name": "Year end", "from": "12-24", "to": "12-31", "holiday": False}
)


def rules_for(
    queue: str, calendar: Calendar, settings: Settings, *, year_end: bool = True
) -> list[DayTypeRule]:
    """The default year end is a guess: a model that discovers such days does without it."""
    own = [rule for rule in settings.day_types if rule.concerns(queue)]
    if not settings.default_day_types:
        return own
    taken = {rule.name.casefold() for rule in own}
    defaults = _default_rules(_places(calendar.working_week), _places(business_week(calendar)))
    defaults = [*defaults, _YEAR_END] if year_end else defaults
    return [rule for rule in defaults if rule.name.casefold() not in taken] + own


def day_types(rules: list[DayTypeRule], almanac: Almanac) -> dict[str, Bools]:
    """For each type, whether each of the almanac's days has it. A day may have several."""
    types: dict[str, Bools] = {}
    for rule in rules:
        found = np.logical_and.reduce(list(_conditions(rule, almanac)))
        for steps in rule.offsets:
            types[rule.name] = types.get(rule.name, False) | almanac.stepped(found, steps)
    return types


def _places(flags: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(flags).tolist())


@cache
def _default_rules(working: tuple[int, ...], business: tuple[int, ...]) -> list[DayTypeRule]:
    # The level is that of a day in midweek, so that day has no effect of its own.
    others = [day for day in working if day != business[len(business) // 2]]
    weekend = [WEEKDAYS[day] for day in working if day not in business]
    long_break = 7 - len(business) + 1
    rules: list[dict[str, Any]] = [
        *({"name": WEEKDAY_NAMES[day], "weekdays": [WEEKDAYS[day]]} for day in others),
        {"name": "Holiday", "holiday": True, "weekdays": [WEEKDAYS[day] for day in business]},
        {"name": "Day before a break", "before_break": long_break},
        {"name": "Day after a break", "after_break": long_break},
        {"name": "First business day of the month", "business_day": 1},
        {"name": "Last business day of the month", "business_day": -1},
    ]
    if weekend:
        rules.append({"name": "Holiday at the weekend", "holiday": True, "weekdays": weekend})
    return [DayTypeRule.model_validate(rule) for rule in rules]


def _conditions(rule: DayTypeRule, almanac: Almanac) -> Iterator[Bools]:
    days = almanac.days
    if rule.weekdays:
        yield np.isin(weekdays(days), [WEEKDAYS.index(name) for name in rule.weekdays])
    if rule.holiday is not None:
        yield _holidays(rule.holiday, almanac)
    if rule.business is not None:
        yield almanac.business == rule.business
    if rule.business_day is not None:
        yield almanac.business & _at(rule.business_day, almanac.business_day)
    if rule.before_break is not None:
        yield almanac.days_off[1] >= rule.before_break
    if rule.after_break is not None:
        yield almanac.days_off[0] >= rule.after_break
    if rule.first and rule.last:
        (values, first), (_, last) = _numbered(rule.first, almanac), _numbered(rule.last, almanac)
        after, before = values >= first, values <= last
        yield after & before if first <= last else after | before
    yield _named_days(rule, almanac)


def _named_days(rule: DayTypeRule, almanac: Almanac) -> Bools:
    """Months count before the move: 1 January, moved back, is still January's."""
    named = np.ones(len(almanac.days), bool)
    if rule.months:
        named &= np.isin(almanac.month_numbers % 12 + 1, rule.months)
    if (place := rule.day_of_month) is not None:
        forward, backward = almanac.day_of_month[:: 1 if place > 0 else -1]
        named &= (forward == abs(place)) | ((backward == 1) & (forward < abs(place)))
    if rule.dates:
        named &= np.any([np.equal(*_numbered(text, almanac)) for text in rule.dates], axis=0)
    if rule.move is None:
        return named
    moved = almanac.stepped(named & ~almanac.business, -1 if rule.move == "back" else 1)
    return (named & almanac.business) | moved


def _at(place: int, counted: tuple[Ints, Ints]) -> Bools:
    return counted[place < 0] == abs(place)


def _holidays(wanted: bool | str, almanac: Almanac) -> Bools:
    if isinstance(wanted, bool):
        return (almanac.holidays != "") == wanted
    names = [name for name in set(almanac.holidays) if wanted.casefold() in name.casefold()]
    return np.isin(almanac.holidays, names) & (almanac.holidays != "")


def _numbered(text: str, almanac: Almanac) -> tuple[Ints, int]:
    """The almanac's days and the one written, as numbers that can be compared."""
    if len(text) == len("12-20"):
        return month_days(almanac.days), int(text.replace("-", ""))
    return almanac.days.astype(np.int64), int(np.datetime64(text).astype(np.int64))
