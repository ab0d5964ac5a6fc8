"""What calls to expect of each district: its own usual rate, times an exposure that says how busy the day is.

Every row depends only on that day and earlier ones, so the history of a run is what earlier mornings saw.
"""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.running import lagged
from forewarn.panel import Bools, Floats

HALF_LIFE = 8.0  # days, of a district's usual rate
FIRST_DAYS = 7  # with calls reported, before a district has a usual rate
OUTLIER = 2.5  # deviations beyond which a count is held back from the baseline
OUTLIER_WEIGHT = 0.3  # above zero, so that a lasting change becomes the new normal within some weeks
CALENDAR_CALLS = 25.0  # the calendar's forecast weighs as much as this many calls in other districts
COLLAPSE = 0.25  # below this share of their forecast, the other districts more likely failed to report


@dataclass(frozen=True)
class Baseline:
    """Day x district."""

    exposure: Floats
    rate: Floats  # calls per unit of exposure, as learnt by the end of each day; NaN before there is one
    evidence: Floats  # the calls that the rate rests on
    movement: Floats  # by day: calls per unit of rate in the whole territory, outliers played down


def follow_baseline(calls: Floats, calendar: Floats) -> Baseline:
    """Learn each district's rate day by day. The exposure is the other districts' movement, or else the calendar."""
    present = ~np.isnan(calls)
    counts = np.where(present, calls, 0)
    has_rate = present.cumsum(axis=0) >= FIRST_DAYS
    voting = present & (lagged(has_rate.astype(np.float64), 1) > 0)
    exposure, rates, evidence = np.empty((3, *calls.shape))
    movement, forecast = np.empty((2, len(calls)))
    learnt_calls, learnt_exposure, rate = np.zeros((3, calls.shape[1]))
    dispersion, level, pace = np.full(calls.shape[1], 1.5), 1.0, 1 - 0.5 ** (1 / HALF_LIFE)

    for day, today in enumerate(counts):
        forecast[day] = level * calendar[day]
        exposure[day], movement[day] = _movement(today * voting[day], rate * voting[day], dispersion, forecast[day])
        expected = rate * exposure[day]
        error, variance = (today - expected) * voting[day], expected + 0.5
        reach = OUTLIER * np.sqrt(dispersion * variance)
        held_back = np.maximum(error - reach, 0)
        weight = np.where(held_back > 0, OUTLIER_WEIGHT, present[day])
        # A district that only stayed behind while others rose has not changed: among few, theirs is an outbreak.
        weight[(error < -reach) & (today > rate * forecast[day] - reach)] = 0

        surprise = np.minimum(np.abs(error), reach) ** 2 / variance
        dispersion = np.maximum(dispersion + 0.04 * weight * voting[day] * (surprise - dispersion), 1)
        learnt_calls += weight * (today - held_back - pace * learnt_calls)
        learnt_exposure += weight * (exposure[day] - pace * learnt_exposure)
        evidence[day] = learnt_calls + 0.5  # half a call keeps an all-zero history assessable
        rates[day] = rate = evidence[day] / np.maximum(learnt_exposure, 1e-12)
        if learning := weight.sum():
            level += pace * (weight @ exposure[day] / learning / calendar[day] - level)

    rates[~has_rate] = np.nan
    exposure = np.where(exposure < COLLAPSE * forecast[:, None], forecast[:, None], exposure)
    return Baseline(exposure, rates, evidence, movement)


def _movement(calls: Floats, rate: Floats, dispersion: Floats, forecast: float) -> tuple[Floats | float, float]:
    """Calls per unit of rate: in all districts but each one, and in all."""
    total = rate.sum()
    if len(calls) == 1 or total == 0:
        return forecast, np.nan
    movement = calls.sum() / total
    for _ in range(3):  # Huber's weights, so that one district's outbreak does not pass for everyone's
        expected = movement * rate
        reach = OUTLIER * np.sqrt(dispersion * (expected + 0.5))
        weight = reach / np.maximum(np.abs(calls - expected), reach)
        movement = (weight @ calls) / (weight @ rate)
    calls, foreseen = weight * calls, weight * rate * forecast
    other_calls, other_foreseen = calls.sum() - calls, foreseen.sum() - foreseen
    # The calendar gives way when the others plainly exceed it: a general rise must not alarm in every small district.
    variance = (other_foreseen + 1) * (1 + other_foreseen / CALENDAR_CALLS)
    trust = CALENDAR_CALLS / np.maximum(np.maximum(other_calls - other_foreseen, 0) ** 2 / (4 * variance), 1) ** 2
    return forecast * (other_calls + trust) / (other_foreseen + trust), float(movement)


def pool_districts(calls: Floats, baseline: Baseline) -> tuple[Floats, Floats]:
    """The territory as one series: its calls with outliers played down, and the share of it that reported.

    A district that joins late adds to that share, so that it does not look like a rise.
    """
    rate = np.nan_to_num(lagged(baseline.rate, 1))
    veteran: Bools = lagged(rate, 1) > 0
    whole, reporting = rate.sum(axis=1), (rate * ~np.isnan(calls)).sum(axis=1)
    before = (rate * veteran).sum(axis=1)
    growth = np.divide(whole, before, out=np.ones(len(calls)), where=before > 0).cumprod()
    share = np.divide(reporting, whole, out=np.ones(len(calls)), where=reporting > 0)
    return baseline.movement * reporting, share * growth
