import os
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from callcast.cli import app
from callcast.errors import DataError
from tests.readers.samples import AGENT, PHONE, SAMPLES
from tests.readers.support import save

REPORT = (
    "Bericht\nDatum;Uhrzeit;Skill;Calls;Answered;AHT\n"
    "14/05/2025;10:00;Büro;1.204;1.200;2:00\n14/05/2025;10:30;Büro;#N/A;;\n"
    "14/05/2025;11:00;Büro;-4;0;\n14/05/2025;10:00;=1+1, or so;6;5;1:00\nTotal;;;1.210;1.205;\n"
).encode("cp1252")


def inspect(folder, content, *options):
    [path] = save(folder, {"export.csv": content})
    return CliRunner().invoke(app, ["inspect", str(path), *options], catch_exceptions=False)


def test_it_says_how_a_file_was_understood_and_what_it_adds_up_to(tmp_path):
    result = inspect(tmp_path, REPORT)
    lines = [" ".join(line.split()) for line in result.stdout.splitlines()]
    for expected in (
        "format counts",
        "saved as text with semicolons, cp1252",
        "columns date = Datum",
        "offered = Calls",
        "date order day first",
        "decimal mark a comma",
        "range 2025-05-14 to 2025-05-14",
        "left out 1 row: totals",
        "left out 1 row: bad, as offered is not a number from 0 to 10,000,000",
        "Büro 30 min 2025-05-14 2025-05-14 1 1,204 1,200 - - 144,000 120 2",
        "total 1,210 1,205 - - 144,300 120 2",
    ):
        assert expected in lines
    assert "(line 5)" in result.stderr


def test_csv_is_a_sorted_native_file_that_reads_back_the_same(tmp_path):
    options = ("--csv", "--timezone", "Europe/Berlin")
    printed = inspect(tmp_path, REPORT, *options).stdout
    assert printed.splitlines() == [
        "queue,interval_start,offered,answered,abandoned,wait_seconds,handle_seconds",
        '"=1+1, or so",2025-05-14T10:00:00+02:00,6,5,,,300',
        "Büro,2025-05-14T10:00:00+02:00,1204,1200,,,144000",
        "Büro,2025-05-14T10:30:00+02:00,,,,,",
        "Büro,2025-05-14T11:00:00+02:00,,,,,",
    ]
    assert inspect(tmp_path, printed, *options).stdout == printed


def test_options_name_columns_order_dates_and_pool_days(tmp_path):
    text = "Wann,Wer,Wieviel\n03/04/2025 10:00,a,4\n03/04/2025 10:30,b,6\n"
    named = ["--column", "interval_start=Wann", "--column", "offered=3", "--column", "queue=Wer"]
    with pytest.raises(DataError, match="date_order"):
        inspect(tmp_path, text, *named)
    more = ["--date-order", "dmy", "--pool", "--interval", "day", "--csv"]
    assert inspect(tmp_path, text, *named, *more).stdout.endswith("\nall,2025-04-03,10,,,,\n")


@pytest.mark.parametrize("name", ["calls", "queue-log", "cdr", "contact-records"])
def test_it_prints_no_callers_number_or_agents_name(tmp_path, name):
    printed = inspect(tmp_path, SAMPLES[name][0]).output
    assert "claims" in printed and PHONE not in printed and AGENT not in printed


def test_a_name_that_the_terminal_cannot_show_is_escaped(tmp_path):
    command = [sys.executable, "-m", "callcast", "inspect", *save(tmp_path, {"a.csv": REPORT})]
    printed = subprocess.check_output(command, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert rb"B\xfcro" in printed
