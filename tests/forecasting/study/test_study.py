from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from callcast.calendars.dates import month_days, weekdays
from callcast.errors import StoreError
from callcast.forecasting.study import Study, run_study, study_outcome
from callcast.settings import parse_settings
from callcast.tables.study import STUDY, STUDY_CYCLE, STUDY_EFFECT, STUDY_SPECIAL_DAY
from tests.forecasting.made_up import LAST, PLAIN, WEEK, counts_of, last_days, noisy

DAYS = last_days(800)
COUNTS = counts_of(
    DAYS, noisy(900 * WEEK[weekdays(DAYS)] * np.where(month_days(DAYS) // 8 == 38, 1.6, 1))
)


@pytest.fixture(scope="module")
def study():
    return run_study(COUNTS, LAST, PLAIN)


def test_its_rows_fit_their_tables_and_it_comes_back_from_json(study):
    rows = {table: table.conform(frame) for table, frame in study_outcome(study).frames.items()}

    assert Study.model_validate_json(rows[STUDY].content[0]) == study
    assert "week" in set(rows[STUDY_CYCLE].cycle)
    sunday = rows[STUDY_EFFECT].set_index("day_type").effect["Sunday"]
    assert sunday == pytest.approx(-0.6, abs=0.03)
    assert rows[STUDY_SPECIAL_DAY].name.str.startswith("March").all()


def test_days_after_as_of_change_nothing(study):
    later = counts_of(last_days(60, LAST + timedelta(60)), np.full(60, 9000))

    assert run_study(pd.concat([COUNTS, later]), LAST, PLAIN) == study


@pytest.mark.parametrize("model", ["dlm", "gbdt", "regression"])
def test_a_models_own_parts_are_the_same_as_in_a_whole_study(study, model):
    own = run_study(COUNTS, LAST, PLAIN, [model]).model_dump(exclude_defaults=True)

    assert own.keys() > {"queue", "as_of"}
    assert own == study.model_dump(include=set(own), exclude_defaults=True)


@pytest.mark.parametrize(
    "calls", [[7], [0] * 30, [40] * 5, [250] * 60, [[3, 9, 4]] * 30, [0, 0, 0, 1, 0, 0, 2, 0] * 100]
)
def test_any_history_gives_a_study_that_can_be_stored(calls):
    study = run_study(counts_of(last_days(len(calls)), calls), LAST, PLAIN)

    frames = study_outcome(study).frames
    assert all(len(table.conform(rows)) for table, rows in frames.items())
    assert Study.model_validate_json(frames[STUDY].content[0]) == study


def test_a_rule_that_picks_no_day_is_pointed_out():
    settings = parse_settings({"country": "US", "day_types": [{"name": "X", "holiday": "Xmas"}]})

    (finding,) = study_outcome(run_study(COUNTS, LAST, settings, ["regression"])).findings

    assert "day type 'X'" in finding.detail


def test_a_study_from_a_newer_version_is_refused():
    with pytest.raises(StoreError, match="Upgrade"):
        Study.model_validate_json('{"format_version": 2}')
