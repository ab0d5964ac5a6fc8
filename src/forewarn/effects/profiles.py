"""Use by hour of the day, and the hour of its peak."""

import numpy as np

from forewarn.effects.baseline import known_mean, ratio
from forewarn.panel import Bools, Floats


def weekly_shapes(sums: Floats, counts: Floats, skipped: int, weeks: int) -> Floats:
    """From one group's day x hour, week x (workdays, weekend) x hour, where a week's mean hour is 1.

    `skipped` is the days of the first week before the data begins.
    """
    hourly = np.full((weeks * 7, 24), np.nan)
    hourly[skipped : skipped + len(sums)] = ratio(sums, counts)
    by_week = hourly.reshape(weeks, 7, 24)
    shapes = np.stack([known_mean(by_week[:, :5], axis=1), known_mean(by_week[:, 5:], axis=1)], axis=1)
    return ratio(shapes, (shapes.mean(axis=2) @ np.array([5 / 7, 2 / 7]))[:, None, None])


def peak_hours(profiles: Floats) -> Floats:
    """The hour in which use is highest, counted from its start. A flat profile has none."""
    has_peak = np.ptp(profiles, axis=-1) > 1e-6
    return np.where(has_peak, np.nan_to_num(profiles).argmax(axis=-1), np.nan)


def peak_shifts(workdays: Floats, baseline: Bools) -> Floats:
    """For week x group x hour: how much later than the baseline's each peak comes, by the shorter way round."""
    return (peak_hours(workdays) - peak_hours(known_mean(workdays[baseline])) + 12) % 24 - 12
