"""Declared tables as Parquet files, and small JSON documents, in a store."""

import json
import uuid
from collections.abc import Sequence
from datetime import date
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from callcast.errors import StoreError
from callcast.lake.store import Entry, Store
from callcast.tables import Table
from callcast.tables.declaration import to_frame

FORMAT_VERSION = 1
WHOLE = "all"

_SUFFIX = ".parquet"
# Rows are sorted by queue, so small row groups let a shard skip the other shards' queues.
_ROW_GROUP = 32_768


def partition_of(table: Table, day: date) -> str:
    """The name of the partition that holds a day's rows."""
    if table.partition is None:
        return WHOLE
    return f"{day:%Y-%m}" if table.monthly else f"{day:%Y-%m-%d}"


def _in_arrow_memory(content: bytes) -> pa.BufferReader:
    # Arrow's threads may let go of Python's bytes only as it exits, which aborts the process.
    copy = pa.BufferOutputStream()
    copy.write(content)
    return pa.BufferReader(copy.getvalue())


class Lake:
    """A table's partition is the file `TABLE/PARTITION.parquet`, always replaced whole."""

    def __init__(self, store: Store, prefix: str = "") -> None:
        self.store = store
        self.prefix = prefix

    def check_format(self) -> None:
        found = (self.read_document("format") or {}).get("format_version", FORMAT_VERSION)
        if found > FORMAT_VERSION:
            raise StoreError(
                f"The lake {self.store.locate()} has format version {found}, newer than this "
                f"callcast reads ({FORMAT_VERSION}). Upgrade callcast."
            )

    def identity(self) -> str:
        """What tells this lake from any other. The first call records it, with the format."""
        recorded = self.read_document("format")
        if recorded is None:
            recorded = {"format_version": FORMAT_VERSION, "lake_id": uuid.uuid4().hex}
            self.write_document("format", recorded)
        return recorded["lake_id"]

    def partitions(self, table: Table) -> dict[str, str]:
        """Each partition's name and version, oldest first."""
        return {name: entry.version for name, entry in self.files(table).items()}

    def files(self, table: Table) -> dict[str, Entry]:
        folder = f"{self.prefix}{table.name}/"
        return {
            entry.name.removeprefix(folder).removesuffix(_SUFFIX): entry
            for entry in self.store.entries(folder)
            if entry.name.endswith(_SUFFIX)
        }

    def read(
        self,
        table: Table,
        first: date | None = None,
        last: date | None = None,
        *,
        queues: Sequence[str] | None = None,
        columns: Sequence[str] | None = None,
    ) -> pd.DataFrame:
        """The rows whose partition column lies from `first` to `last`, both included."""
        names = list(self.partitions(table))
        where = pc.scalar(True)
        if first is not None:
            names = [name for name in names if name >= partition_of(table, first)]
            where &= pc.field(table.partition) >= first
        if last is not None:
            names = [name for name in names if name <= partition_of(table, last)]
            where &= pc.field(table.partition) <= last
        if queues is not None:
            where &= pc.field("queue").isin(pa.array(queues, pa.string()))
        wanted = list(columns or table.names)
        parts = [self.read_partition(table, name, where).select(wanted) for name in names]
        return to_frame(pa.concat_tables([table.schema.empty_table().select(wanted), *parts]))

    def read_partition(
        self, table: Table, partition: str, where: pc.Expression | None = None
    ) -> pa.Table:
        """A partition that does not exist has no rows."""
        name = self._file(table, partition)
        try:
            content = _in_arrow_memory(self.store.read(name))
        except FileNotFoundError:
            return table.schema.empty_table()
        try:
            # The schema fills columns that an older version did not write with nulls.
            return pq.read_table(
                content, schema=table.schema, filters=where, page_checksum_verification=True
            )
        except (pa.ArrowException, OSError) as error:
            raise self.damaged(name) from error

    def write(self, table: Table, partition: str, rows: pd.DataFrame | pa.Table) -> None:
        """A partition that would not change is left alone, and so is not published again."""
        if isinstance(rows, pd.DataFrame):
            rows = table.to_arrow(rows)
        buffer = pa.BufferOutputStream()
        pq.write_table(
            rows.combine_chunks(),
            buffer,
            row_group_size=_ROW_GROUP,
            compression="zstd",
            write_page_checksum=True,
        )
        self._write_if_changed(self._file(table, partition), buffer.getvalue().to_pybytes())

    def delete(self, table: Table, partition: str) -> None:
        self.store.delete(self._file(table, partition))

    def read_document(self, name: str) -> Any:
        """The document, or None if there is none."""
        try:
            return json.loads(self.store.read(f"{self.prefix}{name}.json"))
        except FileNotFoundError:
            return None
        except ValueError as error:
            raise self.damaged(f"{self.prefix}{name}.json") from error

    def write_document(self, name: str, content: Any) -> None:
        text = json.dumps(content, indent=1, sort_keys=True, default=str)
        self._write_if_changed(f"{self.prefix}{name}.json", text.encode())

    def damaged(self, name: str) -> StoreError:
        return StoreError(
            f"The lake file {self.store.locate(name)} is damaged. Restore it from a backup, or "
            "delete it and run again: actuals are rebuilt from the files that were read, and a "
            "night's results by running that night again."
        )

    def _file(self, table: Table, partition: str) -> str:
        return f"{self.prefix}{table.name}/{partition}{_SUFFIX}"

    def _write_if_changed(self, name: str, content: bytes) -> None:
        try:
            if self.store.read(name) == content:
                return
        except FileNotFoundError:
            pass
        self.store.write(name, content)
