from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from callcast.readers.local_time import interval_starts, to_utc, to_wall
from tests.readers.support import checks, read, rows

ZONE = "America/New_York"
AUTUMN, SPRING = "2025-11-02", "2025-03-09"


def half_hours(day):
    next_day = pd.Timestamp(day) + pd.Timedelta(days=1)
    return pd.date_range(day, next_day, freq="30min", tz=ZONE, inclusive="left")


@pytest.mark.parametrize(
    "zone", [ZONE, "Australia/Lord_Howe", "America/Santiago", "Asia/Kathmandu", "Europe/Dublin"]
)
def test_conversions_agree_with_zoneinfo_all_year(zone):
    place = ZoneInfo(zone)
    seconds = 1_735_689_600 + np.arange(0, 366 * 86_400, 1_777.0)
    moments = [datetime.fromtimestamp(second, UTC) for second in seconds]
    walls = [moment.astimezone(place).replace(tzinfo=UTC).timestamp() for moment in moments]
    assert to_wall(seconds, zone).tolist() == walls
    assert to_utc(seconds, zone).tolist() == [m.replace(tzinfo=place).timestamp() for m in moments]
    for minutes in (15, 60, 120, 1440):
        starts = interval_starts(seconds, np.full(len(seconds), minutes), zone)
        assert ((starts <= seconds) & (seconds - starts < minutes * 60 + 3600)).all()
        assert (to_wall(starts, zone) // 86_400 == np.array(walls) // 86_400).all()


@pytest.mark.parametrize(("day", "intervals"), [(AUTUMN, 50), (SPRING, 46)])
@pytest.mark.parametrize("clock", ["local", "newest first", "another zone"])
def test_a_clock_change_day_has_all_its_half_hours(tmp_path, day, intervals, clock):
    starts = half_hours(day)
    zone = "Europe/London" if clock == "another zone" else ZONE
    lines = [
        f"{start:%Y-%m-%d %H:%M},{start + pd.Timedelta('30min'):%Y-%m-%d %H:%M},{number}\n"
        for number, start in enumerate(starts.tz_convert(zone))
    ]
    text = "".join(["Start,End,Calls\n", *(lines[::-1] if clock == "newest first" else lines)])
    reading = read(tmp_path, text, timezone=ZONE, sources=[{"timezone": zone}])
    assert reading.counts.interval_start.tolist() == starts.tolist()
    assert reading.counts.offered.tolist() == list(range(intervals))
    assert set(reading.counts.local_date) == {pd.Timestamp(day)}
    assert not reading.findings


def test_rows_printed_for_the_skipped_hour_join_the_next(tmp_path):
    text = "time,calls\n" + "".join(
        f"{SPRING} {clock},{calls}\n" for clock, calls in (("01:30", 4), ("02:00", 1), ("03:00", 5))
    )
    assert rows(read(tmp_path, text, timezone=ZONE), "offered") == [
        ("all", "03-09 06:30", 4),
        ("all", "03-09 07:00", 6),
    ]


def test_calls_at_repeated_and_skipped_times_are_kept(tmp_path):
    text = (
        f"arrived_at\n{SPRING} 02:40:00\n{AUTUMN} 01:10:00\n{AUTUMN} 01:10:00 EST\n"
        f"{AUTUMN}T23:59:59-05:00\n"
    )
    assert [row[1] for row in rows(read(tmp_path, text, timezone=ZONE))] == [
        "03-09 07:30",
        "11-02 05:00",
        "11-02 06:00",
        "11-03 04:30",
    ]
    assert rows(read(tmp_path, text, timezone=ZONE, interval="day"), "offered") == [
        ("all", "03-09 05:00", 1),
        ("all", "11-02 04:00", 3),
    ]


def test_hours_are_the_centres_own_in_a_half_hour_zone(tmp_path):
    calls = "arrived_at\n2025-05-14T04:29:59Z\n2025-05-14T04:30:00Z\n"
    reading = read(tmp_path, calls, timezone="Asia/Kolkata", interval=60)
    assert [row[1] for row in rows(reading)] == ["05-14 03:30", "05-14 04:30"]
    hours = "time,calls\n" + "".join(f"2025-05-14T0{hour}:00:00Z,5\n" for hour in range(9))
    assert checks(read(tmp_path, hours, timezone="Asia/Kolkata")) == ["interval_shifted"]
