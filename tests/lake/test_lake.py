from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from callcast.errors import StoreError
from callcast.lake import FolderStore, Lake
from callcast.tables import Column
from callcast.tables.operations import DAY_STATUS


def days(first, count, queue="a"):
    days = pd.date_range(first, periods=count)
    return pd.DataFrame({"queue": queue, "local_date": days, "state": "open", "offered": days.day})


@pytest.fixture
def lake(tmp_path):
    lake = Lake(FolderStore(tmp_path))
    lake.write(DAY_STATUS, "2024-01", pd.concat([days("2024-01-01", 31, q) for q in "ba"]))
    lake.write(DAY_STATUS, "2024-02", days("2024-02-01", 29))
    return lake


def test_a_read_is_cut_to_its_dates_and_queues(lake):
    rows = lake.read(DAY_STATUS, date(2024, 1, 30), date(2024, 2, 2), queues=["a"])
    assert list(rows.offered) == [30, 31, 1, 2]
    assert lake.read(DAY_STATUS, date(2025, 1, 1)).columns.tolist() == DAY_STATUS.names


def test_writing_the_same_rows_in_any_order_leaves_the_file_alone(lake):
    before = lake.partitions(DAY_STATUS)
    lake.write(DAY_STATUS, "2024-02", days("2024-02-01", 29).iloc[::-1])
    assert lake.partitions(DAY_STATUS) == before


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (lambda rows: pd.concat([rows, rows]), "two rows with one"),
        (lambda rows: rows.drop(columns="state"), "state is missing"),
        (lambda rows: rows.assign(caller="x"), "no column"),
        (lambda rows: rows.assign(offered=1.5), "truncated"),
    ],
)
def test_rows_that_break_the_declaration_are_refused(lake, change, complaint):
    with pytest.raises(ValueError, match=complaint):
        lake.write(DAY_STATUS, "2024-03", change(days("2024-03-01", 2)))


def test_a_column_added_later_reads_as_empty(lake):
    later = replace(DAY_STATUS, columns=(*DAY_STATUS.columns, Column("new", "float", "", True)))
    rows = lake.read(later)
    assert len(rows) == 91 and rows.new.isna().all()


@pytest.mark.parametrize("damage", [lambda b: b[:-9], lambda b: b[:60] + b"\xff" * 4 + b[64:]])
def test_a_damaged_file_is_named(lake, damage):
    name = "day_status/2024-02.parquet"
    lake.store.write(name, damage(lake.store.read(name)))
    with pytest.raises(StoreError, match=r"2024-02\.parquet is damaged"):
        lake.read(DAY_STATUS)


def test_a_newer_format_is_refused(lake):
    lake.write_document("format", {"format_version": 99})
    with pytest.raises(StoreError, match=r"format version 99.*Upgrade"):
        lake.check_format()
