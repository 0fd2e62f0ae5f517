"""From a Gaussian on the log scale back to calls."""

import numpy as np

from callcast.calendars.dates import Floats
from callcast.forecasting.daily.series import OFFSET, poisson_variance, to_calls
from callcast.forecasting.models.base import Prediction


def gaussian_prediction(mean: Floats, doubt: Floats, noise: float) -> Prediction:
    """`doubt` is the variance of `mean`; `noise` that of a day about it, chance aside."""
    day = noise + poisson_variance(mean)
    # Doubt widens the bands only: an effect never seen is no reason to expect more calls.
    calls = to_calls(mean + day / 2)
    return Prediction(calls, sd=(calls + OFFSET) * np.sqrt(day + doubt))


def beyond_chance(errors: Floats, fitted: Floats, weights: Floats) -> float:
    """The variance of errors that Poisson noise leaves unexplained."""
    return max(float(np.mean(weights * errors**2 - poisson_variance(fitted))), 0.0)
