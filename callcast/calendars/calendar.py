"""One queue's calendar: its holidays, and the days and hours in which it is open."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property

import holidays
import numpy as np
from numpy.typing import NDArray

from callcast.arrays import Bools
from callcast.calendars.dates import Days, day_numbers, day_range, month_days, weekdays
from callcast.calendars.yearly import yearly_names
from callcast.settings import Settings
from callcast.settings.base import MINUTES_A_DAY, WEEKDAYS
from callcast.settings.calendar import Opening, Period, open_spans

Names = NDArray[np.object_]
_MOVED = re.compile(r"^Alternative holiday for | \((observed|estimated|in lieu|substitute day).*")


@dataclass(frozen=True, eq=False)
class Calendar:
    country: str | None = None
    hours: Bools = field(default_factory=lambda: np.ones((7, 1), bool))
    """Weekdays by slots of the local day: whether the queue is open."""
    own_holidays: tuple[Period, ...] = ()
    closures: tuple[Period, ...] = ()
    closed_on_holidays: bool = False
    closed_on: Mapping[str, bool] = field(default_factory=dict)
    """What is known of single occasions, which overrides `closed_on_holidays`."""
    closed_yearly: tuple[str, ...] = ()
    """Rules for days that have been closed year after year, though no calendar lists them."""
    worked_holidays: tuple[str, ...] = ()
    """Holidays, by their plain names, that have been as busy as any other day."""

    @classmethod
    def stated(cls, settings: Settings, queue: str, slots: int = 1) -> "Calendar":
        """What the settings alone say: always open, where they are silent."""
        opening = settings.calendar.opening_of(queue)
        return cls(
            settings.country,
            _stated_hours(opening, slots),
            tuple(period for period in settings.calendar.holidays if period.concerns(queue)),
            tuple(period for period in settings.calendar.closures if period.concerns(queue)),
            bool(opening.closed_on_holidays),
        )

    @cached_property
    def working_week(self) -> Bools:
        return np.asarray(self.hours.any(axis=1))

    @cached_property
    def weekend(self) -> list[int]:
        """The country's, whether or not the queue opens then."""
        if not self.country:
            return [5, 6]
        return sorted(holidays.country_holidays(self.country.partition("-")[0]).weekend)

    def holiday_names(self, days: Days) -> Names:
        """Empty for an ordinary day."""
        known = self._listed(days, public=True)
        for period in self.own_holidays:
            numbers = day_numbers(day_range(period.first, period.end)).tolist()
            known |= dict.fromkeys(numbers, period.name or "Holiday")
        return _look_up(days, known)

    def observances(self, days: Days) -> Names:
        """Days that only some take off, such as banks or schools."""
        names = self.holiday_names(days)
        found = np.where(names != "", "", _look_up(days, self._listed(days, public=False)))
        for row in np.flatnonzero(_all_among(names, self.worked_holidays)):
            found[row] = plain_names(names[row])[0]
        return found

    def days_off(self, days: Days) -> Names:
        """The names of the holidays that are not worked through."""
        names = self.holiday_names(days)
        return np.where(_all_among(names, self.worked_holidays), "", names)

    def _listed(self, days: Days, *, public: bool) -> dict[int, str]:
        known: dict[int, str] = {}
        if self.country and len(days):
            for year in range(days.min().item().year, days.max().item().year + 1):
                known |= _holidays_in(self.country, year, public)
        return known

    def is_holiday(self, days: Days) -> Bools:
        return self.holiday_names(days) != ""

    def occasions(self, days: Days) -> Names:
        """Holidays, and dates on which many centres shut whatever the law says."""
        names = self.holiday_names(days)
        dates = month_days(days)
        for month_day, name in _CUSTOMARY.items():
            names[(dates == month_day) & (names == "")] = name
        return names

    def is_open(self, days: Days) -> Bools:
        shut = self.is_holiday(days) & self.closed_on_holidays
        if self.closed_on:
            occasions = self.occasions(days)
            # Open on a holiday is open on the day that stands in for it. Closed need not be.
            opened = [name for name, closed in self.closed_on.items() if not closed]
            plain = [name for name in opened if plain_names(name) == [name]]
            shut &= ~_all_among(occasions, [*plain, *self.worked_holidays])
            for index in np.flatnonzero(occasions != ""):
                shut[index] = self.closed_on.get(occasions[index], shut[index])
        shut |= yearly_names(days, self.closed_yearly) != ""
        return self.working_week[weekdays(days)] & ~shut & ~within(days, self.closures)


_CUSTOMARY = {
    101: "1 January",
    102: "2 January",
    103: "3 January",
    **{1200 + day: f"{day} December" for day in range(24, 32)},
}


def within(days: Days, periods: Iterable[Period]) -> Bools:
    inside = np.zeros(len(days), bool)
    for period in periods:
        inside |= (days >= np.datetime64(period.first)) & (days <= np.datetime64(period.end))
    return inside


def plain_names(names: str) -> list[str]:
    """The holidays of one day, each by the name that it has when it is not moved."""
    return [_MOVED.sub("", name) for name in names.split("; ")]


def _all_among(names: Names, plain: Iterable[str]) -> Bools:
    known = set(plain)
    return np.array([bool(name) and known.issuperset(plain_names(name)) for name in names], bool)


def _look_up(days: Days, known: dict[int, str]) -> Names:
    return np.array([known.get(day, "") for day in day_numbers(days).tolist()], object)


@cache
def _holidays_in(code: str, year: int, public: bool) -> dict[int, str]:
    country, _, part = code.partition("-")
    about = holidays.country_holidays(country)
    # Names would otherwise follow the process's locale, and a study keeps effects by name.
    language = "en_US" if "en_US" in about.supported_languages else about.default_language
    kinds = None if public else tuple(about.supported_categories)
    found = holidays.country_holidays(
        country, part or None, year, language=language, categories=kinds
    )
    return {int(np.datetime64(day).astype(int)): name for day, name in found.items()}


def _stated_hours(opening: Opening, slots: int) -> Bools:
    if opening.hours is None:
        return np.ones((7, slots), bool)
    week = np.zeros(7 * MINUTES_A_DAY, bool)
    for weekday, text in opening.hours.items():
        midnight = WEEKDAYS.index(weekday) * MINUTES_A_DAY
        for opens, shuts in open_spans(text):
            week[np.arange(midnight + opens, midnight + shuts) % len(week)] = True
    return np.asarray(week.reshape(7, slots, -1).any(axis=2))
