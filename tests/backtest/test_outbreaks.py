import numpy as np
import polars as pl
import pytest

from forewarn.backtest.outbreaks import OutbreakSettings, backtest_alarms
from forewarn.backtest.planting import plant_outbreaks
from forewarn.messages import InputError
from forewarn.parallel import Workers
from tests.alarms.panels import counts, panel_of

SETTINGS = OutbreakSettings(sizes=(0, 3.5, 200), days=(1, 5), budgets=(0.01, 0.05), outbreaks=300)
PANEL = panel_of(counts(30, 200, 80, 0.1))


@pytest.fixture(scope="module")
def rows():
    return backtest_alarms(PANEL, SETTINGS)


def test_outbreaks_have_the_stated_size_and_leave_missing_days_missing():
    calls = np.full((100, 3000), 99.0)
    calls[50] = np.nan
    planted = plant_outbreaks(calls, 3, 3, np.random.default_rng(0))
    extra = (planted.calls - calls)[planted.first_day[:, None] + np.arange(3), planted.district[:, None]]
    assert np.nanmean(extra, axis=0) == pytest.approx([7.5, 15, 30], rel=0.03)
    assert np.nansum(extra) == np.nansum(planted.calls - calls)
    assert np.isnan(planted.calls[50]).all()


def test_nothing_planted_is_found_by_chance_alone(rows):
    assert rows.filter(size=0, days=1, budget=0.05)["detected"].mean() == pytest.approx(0.05, abs=0.025)
    budgeted = rows.drop_nulls("budget")
    assert (budgeted["false_alarms"] / budgeted["budget"]).is_between(0.9, 1).all()


def test_a_huge_outbreak_is_found_at_once_except_by_rs_c3(rows):
    delays = dict(rows.filter(size=200, days=5, budget=0.01, detected=1).select("detector", "delay").rows())
    assert delays.pop("ears-c3") == pytest.approx(1, abs=0.05)
    assert delays == dict.fromkeys(["excess", "slope", "share", "ears-c1", "ears-c2", "ears-c3-textbook"], 0)


def test_the_excess_score_beats_the_slope_and_ears(rows):
    found = dict(rows.filter(size=3.5, days=5, budget=0.01).select("detector", "detected").rows())
    assert found["excess"] > 1.3 * max(found["slope"], found["ears-c1"], found["ears-c2"])


def test_it_repeats_itself_and_reports_progress(rows):
    steps = []
    assert backtest_alarms(PANEL, SETTINGS, Workers(progress=lambda *step: steps.append(step))).equals(rows)
    assert steps == [(done, 6) for done in range(1, 7)]


def test_seasonal_detectors_join_a_long_history_of_one_district():
    settings = OutbreakSettings(sizes=(30,), days=(7,), budgets=(0.01,), outbreaks=10)
    rows = backtest_alarms(panel_of(counts(20, 1900, 1)), settings).filter(pl.col("budget").is_null())
    weekly = rows.filter(pl.col("detector").is_in(["farrington", "endemic-channel"]))
    assert weekly["detected"].to_list() == [1, 1]
    assert "share" not in rows["detector"]


def test_too_little_history_says_how_much_is_needed():
    with pytest.raises(InputError, match="needs 56 days of calls, and there are 55"):
        backtest_alarms(panel_of(counts(5, 55, 3)))
    assert len(backtest_alarms(panel_of(counts(5, 56, 3)), OutbreakSettings(sizes=(3,), outbreaks=3)))
