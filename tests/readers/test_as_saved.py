"""One report, saved in every way: each must give what the clean file gives."""

import gzip
import io
import zipfile
from datetime import UTC, date, datetime, timedelta

import openpyxl
import pandas as pd
import pytest

from callcast.errors import DataError
from callcast.readers import unpacking
from tests.readers.support import checks, read, rows

HEADER = ["Date", "Time", "Queue", "Offered", "Answered", "AHT"]
DATA = [
    (datetime(2025, 5, 13, 23, 30), 1204, 1200, 125.5),
    (datetime(2025, 5, 14, 0, 0), 7, 6, 3600),
    (datetime(2025, 5, 14, 12, 30), 2, 2, 45),
]


def expected(queue="claims"):
    return [(queue, f"{at:%m-%d %H:%M}", n, k, None, None, k * aht) for at, n, k, aht in DATA]


def report(
    separator=",", when=lambda at: [f"{at:%Y-%m-%d}", f"{at:%H:%M}"], count=str, span=str, **other
):
    header = other.get("header", HEADER)
    body = [
        [*when(at), other.get("queue", "claims"), count(offered), count(answered), span(aht)]
        for at, offered, answered, aht in DATA
    ]
    return "".join(separator.join(row) + "\n" for row in [header, *body])


def one_column(spell):
    return report(header=["Timestamp", *HEADER[2:]], when=lambda at: [spell(at)])


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def workbook(typed):
    book = openpyxl.Workbook()
    book.active["B2"] = "Queue report"
    book.active.append([None, *HEADER])
    for at, offered, answered, aht in DATA:
        book.active.append([None, *typed(at), "claims", offered, answered, timedelta(seconds=aht)])
    book.save(content := io.BytesIO())
    return content.getvalue()


def parquet():
    frame = pd.DataFrame(DATA, columns=["Timestamp", "Offered", "Answered", "AHT"])
    return frame.assign(Queue=pd.Categorical(["claims"] * 3)).to_parquet()


def half_hour_on(at):
    return f"{at + timedelta(minutes=30):%H:%M}".replace("00:00", "24:00")


CLEAN = report()
HEAD, *BODY = CLEAN.splitlines(keepends=True)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": report("\t").encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "pipes and old Mac line ends": report("|").replace("\n", "\r"),
    "capitals, CRLF and no last line end": HEAD.upper() + "\r\n".join(map(str.strip, BODY)),
    "quotes and spaces": "".join(
        ", ".join(f'"{cell}"' for cell in line.split(",")) + "\n" for line in CLEAN.split()
    ),
    "German numbers": report(
        ";", count=lambda n: f"{n:,}".replace(",", "."), span=lambda s: str(s).replace(".", ",")
    ),
    "thousands commas": report(count=lambda n: f'"{n:,}"'),
    "thousands spaces": report(count=lambda n: f"{n:,}".replace(",", "\u202f")),
    "titles, totals and repeated headers": "".join(
        [
            "Calls, by queue\nDate:,2025-05-14\n\n",
            HEAD,
            "Totals,,,1213,1208,\n",
            BODY[2],
            ",,,,,\n\n",
            HEAD,
            BODY[0],
            "2025-05-13,23:30,Total,1204,1200,125.5\n2025-05-13,Total,,1204,1200,125.5\n",
            BODY[1],
            "Printed on 15 May 2025",
        ]
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped({"a.csv": HEAD + BODY[0], "b/c.csv.gz": gzip.compress(CLEAN.encode())}),
    "xlsx": workbook(lambda at: [at.date(), at.time()]),
    "xlsx with serial numbers": workbook(
        lambda at: [(at.date() - date(1899, 12, 30)).days, (at.hour + at.minute / 60) / 24]
    ),
    "parquet": parquet(),
    "day first": report(when=lambda at: [f"{at:%d/%m/%y}", f"{at:%H%M}"]),
    "month first, 12 hours": one_column(lambda at: f"{at:%m/%d/%Y %I:%M:%S %p}"),
    "month names": one_column(lambda at: f'"{at:%A, %B %d, %Y %H:%M}"'),
    "epoch milliseconds": one_column(lambda at: f"{at.replace(tzinfo=UTC).timestamp() * 1000:.0f}"),
    "offsets": one_column(lambda at: f"{at - timedelta(hours=5):%Y-%m-%d %H:%M}-05:00"),
    "midnight as a bare date": one_column(lambda at: f"{at:%d.%m.%Y %H:%M}".removesuffix(" 00:00")),
    "ranges": report(when=lambda at: [f"{at:%Y%m%d}", f"{at:%H:%M}-{half_hour_on(at)}"]),
    "interval ends": report(
        header=["Date", "Interval End", *HEADER[2:]],
        when=lambda at: [f"{at:%Y-%m-%d}", half_hour_on(at)],
    ),
    "milliseconds": report(header=[*HEADER[:5], "AHT (ms)"], span=lambda s: f"{s * 1000:.0f}"),
    "a row of units": report(span=lambda s: f"{s * 1000:.0f}").replace("AHT\n", "AHT\n,,,,,ms\n"),
    "m:ss": report(span=lambda s: f"{s // 60:.0f}:{s % 60:04.1f}"),
    "h:mm:ss": report(span=lambda s: str(timedelta(seconds=s))),
}


