"""What calls to expect of each district: its own usual rate, times an exposure that says how busy the day is.

Every row depends only on that day and earlier ones, so the history of a run is what earlier mornings saw.
"""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.running import fading_sum, lagged, window_sum
from forewarn.panel import Bools, Floats, Ints

HALF_LIFE = 10.0  # days, of a district's usual rate
FIRST_DAYS = 7  # with calls, before a district has a usual rate
OUTLIER = 2.0  # deviations beyond which a count is not allowed to move a baseline
CALENDAR_CALLS = 25.0  # the calendar's forecast weighs as much as this many calls in other districts
_HOLIDAY, _AFTER_HOLIDAY = 7, 8
_MONDAY, _FRIDAY, _SUNDAY = 0, 4, 6


@dataclass(frozen=True)
class Baseline:
    """Day x district, except the territory's series, which are day x 1."""

    exposure: Floats
    rate: Floats  # calls per unit of exposure, as learnt by the end of each day; NaN before there is one
    evidence: Floats  # the calls that the rate rests on
    territory_calls: Floats  # with single districts' outliers left out
    territory_size: Floats  # the usual rates of the districts that reported, summed


def calendar_factors(calls: Floats, weekdays: Ints, holidays: Bools) -> Floats:
    """How busy each day should be for its kind, judged on earlier days of that kind.

    Until some have been seen, a holiday is taken to be like a Sunday and the working day after it like a Monday.
    """
    present = ~np.isnan(calls)
    counts = np.where(present, calls, 0)
    # Row t compares day t - 3 with the week around it, which is complete on day t.
    days_in_week = window_sum(present.astype(np.float64), 7)
    usable = (lagged(present.astype(np.float64), 3) > 0) & (days_in_week >= 5)
    usual = (usable * window_sum(counts, 7) / np.maximum(days_in_week, 1)).sum(axis=1)
    ratio = np.minimum((usable * lagged(counts, 3)).sum(axis=1) / np.maximum(usual, 1e-9), 3.5)
    weight = usual / (usual + 50)  # beyond some 50 calls, more of them tell little more about the weekday

    after_holiday = (lagged(holidays.astype(np.float64), 1) > 0) & (weekdays <= _FRIDAY)
    kinds = np.where(holidays, _HOLIDAY, np.where(after_holiday, _AFTER_HOLIDAY, weekdays))
    votes = lagged(np.eye(9)[kinds], 3) * weight[:, None]
    ordinary, special = votes[:, :7], votes[:, 7:]
    weekly = (fading_sum(ordinary * ratio[:, None], 42) + 0.3) / (fading_sum(ordinary, 42) + 0.3)
    likeness = weekly[:, [_SUNDAY, _MONDAY]]
    festive = ((special * ratio[:, None]).cumsum(axis=0) + likeness) / (special.cumsum(axis=0) + 1)
    return np.asarray(np.hstack([weekly, festive])[np.arange(len(calls)), kinds])


def follow_baseline(calls: Floats, calendar: Floats) -> Baseline:
    """Learn each district's rate day by day. The exposure is the other districts' movement, or else the calendar."""
    present = ~np.isnan(calls)
    counts = np.where(present, calls, 0)
    established = lagged(present.cumsum(axis=0, dtype=np.float64), 1) >= FIRST_DAYS
    exposure, rates, evidence = np.empty(calls.shape), np.empty(calls.shape), np.empty(calls.shape)
    territory_calls, territory_size = np.zeros((len(calls), 1)), np.zeros((len(calls), 1))
    keep = 0.5 ** (1 / HALF_LIFE)
    fade = np.where(present, keep, 1.0)
    learnt_calls, learnt_exposure, rate = np.zeros((3, calls.shape[1]))
    dispersion, level = np.full(calls.shape[1], 1.5), 1.0

    for day, today in enumerate(counts):
        voting = present[day] & established[day]
        size = rate * voting
        exposure[day], movement = _movement(today * voting, size, dispersion, level, calendar[day])
        territory_size[day] = size.sum()
        territory_calls[day] = movement * territory_size[day]

        expected = rate * exposure[day]
        variance = expected + 0.5
        reach = OUTLIER * np.sqrt(dispersion * variance)
        tamed = np.where(voting, np.minimum(today, expected + reach), today)
        surprise = np.minimum(np.abs(today - expected), 1.5 * reach) ** 2 / variance
        dispersion = np.maximum(dispersion + 0.03 * voting * (surprise - dispersion), 1)

        learnt_calls = fade[day] * learnt_calls + tamed
        learnt_exposure = fade[day] * learnt_exposure + exposure[day] * present[day]
        evidence[day] = learnt_calls + 0.5  # half a call keeps an all-zero history assessable
        rates[day] = rate = evidence[day] / np.maximum(learnt_exposure, 1e-12)
        level += (1 - keep) * (exposure[day].mean() / calendar[day] - level)

    rates[present.cumsum(axis=0) < FIRST_DAYS] = np.nan
    territory_calls[territory_size == 0] = np.nan
    return Baseline(exposure, rates, evidence, territory_calls, territory_size)


def _movement(calls: Floats, size: Floats, dispersion: Floats, level: float, calendar: float) -> tuple[Floats, float]:
    """Calls per unit of size: in all districts but each one, and in all. Huber's weights play down outliers."""
    if not size.any():
        return np.full(len(calls), level * calendar), 0.0
    weight = np.ones(len(calls))
    movement = calls.sum() / size.sum()
    for _ in range(3 if len(calls) > 2 else 0):
        expected = movement * size
        reach = OUTLIER * np.sqrt(dispersion * (expected + 0.5))
        weight = reach / np.maximum(np.abs(calls - expected), reach)
        movement = (weight @ calls) / (weight @ size)
    calls, size = weight * calls, weight * size
    others = (calls.sum() - calls + CALENDAR_CALLS * calendar) / (size.sum() - size + CALENDAR_CALLS / level)
    return others, float(movement)
