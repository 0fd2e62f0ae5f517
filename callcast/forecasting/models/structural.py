"""Calendar effects from years of history, on a level from the last weeks. See `structure`."""

import numpy as np

from callcast.calendars.dates import Days
from callcast.forecasting.history import History
from callcast.forecasting.memory import Memory
from callcast.forecasting.models.base import Prediction, Task
from callcast.forecasting.structure.calibration import LEAD_BANDS, USUAL, calibrate, lead_band
from callcast.forecasting.structure.level import Level
from callcast.forecasting.structure.roles import Roles

_STUDY_DAYS = 4 * 365 + 35
_NIGHT_REACH = 380
_STUDY_ROUNDS, _NIGHT_ROUNDS = 7, 4
_NIGHT_DAYS = 400
_MEAN = 0.5


def remember(history: History) -> Memory:
    history = history.last(int((history.days > history.days[-1] - _STUDY_DAYS).sum()))
    level = _fit(history, history.days[:0], Memory(), learn_variances=True)
    effects = {}
    if level.time[-1] > _NIGHT_REACH:
        pairs = zip(level.effects().tolist(), level.effect_variances().tolist(), strict=True)
        effects = dict(zip(level.terms.names, pairs, strict=True))
    return Memory(effects=effects, variances=level.variances, calibration=calibrate(level))


def forecast(task: Task) -> Prediction:
    return predict(task.whole, task.days, task.study.auto)


def predict(history: History, days: Days, memory: Memory) -> Prediction:
    history = history.last(_NIGHT_DAYS)
    level = _fit(history, days, memory, learn_variances=not memory.variances)
    outlook = level.outlook()
    leads = (days - np.datetime64(history.as_of)).astype(np.int64)
    calibration = np.array(memory.calibration or [USUAL] * len(LEAD_BANDS))[lead_band(leads)]
    calls = np.exp(outlook.log_rate + _MEAN * np.minimum(outlook.variance, 0.1))
    sd = calibration[:, 0] * np.sqrt(calls + calls**2 * np.expm1(np.minimum(outlook.variance, 1)))
    return Prediction(
        calls,
        sd,
        reach=calibration[:, 1:] / calibration[:, :1],
        factors=np.exp(outlook.causes[:, 1:]),
    )


def _fit(history: History, days: Days, memory: Memory, *, learn_variances: bool) -> Level:
    level = Level(history, Roles.of(history, days), days, memory, [])
    rounds = _STUDY_ROUNDS if learn_variances else _NIGHT_ROUNDS
    return level.fit(rounds, learn_variances=learn_variances)
