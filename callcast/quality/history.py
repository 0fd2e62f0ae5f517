"""Checks against history: missing, cut-off and surprising days, and logs that have stopped.

These only warn. No real call is ever dropped for being surprising.
"""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
import pandas as pd

from callcast.calendars.calendar import Calendar
from callcast.outcome import Finding, Severity
from callcast.settings import Settings

_LOOKED_AT = timedelta(days=100)
_RECENT = timedelta(days=7)
# A lone queue that has been silent for longer has ended; it no longer makes the home stale.
_SILENT_UNTIL_ENDED = timedelta(days=14)
_SURPRISING_DEVIATIONS = 4.0
_SURPRISING_RATIO = 1.4
_MAD_TO_DEVIATION = 1.4826


def check_history(
    reviews: dict[str, pd.DataFrame], as_of: date, seen_through: date | None, settings: Settings
) -> list[Finding]:
    """Takes each queue's `review_days`.

    A day is reported for a week, or once if no night up to `seen_through` has covered it. After
    that, only a gap is still mentioned, as information.
    """
    news_after = min(as_of - _RECENT, seen_through or date.min)
    findings = list(_stale(reviews, as_of, settings.run.stale_after_days))
    for queue, review in reviews.items():
        days = review[review.local_date > pd.Timestamp(as_of - _LOOKED_AT)]
        findings += _gaps(queue, days, news_after)
        findings += (
            finding
            for finding in (*_cut_off(queue, days), *_surprises(queue, days, settings))
            if finding.local_date and finding.local_date > news_after
        )
    return findings


def _stale(reviews: dict[str, pd.DataFrame], as_of: date, tolerated: int) -> Iterator[Finding]:
    late: dict[str, date] = {}
    for queue, review in reviews.items():
        newest = review.local_date[review.offered > 0].max()
        if (review.state[review.local_date > newest] == "missing").sum() > tolerated:
            late[queue] = newest.date()
    cure = "The forecast rests on older days. Check the export, then run this night again."
    if len(late) == len(reviews):
        yield Finding("stale_data", "warning", f"The logs end on {max(late.values())}. {cure}")
        return
    for queue, newest in late.items():
        if as_of - newest <= _SILENT_UNTIL_ENDED:
            detail = f"This queue's calls end on {newest}. {cure}"
            yield Finding("stale_data", "warning", detail, queue)


def _gaps(queue: str, days: pd.DataFrame, news_after: date) -> Iterator[Finding]:
    expected = days[days.state != "closed"]
    missing = expected.state == "missing"
    for _, gap in expected.local_date[missing].groupby((~missing).cumsum()):
        first, last = gap.min().date(), gap.max().date()
        span = f"{first:%a %Y-%m-%d}"
        if len(gap) > 1:
            span = f"{len(gap)} open days, {first} to {last}"
        severity: Severity = "warning" if last > news_after else "info"
        detail = (
            f"No data for {span}. The models skip the gap. Add the log to the inbox, or, if the "
            "queue was shut, list the closure under [calendar]."
        )
        yield Finding("missing_day", severity, detail, queue, local_date=first)


def _cut_off(queue: str, days: pd.DataFrame) -> Iterator[Finding]:
    for day in days[days.state == "cut_off"].itertuples():
        detail = (
            f"The log of {day.local_date:%a %Y-%m-%d} covers only part of the day. Its calls are "
            "kept, but the day is not taken as a quiet one. Export that day again."
        )
        yield Finding("cut_off_day", "warning", detail, queue, local_date=day.local_date.date())


def _surprises(queue: str, days: pd.DataFrame, settings: Settings) -> Iterator[Finding]:
    days = days[days.state.isin(["open", "closed"]) & days.offered.notna() & days.usual.notna()]
    if not (days.usual > 0).any():
        return
    # On this scale counting noise has a deviation of one, whatever the volume.
    departure = 2 * (np.sqrt(days.offered + 0.375) - np.sqrt(days.usual + 0.375))
    deviation = max(1.0, _MAD_TO_DEVIATION * departure[days.usual > 0].abs().median())
    far = departure.abs() > _SURPRISING_DEVIATIONS * deviation
    high = days.offered > days.usual * _SURPRISING_RATIO
    low = (days.offered < days.usual / _SURPRISING_RATIO) & (days.state == "open")
    calendar = Calendar.stated(settings, queue)
    low &= calendar.occasions(days.local_date.to_numpy("datetime64[D]")) == ""
    for day in days[far & (high | low)].itertuples():
        detail = (
            f"{day.offered:,.0f} calls on {day.local_date:%a %Y-%m-%d}, where about "
            f"{day.usual:,.0f} are usual. They are kept. If this was a one-off, you can leave "
            "the day out of history under [calendar]."
        )
        yield Finding("unusual_volume", "warning", detail, queue, local_date=day.local_date.date())
