from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from forewarn.behaviour.measures import calendar_of, judge
from forewarn.effects.baseline import Weeks
from forewarn.effects.income import rank_correlation
from forewarn.effects.measures import effect_of, episodes_of, excludes_zero
from forewarn.simulation.measures import under_a_measure
from forewarn.tables.measures import Spell

WEEKS = Weeks(date(2020, 3, 2), 16)


def effect(treated, controls, size, half_life, noise, seed):
    planted = under_a_measure(treated, controls, size, half_life, noise, np.random.default_rng(seed))
    return effect_of(episodes_of(*planted, 0))


@given(st.floats(0.05, 0.5), st.sampled_from([-1, 1]), st.floats(1, 12), st.integers(0, 99))
def test_without_noise_the_planted_effect_and_half_life_come_back(size, sign, half_life, seed):
    found = effect(1, 4, sign * size, half_life, 0, seed)
    assert found.immediate == pytest.approx([sign * size] * 3)
    assert found.half_life[0] == pytest.approx(half_life, rel=0.01)
    assert found.per_week[0] == pytest.approx(
        np.polyfit(range(8), sign * size * 0.5 ** (np.arange(8) / half_life), 1)[0]
    )


def test_an_effect_that_lasts_has_no_half_life():
    found = effect(3, 6, -0.2, 1e12, 0.005, 1)
    assert excludes_zero(found.immediate) and np.isnan(found.half_life).all()


def test_intervals_seldom_find_an_effect_that_is_not_there():
    false = sum(excludes_zero(effect(2, 8, 0, 4, 0.02, seed).immediate) for seed in range(80))
    assert 0 < false <= 9


def test_one_district_gets_the_interval_of_a_two_sample_t_test():
    values, exposure = under_a_measure(1, 9, -0.1, 4, 0.02, np.random.default_rng(3))
    start = int(exposure[0, :, 0].argmax())
    moved = values[start] - values[start - 2 : start].mean(axis=0)
    expected = stats.ttest_ind(moved[:1], moved[1:]).confidence_interval()
    assert effect_of(episodes_of(values, exposure, 0)).immediate[1:] == pytest.approx(expected)


def verdicts(values, *spells):
    return judge(values, calendar_of(list(spells), WEEKS, 6, workdays_only=True), WEEKS, list("ABCDEF"))


def test_a_partial_first_week_is_neither_before_nor_after():
    values = np.zeros((16, 6))
    values[4, 0], values[5:, 0] = -0.08, -0.2
    whole, own = verdicts(values, Spell("q", [0], date(2020, 4, 2), None))
    assert (whole.effect.immediate[0], own.district, own.start) == (pytest.approx(-0.2), "A", date(2020, 4, 2))


def test_a_district_under_another_new_measure_is_no_control():
    values = np.zeros((16, 6))
    values[5:, 0], values[5:, 1] = -0.2, -0.5
    start = date(2020, 4, 6)
    found = verdicts(values, Spell("q", [0], start, None), Spell("cordon", [1], start, None))[0]
    assert (found.effect.immediate[0], found.effect.controls) == (pytest.approx(-0.2), 4)


def test_cautions():
    values, start = np.zeros((16, 6)), date(2020, 4, 13)
    values[:, 0] = -0.02 * np.arange(16)
    assert "already changing" in str(verdicts(values, Spell("q", [0], start, None))[0].caution)
    both = verdicts(values, Spell("q", [1], start, None), Spell("cordon", [1], start, None))
    assert "coincides with a change in: cordon" in str(both[0].caution)
    everywhere = verdicts(values, Spell("q", list(range(6)), start, None))[0]
    assert "Fewer than 3" in str(everywhere.caution) and np.isnan(everywhere.effect.immediate).all()
    assert "whole week" in str(verdicts(values, Spell("q", [0], start, date(2020, 4, 14)))[0].caution)
    assert "just before" in str(verdicts(values, Spell("q", [0], date(2020, 1, 1), None))[0].caution)


def test_an_extension_is_not_a_new_spell():
    first, second = Spell("q", [0], date(2020, 4, 6), date(2020, 4, 19)), Spell("q", [0], date(2020, 4, 20), None)
    assert [one.start for one in verdicts(np.zeros((16, 6)), first, second)] == [None, date(2020, 4, 6)]


def test_rank_correlation_agrees_with_scipy_and_doubts_a_perfect_few():
    income, change = np.random.default_rng(0).integers(0, 9, (2, 20)).astype(float)
    assert rank_correlation(income, change)[0] == pytest.approx(stats.spearmanr(income, change).statistic)
    assert rank_correlation(np.arange(6.0), np.arange(6.0))[1] < 0.5
