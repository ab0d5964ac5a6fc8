"""Which districts have more calls than their past, the calendar and all the others predict."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from forewarn.alarms.baseline import FIRST_DAYS, calendar_factors, follow_baseline
from forewarn.alarms.running import lagged, run_lengths
from forewarn.alarms.surprise import GUARD, measure_surprise
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints, Panel

CHART_DAYS = 29
NEEDED_DAYS = FIRST_DAYS + GUARD


@dataclass(frozen=True)
class ExcessSettings:
    false_alarms: float = 0.01  # per district and day
    min_count: int = 5  # calls in the window, below which there is no alarm

    def __post_init__(self) -> None:
        if not 0 < self.false_alarms <= 0.2:
            raise InputError(say("The budget of false alarms must be above 0 and at most 0.2."))


@dataclass(frozen=True)
class Territory:
    rising: bool
    observed: float
    expected: float
    window_days: int
    days_running: int


@dataclass(frozen=True)
class Excess:
    score: Floats
    alarm: Bools
    elevated: Bools
    window_days: Ints
    observed: Floats
    expected: Floats
    days_running: Ints
    expected_daily: Floats
    threshold: float
    needed_days: int
    territory: Territory


def assess_excess(panel: Panel, settings: ExcessSettings = ExcessSettings()) -> Excess:
    calendar = calendar_factors(panel.calls, panel.weekdays, panel.holidays)
    baseline = follow_baseline(panel.calls, calendar)
    surprise = measure_surprise(panel.calls, baseline)
    threshold = float(-ndtri(settings.false_alarms / 2.5))
    enough = surprise.observed >= settings.min_count
    alarm = (surprise.score > threshold) & enough
    return Excess(
        surprise.score[-1], alarm[-1], ((surprise.score > 2) & enough)[-1], surprise.window_days[-1], surprise.observed[-1], surprise.expected[-1],
        run_lengths(alarm, ~np.isnan(surprise.score)),
        (baseline.exposure * lagged(baseline.rate, GUARD, np.nan))[-CHART_DAYS:], threshold, NEEDED_DAYS, Territory(False, 0, 0, 1, 0))
