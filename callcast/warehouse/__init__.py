"""The tables that BI reads, in DuckDB or PostgreSQL: a mirror of the lake."""

import os
from pathlib import Path

from callcast.errors import SettingsError
from callcast.settings.operations import WarehouseSettings
from callcast.warehouse.base import Warehouse
from callcast.warehouse.mirror import mirror

__all__ = ["Warehouse", "mirror", "open_warehouse"]


def open_warehouse(settings: WarehouseSettings, home: Path, url: str | None = None) -> Warehouse:
    url = url or os.environ.get("CALLCAST_WAREHOUSE_URL")
    if not url and settings.connection and "url" not in settings.model_fields_set:
        raise SettingsError(
            f"warehouse.connection: only Airflow can look up {settings.connection!r}. Outside "
            "Airflow, put the same address in CALLCAST_WAREHOUSE_URL."
        )
    url = url or settings.url.get_secret_value()
    scheme, is_address, rest = url.partition("://")
    if is_address and scheme.partition("+")[0] in ("postgres", "postgresql"):
        try:
            from callcast.warehouse.postgres import Postgres
        except ModuleNotFoundError:
            raise SettingsError(
                "PostgreSQL needs callcast's `postgres` extra: pip install 'psycopg[binary]'"
            ) from None
        return Postgres(url, settings.schema_name, settings.reader_role)
    if (is_address and scheme != "duckdb") or "password=" in url:
        raise SettingsError("warehouse.url: use a DuckDB file's path or a postgresql:// address.")
    from callcast.warehouse.duckdb_file import DuckDBFile

    return DuckDBFile(home / Path(rest.removeprefix("/") if is_address else url).expanduser())
