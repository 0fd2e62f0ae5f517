"""Boosted trees on weekday, month, the day types and the special days that the study found."""

import numpy as np

from callcast.forecasting.daily.date_features import attributes_of, days_with
from callcast.forecasting.daily.gaussian import beyond_chance, gaussian_prediction
from callcast.forecasting.daily.series import series_for
from callcast.forecasting.daily.trees import Trees
from callcast.forecasting.models.base import Prediction, Task

_LEVEL_HALF_LIFE_DAYS = 14


def forecast(task: Task) -> Prediction:
    series = series_for(task)
    series.need(7, "gbdt")
    if task.study.special_days:
        attributes = attributes_of(series.almanac)
        for special in task.study.special_days:
            series = series.with_type(special.name, days_with(special.feature, attributes))
    recent = series.days >= task.history.days[0]
    days, weights = series.days[recent], series.rough.weights[recent]
    past, ahead = np.split(Trees(series).predict(np.concatenate([days, task.days])), [len(days)])

    levels = series.logs[recent] - past
    age = (days[-1] - days).astype(float)
    level = np.average(levels, weights=weights * 0.5 ** (age / _LEVEL_HALF_LIFE_DAYS))
    return gaussian_prediction(
        level + ahead, 0 * ahead, beyond_chance(levels - level, level + past, weights)
    )
