from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pendulum
import pytest
from airflow.timetables.base import DataInterval, TimeRestriction

from callcast.airflow.as_of import as_of_run
from callcast.airflow.timetable import NightlyTimetable
from callcast.errors import SettingsError

LONDON = "Europe/London"


def at(*parts):
    return pendulum.datetime(*parts, tz="UTC")


def runs(timetable, now, last=None, earliest=None, latest=None):
    """The runs that the scheduler would make up to now, as it asks for them."""
    timetable = NightlyTimetable.deserialize(timetable.serialize())
    timetable._now = lambda: now
    made = []
    while True:
        info = timetable.next_dagrun_info(
            last_automated_data_interval=last and DataInterval.exact(last),
            restriction=TimeRestriction(earliest, latest, catchup=False),
        )
        if info is None or info.run_after > now:
            return made
        made.append(last := info.logical_date)


# Clocks change at 01:00 in London, at midnight in Santiago, at 23:00 in Nuuk, and by half an hour
# on Lord Howe Island.
@pytest.mark.parametrize(
    "zone", [LONDON, "America/New_York", "America/Santiago", "America/Nuuk", "Australia/Lord_Howe"]
)
@pytest.mark.parametrize(("hour", "minute"), [(0, 0), (1, 30), (2, 0), (2, 15), (23, 30)])
def test_a_year_of_nights_has_each_as_of_date_once(zone, hour, minute):
    timetable = NightlyTimetable(hour, minute, zone, catch_up_days=1000)
    starts = runs(timetable, now=at(2025, 1, 10), last=at(2023, 12, 25))
    dates = [as_of_run({}, start, start, zone) for start in starts]
    assert len(dates) > 366
    assert dates == [dates[0] + timedelta(n) for n in range(len(dates))]
    local = [datetime.fromtimestamp(start.timestamp(), ZoneInfo(zone)) for start in starts]
    assert sum((start.hour, start.minute) != (hour, minute) for start in local) <= 1


def test_a_new_dag_starts_with_the_latest_night_only():
    timetable = NightlyTimetable(2, 0, LONDON, 7)
    assert runs(timetable, now=at(2024, 7, 10, 9)) == [at(2024, 7, 10, 1)]
    assert runs(timetable, now=at(2024, 7, 10, 0, 59)) == [at(2024, 7, 9, 1)]


def test_three_missed_nights_are_made_up_in_order():
    made = runs(NightlyTimetable(2, 0, LONDON, 7), now=at(2024, 4, 1, 9), last=at(2024, 3, 29, 2))
    assert made == [at(2024, 3, 30, 2), at(2024, 3, 31, 1), at(2024, 4, 1, 1)]


@pytest.mark.parametrize("days", [0, 7])
def test_catching_up_is_bounded(days):
    made = runs(NightlyTimetable(2, 0, LONDON, days), at(2024, 1, 20, 9), last=at(1999, 8, 1, 1))
    assert made == [at(2024, 1, day, 2) for day in range(20 - days, 21)]


def test_moving_the_start_time_does_not_repeat_a_night():
    assert runs(NightlyTimetable(5, 0, LONDON, 7), at(2024, 1, 20, 9), at(2024, 1, 20, 2)) == []


def test_a_backfill_reaches_any_date():
    timetable = NightlyTimetable(2, 0, LONDON, 7)
    made = runs(timetable, at(2024, 1, 20), earliest=at(1999, 1, 4, 3), latest=at(1999, 1, 6, 2))
    assert made == [at(1999, 1, 5, 2), at(1999, 1, 6, 2)]


def test_as_of_is_the_parameter_else_the_local_day_before():
    logical, asked = (datetime(2024, 3, day, 16, tzinfo=UTC) for day in (10, 20))
    assert as_of_run({"as_of": "1999-07-31"}, logical, asked, "Asia/Tokyo") == date(1999, 7, 31)
    assert as_of_run({"as_of": None}, logical, asked, "Asia/Tokyo") == date(2024, 3, 10)
    assert as_of_run(None, None, asked, "America/Vancouver") == date(2024, 3, 19)
    with pytest.raises(SettingsError, match="YYYY-MM-DD"):
        as_of_run({"as_of": "31/07/1999"}, None, asked, "UTC")
