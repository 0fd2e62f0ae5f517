"""The staffing stage, for one batch of groups."""

from functools import partial

from callcast.errors import DataError
from callcast.outcome import Outcome
from callcast.pipeline.actuals import window_start
from callcast.pipeline.batches import Batch
from callcast.pipeline.isolation import isolated
from callcast.pipeline.night import Night, step_name
from callcast.staffing.plan import plan_group
from callcast.tables.actuals import ACTUAL_INTERVAL
from callcast.tables.declaration import to_frame
from callcast.tables.forecasts import FORECAST_DAILY, FORECAST_INTERVAL


def staff_batch(night: Night, batch: Batch) -> None:
    night.require("forecast", batch.number)
    step = step_name("forecast", batch.number)
    frames = {
        table: to_frame(night.work.read_partition(table, step))
        for table in (FORECAST_DAILY, FORECAST_INTERVAL)
    }
    frames[ACTUAL_INTERVAL] = night.home.lake.read(
        ACTUAL_INTERVAL, window_start(night), night.as_of, queues=batch.queues
    )
    outcomes = (
        isolated("staffing", name, partial(_staff_group, night, name, members, Outcome(frames)))
        for name, members in batch.groups.items()
    )
    night.save("staff", Outcome.join(outcomes), batch.number)


def _staff_group(night: Night, name: str, members: list[str], batch: Outcome) -> Outcome:
    frames = {
        table: frame[frame.queue.isin(members)].reset_index(drop=True)
        for table, frame in batch.frames.items()
    }
    counts = frames.pop(ACTUAL_INTERVAL)
    # A plan for part of a group's calls would look right and be too small.
    if lacking := sorted(set(members) - set(frames[FORECAST_DAILY].queue)):
        raise DataError(
            f"There is no forecast for {', '.join(lacking)}. Use the last night's plan meanwhile."
        )
    return plan_group(name, Outcome(frames), counts, night.home.settings)
