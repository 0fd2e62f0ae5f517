import numpy as np
import pytest
from scipy.signal import lfilter

from callcast.calendars.dates import weekdays
from callcast.forecasting.models.arima import best_fit
from tests.forecasting.made_up import WEEK, counts_of, daily_forecast, last_days

SHOCKS = np.random.default_rng(3).normal(size=400)


@pytest.mark.parametrize(
    ("values", "order"),
    [
        (SHOCKS.cumsum(), (0, 1, 0)),
        (lfilter([1], [1, -0.5, 0.4], SHOCKS), (2, 0, 0)),
        (lfilter([1, -0.6], [1, -1], SHOCKS), (0, 1, 1)),
    ],
)
def test_it_finds_the_order_that_made_the_series(values, order):
    assert best_fit(values).model.order == order


def test_a_passing_swell_fades_from_the_forecast():
    days = last_days(100)
    swell = lfilter([0.04], [1, -0.7], np.r_[SHOCKS[:97], 1.5, 1.5, 1.5])
    rates = 5000 * WEEK[weekdays(days)] * np.exp(swell)

    rows = daily_forecast(counts_of(days, rates.round()), "arima")

    assert rows.forecast["2023-07-01"] > 1.04 * rows.forecast["2023-08-05"]
    assert rows.forecast["2023-08-05"] == pytest.approx(2500, rel=0.05)
