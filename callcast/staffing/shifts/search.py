"""Solves a cover: fractions first, then whole people a day or a week at a time."""

from dataclasses import dataclass, replace

import numpy as np

from callcast.staffing.arrays import Bools, Floats, Ints
from callcast.staffing.programme import Programme
from callcast.staffing.shifts.cover import Cover
from callcast.staffing.solver import BACKSTOP_SECONDS, TOLERANCE, Status, gap_of, solve

GAP = 0.01


@dataclass(frozen=True)
class Result:
    """People in each column of the cover, and the status and gap of each of its stages."""

    people: Ints
    status: list[Status]
    gap: Floats


def search(cover: Cover, seconds: float) -> Result:
    """Without breaks and limits the fractional plan is whole already, and so the best."""
    programme, stage = cover.programme, cover.stage
    nothing_whole = replace(programme, whole=np.zeros(len(stage), bool))
    relaxed = solve(nothing_whole, BACKSTOP_SECONDS).require()
    stages = cover.stage_of_day.max() + 1
    row_stage, linked = _links(programme, stage, stages)
    bound = np.bincount(stage, programme.cost * relaxed, stages)
    status: list[Status] = ["optimal"] * stages

    values = relaxed.copy()
    for number in range(stages):
        own = stage == number
        follows = number > 0 and linked[number - 1]
        undisturbed = not follows or _is_near(
            values[stage == number - 1], relaxed[stage == number - 1]
        )
        if undisturbed and _is_near(values[own], np.rint(values[own])):
            continue
        # Overnight shifts serve the next stage too, so it is looked at, in fractions.
        last = number + linked[number]
        free = (stage >= number) & (stage <= last)
        part = _part(programme, values, free, (row_stage >= number) & (row_stage <= last))
        # The next stage's cost counts toward this gap too, and small losses add up along a chain.
        allowed = GAP / 3 if linked[number] else GAP
        solution = solve(replace(part, whole=own[free]), seconds, allowed)
        values[own], status[number] = solution.require()[own[free]], solution.status
        if not follows and not linked[number]:
            bound[number] = max(bound[number], solution.bound)

    # Stages that overnight shifts tie together have one bound, and so one gap.
    chain = np.r_[0, np.cumsum(~linked[:-1])]
    people = np.rint(values).astype(np.int64)
    cost = np.bincount(chain[stage], programme.cost * people, chain[-1] + 1)
    gap = np.array(list(map(gap_of, cost, np.bincount(chain, bound))))[chain]
    for number in range(stages):
        if status[number] != "time_limit":
            status[number] = "optimal" if gap[number] <= GAP else "search_limit"
    return Result(people, status, gap)


def _links(programme: Programme, stage: Ints, stages: int) -> tuple[Ints, Bools]:
    """The last stage that each row involves, and whether a row ties each stage to the next."""
    linked = np.zeros(stages, bool)
    entries, starts = stage[programme.matrix.indices], programme.matrix.indptr[:-1]
    first, last = np.minimum.reduceat(entries, starts), np.maximum.reduceat(entries, starts)
    linked[first[last > first]] = True
    return last, linked


def _part(programme: Programme, values: Floats, free: Bools, rows: Bools) -> Programme:
    """Some rows of the programme, with all but the free columns held at their values."""
    matrix = programme.matrix[rows]
    return Programme(
        cost=programme.cost[free],
        upper=programme.upper[free],
        whole=programme.whole[free],
        leading=programme.leading[free],
        matrix=matrix[:, free],
        least=programme.least[rows] - matrix @ np.where(free, 0, values),
        exact=programme.exact[rows],
    )


def _is_near(values: Floats, others: Floats) -> bool:
    return bool(np.abs(values - others).max(initial=0) < TOLERANCE)
