"""Each call once, and their totals by interval."""

from math import gcd

import numpy as np
import pandas as pd

from callcast.readers.cells.stamps import DAY
from callcast.readers.formats import FORMATS
from callcast.readers.formats.base import Format
from callcast.readers.local_time import to_wall
from callcast.readers.merging.pieces import Exposed, split_clashes, total
from callcast.readers.workspace import Workspace

_CALL = "queue, instant, minutes, outcome, vague, wait_seconds, handle_seconds"
_ONCE = f"""
with copies as (
    select part, id, {_CALL}, if(id is null, count(*), 1) as calls from clashing
    group by part, id, {_CALL}
), named as (
    -- Files may differ about one call, as when it was still going on: the newest is believed.
    from (select *, count(*) over (partition by id, queue, instant, part) as variants from copies)
    where id is not null
    qualify rank() over (partition by id, queue, instant order by variants desc, part desc) = 1
), alike as (
    select {_CALL}, count(*) as calls from named group by all
    union all
    select {_CALL}, calls from copies where id is null
), most as (
    -- Calls with no id count as often as any one file has them.
    select {_CALL}, max(calls) as calls from alike group by all
)
select {_CALL} from lone
union all
select {_CALL} from (select *, unnest(range(calls)) from most)
"""
_TOTALS = """
select queue, floor(instant / {step}) * {step} as instant, coalesce(minutes, {minutes}) as minutes,
    count(*)::double as offered,
    sum((outcome = 'answered')::int)::double as answered,
    if(bool_or(vague), null, sum((outcome = 'abandoned')::int))::double as abandoned,
    {wait} as wait_seconds, {handle} as handle_seconds,
    sum((handle_seconds > 0 or handle_seconds = 0 and outcome is not distinct from 'answered')::int)
        ::double as handled
from calls group by all
"""


def call_totals(
    space: Workspace, format: Format, rows: Exposed, several_files: bool, minutes: int, zone: str
) -> pd.DataFrame:
    """Makes the view `calls`, and totals it in steps that fit within the zone's intervals."""
    calls = _calls(space, format, rows, several_files)
    space.sql.execute(f"create or replace temp view calls as {calls}")
    days = np.array([rows.first, rows.last], "datetime64[D]").astype(float)
    instants = np.arange(days[0] - 1, days[1] + 3) * DAY
    step = gcd(minutes * 60, DAY, *np.unique(to_wall(instants, zone) - instants).astype(int))
    query = _TOTALS.format(
        step=step, minutes=minutes, wait=total("wait_seconds"), handle=total("handle_seconds")
    )
    return space.sql.sql(query).df().assign(format=list(FORMATS).index(format.name))


def list_calls(space: Workspace, format: Format, zone: str) -> pd.DataFrame:
    calls = space.sql.sql(
        "select queue, instant, outcome, wait_seconds, handle_seconds from calls order by all"
    ).df()
    instant = calls.pop("instant").to_numpy()
    arrived = pd.to_datetime(np.round(instant * 1000).astype("int64"), unit="ms", utc=True)
    calls.insert(1, "arrived_at", arrived.as_unit("us"))
    day = (to_wall(instant, zone) // DAY).astype("int32")
    return calls.assign(day=day, format=list(FORMATS).index(format.name))


def _calls(space: Workspace, format: Format, rows: Exposed, several_files: bool) -> str:
    if format.assemble:
        return f"select {_CALL.replace('minutes', 'null::int as minutes')} from ({format.assemble})"
    key, where = "id, instant", "id is not null"
    if several_files and space.sql.sql("from records where id is null limit 1").fetchall():
        key, where = "queue, instant", "true"
    return _ONCE if split_clashes(space, rows, key, where) else f"select {_CALL} from records"
