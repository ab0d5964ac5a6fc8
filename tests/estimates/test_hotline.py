from dataclasses import replace

import numpy as np
import pytest

from forewarn.estimates.hotline import hotline_state
from tests.estimates.epidemics import epidemic

PANEL = epidemic(swing=0.5).panel
WEEKEND = PANEL.weekdays[:, None] >= 5


def state(calls=PANEL.calls, **fields):
    return hotline_state(replace(PANEL, calls=calls, **fields))


def scaled(days, factor, calls=PANEL.calls):
    calls = calls.copy()
    calls[days] *= factor
    return calls


def flagged(days):
    return np.flatnonzero(days).tolist()


@pytest.mark.parametrize("size", [0.1, 3, 3000])
@pytest.mark.parametrize("districts", [1, 12])
def test_ordinary_waves_raise_nothing(size, districts):
    for seed in range(5):
        assert not hotline_state(epidemic(seed, size=size, districts=districts).panel).unreliable.any()


@pytest.mark.parametrize("weekend", [0.0, 0.1, 0.5])
def test_quiet_weekends_and_an_unmarked_holiday_like_them_raise_nothing(weekend):
    calls = scaled([94], 0.75 * weekend, np.where(WEEKEND, weekend * PANEL.calls, PANEL.calls))
    assert not state(calls).unreliable.any()


def test_a_marked_holiday_may_be_silent():
    assert not state(scaled([94, 95], 0), holidays=np.isin(np.arange(PANEL.days), [94, 95])).down.any()


@pytest.mark.parametrize(("factor", "days"), [(0.1, 1), (0.1, 12), (0, 40), (np.nan, 3)])
def test_a_collapse_is_down_for_as_long_as_it_lasts(factor, days):
    assert flagged(state(scaled(slice(90, 90 + days), factor)).down) == list(range(90, 90 + days))


def test_a_line_that_shuts_at_weekends_is_down_on_the_third_silent_weekday():
    assert flagged(state(scaled(slice(91, 95), 0, PANEL.calls * ~WEEKEND)).down) == [93, 94]


def test_a_late_feed_is_down_but_the_time_before_the_first_call_is_not():
    assert flagged(state(scaled([*range(30), 149], np.nan)).down) == [149]
    assert not state(PANEL.calls * np.nan).down.any()


def test_a_missing_district_is_no_collapse():
    assert not state(scaled(np.s_[100:, 3:], np.nan)).down.any()


def test_counts_pinned_at_capacity_are_overloaded():
    demand = PANEL.calls.sum(axis=1) * np.where(np.arange(PANEL.days) >= 120, 6, 1)
    capacity = demand[:120].max() * 1.1
    overloaded = state(np.minimum(demand, capacity)[:, None]).overloaded
    assert overloaded[126:].all()
    assert not overloaded[:120].any()


def test_counts_that_never_varied_are_not_a_ceiling():
    assert not state(np.full_like(PANEL.calls, 100)).unreliable.any()


@pytest.mark.parametrize("usual", [0.02, 0.3])
def test_more_unanswered_calls_than_usual_are_an_overload(usual):
    unanswered = scaled(slice(140, None), 1 / usual, PANEL.calls * usual)
    assert flagged(state(unanswered=unanswered).overloaded[7:]) == list(range(133, 143))


def test_a_day_is_judged_without_the_days_after_it():
    panel = replace(PANEL, calls=scaled(slice(90, 115), 0.2))
    for day in (0, 5, 90, 92, 110, 120):
        earlier = hotline_state(panel.known_on(panel.date_of(day)))
        assert np.array_equal(earlier.unreliable, hotline_state(panel).unreliable[: day + 1])
