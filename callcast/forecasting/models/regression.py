"""The dynamic linear model's rival: the same day types, with a fixed level and effects."""

import numpy as np

from callcast.forecasting.daily.gaussian import beyond_chance, gaussian_prediction
from callcast.forecasting.daily.series import ridge, series_for
from callcast.forecasting.models.base import Prediction, Task

_THREE_YEARS = np.timedelta64(3 * 365, "D")


def forecast(task: Task) -> Prediction:
    series = series_for(task).since(task.whole.days[-1] - _THREE_YEARS)
    series.need(7, "regression")
    design, ahead = (
        np.column_stack([np.ones(len(days)), series.types_on(days)])
        for days in (series.days, task.days)
    )
    weights, precision = series.rough.weights, np.r_[0, series.prior_sd**-2.0]
    variance = max(float(np.mean(weights * (series.logs - series.rough.fitted) ** 2)), 1e-6)
    effects = ridge(design, series.logs, weights / variance, precision)

    fitted = design @ effects
    spare = max(len(design) - np.count_nonzero(design.any(axis=0)), 1)
    errors = (series.logs - fitted) * np.sqrt(len(design) / spare)
    variance = max(float(np.mean(weights * errors**2)), variance)
    covariance = np.linalg.inv((design.T * weights / variance) @ design + np.diag(precision))
    doubt = ((ahead @ covariance) * ahead).sum(axis=1)
    return gaussian_prediction(ahead @ effects, doubt, beyond_chance(errors, fitted, weights))
