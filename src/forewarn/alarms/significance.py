"""The published alarm's indicators (Alvarez et al.): each a value, its deviation and their ratio."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.regression import apply_fit, budget, deviation, recent_sums
from forewarn.estimates.regression_fit import Fit
from forewarn.panel import Floats, Panel


@dataclass(frozen=True)
class Indicator:
    value: Floats  # by district; NaN where it cannot be had
    sd: Floats

    @property
    def significance(self) -> Floats:
        return self.value / self.sd


@dataclass(frozen=True)
class Published:
    cases_2d: Indicator
    rate_2d: Indicator
    slope_3d: Indicator
    line: Floats  # the fitted line on each of the last three days x district

    def columns(self) -> dict[str, Floats]:
        return {
            name + ending: values
            for name, indicator in (("cases_2d", self.cases_2d), ("rate_2d", self.rate_2d), ("slope_3d", self.slope_3d))
            for ending, values in (
                ("", indicator.value),
                ("_sd", indicator.sd),
                ("_significance", indicator.significance),
            )
        }


def published_indicators(panel: Panel, fit: Fit | None) -> Published:
    if fit is None:
        none = np.full(len(panel.districts), np.nan)
        unknown = Indicator(none, none)
        return Published(unknown, unknown, unknown, np.stack([none] * 3))
    applied = apply_fit(fit, panel)
    two_days = budget(recent_sums(panel.calls, 2, 1)[0], 2, panel.population, applied)
    cases = Indicator(np.maximum(two_days.cases, 0), deviation(two_days, applied))
    per_100k = 100_000 / panel.population

    # Through three evenly spaced points, the least-squares slope is half the difference of the outer two.
    calls = recent_sums(panel.calls, 1, 3)
    level = budget(calls, 1, panel.population, applied).cases.mean(axis=0)
    slope = (calls[2] - calls[0]) / (2 * applied.signal) + 0 * level
    # The background cancels. The signal's error, like a systematic one that lasts a window, only scales the slope.
    daily = np.where(applied.window_days < 3, applied.systematic, 0)
    noise = (np.maximum(calls, 1) + np.square(daily * calls))[[0, 2]].sum(axis=0) / np.square(2 * applied.signal)
    scale = np.square(applied.signal_sd / applied.signal) + np.square(applied.systematic - daily)
    return Published(
        cases,
        Indicator(cases.value * per_100k, cases.sd * per_100k),
        Indicator(slope, np.sqrt(noise + np.square(slope) * scale)),
        level + np.array([[-1], [0], [1]]) * slope,
    )
