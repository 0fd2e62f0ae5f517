"""Daily totals on the log scale, beside their day types."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from callcast.calendars.business import Almanac
from callcast.calendars.dates import ONE_DAY, Days, Floats, Ints, day_range, weekdays
from callcast.calendars.day_types import day_types, rules_for
from callcast.errors import DataError
from callcast.forecasting.history import History
from callcast.forecasting.models.base import Task
from callcast.settings import Settings

MEMORY = np.timedelta64(5 * 365 + 1, "D")
# Less a week, since a history may begin and end on closed days.
TWO_YEARS = 2 * 365 - 7
# With this added before the log, a few calls a day are modelled almost linearly, without bias.
OFFSET = 5.0

_WEEKDAY_PRIOR_SD, _RARE_PRIOR_SD = 2.0, 0.3
_LEVEL_DAYS = 15
_ODD = 3.0
_ROUNDS = 4


def to_log(calls: Floats) -> Floats:
    return np.log(calls + OFFSET)


def to_calls(logs: Floats) -> Floats:
    return np.maximum(np.exp(logs) - OFFSET, 0)


def poisson_variance(logs: Floats) -> Floats:
    """What chance alone adds on the log scale, where this much is expected."""
    calls = np.maximum(to_calls(logs), 0.02)
    return calls / (calls + OFFSET) ** 2


def as_share(effect: float, level: float) -> float:
    """An effect on the log scale, as a share of the calls at that level."""
    plain = max(np.exp(level) - OFFSET, 0.01)
    return float(max((plain + OFFSET) * np.expm1(effect) / plain, -1))


def local_level(values: Floats, days: int) -> Floats:
    """A centred median, which follows a lasting change and ignores a passing one."""
    return median_filter(values, min(days, len(values) // 2 * 2 + 1), mode="reflect")


def robust_sd(errors: Floats) -> float:
    return 1.4826 * float(np.median(np.abs(errors)))


def ridge(design: Floats, target: Floats, weights: Floats, precision: Floats) -> Floats:
    weighted = design.T * weights
    return np.linalg.solve(weighted @ design + np.diag(precision), weighted @ target)


@dataclass(frozen=True)
class RoughFit:
    """Fixed effects around a moving level: enough to tell odd days from ordinary ones."""

    effects: Floats
    fitted: Floats
    weights: Floats
    """1 on an ordinary day, and near 0 on a spike or an outage."""


@dataclass(frozen=True, eq=False)
class Series:
    days: Days
    calls: Floats
    almanac: Almanac
    names: list[str]
    flags: Floats
    """The almanac's days by `names`."""
    prior_sd: Floats
    """How large each effect may be, before any day of its type is seen."""

    @cached_property
    def logs(self) -> Floats:
        return to_log(self.calls)

    @cached_property
    def design(self) -> Floats:
        return self.types_on(self.days)

    def types_on(self, days: Days) -> Floats:
        return self.flags[self.almanac.rows(days)]

    def since(self, day: np.datetime64) -> "Series":
        first = np.searchsorted(self.days, day)
        return replace(self, days=self.days[first:], calls=self.calls[first:])

    def with_type(self, name: str, flags: Floats) -> "Series":
        return replace(
            self,
            names=[*self.names, name],
            flags=np.column_stack([self.flags, flags]),
            prior_sd=np.append(self.prior_sd, _RARE_PRIOR_SD),
        )

    def need(self, days: int, model: str) -> None:
        if len(self.days) < days:
            raise DataError(
                f"{model} needs {days} open days of history; there are {len(self.days)}."
            )

    @cached_property
    def rough(self) -> RoughFit:
        design = np.column_stack([np.ones(len(self.days)), self.design])
        precision = np.r_[0, self.prior_sd**-2.0]
        level, weights, noise = np.zeros(len(design)), np.ones(len(design)), 0.01
        for _ in range(_ROUNDS):
            effects = ridge(design, self.logs - level, weights / noise, precision)[1:]
            rest = self.logs - self.design @ effects
            level = local_level(rest, _LEVEL_DAYS)
            fitted = level + self.design @ effects
            errors = rest - level
            variance = np.maximum(_noise(errors, weekdays(self.days)), poisson_variance(fitted))
            weights = 1 / np.maximum(errors**2 / (_ODD**2 * variance), 1)
            noise = float(np.median(variance))
        return RoughFit(effects, fitted, weights)

    @property
    def plain(self) -> Floats:
        """Log calls with the day types' effects taken out, and odd days drawn in."""
        rough = self.rough
        calmed = rough.fitted + np.sqrt(rough.weights) * (self.logs - rough.fitted)
        return calmed - self.design @ rough.effects


def series_of(history: History, settings: Settings) -> Series:
    return _series(history.days, history.totals, history.days[-1:], history, settings)


def series_for(task: Task) -> Series:
    """What the night read, after the earlier years that the study keeps."""
    whole, kept = task.whole, task.study.totals
    days = np.array(kept.days, "datetime64[D]")
    earlier = days < whole.days[0]
    calls = np.concatenate([np.array(kept.calls)[earlier], whole.totals])
    return _series(
        np.concatenate([days[earlier], whole.days]), calls, task.days, whole, task.settings
    )


def open_steps_ahead(task: Task) -> Ints:
    """For each day to forecast, how many open days it lies after the last one seen."""
    between = day_range(task.whole.days[-1], task.days[0])[1:-1]
    return task.whole.calendar.is_open(between).sum() + np.arange(1, len(task.days) + 1)


def steps_between(days: Days) -> Ints:
    """Calendar days from the first to each."""
    return (days - days[0]) // ONE_DAY


def _series(days: Days, calls: Floats, ahead: Days, history: History, settings: Settings) -> Series:
    recent = days > days[-1] - MEMORY
    days, calls = days[recent], calls[recent]
    absent = np.setdiff1d(day_range(days[0], history.as_of), days, assume_unique=True)
    almanac = Almanac.around(np.concatenate([days[:1], ahead]), history.calendar, absent)
    rules = rules_for(history.queue, history.calendar, settings)
    types = day_types(rules, almanac)
    weekly = {rule.name for rule in rules if rule.weekdays}
    return Series(
        days,
        calls,
        almanac,
        list(types),
        np.array(list(types.values()), float).reshape(len(types), len(almanac.days)).T,
        np.array([_WEEKDAY_PRIOR_SD if name in weekly else _RARE_PRIOR_SD for name in types]),
    )


def _noise(errors: Floats, weekday: Ints) -> Floats:
    """A quiet weekend day may be much noisier than the rest of the week."""
    by_weekday = np.full(7, robust_sd(errors))
    for day in np.flatnonzero(np.bincount(weekday) >= 8):
        by_weekday[day] = max(by_weekday[day], robust_sd(errors[weekday == day]))
    return by_weekday[weekday] ** 2
