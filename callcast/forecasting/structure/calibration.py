"""How far off the level's own past forecasts were, at each lead time."""

import numpy as np
from scipy.linalg import solve_triangular

from callcast.calendars.dates import Floats, Ints
from callcast.forecasting.structure.level import Level

LEAD_BANDS = (1, 2, 4, 8, 15, 36)
"""The shortest lead time, in days, of each band."""
_LONGEST_LEAD = 92
# The size of errors, and their 68 % and 95 % points, in units of the model's standard deviation.
USUAL = (1.15, 1.0, 2.35)
_USUAL_WEIGHT = 20
_SETTLING_DAYS = 14
_HALF_LIFE_DAYS = 365
_WILD = 4.0


def lead_band(leads: Ints) -> Ints:
    return np.maximum(np.searchsorted(LEAD_BANDS, leads, "right") - 1, 0)


def calibrate(level: Level) -> list[tuple[float, float, float]]:
    errors, leads, ages = past_errors(level)
    calibration = []
    for band, shortest in enumerate(LEAD_BANDS):
        own = lead_band(leads) == band
        if not own.any():
            calibration.append(USUAL)
            continue
        size, weights = np.abs(errors[own]), 0.5 ** (ages[own] / _HALF_LIFE_DAYS)
        spread = np.sqrt(np.average(np.minimum(size, _WILD) ** 2, weights=weights))
        points = np.quantile(size, [0.6827, 0.95], weights=weights, method="inverted_cdf")
        # Forecasts from far ahead overlap, so their errors are not so many lessons.
        lessons = (0.5 ** (np.unique(ages[own]) / _HALF_LIFE_DAYS)).sum() / np.sqrt(shortest)
        belief = lessons / (lessons + _USUAL_WEIGHT)
        mixed = belief * np.array([spread, *points]) + (1 - belief) * np.array(USUAL)
        calibration.append(tuple(mixed.tolist()))
    return calibration


def past_errors(level: Level) -> tuple[Floats, Ints, Ints]:
    """Standardised errors of every forecast from every past day, with leads and targets' ages.

    A Cholesky factor splits each day into the surprises of the days up to it. The error of a
    forecast is the part that came after it was made, so nothing needs refitting.
    """
    lower, time = level.lower, level.time[level.past]
    surprises = solve_triangular(lower, level.residual, lower=True, check_finite=False)
    target = np.arange(len(time))[:, None]
    unseen = target - np.arange(_LONGEST_LEAD)
    usable = unseen > _SETTLING_DAYS
    unseen = np.maximum(unseen, 1)
    parts = lower[target, unseen]
    errors = (parts * surprises[unseen]).cumsum(axis=1)
    # A forecast does not know of the odd days and steps to come.
    stepped = (level.steps**2).sum(axis=1)
    foreknown = level.surplus[target] + stepped[target] - stepped[unseen - 1]
    variance = np.maximum((parts**2).cumsum(axis=1) - foreknown, level.noise[target])
    leads = time[target] - time[unseen - 1]
    leads[:, 0] = 1
    usable &= leads <= _LONGEST_LEAD
    ages = np.broadcast_to(time[-1] - time[target], leads.shape)
    return (errors / np.sqrt(variance))[usable], leads[usable], ages[usable]
