"""The worked week of Kim and Park's paper on staffing under abandonment limits."""

import numpy as np
import pandas as pd

from benchmarks.published_methods import table
from callcast.arrays import Floats
from callcast.settings.base import WEEKDAYS
from callcast.tables.staffing import STAFFING_DAILY
from tests.staffing.support import forecast, plan

PAPER_HOURS = [164, 177, 168, 171, 180, 36, 15]

_OPEN_HOURS = [9, 10, 11, 13, 14, 15, 16, 17]
_CALLS = [
    [378, 337, 299, 352, 292, 273, 254, 202],
    [274, 256, 226, 278, 236, 226, 209, 171],
    [242, 227, 205, 256, 210, 209, 195, 159],
    [250, 240, 212, 262, 222, 217, 204, 158],
    [280, 253, 231, 284, 242, 227, 215, 167],
    [136, 113, 103, 121, 80, 68, 58, 40],
    [38.7, 33.1, 32, 45, 32, 28, 24, 21],
]
SETTINGS = {
    "slope": 0.000258,
    "intercept": 0.089199,
    "threshold": 4.26,
    "interval_cap": 0.15,
    "daily_cap": 0.092,
    "weekly_cap": 0.093,
    "limits": [
        {"weekdays": WEEKDAYS[:5], "min_agents": 18, "max_agents": 25},
        {"weekdays": ["mon"], "daily_cap": 0.093},
        {"weekdays": ["sat"], "daily_cap": 0.095, "min_agents": 2, "max_agents": 6},
        {"weekdays": ["sun"], "daily_cap": 0.095, "min_agents": 1, "max_agents": 2},
        {"weekdays": WEEKDAYS[:2], "hours": "09:00-14:00", "interval_cap": 0.25},
        {"weekdays": WEEKDAYS[2:5], "hours": "09:00-14:00", "interval_cap": 0.2},
    ],
}


def hourly_calls(local: pd.DatetimeIndex) -> Floats:
    week = np.zeros((7, 24))
    week[:, _OPEN_HOURS] = _CALLS
    return week[local.day_of_week, local.hour]


def main() -> None:
    week = forecast(hourly_calls, minutes=60)
    found = plan(week, method="abandonment-limits", abandonment=SETTINGS)
    ours = found.frame(STAFFING_DAILY).agent_hours.astype(int).tolist()
    paper = PAPER_HOURS
    rows = [["The paper", *paper, sum(paper)], ["callcast", *ours, sum(ours)]]
    header = " | Mon | Tue | Wed | Thu | Fri | Sat | Sun | Week"
    table("Agent-hours under abandonment limits", header, rows)


if __name__ == "__main__":
    main()
