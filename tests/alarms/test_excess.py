from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from forewarn.alarms.excess import ExcessSettings, assess_excess, excess_history
from forewarn.messages import InputError
from tests.alarms.panels import counts, panel_of, real_calls

WEEK = np.array([1.6, 1.2, 1.1, 1.1, 1.0, 0.6, 0.4])


def alarm_rate(panel, budget):
    history = excess_history(panel, ExcessSettings(budget))
    return history.alarm[~np.isnan(history.score)].mean()


@pytest.mark.parametrize("budget", [0.002, 0.01, 0.05])
@pytest.mark.parametrize(("districts", "days", "spread"), [(100, 400, 0), (100, 400, 0.4), (5, 2500, 0.2)])
def test_false_alarms_match_the_budget(budget, districts, days, spread):
    mean = np.geomspace(5, 200, districts) * np.resize(WEEK, days)[:, None]
    assert 0.6 * budget < alarm_rate(panel_of(counts(mean, days, districts, spread)), budget) < 1.5 * budget


@pytest.mark.parametrize(("mean", "districts", "days"), [(0.3, 100, 300), (50, 1, 4000)])
def test_the_budget_holds_for_tiny_counts_and_for_one_district(mean, districts, days):
    assert alarm_rate(panel_of(counts(mean, days, districts, 0.2)), 0.01) < 0.014


@pytest.mark.parametrize("place", ["england", "new-york", "buenos-aires-city"])
def test_real_data_with_its_real_outbreaks_stays_near_the_budget(shared, place):
    panel = real_calls(shared / "data" / place)
    assert alarm_rate(panel, 0.01) < 0.02
    assert alarm_rate(panel, 0.05) < 0.065


def test_leicester_leads_the_alarms_twelve_days_before_its_lockdown(shared):
    panel = real_calls(shared / "data" / "england").known_on(date(2020, 6, 17))
    excess = assess_excess(panel)
    assert panel.districts[excess.score.argmax()] == "Leicester"
    assert excess.alarm[excess.score.argmax()]


@pytest.mark.parametrize("districts", [1, 2, 5, 60])
def test_an_outbreak_stays_out_of_its_own_baseline(districts):
    calls = counts(30, 90, districts)
    calls[80:, 0] += 60
    excess = assess_excess(panel_of(calls))
    assert excess.days_running[0] == 10
    assert excess.expected_daily[-7:, 0].mean() < 40
    assert not excess.territory.rising


def test_a_lasting_change_becomes_normal():
    calls = counts(30, 160, 10)
    calls[80:, 0] += 30
    assert excess_history(panel_of(calls)).alarm[130:, 0].mean() < 0.1


def test_the_quoted_numbers_are_the_charts():
    calls = counts(20, 60, 30)
    calls[-3:, 4] += 25
    excess = assess_excess(panel_of(calls))
    days = excess.window_days[4]
    assert days == 3
    assert excess.observed[4] == calls[-days:, 4].sum()
    assert excess.expected[4] == pytest.approx(excess.expected_daily[-days:, 4].sum())
    assert excess.expected[4] == pytest.approx(60, rel=0.2)
    assert excess.expected_daily.shape == (29, 30)


def test_two_districts_that_rise_together_seldom_alarm():
    """Each is judged by the other's noisy count alone, so the budget is exceeded: about 5 alarms in 100."""
    mean = np.where(np.arange(43) < 40, 15, 45)[:, None]
    mornings = [assess_excess(panel_of(counts(mean, 43, 2, seed=seed))) for seed in range(30)]
    assert all(excess.territory.rising for excess in mornings)
    assert np.mean([excess.alarm for excess in mornings]) <= 0.1


@pytest.mark.parametrize("districts", [5, 149])
def test_a_rise_everywhere_is_one_notice(districts):
    calls = counts(np.where(np.arange(83) < 80, 15, 45)[:, None], 83, districts)
    excess = assess_excess(panel_of(calls))
    assert excess.territory.rising
    assert excess.territory.days_running == 3
    assert excess.territory.observed / excess.territory.expected == pytest.approx(3, rel=0.25)
    assert excess.alarm.sum() <= 0.04 * districts


