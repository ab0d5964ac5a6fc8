import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn.backtest.scores import bias, coverage, weighted_interval_score

QUANTILES = np.array([[2.0, 5, 8, 10, 12, 15, 18]])
counts = st.integers(0, 1000)


def test_check_values():
    quantiles, levels = np.array([[5.0, 8, 10, 12, 15]] * 2), np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    assert weighted_interval_score(quantiles, np.array([20.0, 10]), levels) == pytest.approx([7.8, 0.6])


@given(st.lists(counts, min_size=7, max_size=7).map(sorted), counts)
def test_the_score_is_the_weighted_sum_of_interval_scores(quantiles, truth):
    total = abs(truth - quantiles[3]) / 2
    for position, alpha in enumerate([0.05, 0.2, 0.5]):
        lower, upper = quantiles[position], quantiles[-1 - position]
        total += alpha / 2 * (upper - lower) + max(lower - truth, 0) + max(truth - upper, 0)
    assert weighted_interval_score(np.array([quantiles]), np.array([truth])) == pytest.approx([total / 3.5])


@pytest.mark.parametrize(("truth", "interval", "held"), [(2, 0.95, 1), (19, 0.95, 0), (12, 0.5, 1), (7, 0.5, 0)])
def test_an_interval_holds_its_ends(truth, interval, held):
    assert coverage(QUANTILES, np.array([truth]), interval) == [held]


def test_an_interval_needs_its_levels():
    with pytest.raises(ValueError, match=r"0\.05 is not among"):
        coverage(QUANTILES, np.array([1.0]), 0.9)


@pytest.mark.parametrize(("truth", "expected"), [(0, 1), (6, 0.8), (10, 0), (11, -0.5), (99, -1)])
def test_bias_is_positive_for_estimates_that_are_too_high(truth, expected):
    assert bias(QUANTILES, np.array([truth])) == pytest.approx([expected])


@pytest.mark.parametrize("score", [weighted_interval_score, coverage, bias])
def test_what_is_missing_has_no_score(score):
    assert np.isnan(score(QUANTILES, np.array([np.nan]))).all()
    assert np.isnan(score(QUANTILES * np.nan, np.array([1.0]))).all()
