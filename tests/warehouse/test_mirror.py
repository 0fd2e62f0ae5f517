from dataclasses import replace
from datetime import date

import duckdb
import pandas as pd
import psycopg
import pytest

from callcast.errors import CallcastError, SettingsError, StoreError, TransientError
from callcast.lake import FolderStore, Lake
from callcast.settings.operations import WarehouseSettings
from callcast.tables import Column
from callcast.tables.operations import DAY_STATUS, PIPELINE_RUN, QUEUE_GROUP
from callcast.warehouse import mirror, open_warehouse, schema
from tests.support import free_port
from tests.warehouse.support import query, value

AWKWARD = ["a'; --", '"', "=1+1", "../x", "\\.", "two\nlines", "100%s", "콜", ""]


@pytest.fixture(params=["duckdb", "postgres"])
def place(request, tmp_path):
    if request.param == "duckdb":
        return tmp_path / "it's a warehouse.duckdb"
    return request.getfixturevalue("postgres_url")


@pytest.fixture
def lake(tmp_path):
    lake = Lake(FolderStore(tmp_path / "lake"))
    add_night(lake, date(2024, 3, 5), AWKWARD)
    return lake


def add_night(lake, as_of, queues, status="success"):
    groups = pd.DataFrame({"as_of": as_of, "queue": queues, "staffing_group": "g"})
    lake.write(QUEUE_GROUP, str(as_of), groups)
    now = pd.Timestamp("2024-03-06 01:00", tz="Asia/Tokyo")
    run = {"as_of": as_of, "status": status, "started_at": now, "finished_at": now, "version": "0"}
    lake.write(PIPELINE_RUN, str(as_of), pd.DataFrame([run]))


def publish(lake, place, **settings):
    mirror(lake, open_warehouse(WarehouseSettings(url=str(place), **settings), lake.store.root))


def change(place, statement):
    connect = psycopg.connect if isinstance(place, str) else duckdb.connect
    with connect(place) as connection:
        connection.execute(statement)


def latest_queues(place):
    return sorted(query(place, "SELECT queue FROM queue_group_latest").queue)


def test_text_times_and_gaps_arrive_unchanged_and_every_view_runs(lake, place):
    publish(lake, place)
    assert latest_queues(place) == sorted(AWKWARD)
    run = query(place, "SELECT * FROM pipeline_run_latest").iloc[0]
    assert run.started_at == pd.Timestamp("2024-03-05 16:00", tz="UTC")
    assert run.as_of == date(2024, 3, 5) and run.message is None
    filled = {n for n in schema.published_names() if len(query(place, f"SELECT * FROM {n}"))}
    assert {"dim_queue", "queue_group"} <= filled and "actual_daily" not in filled


def test_neither_a_backfill_nor_a_failed_night_becomes_the_latest(lake, place):
    publish(lake, place)
    add_night(lake, date(2024, 3, 1), ["old"])
    add_night(lake, date(2024, 3, 9), ["failed"], "failed")
    publish(lake, place)
    assert latest_queues(place) == sorted(AWKWARD)
    assert value(place, "SELECT count(*) FROM pipeline_run") == 3


def test_changed_and_deleted_partitions_follow_and_others_are_not_loaded_again(lake, place):
    for month, day in (
        ("2024-01", "2024-01-31"),
        ("2024-02", "2024-02-29"),
        ("2024-03", "2024-03-01"),
    ):
        row = {"queue": "a", "local_date": pd.Timestamp(day), "state": "open", "offered": 1}
        lake.write(DAY_STATUS, month, pd.DataFrame([row]))
    publish(lake, place)
    change(place, "UPDATE day_status SET offered = 7")
    lake.delete(DAY_STATUS, "2024-02")
    add_night(lake, date(2024, 3, 5), ["only"])
    publish(lake, place)
    assert latest_queues(place) == ["only"]
    assert list(query(place, "SELECT offered FROM day_status").offered) == [7, 7]