def test_an_outbreak_in_the_capital_is_not_a_rise_everywhere():
    calls = counts(np.array([900, 20, 20, 20, 20]), 80, 5)
    calls[-2:, 0] *= 2
    excess = assess_excess(panel_of(calls))
    assert excess.alarm.tolist() == [True, False, False, False, False]
    assert not excess.territory.rising


def test_a_district_that_joins_late_is_no_rise():
    calls = counts(np.array([300, 50, 50, 50, 50]), 80, 5)
    calls[:60, 0] = np.nan
    assert not any(assess_excess(panel_of(calls[:days])).territory.rising for days in range(61, 80))


def test_a_feed_that_mostly_failed_raises_no_alarm_in_the_rest():
    calls = counts(40, 60, 20)
    calls[-1, 2:] = 0
    assert not assess_excess(panel_of(calls)).alarm.any()


def test_the_weekday_is_expected_of_a_single_district():
    calls = counts(200 * np.resize(WEEK, 70)[:, None], 70, 1)
    assert assess_excess(panel_of(calls)).expected_daily[-7:, 0] == pytest.approx(200 * WEEK, rel=0.12)


def test_the_day_after_a_holiday_is_no_outbreak():
    mean = 200 * np.resize(WEEK, 74)
    mean[-2:] = 200 * WEEK[[6, 0]]
    calls = counts(mean[:, None], 74, 1)
    assert not assess_excess(panel_of(calls, holidays=[72])).alarm[0]
    assert assess_excess(panel_of(calls)).score[0] > assess_excess(panel_of(calls, holidays=[72])).score[0]


@pytest.mark.parametrize("districts", [1, 10])
def test_a_first_flare_up_after_only_zeros_is_caught_but_one_call_is_not(districts):
    calls = np.zeros((40, districts))
    assert np.isfinite(assess_excess(panel_of(calls)).score).all()
    calls[-1, 0] = 1
    assert not assess_excess(panel_of(calls)).elevated.any()
    calls[-1, 0] = 7
    assert assess_excess(panel_of(calls)).alarm[0]
    assert not assess_excess(panel_of(calls), ExcessSettings(min_count=8)).alarm[0]


def test_a_late_feed_is_not_a_quiet_day_and_does_not_end_a_run():
    calls = counts(30, 60, 8)
    calls[-4:, 0] += 70
    calls[-2, 0] = calls[-1, 1] = np.nan
    excess = assess_excess(panel_of(calls))
    assert np.isnan(excess.score).tolist() == [False, True] + [False] * 6
    assert excess.days_running[0] == 4


def test_needed_days_is_exact():
    calls = counts(30, 30, 3)
    needed = assess_excess(panel_of(calls[:1])).needed_days
    assert np.isnan(assess_excess(panel_of(calls[: needed - 1])).score).all()
    assert np.isfinite(assess_excess(panel_of(calls[:needed])).score).all()


def test_history_is_what_earlier_mornings_said():
    calls = counts(25, 70, 12, 0.3)
    calls[60:66, 3] += 70
    calls[np.random.default_rng(1).random(calls.shape) < 0.03] = np.nan
    history = excess_history(panel_of(calls, holidays=[30, 62]))
    assert history.alarm.any()
    for day in range(55, 70):
        morning = assess_excess(panel_of(calls[: day + 1], holidays=[30, 62]))
        np.testing.assert_allclose(morning.score, history.score[day], atol=1e-9)
        assert (morning.alarm == history.alarm[day]).all()


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 45), st.integers(1, 5)),
        elements=st.sampled_from([np.nan, -2, 0, 0, 1, 3, 20, 500, 1e6]),
    )
)
def test_any_counts_give_a_coherent_answer(calls):
    excess = assess_excess(panel_of(calls))
    alarm = excess.alarm
    assert not np.isinf(excess.score).any()
    assert (excess.score[alarm] > excess.threshold).all()
    assert (excess.observed[alarm] >= 5).all()
    assert (excess.observed[alarm] > excess.expected[alarm]).all()
    assert excess.elevated[alarm].all()
    assert ((excess.days_running > 0) == alarm).all()


@pytest.mark.parametrize("budget", [0, 1, float("nan")])
def test_an_impossible_budget_is_explained(budget):
    with pytest.raises(InputError, match=r"write 0\.01"):
        ExcessSettings(budget)
