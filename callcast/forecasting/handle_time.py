"""Handle time by weekday and time of day, shrunk towards the queue's own where calls are few."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from callcast.calendars.dates import Floats, day_numbers
from callcast.forecasting.history import History

# Calls it takes for an effect to count half. One call's length varies by about its mean, so
# 100 calls measure an effect to 10 %.
_HOUR_CALLS, _WEEKDAY_CALLS, _CELL_CALLS, _RECENT_CALLS = 100, 250, 400, 400
_USUAL_HALF_LIFE, _RECENT_HALF_LIFE = 28, 5
_RECENT_SHARE = 0.6
_LONGEST = 10


def handle_times(history: History) -> Floats | None:
    """Seconds a call, weekdays by slots; None when the data has no handle times."""
    calls, weekday = history.handled, history.weekdays
    if not calls.any():
        return None
    typical = np.median(history.handle_seconds[calls > 0] / calls[calls > 0])
    # A call left open overnight is a fault of the log, not work to plan for.
    seconds = np.minimum(history.handle_seconds, calls * typical + _LONGEST * typical * calls**0.5)
    by_weekday = np.eye(7)[weekday].T
    mean = seconds.sum() / calls.sum()
    seen, counted = by_weekday @ seconds / mean, by_weekday @ calls

    def over_an_hour(values: Floats) -> Floats:
        width = 45 / history.minutes
        return gaussian_filter1d(values, width) * max(60 / history.minutes, 1)

    pattern = np.ones_like(seen)
    for gather, needed in (
        (lambda values: over_an_hour(values.sum(axis=0)), _HOUR_CALLS),
        (lambda values: values.sum(axis=1, keepdims=True), _WEEKDAY_CALLS),
        (over_an_hour, _CELL_CALLS),
    ):
        pattern *= (gather(seen) + needed) / (gather(counted * pattern) + needed)

    daily_seconds, daily_calls = seconds.sum(axis=1), (calls * pattern[weekday]).sum(axis=1)
    age = np.maximum(day_numbers(history.days[daily_calls > 0])[-1] - day_numbers(history.days), 0)
    slow, fast = 0.5 ** (age / _USUAL_HALF_LIFE), 0.5 ** (age / _RECENT_HALF_LIFE)
    usual = slow @ daily_seconds / (slow @ daily_calls)
    recent = (fast @ daily_seconds + _RECENT_CALLS * usual) / (fast @ daily_calls + _RECENT_CALLS)
    return pattern * (usual + _RECENT_SHARE * (recent - usual))
