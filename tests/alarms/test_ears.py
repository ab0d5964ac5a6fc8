import numpy as np
import pytest

from forewarn.alarms.ears import EarsSettings, ears
from tests.alarms.panels import counts


def test_textbook_c3_is_the_sum_over_three_periods():
    values = counts(10, 200, 1, 0.4)[:, 0]

    def over(day):
        baseline = values[day - 9 : day - 2]
        return max((values[day] - baseline.mean()) / baseline.std(ddof=1) - 1, 0)

    plain = np.array([over(day) + over(day - 1) + over(day - 2) for day in range(11, 200)])
    bounds = ears(values[:, None], EarsSettings("c3", textbook_c3=True))
    np.testing.assert_allclose(bounds.score[11:, 0], plain)
    assert (bounds.alarm[11:, 0] == (plain > 2)).all()
    assert (bounds.alarm[:, 0] == (values > bounds.upper[:, 0])).all()


@pytest.mark.parametrize("options", [{"variant": "c1"}, {"variant": "c2"}, {"variant": "c3", "textbook_c3": True}])
def test_a_floor_keeps_one_case_after_zeros_from_alarming(options):
    values = np.zeros((20, 2))
    values[-1] = 1, 9
    assert ears(values, EarsSettings(**options)).alarm[-1].tolist() == [True, True]
    assert ears(values, EarsSettings(**options, min_deviation=1)).alarm[-1].tolist() == [False, True]
    assert not ears(values, EarsSettings(**options)).alarm[:-1].any()


@pytest.mark.parametrize("variant", ["c1", "c2", "c3"])
def test_needed_periods_is_exact(variant):
    settings = EarsSettings(variant)
    assert ears(counts(9, 20, 1), settings).assessed.argmax() + 1 == settings.needed_periods


def test_missing_periods_are_left_out_of_the_baseline():
    values = np.full((8, 2), 50.0)
    values[:2, 0] = values[:3, 1] = np.nan
    np.testing.assert_array_equal(ears(values).upper[-1], [50, np.nan])
