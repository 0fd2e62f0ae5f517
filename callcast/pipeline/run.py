"""A whole night, or a whole study, in this process and its workers, without Airflow."""

import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import partial

from callcast.errors import CallcastError
from callcast.parallel import core_count, map_jobs
from callcast.pipeline import steps
from callcast.pipeline.batches import Batch, load_batches
from callcast.pipeline.forecast import forecast_batch
from callcast.pipeline.home import Home
from callcast.pipeline.night import Night
from callcast.pipeline.publish import warehouse_of
from callcast.pipeline.staff import staff_batch
from callcast.pipeline.study import study_batch
from callcast.progress import busy, track
from callcast.warehouse import mirror


@dataclass(frozen=True)
class Published:
    warehouse: str
    report: str


def run_night(home: Home, as_of: date) -> Published:
    warehouse = warehouse_of(home)
    with _begun(home, as_of) as night:
        try:
            _take_in(night)
            _each_batch(night, _plan_batch, "Forecasting and staffing")
            with busy("Scoring"):
                steps.score(night)
            with busy("Publishing"):
                return Published(steps.publish(night), steps.report(night))
        except BaseException as error:
            known = isinstance(error, CallcastError)
            steps.record_failure(night, str(error) if known else repr(error))
            if isinstance(error, steps.NothingToForecastError):
                # There is no night to show, but the findings that say why are worth having.
                mirror(home.lake, warehouse)
            raise


def run_study(home: Home, as_of: date) -> None:
    """Studies every queue, whatever studies there are, and stores and publishes the result."""
    with _begun(home, as_of) as night:
        _each_batch(night, study_batch, "Studying")
        steps.publish_study(night)


@contextmanager
def _begun(home: Home, as_of: date) -> Iterator[Night]:
    with home.lake.store.lock():
        night = Night(home, as_of, uuid.uuid4().hex, locked=True)
        steps.begin(night)
        yield night


def _take_in(night: Night) -> None:
    steps.ingest(night)
    with busy("Validating"):
        steps.validate(night)


def _each_batch(night: Night, work: Callable[[Night, Batch], None], description: str) -> None:
    workers = night.home.settings.run.workers or core_count()
    steps.split(night, workers)
    batches = load_batches(night)
    for _ in track(map_jobs(partial(work, night), batches, workers), description, len(batches)):
        pass


def _plan_batch(night: Night, batch: Batch) -> None:
    forecast_batch(night, batch)
    staff_batch(night, batch)
