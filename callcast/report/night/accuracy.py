"""How good have we been?"""

from collections.abc import Iterator

import pandas as pd

from callcast.forecasting.scoring import ACCURACY_DAYS, PLAN
from callcast.report.blocks import Block, Chart, Figure, Figures, Note, Section, Series, Table
from callcast.report.night.results import Scope
from callcast.report.words import UNKNOWN, change, counted, number, percent

_TITLE = "How good have we been?"
_AVERAGE = "average"
_MODEL_NAMES = {PLAN: "The plan", _AVERAGE: "8-week average"}
_LEAD = ["lead_days", "lead_days_to"]
_SUMS = ["periods", "actual_sum", "forecast_sum", "absolute_error_sum", "inside68", "inside95"]
_FEW_DAYS = 14


def accuracy(scope: Scope) -> Section:
    scores = scope.results.scores
    daily = scores[scores.measure == "daily_calls"]
    plan = daily[daily.model == PLAN]
    if plan.empty:
        note = Note(
            "Nothing has been scored yet: a forecast is scored once its day's calls are in. To "
            "see now how well past days would have been forecast, run callcast backtest."
        )
        return Section("accuracy", _TITLE, "", [note])
    leads = _by_lead(plan, daily[daily.model == _AVERAGE])
    days = plan.local_date.nunique()
    blocks: list[Block] = [Figures(list(_figures(leads.iloc[0], _lead_name(*leads.index[0]))))]
    if days < _FEW_DAYS:
        blocks.append(Note(f"With only {counted(days, 'day')} scored, much of this is chance."))
    if len(leads) > 1:
        blocks.append(_chart(leads))
    blocks += [_models(daily), _leads(leads, scores)]
    lead = (
        f"{counted(days, 'day')} scored in the last {ACCURACY_DAYS}. Error is the calls by which "
        "each queue's forecast missed, high or low, as a share of the calls that came."
    )
    return Section("accuracy", _TITLE, lead, blocks)


def _by_lead(plan: pd.DataFrame, average: pd.DataFrame) -> pd.DataFrame:
    """`own` and `rival` are the errors on just those forecasts that the average made too."""
    key = ["queue", "local_date", *_LEAD, "periods"]
    rivals = average[[*key, "absolute_error_sum"]].rename(columns={"absolute_error_sum": "rival"})
    rows = plan.merge(rivals, how="left", on=key)
    shared = rows.rival.notna()
    rows = rows.assign(own=rows.absolute_error_sum * shared, base=rows.actual_sum * shared)
    leads = rows.groupby(_LEAD)[[*_SUMS, "own", "rival", "base"]].sum()
    base = leads.base.where(leads.base > 0)
    return _rates(leads).assign(own=leads.own / base, rival=leads.rival / base)


def _rates(totals: pd.DataFrame) -> pd.DataFrame:
    actual = totals.actual_sum.where(totals.actual_sum > 0)
    return totals.assign(
        error=totals.absolute_error_sum / actual,
        bias=totals.forecast_sum / actual - 1,
        coverage68=totals.inside68 / totals.periods,
        coverage95=totals.inside95 / totals.periods,
    )


def _lead_name(first: int, last: int) -> str:
    return counted(first, "day") if first == last else f"{first}–{last} days"


def _figures(nearest: pd.Series, name: str) -> Iterator[Figure]:
    yield Figure(f"Error, {name} ahead", percent(nearest.error, 1), "in calls a day")
    if nearest.rival >= 0:
        remark = f"against our {percent(nearest.own, 1)} on the same days"
        yield Figure("An 8-week average's error", percent(nearest.rival, 1), remark)
    yield Figure("Bias", change(nearest.bias), "above 0, forecasts ran high")
    yield Figure("Days inside the 95 % band", percent(nearest.coverage95), "the aim is 95 %")


def _chart(leads: pd.DataFrame) -> Chart:
    return Chart(
        "Error by lead time",
        "How far ahead the forecast was made",
        "Error, % of calls",
        [_lead_name(*lead) for lead in leads.index],
        [
            Series(_MODEL_NAMES[PLAN], "forecast", 100 * leads.own.fillna(leads.error)),
            Series(_MODEL_NAMES[_AVERAGE], "rival", 100 * leads.rival),
        ],
        caption="Lower is better. Both lines are of the same days.",
        half_width=True,
    )


def _models(daily: pd.DataFrame) -> Table:
    totals = _rates(daily.groupby(["model", *_LEAD])[_SUMS].sum())
    errors, periods = totals.error.unstack(_LEAD), totals.periods.unstack(_LEAD)
    leads = sorted(errors.columns)
    others = errors.sort_values(leads[0]).index.difference(list(_MODEL_NAMES), sort=False)
    partial = periods.lt(periods.loc[PLAN]) & errors.notna()
    rows = [
        [
            _MODEL_NAMES.get(model, model),
            *(percent(errors.at[model, at], 1) + "*" * bool(partial.at[model, at]) for at in leads),
        ]
        for model in (*(name for name in _MODEL_NAMES if name in errors.index), *others)
    ]
    caption = "The plan is what was published, with your events; the others are the candidates."
    if partial.any(axis=None):
        caption += " * Made for only some queues or nights, so not comparable."
    header = ["Model", *(_lead_name(*lead) for lead in leads)]
    return Table("Error by model and lead time", header, rows, caption, half_width=True)


def _leads(leads: pd.DataFrame, scores: pd.DataFrame) -> Table:
    plan = scores[(scores.model == PLAN) & (scores.measure != "daily_calls")]
    others = _rates(plan.groupby(["measure", *_LEAD])[_SUMS].sum())
    found = [("Calls a day", row, row.Index) for row in leads.itertuples()]
    for measure, name in (("interval_calls", "Calls by interval"), ("handle_time", "Handle time")):
        nearest = [row for row in others.itertuples() if row.Index[0] == measure][:1]
        found += [(name, row, row.Index[1:]) for row in nearest]
    rows = [
        [
            name,
            _lead_name(*lead),
            number(row.periods),
            percent(row.error, 1),
            change(row.bias),
            *(
                UNKNOWN if name == "Handle time" else percent(share)
                for share in (row.coverage68, row.coverage95)
            ),
        ]
        for name, row, lead in found
    ]
    header = ["Forecast of", "Ahead", "Scored", "Error", "Bias", "In 68 % band", "In 95 % band"]
    return Table("Bias and bands", header, rows, words=2)
