"""Simulated centres of many kinds, for tests and benchmarks of the forecast."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d
from scipy.signal import lfilter

from callcast.calendars.calendar import Calendar
from callcast.calendars.clock import intervals_of
from callcast.calendars.dates import day_range, month_days, weekdays
from callcast.settings import Settings, parse_settings


@dataclass(frozen=True)
class Centre:
    calls: float = 1000
    days: int = 200
    last: date = date(2024, 6, 30)
    week: tuple[float, ...] = (1.2, 1.05, 1, 0.95, 0.9, 0, 0)
    hours: tuple[float, float] = (8, 18)
    night: float = 0
    """Calls outside `hours`, against the day's peak."""
    minutes: int = 30
    timezone: str = "UTC"
    country: str | None = None
    holiday: float = 0
    """What a holiday multiplies calls by; 0 is closed."""
    rebound: float = 1
    month: float = 0
    year: float = 0
    growth: float = 0
    walk: float = 0
    wobble: float = 0.03
    noise: float = 0.04
    bursts: float = 0
    """The chance that a day has a burst of calls, or a lull."""
    shape_noise: float = 0.05
    seed: int = 0
    queue: str = field(default="simulated")

    @property
    def settings(self) -> Settings:
        return parse_settings({"timezone": self.timezone, "country": self.country})

    def but(self, **changes: object) -> "Centre":
        return replace(self, **changes)

    def counts(self) -> pd.DataFrame:
        """In the layout of `actual_interval`, with no row for an interval without calls."""
        random = np.random.default_rng(self.seed)
        days = day_range(self.last - timedelta(self.days - 1), self.last)
        rates = self._levels(days, random)[:, None] * self._shapes(days, random)
        grid = intervals_of(days, self.minutes, self.timezone)
        rows = pd.DataFrame(
            {
                "queue": self.queue,
                "interval_start": grid.starts,
                "local_date": days[grid.day].astype("datetime64[ms]"),
                "interval_minutes": self.minutes,
                "offered": random.poisson(rates[grid.day, grid.slot]),
            }
        )
        return rows[rows["offered"] > 0].reset_index(drop=True)

    def _levels(self, days: np.ndarray, random: np.random.Generator) -> np.ndarray:
        size, weekday = len(days), weekdays(days)
        years = (days - days[-1]).astype(int) / 365.25
        log = self.growth * years + self.year * np.cos(2 * np.pi * days.astype(int) / 365.25)
        log += self.month * np.exp(-(month_days(days) % 100 - 1) / 4)
        walk = random.normal(0, self.walk, size).cumsum()
        log += walk - walk[-1] + lfilter([0.6], [1, -0.8], random.normal(0, self.wobble, size))
        log += self.noise * random.standard_t(6, size) / 1.22
        log += (random.random(size) < self.bursts) * random.normal(0.3, 0.4, size)
        holiday = Calendar(self.country).is_holiday(days)
        effect = np.where(holiday & (weekday < 5), self.holiday, np.array(self.week)[weekday])
        effect = effect * np.where(np.roll(holiday, 1) & ~holiday, self.rebound, 1)
        return self.calls * effect * np.exp(log)

    def _shapes(self, days: np.ndarray, random: np.random.Generator) -> np.ndarray:
        slots = 1440 // self.minutes
        if slots == 1:
            return np.ones((len(days), 1))
        hour = (np.arange(slots) + 0.5) * 24 / slots
        late = (weekdays(days) >= 5)[:, None] * 1.0
        peaks = np.exp(-(((hour - 10.3 - late) / 2) ** 2)) + 0.7 * np.exp(-(((hour - 15) / 3) ** 2))
        inside = (hour >= self.hours[0]) & (hour < self.hours[1])
        shapes = np.where(inside, peaks + 0.2, self.night)
        rough = gaussian_filter1d(random.normal(size=shapes.shape), 60 / self.minutes)
        rough += lfilter([0.3], [1, -0.9], rough[::-1], axis=0)
        shapes = shapes * np.exp(self.shape_noise * rough / rough.std())
        return shapes / shapes.sum(axis=1, keepdims=True)


CENTRES = {
    "health line": Centre(
        calls=2500,
        days=1100,
        week=(1.1, 0.97, 0.95, 0.94, 1, 1.55, 1.4),
        hours=(7, 23),
        night=0.15,
        timezone="Europe/London",
        country="GB-ENG",
        holiday=1.5,
        year=0.12,
        walk=0.005,
        wobble=0.05,
    ),
    "help desk": Centre(
        calls=180, days=600, country="US", rebound=1.2, month=0.1, noise=0.1, bursts=0.03
    ),
    "24-hour line": Centre(
        calls=700,
        days=420,
        week=(1.1, 1, 1, 1, 1.05, 0.7, 0.55),
        hours=(7, 22),
        night=0.04,
        minutes=15,
        timezone="America/Chicago",
        country="US",
        holiday=0.6,
        bursts=0.02,
    ),
    "restless level": Centre(
        calls=1500, days=900, week=(1.2, 1, 1, 1, 0.9, 0.4, 0), walk=0.03, growth=0.3
    ),
    "fast growth": Centre(calls=900, days=500, growth=1.0, walk=0.004),
    "sparse queue": Centre(calls=4, days=400, noise=0.1),
}


def scaled(counts: pd.DataFrame, factor: float, first: date, last: date = date.max) -> pd.DataFrame:
    """The counts with those days' calls multiplied. At 0, the days have no rows."""
    days = counts["local_date"].dt.date
    offered = np.where((days >= first) & (days <= last), factor, 1) * counts["offered"]
    whole = np.floor(offered + np.random.default_rng(0).random(len(counts))).astype(int)
    return counts.assign(offered=whole)[whole > 0]


def spliced(before: Centre, after: Centre, day: date) -> pd.DataFrame:
    """One centre's counts up to a day, and another's from it."""
    old, new, change = before.counts(), after.counts(), pd.Timestamp(day)
    return pd.concat([old[old["local_date"] < change], new[new["local_date"] >= change]])
