from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from forewarn.estimates.fused import nowcast
from forewarn.estimates.hotline import hotline_state
from forewarn.estimates.replay import filters_of, replay_of
from forewarn.estimates.vintages import vintages_of
from forewarn.messages import InputError
from tests.estimates.epidemics import epidemic, held, published

STEADY = epidemic(days=100, districts=6, size=200, swing=0.3)


@cache
def trials(use_calls=True, seeds=16, **settings):
    """Independent epidemics, each estimated on its last day."""
    outbreaks = [epidemic(seed, **{"days": 92 + seed % 7} | settings) for seed in range(seeds)]
    return [(outbreak, nowcast(outbreak.on(-1), use_calls)) for outbreak in outbreaks]


def weeks(results):
    quantiles = np.array([made.districts.weekly.quantiles[-1] for _, made in results])
    return quantiles, np.array([outbreak.week(-1) for outbreak, _ in results])


def error(results):
    quantiles, truth = weeks(results)
    return np.abs(np.log1p(quantiles[..., 3]) - np.log1p(truth)).mean()


def week(panel, use_calls=True):
    return nowcast(panel, use_calls).totals.weekly.mean[-1, -1]


def with_calls(panel, where, factor):
    calls = panel.calls.copy()
    calls[where] *= factor
    return replace(panel, calls=calls)


@pytest.mark.parametrize(
    "settings",
    [{}, {"use_calls": False}, {"calls": "misleading"}, {"size": 3}, {"size": 3000}, {"scatter": 1}, {"days": 21}],
    ids=str,
)
def test_intervals_cover_what_they_claim(settings):
    half, most = held(*weeks(trials(**settings)))
    assert 0.38 < half < 0.68
    assert 0.9 < most < 0.999


def test_totals_allow_for_the_errors_that_districts_share():
    results = trials(use_calls=False)
    totals = np.array([made.totals.weekly.quantiles[-1] for _, made in results])
    quantiles, truth = weeks(results)
    assert held(totals, np.column_stack([truth[:, ::2].sum(1), truth[:, 1::2].sum(1), truth.sum(1)]))[1] > 0.88
    if_independent = np.linalg.norm(quantiles[..., -1] - quantiles[..., 0], axis=1)
    assert np.median((totals[:, -1, -1] - totals[:, -1, 0]) / if_independent) > 1.3


def test_totals_are_the_sums_of_their_districts():
    made = nowcast(STEADY.on(-1))
    means = made.districts.weekly.mean
    sums = np.column_stack([means[:, ::2].sum(axis=1), means[:, 1::2].sum(axis=1), means.sum(axis=1)])
    assert made.totals.weekly.mean == pytest.approx(sums)


def test_useful_calls_cut_the_error_and_the_check_says_so():
    assert error(trials()) < 0.85 * error(trials(use_calls=False))
    assert np.mean([made.calls_gain for _, made in trials()]) > 0.12
    assert {made.checked_days for _, made in trials()} == {56}


def test_misleading_calls_cost_next_to_nothing_and_the_check_says_so():
    misled = trials(calls="misleading")
    assert error(misled) < 1.04 * error(trials(use_calls=False))
    assert abs(np.mean([made.calls_gain for _, made in misled])) < 0.03
    assert np.mean([made.calls_weight for _, made in misled]) < np.mean([m.calls_weight for _, m in trials()]) / 2


def test_calls_that_lead_by_a_week_help():
    assert error(trials(lead=7)) < 0.92 * error(trials(use_calls=False, lead=7))


def test_labs_only_beats_repeating_the_last_known_week():
    results = trials(use_calls=False)
    repeated = np.mean([np.abs(np.log1p(outbreak.week(-8)) - np.log1p(outbreak.week(-1))) for outbreak, _ in results])
    assert error(results) < 0.9 * repeated


