"""Made-up forecasts to plan on."""

import numpy as np
import pandas as pd

from callcast.outcome import Outcome
from callcast.settings import parse_settings
from callcast.staffing.demand import pool
from callcast.staffing.plan import plan_group
from callcast.tables.actuals import ACTUAL_INTERVAL
from callcast.tables.forecasts import FORECAST_DAILY, FORECAST_INTERVAL

MONDAY = "2025-01-06"


def office(hourly=120, opens=8, closes=18, days=5):
    """Calls an hour as a function of local time: one hump a day."""

    def rate(local):
        hour = local.hour + local.minute / 60
        is_open = (hour >= opens) & (hour < closes) & (local.day_of_week < days)
        hump = 0.6 + 0.6 * np.sin(np.pi * (hour - opens) / (closes - opens))
        return np.where(is_open, hourly * hump * (1 + 0.1 * np.sin(local.day_of_year)), 0)

    return rate


def forecast(rate, days=7, first=MONDAY, minutes=30, zone="UTC", queue="q", aht=240, cv=0.1):
    first = pd.Timestamp(first)
    ends = [day.tz_localize(zone) for day in (first, first + pd.Timedelta(days=days))]
    starts = pd.date_range(*ends, freq=f"{minutes}min", inclusive="left")
    calls = rate(starts) * minutes / 60
    labels = {"as_of": first - pd.Timedelta(days=1), "queue": queue, "aht_seconds": aht}
    intervals = pd.DataFrame(
        {
            "interval_start": starts.tz_convert("UTC"),
            "local_date": starts.tz_localize(None).normalize(),
            "interval_minutes": minutes,
            "forecast": calls,
            "rate_cv": cv,
            "is_open": calls > 0,
        }
    ).assign(**labels)
    daily = intervals.groupby("local_date", as_index=False).forecast.sum().assign(**labels)
    daily["hi68"] = daily.forecast * (1 + cv)
    return Outcome({FORECAST_DAILY: daily, FORECAST_INTERVAL: intervals})


def demand_of(rate, zone="UTC", **options):
    return pool(forecast(rate, zone=zone, **options).frame(FORECAST_INTERVAL), zone, 300, 0.5)


def plan(forecast, counts=None, zone="UTC", **staffing):
    """The plan as the lake would give it back."""
    settings = parse_settings({"timezone": zone, "staffing": staffing})
    found = plan_group(
        "q", forecast, ACTUAL_INTERVAL.empty() if counts is None else counts, settings
    )
    return Outcome({t: t.conform(frame) for t, frame in found.frames.items()}, found.findings)


def findings(outcome, check):
    return [finding for finding in outcome.findings if finding.check == check]
