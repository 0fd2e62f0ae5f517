"""Slots of the local day as real intervals of UTC time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from callcast.arrays import Floats, Ints
from callcast.calendars.dates import Days
from callcast.settings.base import MINUTES_A_DAY


@dataclass(frozen=True)
class Intervals:
    """A clock change skips some slots of its day, or passes through them twice."""

    starts: pd.DatetimeIndex
    day: Ints
    slot: Ints
    length: Floats
    """As a share of a whole slot."""


def intervals_of(days: Days, minutes: int, timezone: str) -> Intervals:
    """The intervals of consecutive days."""
    return _intervals(days[0], len(days), minutes, timezone)


def local_minutes(starts: pd.DatetimeIndex, timezone: str) -> Ints:
    """Minutes since 1970 on the local clock."""
    local = starts.tz_convert(timezone).tz_localize(None).to_numpy()
    return local.astype("datetime64[m]").astype(np.int64)


@lru_cache(maxsize=8)
def _intervals(first: np.datetime64, days: int, minutes: int, timezone: str) -> Intervals:
    step = int(np.gcd(minutes, 15))
    midnight = first.astype("datetime64[m]")
    ticks = midnight + np.arange(-MINUTES_A_DAY, (days + 1) * MINUTES_A_DAY, step)
    utc = pd.DatetimeIndex(ticks.astype("datetime64[us]"), tz="UTC")
    local = local_minutes(utc, timezone) - midnight.astype(np.int64)
    inside = (local >= 0) & (local < days * MINUTES_A_DAY)
    utc, local = utc[inside], local[inside]
    begins = np.flatnonzero((local % minutes == 0) | (np.diff(local // minutes, prepend=-1) != 0))
    day, minute = np.divmod(local[begins], MINUTES_A_DAY)
    length = np.diff(begins, append=len(local)) * step / minutes
    return Intervals(utc[begins], day, minute // minutes, length)
