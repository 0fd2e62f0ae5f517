"""Hours, full-time equivalents and cost, by week and by month."""

import numpy as np
import pandas as pd

from callcast.settings.staffing import Policy
from callcast.staffing.demand import week_start


def hiring_view(days: pd.DataFrame, policy: Policy) -> pd.DataFrame:
    """`days` is indexed by date, with forecast, hours, cost and `busy`, a factor on the two."""
    dates = days.index
    # Part of a week counts by its weekdays' usual share of the hours, so that a horizon that
    # begins on a closed weekend does not show a week with nobody to hire.
    usual = days.hours.groupby(dates.day_of_week).transform("mean")
    a_week = days.hours.groupby(dates.day_of_week).mean().mean() * 7
    days = days.assign(
        days=1,
        weeks=usual / a_week if a_week else 0.0,
        busy_hours=days.hours * days.busy,
        busy_cost=days.cost * days.busy,
    ).drop(columns="busy")
    starts = {
        "week": week_start(dates, policy.week_starts),
        "month": dates - pd.to_timedelta(dates.day - 1, "D"),
    }
    periods = pd.concat(
        days.groupby(start.rename("period_start")).sum().reset_index().assign(period=period)
        for period, start in starts.items()
    ).reset_index(drop=True)
    weeks = periods.pop("weeks")
    full_time = policy.fte_hours * np.where(weeks > 0, weeks, np.inf)
    return periods.assign(fte=periods.hours / full_time, busy_fte=periods.busy_hours / full_time)