@pytest.mark.parametrize("way", SAVED)
def test_each_way_of_saving_gives_the_clean_result(tmp_path, way):
    reading = read(tmp_path, SAVED[way])
    assert rows(reading) == expected()
    assert set(reading.counts.interval_minutes) == {30}
    assert not reading.findings


@pytest.mark.parametrize(
    ("encoding", "queue"),
    [("cp1252", "Réclamações"), ("cp932", "表計算サポート"), ("cp949", "고객상담")],
)
def test_a_code_page_is_found_and_the_guess_is_told(tmp_path, encoding, queue):
    reading = read(tmp_path, report(queue=queue).encode(encoding))
    assert rows(reading) == expected(queue)
    assert checks(reading) == ["encoding_guessed"]


def test_a_stated_code_page_is_believed(tmp_path):
    reading = read(tmp_path, report(queue="客户服务").encode("gbk"), encoding="GBK")
    assert (rows(reading), reading.findings) == (expected("客户服务"), [])


def test_a_sheet_or_member_that_is_no_log_is_passed_over_aloud(tmp_path):
    reading = read(tmp_path, zipped({"calls.csv": CLEAN, "notes.txt": "Dear all,\nenjoy."}))
    assert (rows(reading), checks(reading)) == (expected(), ["part_not_read"])


@pytest.mark.parametrize("block", [7, 64])
def test_rows_and_their_lines_survive_any_block_boundary(tmp_path, monkeypatch, block):
    monkeypatch.setattr(unpacking, "BLOCK_BYTES", block)
    text = (
        "queue,arrived_at,note\r\n"
        'é,2025-05-14 10:00:01,"two\r\nlines"\r\n'
        "\r\n"
        'é,2025-05-14 10:00:02,5" disk\r\n'
        "é,never,\r\n"
        "é,2025-05-14 10:00:03,\r\n"
    )
    reading = read(tmp_path, text)
    assert rows(reading, "offered") == [("é", "05-14 10:00", 3)]
    assert "(line 6)" in reading.findings[0].detail


def test_stray_quotes_swallow_no_rows(tmp_path):
    notes = ['"open', "", "", 'shut"', "", '"open again', ""]
    lines = [f"2025-05-14 10:00:0{n},a,{note}\n" for n, note in enumerate(notes)]
    reading = read(tmp_path, "".join(["arrived_at,queue,note\n", *lines]))
    assert reading.counts.offered.sum() == 5
    assert "lines 2, 7" in reading.findings[0].detail


@pytest.mark.parametrize(
    ("text", "setting", "value", "first"),
    [
        ("date,calls\n03/04/2025,5\n03/05/2025,6\n", "date_order", "dmy", ("04-03 00:00", 5, None)),
        ("date,calls\n250304,5\n", "date_order", "ymd", ("03-04 00:00", 5, None)),
        ("date;calls;aht\n2025-03-04;2;125,500\n", "decimal_mark", ",", ("03-04 00:00", 2, 251)),
    ],
)
def test_an_ambiguous_file_names_the_setting_that_settles_it(tmp_path, text, setting, value, first):
    with pytest.raises(DataError, match=setting):
        read(tmp_path, text)
    reading = read(tmp_path, text, **{setting: value})
    assert rows(reading, "offered", "handle_seconds")[0][1:] == first


def test_the_last_row_of_a_long_file_settles_its_date_order(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "BLOCK_BYTES", 4096)
    text = "arrived_at\n" + "03/04/2025 10:00:01\n" * 500 + "13/04/2025 10:00:01\n"
    assert rows(read(tmp_path, text), "offered") == [
        ("all", "04-03 10:00", 500),
        ("all", "04-13 10:00", 1),
    ]
