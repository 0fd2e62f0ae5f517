"""The line in which DAG runs wait for a home.

`max_active_runs` is not enough: it counts neither the other DAG's runs nor a backfill's.
"""

import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass

from callcast.lake import Store, open_store
from callcast.pipeline.home import Home

_LINE = "line.json"


@dataclass(frozen=True, order=True)
class Place:
    """Waiting runs sort by these fields: backfills last, then by date, a night before its study."""

    backfill: bool
    as_of: str
    dag_id: str
    run_id: str


def line_store(home: Home) -> Store:
    """A corner of the lake with a lock of its own, so that waiting never hinders a running step."""
    storage = home.settings.storage
    return open_store(f"{storage.lake.rstrip('/')}/airflow", home.path, storage.s3_endpoint)


def join_line(store: Store, place: Place, is_running: Callable[[Place], bool]) -> Place:
    """Returns the run whose turn it is.

    Nobody hands a turn back. A run keeps it until Airflow says that the run has ended, so a
    killed worker can neither lose the turn nor leave it taken.
    """
    with store.lock():
        line = _read_line(store)
        holder = line[0] if line else None
        others = (run for run in line if (run.dag_id, run.run_id) != (place.dag_id, place.run_id))
        running = sorted([place, *filter(is_running, others)])
        first = holder if holder in running else running[0]
        line = [first, *(other for other in running if other != first)]
        document = {"format_version": 1, "runs": [asdict(run) for run in line]}
        store.write(_LINE, json.dumps(document).encode())
        return first


def _read_line(store: Store) -> list[Place]:
    # A damaged line is begun afresh: every waiting run joins again at its next look.
    with suppress(FileNotFoundError, ValueError, KeyError, TypeError):
        return [Place(**run) for run in json.loads(store.read(_LINE))["runs"]]
    return []
