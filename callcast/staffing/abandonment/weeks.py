"""The cheapest agents under the caps: for each week, one 0-or-1 choice for each head count.

Each choice's abandon rate is a known number, so the programme is linear and exact.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from callcast.settings.staffing import Policy
from callcast.staffing.abandonment.limits import Limits, lay_out
from callcast.staffing.abandonment.line import Line
from callcast.staffing.arrays import Bools, Floats, Ints, unroll
from callcast.staffing.demand import Demand, week_start
from callcast.staffing.solver import BACKSTOP_SECONDS, Builder, Programme, gap_of, solve

MOST_HEAD_COUNTS = 60

# With no bound stated, a line that never reaches zero would ask for agents without end.
_MOST_AGENTS_AN_ERLANG = 4
# In an impossible week, each call lost beyond a cap costs this many agent-hours.
_EXCESS_PRICE = 1000.0
_GAP = 1e-4
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Choice:
    """By interval. `unmet` names, by week, each limit that no plan can keep.

    `unproven` has the status and gap of each week whose search stopped early. `thinned` says
    that some interval had too many head counts for all to be tried.
    """

    agents: Ints
    supervisor: Bools
    abandon_rate: Floats
    unmet: dict[pd.Timestamp, list[str]]
    unproven: dict[pd.Timestamp, tuple[str, float]]
    thinned: bool


def choose_agents(demand: Demand, line: Line, policy: Policy) -> Choice:
    limits = lay_out(demand, policy)
    choices, thinned = _list_choices(demand, line, limits, policy)
    weeks = week_start(demand.dates, policy.week_starts)
    picked, unmet, unproven = [choices[:0]], {}, {}
    for week, own in choices.groupby(weeks[choices.day]):
        programme = _programme(own, demand, limits, policy, may_exceed=False)
        solution = solve(programme, policy.time_limit_seconds, _GAP)
        if solution.values is None:
            programme = _programme(own, demand, limits, policy, may_exceed=True)
            solution = solve(programme, BACKSTOP_SECONDS, _GAP)
        values = solution.require()
        picked.append(own[values[: len(own)] > 0])
        if broken := _broken_limits(picked[-1], demand, limits, policy):
            unmet[week] = broken
        if solution.status != "optimal":
            unproven[week] = solution.status, gap_of(programme.cost @ values, solution.bound)

    chosen = pd.concat(picked).sort_values("row")
    agents, supervisor = limits.fewest.astype(np.int64), np.zeros(len(demand.calls), bool)
    agents[chosen.row], supervisor[chosen.row] = chosen.agents, chosen.supervisor
    rate = demand.filled(chosen.rate.to_numpy())
    return Choice(agents, supervisor, rate, unmet, unproven, thinned)


def _list_choices(
    demand: Demand, line: Line, limits: Limits, policy: Policy
) -> tuple[pd.DataFrame, bool]:
    """Head counts from the fewest that may keep the interval's cap to the first that loses none."""
    rows = demand.rows
    hourly, cap = demand.calls[rows] / demand.hours, limits.interval_cap[rows]
    plenty = np.ceil(_MOST_AGENTS_AN_ERLANG * (demand.load[rows] + 1))
    most = np.where(np.isfinite(limits.most[rows]), limits.most[rows], plenty)
    fewest = np.maximum(limits.fewest[rows], 1)
    lossless = np.floor(hourly / max(line.lossless_below, _TOLERANCE)) + 1
    high = np.maximum(np.minimum(most, lossless), fewest)
    busiest = np.maximum((cap - line.intercept) / line.slope, max(line.threshold, _TOLERANCE))
    low = np.clip(np.where(cap < 1, np.floor(hourly / busiest) - 1, 0), fewest, high)

    tried = np.minimum(high - low + 1, MOST_HEAD_COUNTS).astype(np.int64)
    own, place = unroll(tried)
    # Fewer agents matter more, so a range too wide to try in full is tried closest at its low end.
    skipped = (high - low + 1 - tried)[own] * (place / np.maximum(tried[own] - 1, 1)) ** 2
    agents = (low[own] + place + np.rint(skipped)).astype(np.int64)
    helps = (False, True) if policy.abandonment.supervisor_hours else (False,)
    choices = pd.concat(
        [
            pd.DataFrame(
                {
                    "row": rows[own],
                    "day": demand.day[rows[own]],
                    "agents": agents,
                    "supervisor": supervisor,
                    "rate": line.rate(hourly[own] / (agents + supervisor)),
                    "is_most": agents == high[own],
                }
            )
            for supervisor in helps
        ]
    )
    within_cap = choices.rate <= limits.interval_cap[choices.row] + 1e-12
    return choices[within_cap | choices.is_most], bool(skipped.any())


def _programme(
    choices: pd.DataFrame, demand: Demand, limits: Limits, policy: Policy, may_exceed: bool
) -> Programme:
    """Costs are in agent-hours."""
    stated = policy.abandonment
    calls, rate = demand.calls[choices.row], choices.rate.to_numpy()
    supervised = choices.supervisor.to_numpy() * demand.hours
    other_costs = calls * rate * stated.lost_call_cost + supervised * stated.supervisor_hourly_cost
    # An hour on the phones takes more than an hour's wage.
    wage = policy.hourly_cost / (1 - policy.shrinkage_in_force)
    cost = choices.agents.to_numpy() * demand.hours + other_costs / wage
    excess = calls * np.maximum(rate - limits.interval_cap[choices.row] - 1e-12, 0)

    builder = Builder()
    columns = builder.columns(cost + _EXCESS_PRICE * excess, np.where(may_exceed, 1, excess == 0))
    interval, intervals = pd.factorize(choices.row)
    builder.put(builder.rows(np.ones(len(intervals)), exact=True)[interval], columns, 1)

    day, days = pd.factorize(choices.day)
    offered = demand.by_day(demand.calls)[days]
    daily = builder.rows(-limits.daily_cap[days] * offered)
    weekly = builder.rows(-stated.weekly_cap * offered.sum())
    builder.put(daily[day], columns, -calls * rate)
    builder.put(weekly, columns, -calls * rate)
    if stated.supervisor_hours:
        hours = builder.rows(np.full(len(days), -stated.supervisor_hours))
        builder.put(hours[day], columns, -supervised)
    if may_exceed:
        caps = np.r_[daily, weekly]
        builder.put(caps, builder.columns(np.full(len(caps), _EXCESS_PRICE), whole=False), 1)
    return builder.build()


def _broken_limits(
    taken: pd.DataFrame, demand: Demand, limits: Limits, policy: Policy
) -> list[str]:
    def over(name: str, cap: float, where: str, rate: float) -> list[str]:
        text = f"{name} ({cap:.2%}) cannot be met {where}, where the plan loses {rate:.2%}"
        return [text] if rate > cap + _TOLERANCE else []

    calls = demand.calls[taken.row]
    lost = calls * taken.rate.to_numpy()
    worst = taken.iloc[(taken.rate - limits.interval_cap[taken.row]).argmax()]
    when = f"on {demand.starts[worst.row]:%a %Y-%m-%d at %H:%M}"
    broken = over("interval_cap", limits.interval_cap[worst.row], when, worst.rate)
    for day in taken.day.unique():
        rate = lost[taken.day == day].sum() / calls[taken.day == day].sum()
        broken += over(
            "daily_cap", limits.daily_cap[day], f"on {demand.dates[day]:%a %Y-%m-%d}", rate
        )
    rate = lost.sum() / calls.sum()
    return broken + over("weekly_cap", policy.abandonment.weekly_cap, "in the week", rate)
