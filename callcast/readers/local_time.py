"""Between a zone's clock and UTC, for arrays of seconds since 1970. NaN stays NaN."""

from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from callcast.readers.cells.stamps import DAY, Stamps

_EPOCH = datetime(1970, 1, 1)
# Clocks change on a quarter of an hour.
_STEP = 900


def to_utc(wall: np.ndarray, zone: str, fold: int = 0) -> np.ndarray:
    """A repeated time is its first occurrence, or with `fold` its second.

    A skipped time moves forward with the clocks: 02:30 becomes 03:30.
    """
    place = ZoneInfo(zone)
    return wall - _offsets(wall, lambda moment: moment.replace(tzinfo=place, fold=fold))


def to_wall(instant: np.ndarray, zone: str) -> np.ndarray:
    place = ZoneInfo(zone)
    return instant + _offsets(instant, lambda moment: moment.replace(tzinfo=UTC).astimezone(place))


def instants(stamps: Stamps, zone: str, fold: int = 0) -> np.ndarray:
    """`zone` applies to the times that carry no offset."""
    naive = np.isnan(stamps.offset)
    if not naive.any():
        return stamps.wall - stamps.offset
    return np.where(naive, to_utc(stamps.wall, zone, fold), stamps.wall - stamps.offset)


def interval_starts(instant: np.ndarray, minutes: np.ndarray, zone: str) -> np.ndarray:
    """The start of the interval that holds each instant, on a grid from local midnight."""
    wall = to_wall(instant, zone)
    into = wall % (minutes * 60)
    start = instant - into
    # Within the repeated hour, short intervals stay in their own occurrence of it.
    crossed = (to_wall(start, zone) != wall - into) | (minutes > 60)
    return np.where(crossed, to_utc(wall - into, zone), start) if crossed.any() else start


def _offsets(seconds: np.ndarray, place: Callable[[datetime], datetime]) -> np.ndarray:
    def offset(second: float) -> float:
        shift = place(_EPOCH + timedelta(seconds=second)).utcoffset()
        return shift.total_seconds() if shift else 0

    codes, days = pd.factorize(np.floor(np.nan_to_num(seconds) / DAY))
    at_start = np.array([offset(day * DAY) for day in days], float)
    changes = at_start != np.array([offset((day + 1) * DAY) for day in days], float)
    found = at_start[codes]
    if changes.any():
        near = changes[codes]
        codes, steps = pd.factorize(np.floor(np.nan_to_num(seconds[near]) / _STEP))
        found[near] = np.array([offset(step * _STEP) for step in steps])[codes]
    return found
