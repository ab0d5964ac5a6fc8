"""What must hold for any panel, however odd."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn.estimates.fused import nowcast
from forewarn.estimates.quantiles import ESTIMATED_DAYS
from tests.estimates.epidemics import epidemic, published

OUTBREAK = epidemic(days=70, districts=5)
PANEL = OUTBREAK.on(-1)


def edited(panel, name, where, value):
    values = getattr(panel, name).copy()
    values[where] = value
    return replace(panel, **{name: values})


def numbers(made):
    spreads = [spread for each in (made.districts, made.totals) for spread in (each.daily, each.weekly)]
    arrays = [made.surge_probability, *(values for spread in spreads for values in (spread.mean, spread.quantiles))]
    return np.concatenate([values.ravel() for values in arrays])


def assert_sound(made):
    for estimates in (made.districts, made.totals):
        for spread in (estimates.daily, estimates.weekly):
            assert len(spread.mean) == ESTIMATED_DAYS
            given_ = spread.quantiles[~np.isnan(spread.mean)]
            assert np.isfinite(given_).all()
            assert (np.diff(given_, prepend=0) >= 0).all()
    assert not (np.abs(made.surge_probability - 0.5) > 0.5).any()
    assert 0 <= made.calls_weight <= 1
    assert made.calls_gain is None or np.isfinite(made.calls_gain)


@st.composite
def panels(draw):
    lab_delay = draw(st.sampled_from([0, 1, 7, 30]))
    outbreak = epidemic(
        seed=draw(st.integers(0, 99)),
        days=lab_delay + draw(st.integers(28, 60)),
        districts=draw(st.sampled_from([1, 2, 5, 45])),
        size=draw(st.sampled_from([0.01, 1, 1e5])),
        scatter=draw(st.sampled_from([0.01, 2])),
        lab_delay=lab_delay,
    )
    panel = (published(outbreak) if draw(st.booleans()) else outbreak).on(-1)
    rng = np.random.default_rng(draw(st.integers(0, 99)))
    for name in ("calls", "cases"):
        odd = rng.random(panel.calls.shape) < draw(st.sampled_from([0, 0.05, 0.3]))
        odd[0] = False
        panel = edited(panel, name, odd, draw(st.sampled_from([np.nan, 0, -3, 1e6])))
    return replace(panel, holidays=rng.random(panel.days) < 0.05)


@given(panels())
def test_quantiles_are_ordered_and_never_negative(panel):
    made = nowcast(panel)
    assert_sound(made)
    assert np.isfinite(made.totals.weekly.quantiles[-1, -1]).all()


@pytest.mark.parametrize("panel", [PANEL, published(OUTBREAK).on(-1)], ids=["lab delay", "report dates"])
def test_labs_only_is_blind_to_calls_and_equals_fused_without_any(panel):
    expected = numbers(nowcast(panel, use_calls=False))
    scrambled = replace(panel, calls=panel.calls[::-1] * 9, unanswered=panel.calls * 20)
    assert np.array_equal(numbers(nowcast(scrambled, use_calls=False)), expected)
    silent = nowcast(replace(panel, calls=panel.calls * np.nan))
    assert numbers(silent) == pytest.approx(expected)
    assert (silent.calls_gain, silent.calls_weight) == (None, 0)


def test_incomplete_cases_without_report_dates_are_not_used():
    assert np.array_equal(numbers(nowcast(edited(PANEL, "cases", np.s_[-7:], 999))), numbers(nowcast(PANEL)))


def test_the_order_of_districts_does_not_matter():
    turned = replace(PANEL, calls=PANEL.calls[:, ::-1], cases=PANEL.cases[:, ::-1])
    assert nowcast(turned).districts.weekly.mean[:, ::-1] == pytest.approx(nowcast(PANEL).districts.weekly.mean)


@pytest.mark.parametrize("lab_delay", [0, 7])
def test_complete_days_give_the_known_count(lab_delay):
    made, rows = nowcast(OUTBREAK.changed(lab_delay=lab_delay).on(-1)), ESTIMATED_DAYS - lab_delay
    assert (made.districts.daily.quantiles[:rows] == OUTBREAK.truth[-29:][:rows, :, None]).all()
    assert (made.districts.weekly.quantiles[rows - 1] == OUTBREAK.week(-1 - lab_delay)[:, None]).all()
    assert (made.totals.weekly.quantiles[rows - 1, -1] == OUTBREAK.week(-1 - lab_delay).sum()).all()


def test_a_district_without_cases_has_no_estimate_and_is_left_out_of_totals():
    made = nowcast(edited(PANEL, "cases", np.s_[:, 2], np.nan))
    assert_sound(made)
    assert np.isnan(made.districts.weekly.mean).any(axis=0).tolist() == [False, False, True, False, False]
    assert np.isnan(made.surge_probability[2])
    assert made.totals.weekly.mean[:, -1] == pytest.approx(np.nansum(made.districts.weekly.mean, axis=1))


def test_a_missing_cell_is_estimated_and_is_not_a_zero():
    made = nowcast(edited(PANEL, "cases", np.s_[-9:-7, 4], np.nan))
    assert held_all(made.districts.daily.quantiles[-9:-7, 4], OUTBREAK.truth[-9:-7, 4])
    assert made.totals.weekly.mean[-1, -1] == pytest.approx(nowcast(PANEL).totals.weekly.mean[-1, -1], rel=0.15)


def held_all(quantiles, truth):
    return ((quantiles[:, 0] > 0) & (quantiles[:, 0] < truth) & (truth < quantiles[:, -1])).all()


@pytest.mark.parametrize("where", [np.s_[-25:], np.s_[-25:, 4]], ids=["all districts", "one district"])
def test_cases_that_stopped_coming_widen_the_interval(where):
    stale, fresh = (
        nowcast(panel).districts.weekly.quantiles[-1, 4] for panel in (edited(PANEL, "cases", where, np.nan), PANEL)
    )
    assert stale[-1] / stale[0] > 1.15 * fresh[-1] / fresh[0]


def test_cases_that_stopped_months_ago_give_no_estimate():
    made = nowcast(edited(epidemic(days=200, districts=2).on(-1), "cases", np.s_[30:], np.nan))
    assert np.isnan(numbers(made)).all()


@pytest.mark.parametrize("where", [np.s_[:], np.s_[:, 0]], ids=["all districts", "one district"])
def test_an_all_zero_history_expects_next_to_nothing(where):
    made = nowcast(edited(edited(PANEL, "cases", where, 0), "calls", where, 0))
    assert_sound(made)
    assert made.districts.weekly.quantiles[-1, 0, 3] == 0
    assert made.districts.weekly.quantiles[-1, 0, -1] <= 5


@pytest.mark.parametrize("districts", [1, 5])
def test_a_first_flare_up_after_zeros_is_followed(districts):
    panel = edited(epidemic(days=70, districts=districts).on(-1), "cases", np.s_[:, 0], 0)
    made = nowcast(edited(panel, "cases", np.s_[-11:-7, 0], [5, 12, 20, 25]), use_calls=False)
    assert 60 < made.districts.weekly.mean[-1, 0] < 500


@pytest.mark.parametrize(
    "panel",
    [
        pytest.param(edited(PANEL, "population", 1, np.nan), id="no population"),
        pytest.param(edited(PANEL, "calls", np.s_[:, 4], np.nan), id="a district without calls"),
        pytest.param(edited(PANEL, "calls", np.s_[:-4], np.nan), id="calls begin late"),
        pytest.param(edited(PANEL, "calls", np.s_[-5:, 4], np.nan), id="a district's calls are late"),
        pytest.param(edited(PANEL, "cases", np.s_[:40], np.nan), id="cases begin late"),
        pytest.param(edited(PANEL, "cases", np.s_[-10, 4], -200), id="a large correction"),
        pytest.param(replace(PANEL, regions=None), id="no regions"),
        pytest.param(replace(PANEL, regions=("a", None, "a", None, None)), id="some regions"),
    ],
)
def test_gaps_leave_the_estimate_near_the_truth(panel):
    made = nowcast(panel)
    assert_sound(made)
    assert made.districts.weekly.mean[-1] == pytest.approx(OUTBREAK.week(-1), rel=0.5)
