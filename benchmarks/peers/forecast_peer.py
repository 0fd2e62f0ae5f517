"""Forecasts with another library: `forecast_peer.py LIBRARY FOLDER`.

The folder holds `periods.parquet` (`ds`, `local_date`, `y`, `holiday`: every period of each day
that has data) and `wanted.parquet` (`as_of`, `ds`). The answer is `forecasts.parquet`.
"""

import logging
import os
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd

# As much history as callcast's structural model learns from.
OPEN_DAYS_OF_INTERVALS, DAYS_OF_TOTALS = 100, 4 * 365


def mlforecast(past, ahead, day, week):
    from lightgbm import LGBMRegressor
    from mlforecast import MLForecast

    def framed(rows):
        stamp = rows.ds.dt
        return pd.DataFrame(
            {
                "unique_id": 0,
                "ds": rows.index,
                "minute": stamp.hour * 60 + stamp.minute,
                "weekday": stamp.weekday,
                "date": stamp.day,
                "month": stamp.month * (day == 1),
                "holiday": rows.holiday != "",
            }
        )

    trees = LGBMRegressor(n_jobs=1, verbosity=-1, random_state=0)
    model = MLForecast(trees, freq=1, lags=[day, 2 * day, week, 2 * week, 3 * week, 4 * week])
    model.fit(framed(past).assign(y=past.y), static_features=[])
    return lambda: model.predict(len(ahead), X_df=framed(ahead)).LGBMRegressor


def statsforecast(past, ahead, day, week):
    from statsforecast.models import MSTL

    model = MSTL([day, week] if day > 1 else [week, 365]).fit(past.y.to_numpy())
    return lambda: model.predict(len(ahead))["mean"]


def prophet(past, ahead, day, week):
    from prophet import Prophet

    logging.getLogger("cmdstanpy").disabled = True
    days = pd.concat([past, ahead]).query("holiday != ''").drop_duplicates("local_date")
    # Intervals need finer cycles than Prophet's own, and a trend that does not chase the last day.
    of_intervals = {
        "daily_seasonality": 10,
        "weekly_seasonality": 20,
        "yearly_seasonality": False,
        "changepoint_prior_scale": 0.001,
    }
    of_totals = {"yearly_seasonality": True, "seasonality_mode": "multiplicative"}
    model = Prophet(
        holidays=pd.DataFrame({"ds": days.local_date, "holiday": days.holiday})
        if len(days)
        else None,
        uncertainty_samples=0,
        **(of_intervals if day > 1 else of_totals),
    ).fit(past[["ds", "y"]])
    return lambda: model.predict(ahead[["ds"]]).yhat


def whole_weeks(periods):
    """Fills gaps from the week before: lags and cycles count rows, so a gap would shift them."""
    days = pd.date_range(periods.local_date.min(), periods.local_date.max())
    days = days[days.day_of_week.isin(periods.local_date.dt.day_of_week)]
    times = np.unique(periods.ds - periods.local_date)
    grid = pd.DataFrame({"ds": np.add.outer(days.to_numpy(), times).ravel()})
    rows = grid.merge(periods.drop_duplicates("ds"), how="left")
    stamp = rows.ds.dt
    rows = rows.assign(
        local_date=stamp.normalize(),
        y=rows.y.groupby([stamp.day_of_week, stamp.time]).ffill(),
        holiday=rows.holiday.fillna(""),
    )
    return rows.dropna(subset="y")


def cpu_seconds():
    # Prophet fits in a child process.
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def main(library, folder):
    periods, wanted = (
        pd.read_parquet(folder / f"{name}.parquet") for name in ("periods", "wanted")
    )
    periods = whole_weeks(periods)
    day = int(periods.groupby("local_date").size().median())
    week = day * periods.local_date.dt.weekday.nunique()
    window = OPEN_DAYS_OF_INTERVALS * day if day > 1 else DAYS_OF_TOTALS
    # Additive models fit intervals better as square roots; trees gain nothing by it.
    power = 2 if day > 1 and library is not mlforecast else 1
    periods = periods.assign(y=periods.y ** (1 / power))
    answers = []
    for as_of, rows in wanted.groupby("as_of"):
        known = periods.local_date <= as_of
        past, ahead = periods[known][-window:], periods[~known & (periods.ds <= rows.ds.max())]
        began = cpu_seconds()
        predict = library(past, ahead.drop(columns="y"), day, week)
        fitted = cpu_seconds()
        answer = ahead[["ds"]].assign(forecast=np.maximum(np.asarray(predict()), 0) ** power)
        times = {"fit_seconds": fitted - began, "seconds": cpu_seconds() - began}
        answers.append(answer.merge(rows).assign(**times))
    pd.concat(answers).to_parquet(folder / "forecasts.parquet")


if __name__ == "__main__":
    libraries = {library.__name__: library for library in (mlforecast, statsforecast, prophet)}
    main(libraries[sys.argv[1]], Path(sys.argv[2]))
