import numpy as np

from callcast.calendars.yearly import recurring

DAYS = np.arange("2021-01-01", "2024-01-01", dtype="datetime64[D]")


def rules(*marked):
    return {rule for rule, _ in recurring(DAYS, np.isin(DAYS, np.array(marked, DAYS.dtype)), 2)}


def test_each_way_of_coming_round_is_found_once():
    assert rules("2021-07-14", "2022-07-14", "2023-07-14") == {"14 July"}
    assert rules("2021-05-31", "2022-05-30", "2023-05-29") <= {
        "Last Monday of May",
        "Fifth Monday of May",
    }
    assert rules("2021-04-02", "2022-04-15", "2023-04-07") == {"Easter -2"}


def test_a_day_marked_in_some_years_only_is_no_rule():
    assert not rules("2021-07-14", "2023-07-14", "2022-03-03")
