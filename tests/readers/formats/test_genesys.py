import pytest

from callcast.errors import DataError
from tests.readers.support import read, rows

EXPORT = "Interval Start,Interval End,Media Type,Queue Name,Offer,Answer,Abandon,{}\n"
HALF_HOUR = "5/14/25 10:00 AM,5/14/25 10:30 AM,voice,claims,"


@pytest.mark.parametrize(
    ("header", "cell"),
    [("Avg Handle", "90000"), ("Avg Handle (hh:mm:ss)", "00:01:30"), ("Total Handle", "720000")],
)
def test_plain_durations_are_milliseconds(tmp_path, header, cell):
    reading = read(tmp_path, f"{EXPORT.format(header)}{HALF_HOUR}2,8,1,{cell}\n")
    assert rows(reading) == [("claims", "05-14 10:00", 2, 8, 1, None, 720)]
    assert not reading.findings


def test_handle_is_a_count_that_weights_the_average(tmp_path):
    text = f"{EXPORT.format('Answer %,Handle,Avg Handle')}{HALF_HOUR}9,8,1,0.89,10,90000\n"
    assert rows(read(tmp_path, text), "answered", "handled", "handle_seconds") == [
        ("claims", "05-14 10:00", 8, 10, 900)
    ]


def test_a_period_of_a_week_is_not_taken_for_a_day(tmp_path):
    text = f"{EXPORT.format('ASA')}5/14/25 12:00 AM,5/21/25 12:00 AM,voice,claims,900,800,90,1\n"
    with pytest.raises(DataError, match="more than a day"):
        read(tmp_path, text)


def test_the_import_is_in_utc_and_in_quarters_however_few_its_rows(tmp_path):
    text = (
        "Interval Start UTC Date,Queue,Media Type,Offered,Interactions Handled,Total Handle Time\n"
        "2025-05-14T10:00:00Z,claims,Voice,1,7,700\n2025-05-14T11:00:00Z,claims,Voice,5,2,100\n"
    )
    reading = read(tmp_path, text, timezone="Asia/Tokyo")
    assert rows(reading, "interval_minutes", "offered", "handle_seconds") == [
        ("claims", "05-14 10:00", 15, 1, 700),
        ("claims", "05-14 11:00", 15, 5, 100),
    ]
