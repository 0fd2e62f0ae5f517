"""The day that a DAG run is for."""

from collections.abc import Mapping
from datetime import date, datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from callcast.errors import SettingsError


def as_of_run(
    conf: Mapping[str, Any] | None, logical_date: datetime | None, run_after: datetime, zone: str
) -> date:
    """The `as_of` parameter, else the local day before the run's logical date.

    A run triggered by hand may have no logical date. The clock is never asked, so a run that is
    retried or cleared days later is still for the same day.
    """
    given = (conf or {}).get("as_of")
    if not given:
        return (logical_date or run_after).astimezone(ZoneInfo(zone)).date() - timedelta(days=1)
    try:
        return date.fromisoformat(str(given))
    except ValueError:
        raise SettingsError(f"as_of: {given!r} is not a date. Write it as YYYY-MM-DD.") from None
