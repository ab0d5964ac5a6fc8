"""Every detector in one form, for comparison: a score and an alarm for each day and district."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from forewarn.alarms.bounds import Bounds
from forewarn.alarms.ears import EarsSettings, ears
from forewarn.alarms.endemic_channel import ChannelSettings, endemic_channel
from forewarn.alarms.excess import ExcessSettings, excess_history
from forewarn.alarms.farrington import FarringtonSettings, farrington
from forewarn.alarms.running import lagged, window_sum
from forewarn.alarms.weeks import sum_to_weeks
from forewarn.panel import Bools, Floats, Panel

_DEVIATIONS = 3.0  # for the two detectors that have no threshold of their own
_WEEKS_TO_JUDGE = 26  # a seasonal detector is compared only if this many are left after its baseline


@dataclass(frozen=True)
class Verdicts:
    """Day x district."""

    score: Floats  # NaN where not assessed; -inf where the detector's minimum count forbids an alarm
    alarm: Bools  # at the detector's own threshold


@dataclass(frozen=True)
class Detector:
    name: str
    judge: Callable[[Panel], Verdicts]
    weekly: bool = False  # it speaks on Sundays only, about the week that ends then


def available_detectors(panel: Panel, excess: ExcessSettings) -> list[Detector]:
    detectors = [Detector("excess", partial(_excess, settings=excess)), Detector("slope", _slope)]
    if len(panel.districts) > 1:
        detectors.append(Detector("share", _share))
    detectors += [
        Detector("ears-c1", partial(_ears, settings=EarsSettings("c1"))),
        Detector("ears-c2", partial(_ears, settings=EarsSettings("c2"))),
        Detector("ears-c3", partial(_ears, settings=EarsSettings("c3"))),
        Detector("ears-c3-textbook", partial(_ears, settings=EarsSettings("c3", textbook_c3=True))),
    ]
    spare_weeks = panel.days // 7 - _WEEKS_TO_JUDGE
    for years in (4, 3, 2):
        if FarringtonSettings(years).needed_periods <= spare_weeks:
            method = partial(farrington, settings=FarringtonSettings(years))
            detectors.append(Detector("farrington", partial(_weekly, method=method), weekly=True))
            break
    if ChannelSettings().needed_periods <= spare_weeks:
        detectors.append(Detector("endemic-channel", partial(_weekly, method=endemic_channel), weekly=True))
    return detectors


def _excess(panel: Panel, settings: ExcessSettings) -> Verdicts:
    history = excess_history(panel, settings)
    return Verdicts(np.where(history.eligible | np.isnan(history.score), history.score, -np.inf), history.alarm)


def _slope(panel: Panel) -> Verdicts:
    """The published indicator. Estimated cases are linear in calls, so the fitted coefficients cancel."""
    before = lagged(panel.calls, 2, np.nan)
    score = (panel.calls - before) / np.sqrt(np.maximum(panel.calls + before, 1))
    return Verdicts(score, score > _DEVIATIONS)


def _share(panel: Panel) -> Verdicts:
    """The last two days' calls beside the district's share of all calls in the three weeks that ended a week ago."""
    calls = np.nan_to_num(np.maximum(panel.calls, 0))
    present = ~np.isnan(panel.calls)
    everyone = calls.sum(axis=1, keepdims=True) * present
    usual = lagged(window_sum(calls, 21) / np.maximum(window_sum(everyone, 21), 1), 7)
    expected = usual * window_sum(everyone, 2)
    score = (window_sum(calls, 2) - expected) / np.sqrt(expected + 1)
    score[~present | (lagged(window_sum(present.astype(np.float64), 21), 7) < 7)] = np.nan
    return Verdicts(score, score > _DEVIATIONS)


def _ears(panel: Panel, settings: EarsSettings) -> Verdicts:
    bounds = ears(panel.calls, settings)
    return Verdicts(bounds.score, bounds.alarm)


def _weekly(panel: Panel, method: Callable[[Floats, np.datetime64], Bounds]) -> Verdicts:
    starts, counts = sum_to_weeks(panel.dates[0], panel.calls, "iso")
    bounds = method(counts, starts[0])
    sundays = (starts - panel.dates[0]).astype(np.int64) + 6
    # A week's verdict is spread over its days as six silent ones and a Sunday, so that rates are per day for all.
    score, alarm = np.full(panel.calls.shape, np.nan), np.zeros(panel.calls.shape, dtype=np.bool_)
    score[sundays[:, None] - np.arange(7)] = np.where(bounds.assessed, -np.inf, np.nan)[:, None]
    score[sundays], alarm[sundays] = bounds.score, bounds.alarm
    return Verdicts(score, alarm)