def test_a_fault_half_way_publishes_nothing(lake, place):
    publish(lake, place)
    add_night(lake, date(2024, 3, 6), ["new"])
    lake.store.write("queue_group/2024-03-06.parquet", b"damaged")
    with pytest.raises(StoreError):
        publish(lake, place)
    assert value(place, "SELECT max(as_of) FROM pipeline_run") == date(2024, 3, 5)


def test_an_analysts_own_table_and_view_survive(lake, place):
    publish(lake, place)
    change(place, "CREATE TABLE mine AS SELECT 1 AS x; CREATE VIEW my AS SELECT * FROM dim_queue")
    change(place, "UPDATE callcast_format SET layout = 'older views'")
    publish(lake, place)
    assert value(place, "SELECT count(*) FROM mine, my") == len(AWKWARD) + 1


def test_a_newer_warehouse_and_another_lakes_are_refused(lake, place, tmp_path):
    publish(lake, place)
    with pytest.raises(StoreError, match="another lake"):
        publish(Lake(FolderStore(tmp_path / "other")), place)
    change(place, "UPDATE callcast_format SET format_version = 99")
    with pytest.raises(StoreError, match=r"format version 99.*Upgrade"):
        publish(lake, place)
    assert latest_queues(place) == sorted(AWKWARD)


def test_a_later_version_migrates_once_and_adds_its_columns(lake, place, monkeypatch):
    publish(lake, place)
    wider = replace(QUEUE_GROUP, columns=(*QUEUE_GROUP.columns, Column("site", "text", "x", True)))
    tables = tuple(wider if table == QUEUE_GROUP else table for table in schema.PUBLISHED)
    monkeypatch.setattr(schema, "PUBLISHED", tables)
    monkeypatch.setattr(schema, "FORMAT_VERSION", 2)
    step = "UPDATE queue_group SET staffing_group = staffing_group || '2'"
    monkeypatch.setitem(schema.MIGRATIONS, 2, (step,))
    publish(lake, place)
    publish(lake, place)
    rows = query(place, "SELECT DISTINCT staffing_group, site FROM queue_group")
    assert rows.to_numpy().tolist() == [["g2", None]]


def test_an_open_reader_does_not_stop_publishing_and_the_file_is_in_the_old_layout(lake, tmp_path):
    path = tmp_path / "warehouse.duckdb"
    publish(lake, path)
    with duckdb.connect(path, read_only=True) as reader:
        add_night(lake, date(2024, 3, 6), ["new"])
        publish(lake, path)
        assert reader.sql("SELECT count(*) FROM pipeline_run").fetchall() == [(1,)]
    assert latest_queues(path) == ["new"]
    # The header's storage version: 64 is what DuckDB 1.0 reads.
    assert int.from_bytes(path.read_bytes()[12:20], "little") == 64


def test_the_bi_role_reads_and_cannot_write(lake, postgres_url):
    publish(lake, postgres_url, schema='call "cast"', reader_role="bi reader")
    with psycopg.connect(postgres_url) as connection:
        connection.execute('SET ROLE "bi reader"; SET search_path = "call ""cast"""')
        assert connection.execute("SELECT count(*) FROM dim_queue").fetchone()[0] > 1
        with pytest.raises(psycopg.errors.InsufficientPrivilege):
            connection.execute("DELETE FROM pipeline_run")


def test_no_error_shows_the_password(lake, postgres):
    host = f"127.0.0.1:{postgres.port}"
    for url, kind in (
        (f"postgresql://callcast:hunter2@{host}/postgres", StoreError),
        (f"postgresql+psycopg://callcast:hunter2@127.0.0.1:{free_port()}/x", TransientError),
        (f"postgresql://callcast:x%zzhunter2@{host}/x", SettingsError),
        (f"postgresql://callcast:x@hunter2@{host}/x", SettingsError),
        (f"postgresql://callcast:hunter2/x@{host}/x", SettingsError),
        (f"mysql://callcast:hunter2@{host}/x", SettingsError),
    ):
        with pytest.raises(CallcastError) as raised:
            publish(lake, url)
        assert type(raised.value) is kind and "hunter2" not in str(raised.value)
