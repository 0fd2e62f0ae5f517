"""What the planner states in the settings."""

import numpy as np
import pytest

from benchmarks.centres import scaled
from callcast.tables.forecasts import CANDIDATE_DAILY, FORECAST_PART
from tests.forecasting.nights import OFFICE, ago, night

COUNTS = OFFICE.counts()
DAILY = OFFICE.but(minutes=1440).counts()


def with_events(*events, counts=COUNTS):
    return night(counts, settings={"forecast": {"events": list(events)}})


def test_events_adjust_the_plan_and_keep_the_models_figure_beside_it():
    done = with_events(
        {"name": "Mailing", "from": "2024-07-05", "to": "2024-07-08", "factor": 1.5},
        {"from": "2024-07-08", "extra_calls": 100},
        {"from": "2024-07-09", "calls": 77},
        {"from": "2024-07-10", "factor": 9, "queue": "another"},
    )
    own = night(COUNTS).daily["forecast"]
    expected = own["2024-07-05":"2024-07-10"] * [1.5, 1, 1, 1.5, 0, 1] + [0, 0, 0, 100, 77, 0]
    np.testing.assert_allclose(done.daily["forecast"]["2024-07-05":"2024-07-10"], expected)
    np.testing.assert_allclose(done.daily["unadjusted"], own)
    candidate = done.outcome.frame(CANDIDATE_DAILY).query("model == 'auto'")
    np.testing.assert_allclose(candidate["forecast"], own)
    np.testing.assert_allclose(
        done.outcome.frame(FORECAST_PART)["event"], done.daily["forecast"] - own
    )
    assert done.day("2024-07-09")["forecast"].sum() == pytest.approx(77)
    assert done.daily.loc["2024-07-09", "hi95"] < 110
    assert done.daily.loc["2024-07-08", "special_day"] == "Mailing; Event"


@pytest.mark.parametrize("change", [{"factor": 1.5}, {"extra_calls": 500}])
def test_a_campaign_under_way_is_not_counted_twice(change):
    event = {"from": ago(30), "to": "2024-07-10", **change}
    daily = with_events(event, counts=scaled(COUNTS, 1.5, ago(30))).daily["forecast"]
    assert daily["2024-07-03"] == pytest.approx(1500, rel=0.08)
    assert daily["2024-07-17"] == pytest.approx(1000, rel=0.08)


def test_excluded_weeks_do_not_teach_the_level():
    doubled = scaled(COUNTS, 2, ago(20))
    settings = {"calendar": {"exclude": [{"from": ago(20), "to": ago(0)}]}}
    assert night(doubled).daily.loc["2024-07-03", "forecast"] > 1800
    assert night(doubled, settings=settings).daily.loc["2024-07-03", "forecast"] < 1100


def test_stated_hours_and_closures_overrule_the_calls():
    calendar = {
        "hours": {"mon": "09:00-20:00", "tue": "08:00-18:00", "sat": "09:00-12:00"},
        "closures": [{"name": "Move", "from": "2024-07-02"}],
    }
    done = night(COUNTS, settings={"calendar": calendar})
    assert done.open_hours("2024-07-01") == (9, 19.5)
    assert (done.day("2024-07-01").query("is_open")["forecast"] > 0).all()
    assert not done.daily["forecast"]["2024-07-02":"2024-07-05"].any()
    assert done.daily.loc["2024-07-02", "special_day"] == "Move"
    assert done.open_hours("2024-07-06") == (9, 11.5) and done.checks == ["hours_differ"] * 2


def test_a_planners_day_type_reaches_the_plan():
    counts = DAILY.copy()
    counts.loc[counts["local_date"].dt.day == 18, "offered"] *= 2
    rule = {"day_types": [{"name": "Bills", "day_of_month": 18}]}
    daily = night(counts, settings=rule, studied=True).daily
    ratio = daily.loc["2024-07-18", "forecast"] / daily.loc["2024-07-11", "forecast"]
    assert ratio == pytest.approx(2, rel=0.12) and daily.loc["2024-07-18", "special_day"] == "Bills"


def test_daily_data_has_intervals_only_from_a_profile():
    assert night(DAILY).intervals.empty
    profiles = [
        {"start": "09:00", "minutes": 60, "shares": [1, 3]},
        {"start": "08:30", "shares": [1, 0, 1], "weekdays": ["fri"]},
    ]
    done = night(DAILY, settings={"forecast": {"profiles": profiles}})
    for day, shares in (("2024-07-01", [1 / 8, 1 / 8, 3 / 8, 3 / 8]), ("2024-07-05", [0.5, 0.5])):
        found = done.day(day).query("is_open")["forecast"] / done.daily.loc[day, "forecast"]
        np.testing.assert_allclose(found, shares)
    assert done.open_hours("2024-07-05") == (8.5, 9.5)


def test_calls_expected_on_a_closed_day_are_warned_of():
    saturday = {"from": "2024-07-06"}
    assert with_events(saturday | {"calls": 400}).checks == ["event_unused"]
    harmless = (saturday | {"factor": 2}, saturday | {"to": "2024-07-08", "extra_calls": 50})
    assert with_events(*harmless).checks == []