def test_surge_probability_is_calibrated():
    results = trials(swing=2.5)
    chance = np.array([made.surge_probability for _, made in results])
    now, before = (np.array([outbreak.week(day) for outbreak, _ in results]) for day in (-1, -8))
    surged = (now >= 1.5 * before) & (now >= before + 20)
    assert chance.mean() == pytest.approx(surged.mean(), abs=0.06)
    assert np.mean((chance - surged) ** 2) < 0.8 * surged.var()


def test_partial_reports_beat_waiting_for_complete_ones():
    outbreaks = [outbreak for outbreak, _ in trials(use_calls=False)[:4]]
    partial = [(outbreak, nowcast(published(outbreak).on(-1), use_calls=False)) for outbreak in outbreaks]
    assert error(partial) < 0.6 * error(trials(use_calls=False)[:4])


def test_the_weekday_rhythm_is_carried_into_the_unknown_days():
    daily = nowcast(STEADY.on(97), use_calls=False).totals.daily.mean[:, -1]
    assert daily[-1] / daily[-7] == pytest.approx(0.65 / 1.25, rel=0.15)


def test_a_marked_holiday_is_quiet_and_its_few_calls_do_not_lower_the_other_days():
    panel = STEADY.on(-1)
    holiday = replace(with_calls(panel, 95, 0.7), holidays=np.arange(100) == 95)
    ratio = nowcast(holiday).totals.daily.mean[-7:, -1] / nowcast(panel).totals.daily.mean[-7:, -1]
    assert ratio[2] < 0.8
    assert np.delete(ratio, 2) == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(("factor", "tolerance"), [(0.1, 0.15), (10, 0.5)])
def test_one_odd_day_of_cases_does_not_set_the_trend(factor, tolerance):
    panel = STEADY.on(-1)
    cases = panel.cases.copy()
    cases[92] *= factor
    assert week(replace(panel, cases=cases), False) == pytest.approx(week(panel, False), rel=tolerance)


def test_a_scare_in_all_districts_hardly_moves_the_estimate():
    panel = STEADY.on(-1)
    assert week(with_calls(panel, np.s_[-7:], 4)) == pytest.approx(week(panel, False), rel=0.15)


def test_more_calls_in_one_district_raise_its_estimate():
    outbreak, before = trials()[0]
    after = nowcast(with_calls(outbreak.on(-1), np.s_[-7:, 6], 1.5))
    assert after.districts.weekly.mean[-1, 6] > 1.1 * before.districts.weekly.mean[-1, 6]


@pytest.mark.parametrize("trouble", ["down", "late", "overloaded"])
def test_a_troubled_hotline_leaves_it_to_the_labs(trouble):
    panel = with_calls(STEADY.on(-1), np.s_[-7:], {"down": 0.05, "late": np.nan, "overloaded": 0.6}[trouble])
    if trouble == "overloaded":
        panel = replace(panel, unanswered=panel.calls * (np.arange(100) >= 93)[:, None])
    made = nowcast(panel)
    assert made.hotline.unreliable[-7:].all()
    assert made.calls_weight == 0
    assert made.totals.weekly.mean[-1, -1] == pytest.approx(week(panel, False), rel=0.02)


@pytest.mark.parametrize("outbreak", [STEADY, published(STEADY)], ids=["lab delay", "report dates"])
def test_a_replayed_morning_knows_nothing_of_later_ones(outbreak):
    def replayed(panel):
        return replay_of(filters_of(panel, vintages_of(panel), hotline_state(panel).unreliable), True).final

    panel = with_calls(outbreak.on(-1), np.s_[77:83], np.nan)
    assert replayed(panel)[:, -21] == pytest.approx(replayed(panel.known_on(panel.date_of(79)))[:, -1])


def test_too_little_history_says_how_much_is_needed():
    with pytest.raises(InputError, match=r": 20\. The estimate needs 21"):
        nowcast(STEADY.on(19))
    with pytest.raises(InputError, match=r": 5\. The estimate needs 7.*lab delay, which is 25"):
        nowcast(STEADY.changed(lab_delay=25).on(29))


def test_three_weeks_are_too_few_to_check_the_calls():
    made = nowcast(STEADY.on(20))
    assert (made.calls_gain, made.checked_days) == (None, 0)
