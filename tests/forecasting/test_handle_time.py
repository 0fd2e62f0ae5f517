import numpy as np
import pytest

from tests.forecasting.nights import OFFICE, ago, night


def timed(centre, seconds):
    """With exponential handle times, whose mean is a function of the rows."""
    counts = centre.counts()
    totals = np.random.default_rng(1).gamma(counts["offered"], seconds(counts))
    return counts.assign(handle_seconds=totals, handled=counts["offered"])


def test_it_follows_weekday_and_time_of_day():
    def seconds(rows):
        start = rows["interval_start"].dt
        return 200 * np.where(start.hour >= 14, 1.4, 1) * np.where(start.day_of_week == 0, 1.2, 1)

    done = night(timed(OFFICE, seconds))
    rows = done.intervals[done.intervals["interval_start"].dt.hour.isin([9, 16])].query("is_open")
    np.testing.assert_allclose(rows["aht_seconds"], seconds(rows), rtol=0.06)
    monday = done.day("2024-07-01")
    workload = (monday["forecast"] * monday["aht_seconds"]).sum()
    assert done.daily.loc["2024-07-01", ["forecast", "aht_seconds"]].prod() == pytest.approx(
        workload
    )


def test_few_calls_give_one_steady_figure():
    seconds = night(timed(OFFICE.but(calls=3), lambda rows: 200)).intervals["aht_seconds"]
    assert seconds.between(160, 245).all()


def test_a_lasting_change_is_followed_and_one_endless_call_is_not():
    counts = timed(OFFICE, lambda rows: np.where(rows["local_date"].dt.date > ago(21), 300, 200))
    counts.loc[counts.index[-1], "handle_seconds"] = 5e6
    assert night(counts).daily.loc["2024-07-01", "aht_seconds"] == pytest.approx(295, abs=20)


def test_data_without_handle_times_gets_none():
    done = night(OFFICE.counts())
    assert done.daily["aht_seconds"].isna().all() and done.intervals["aht_seconds"].isna().all()
