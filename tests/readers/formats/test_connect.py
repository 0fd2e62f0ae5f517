import json

import pytest

from callcast.readers.faults import UnfinishedError
from tests.readers.samples import contact
from tests.readers.support import checks, read, rows

CONTACTS = [
    contact("answered", 1, 7, 75),
    contact("hung up", 2, 31, DisconnectReason="CUSTOMER_DISCONNECT"),
    contact("moved on", 3, 10, NextContactId="next"),
    contact("cut off", 4, 2, DisconnectReason="CONTACT_FLOW_DISCONNECT"),
    contact("chat", 5, 9, 600, Channel="CHAT"),
    contact("in the menu", 6),
]
EXPECTED = [("claims", "05-14 10:00", 4, 1, 1, 50, 90)]


@pytest.mark.parametrize(
    "text",
    [
        "".join(CONTACTS),
        "\r\n".join(CONTACTS),
        json.dumps([json.loads(record) for record in CONTACTS], indent=2),
    ],
    ids=["joined", "lines", "array"],
)
def test_records_however_they_are_strung_together(tmp_path, text):
    reading = read(tmp_path, text)
    assert rows(reading) == EXPECTED
    assert reading.parts[0].left_out == {"not voice calls": 1, "never queued": 1}


def test_the_latest_copy_wins_even_from_an_older_file(tmp_path):
    latest = contact("k", 1, 7, 300, revised="2025-05-20T00:00:00Z")
    assert rows(read(tmp_path, latest, contact("k", 1, 7, 75) * 2)) == [
        ("claims", "05-14 10:00", 1, 1, 0, 7, 315)
    ]


def test_a_garbled_line_costs_only_itself(tmp_path):
    reading = read(tmp_path, "\n".join([*CONTACTS[:2], '{"ContactId": "x", "Que', *CONTACTS[2:]]))
    assert rows(reading) == EXPECTED
    assert "line 3" in reading.findings[0].detail


@pytest.mark.parametrize("text", ["".join(CONTACTS)[:-30], "[" + ",".join(CONTACTS)])
def test_records_that_stop_short_are_unfinished(tmp_path, text):
    with pytest.raises(UnfinishedError):
        read(tmp_path, text)


def test_a_download_at_the_vendors_cap_is_suspect(tmp_path):
    lines = [f"k{n},2025-05-14 10:00:01,claims\n" for n in range(3000)]
    reading = read(tmp_path, "".join(["Contact ID,Initiation timestamp,Queue\n", *lines]))
    assert checks(reading) == ["export_cut_short"]


def test_a_daily_import_keeps_its_date_in_any_zone(tmp_path):
    text = (
        "QueueName,ChannelType,TimeStamp,IntervalDuration,IncomingContactVolume\n"
        "claims,VOICE,2025-05-14T00:00:00Z,daily,90\n"
    )
    counts = read(tmp_path, text, timezone="America/Chicago").counts
    assert rows(counts, "interval_minutes", "offered") == [("claims", "05-14 05:00", 1440, 90)]
