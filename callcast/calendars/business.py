"""Business days, and where each day stands in its month and among the days off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from callcast.arrays import Bools, Ints
from callcast.calendars.calendar import Calendar, Names
from callcast.calendars.dates import Days, day_range, weekdays


def business_week(calendar: Calendar) -> Bools:
    """The weekdays on which both the queue and its country work."""
    week = calendar.working_week
    # With no country to go by, a queue that works Sundays and rests another day knows its weekend.
    own_way = calendar.country is None and week[6] and not week.all()
    usual = week if own_way else week & ~np.isin(np.arange(7), calendar.weekend)
    return usual if usual.any() else week


def count_within(flags: Bools, groups: Ints) -> tuple[Ints, Ints]:
    """For sorted groups: the flags up to each row in its group, and from that row on."""
    seen = np.r_[0, np.cumsum(flags)]
    before = seen[np.searchsorted(groups, groups, "left")]
    through = seen[np.searchsorted(groups, groups, "right")]
    return seen[1:] - before, through - seen[:-1]


@dataclass(frozen=True, eq=False)
class Almanac:
    """Consecutive days in whole months, with room around them for rules that look both ways."""

    days: Days
    holidays: Names
    business: Bools

    @classmethod
    def around(cls, days: Days, calendar: Calendar, absent: Days) -> "Almanac":
        """`absent` days had no calls. With no country, they are all that is known of holidays."""
        first, last = days.min().astype("datetime64[M]") - 2, days.max().astype("datetime64[M]") + 3
        span = day_range(first, last)[:-1]
        names = calendar.holiday_names(span)
        business = business_week(calendar)[weekdays(span)] & (names == "") & calendar.is_open(span)
        if calendar.country is None:
            business &= ~np.isin(span, absent)
        return cls(span, names, business)

    def rows(self, days: Days) -> Ints:
        return (days - self.days[0]).astype(np.int64)

    @cached_property
    def month_numbers(self) -> Ints:
        """Months since 1970."""
        return self.days.astype("datetime64[M]").astype(np.int64)

    @cached_property
    def day_of_month(self) -> tuple[Ints, Ints]:
        """Counted from the start and from the end, as is `business_day`."""
        return count_within(np.ones(len(self.days), bool), self.month_numbers)

    @cached_property
    def business_day(self) -> tuple[Ints, Ints]:
        return count_within(self.business, self.month_numbers)

    @cached_property
    def days_off(self) -> tuple[Ints, Ints]:
        """The length of the break before each business day, and of the one after it."""
        places = np.flatnonzero(self.business)
        before, after = np.zeros((2, len(self.days)), np.int64)
        before[places[1:]] = after[places[:-1]] = np.diff(places) - 1
        return before, after

    def stepped(self, flags: Bools, steps: int) -> Bools:
        """The days that many business days after the flagged ones; before them if negative."""
        if steps == 0:
            return flags
        places = np.flatnonzero(self.business)
        nearest = np.searchsorted(places, np.flatnonzero(flags), "right" if steps > 0 else "left")
        reached = nearest + steps - (steps > 0)
        moved = np.zeros_like(flags)
        moved[places[reached[(reached >= 0) & (reached < len(places))]]] = True
        return moved
