from datetime import date

import numpy as np
import pandas as pd

from callcast.quality.drift import check_drift

AS_OF = date(2024, 3, 28)


def drifts(actual, forecast=1000.0, band=150):
    error = np.abs(np.array(actual) - forecast)
    scores = pd.DataFrame(
        {
            "local_date": pd.date_range(end=AS_OF, periods=len(actual)),
            "queue": "q", "model": "plan", "measure": "daily_calls", "lead_days": 1,
            "actual_sum": actual, "forecast_sum": forecast, "absolute_error_sum": error,
            "inside95": (error <= band) * 1,
        }
    )  # fmt: skip
    return [finding.check for finding in check_drift(scores, AS_OF)]


def test_a_week_of_large_errors_is_a_drift_even_inside_wide_bands():
    assert drifts([1030, 970] * 10 + [1300] * 5, band=500) == ["accuracy_drift"]
    assert drifts([1300] * 5) == ["accuracy_drift"]


def test_a_spike_is_not():
    assert drifts([1030, 970] * 12 + [9000, 3000, 1000]) == []


def test_a_sparse_queues_noise_seldom_is():
    random = np.random.default_rng(0)
    alarms = [bool(drifts(random.poisson(5, 28), 5.0, band=4)) for _ in range(100)]
    assert sum(alarms) <= 2
