import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import nbinom, poisson

from forewarn.alarms.farrington import FarringtonSettings, count_quantile, farrington
from tests.alarms.panels import counts

FIRST = np.datetime64("2015-01-05")
SEASONS = 40 * np.exp(np.sin(np.arange(300) * 2 * np.pi / 52.18) + np.arange(300) / 500)[:, None]


@given(st.floats(0.001, 1e5), st.just(1.0) | st.floats(1.01, 300), st.sampled_from([0.6, 0.95, 0.99, 0.9999]))
def test_quantiles_are_scipys(mean, dispersion, level):
    law = poisson(mean) if dispersion == 1 else nbinom(mean / (dispersion - 1), 1 / dispersion)
    assert count_quantile(level, np.array([mean]), np.array([dispersion])) == law.ppf(level)


def test_a_season_is_no_outbreak_but_a_tripling_is_even_with_weeks_missing():
    values = counts(SEASONS, 300, 30, 0.1)
    values[:-1][np.random.default_rng(0).random((299, 30)) < 0.1] = np.nan
    values[-1] += np.round(2 * SEASONS[-1])
    bounds = farrington(values, FIRST)
    assert bounds.alarm[:-1][bounds.assessed[:-1]].mean() < 0.04
    assert bounds.alarm[-1].mean() > 0.9


def test_series_do_not_affect_each_other_and_later_weeks_change_nothing():
    values = counts(SEASONS * [0.02, 1, 50], 300, 3, 0.3)
    together = farrington(values, FIRST).upper
    for series in range(3):
        np.testing.assert_array_equal(farrington(values[:280, [series]], FIRST).upper[:, 0], together[:280, series])


def test_zeros_and_lone_counts_break_nothing_and_a_flare_up_is_caught():
    values = np.zeros((220, 4))
    values[7, 1] = values[192, 2] = 3
    values[:, 3] = np.nan
    values[-1] = 6
    bounds = farrington(values, FIRST)
    assert bounds.alarm[-1].tolist() == [True, True, True, False]
    assert bounds.alarm.sum() == 3


def test_needed_periods_is_exact():
    assert farrington(counts(9, 230, 1), FIRST).assessed.argmax() + 1 == FarringtonSettings().needed_periods
