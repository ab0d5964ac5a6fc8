import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from forewarn.alarms.running import fading_sum, run_lengths, window_sum

series = st.lists(st.floats(0, 1e6), min_size=1, max_size=40).map(np.array)


@given(series, st.integers(1, 50))
def test_window_sum_is_the_plain_sum(values, days):
    plain = [values[max(day + 1 - days, 0) : day + 1].sum() for day in range(len(values))]
    np.testing.assert_allclose(window_sum(values, days), plain, atol=1e-6)


def test_fading_sum_keeps_its_precision_for_decades():
    values = np.random.default_rng(0).normal(0, 100, 15_000)
    plain = np.convolve(values, 0.5 ** (np.arange(2000) / 28))[: len(values)]
    np.testing.assert_allclose(fading_sum(values, 28), plain, atol=1e-8)


def test_runs_pass_over_days_that_were_not_assessed():
    days = np.array([list(column) for column in ("A.AA", "AA?A", ".?AA", "AAA.", "???A")]).T
    assert run_lengths(days == "A", days != "?").tolist() == [2, 4, 2, 0, 1]
