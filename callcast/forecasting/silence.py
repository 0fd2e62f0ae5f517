"""What it means when a queue's calls stop before as-of: late logs, or the end of the queue."""

from datetime import date

import numpy as np

from callcast.calendars.dates import day_range
from callcast.forecasting.history import History
from callcast.outcome import Finding

_DAYS_TO_END = 14
_CALLS_TO_END = 20
_DAYS_TO_WARN = 3


def has_ended(history: History, data_through: date | None) -> bool:
    """Only logs that go on without the queue can show that it has ended."""
    last_call = _last_call(history)
    if data_through is None or data_through < last_call:
        return False
    since = day_range(last_call, min(data_through, history.as_of))[1:]
    # Neither a closure that was known beforehand nor an excluded day is silence.
    silent = np.isin(since, np.union1d(history.absent, history.days))
    silent &= history.calendar.is_open(since)
    usual = history.until(last_call).last(56).totals.mean()
    days_needed = _DAYS_TO_END * history.calendar.working_week.mean()
    return bool(silent.sum() >= days_needed and silent.sum() * usual >= _CALLS_TO_END)


def ended_finding(history: History) -> Finding:
    detail = (
        f"No calls since {_last_call(history)}, though the logs go on, so the forecast is 0. "
        "If the queue is still in use, check that its calls are in the export."
    )
    return Finding("queue_ended", "warning", detail, history.queue)


def staleness(history: History) -> list[Finding]:
    lost = int((history.missing > history.days[-1]).sum())
    if lost < _DAYS_TO_WARN:
        return []
    detail = (
        f"The forecast rests on calls up to {history.days[-1]}: {lost} open days since then have "
        "no data, so its bands are wider. Deliver the missing logs and run again."
    )
    return [Finding("stale_forecast", "warning", detail, history.queue)]


def _last_call(history: History) -> date:
    return history.days[np.flatnonzero(history.totals > 0).max(initial=0)].item()
