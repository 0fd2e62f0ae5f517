"""Tells a passing upset, which must not bend the level, from a lasting step, which must."""

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from callcast.calendars.dates import Bools, Floats

_ODD = 2.0
_POWER = 1.0
_PLAINLY_ODD = 3.0
# A change counts as lasting once it holds on most of this many days.
_MEDIAN_DAYS = 9
_STEP_SIZE = 0.35
_STEP_LOG_ODDS = 6.5
_SHORTEST_STEP = 5
_MOST_STEPS = 8


def first_look(calls: Floats, pattern: Floats, special: Bools) -> tuple[Floats, Floats]:
    """A rough log rate for each day, and extra variance for the days far from it.

    A running median ignores a spike but follows a step. `pattern` is the calendar's rough effect.
    """
    ordinary = ~special if (~special).sum() >= _MEDIAN_DAYS else np.ones(len(calls), bool)
    plain = (calls / np.exp(pattern))[ordinary]
    size = min(_MEDIAN_DAYS, len(plain))
    middle = median_filter(plain, size)
    middle[len(plain) - size // 2 :] = np.median(plain[-size:])
    middle[: size // 2] = np.median(plain[:size])
    # The median of small counts is too coarse.
    mean = uniform_filter1d(plain, 4 * _MEDIAN_DAYS) + 0.2 * calls.mean() + 1e-3
    level = np.where(middle >= 5, middle, np.minimum(mean, 5))
    usual = np.interp(np.arange(len(calls)), np.flatnonzero(ordinary), level) * np.exp(pattern)
    error = np.log((calls + 0.5) / (usual + 0.5))
    spread = (1.6 * np.median(np.abs(error[ordinary]))) ** 2
    variance = np.maximum(spread, 1 / usual)
    return np.log(usual), np.where(special, 0, surplus(error, variance, _PLAINLY_ODD))


def surplus(error: Floats, variance: Floats, limit: float | None = None) -> Floats:
    """Extra variance such that the farther out a day lies, the less it pulls."""
    limit = limit or _ODD
    return variance * np.maximum((error**2 / variance / limit**2) ** _POWER - 1, 0)


def find_steps(precision: Floats, weights: Floats) -> list[tuple[int, float]]:
    """The rows at which the level jumped by more than its usual motion explains, with sizes."""
    rows = len(weights)
    if rows < 2 * _SHORTEST_STEP:
        return []

    def from_here_on(values: Floats) -> Floats:
        return values[::-1].cumsum(axis=0)[::-1]

    lower = np.tril(precision, -1).sum(axis=0)
    information = from_here_on(2 * lower + precision.diagonal())
    pull = from_here_on(weights)
    found: list[tuple[int, float]] = []
    taken: list[Floats] = []
    while len(found) < _MOST_STEPS:
        firmness = information + _STEP_SIZE**-2
        odds = (pull**2 / firmness - np.log(firmness * _STEP_SIZE**2)) / 2
        odds[:2] = odds[rows - _SHORTEST_STEP + 1 :] = -np.inf
        start = int(odds.argmax())
        if odds[start] < _STEP_LOG_ODDS:
            break
        found.append((start, max(_STEP_SIZE, abs(pull[start] / firmness[start]))))
        # What is left for the other candidates to explain, once this step is allowed for.
        overlap = from_here_on(precision[start:].sum(axis=0))
        overlap = overlap - sum(earlier * earlier[start] for earlier in taken)
        pull = pull - overlap * pull[start] / firmness[start]
        information = information - overlap**2 / firmness[start]
        taken.append(overlap / np.sqrt(firmness[start]))
    return found
