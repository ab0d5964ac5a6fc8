"""How far recent calls stand above their baseline, in standard deviations."""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.baseline import Baseline
from forewarn.alarms.running import fading_sum, lagged, window_sum
from forewarn.panel import Floats, Ints

WINDOWS = (1, 2, 3, 7)  # days
GUARD = 4  # days at least between the end of the baseline and the day assessed
SPREAD_HALF_LIFE = 28.0
POOLED_DAYS = 30.0  # the spread of all districts weighs as much as this many days of a district's own


@dataclass(frozen=True)
class Surprise:
    """Day x district: the most unusual window that ends on each day."""

    score: Floats
    window_days: Ints
    observed: Floats
    expected: Floats


def measure_surprise(calls: Floats, baseline: Baseline) -> Surprise:
    present = ~np.isnan(calls)
    counts, exposure = np.where(present, calls, 0), baseline.exposure * present
    best = Surprise(np.full(calls.shape, -np.inf), np.ones(calls.shape, np.int64), counts.copy(), calls * np.nan)
    for days in WINDOWS:
        lag = max(days, GUARD)
        observed = window_sum(counts, days)
        expected = np.where(present, window_sum(exposure, days) * lagged(baseline.rate, lag, np.nan), np.nan)
        residual = _root_deviance(observed, expected, lagged(baseline.evidence, lag, np.nan))
        score = residual / _spread(residual, expected, lag)
        better = score > best.score
        np.copyto(best.score, score, where=better)
        np.copyto(best.window_days, days, where=better)
        np.copyto(best.observed, observed, where=better)
        np.copyto(best.expected, expected, where=better)
    best.score[np.isinf(best.score)] = np.nan
    return best


def _root_deviance(observed: Floats, expected: Floats, evidence: Floats) -> Floats:
    """Compares two Poisson counts, so that a baseline that rests on few calls is not taken as exact."""
    pooled = (observed + evidence) / (expected + evidence)
    deviance = observed * np.log(np.maximum(observed, 1e-9) / (expected * pooled)) - evidence * np.log(pooled)
    return np.asarray(np.copysign(np.sqrt(2 * np.maximum(deviance, 0)), observed - expected))


def _spread(residual: Floats, expected: Floats, lag: int) -> Floats:
    known = ~np.isnan(residual)
    weight = known.astype(np.float64)
    size = np.where(known, expected, 0)
    squares = np.where(known, residual**2, 0)
    scale = (lagged(fading_sum(np.abs(np.where(known, residual, 0)), SPREAD_HALF_LIFE), 1) * 1.25 + 3) / (
        lagged(fading_sum(weight, SPREAD_HALF_LIFE), 1) + 2
    )
    squares = np.minimum(squares, 9 * np.maximum(scale, 1) ** 2)
    shape = np.sqrt(size)
    def past(x: Floats) -> Floats:
        return lagged(fading_sum(x, SPREAD_HALF_LIFE), lag)
    extra = np.maximum(past((squares - weight).sum(axis=1, keepdims=True)) + 5, 0) / (past(shape.sum(axis=1, keepdims=True)) + 2 * shape.max(axis=1, keepdims=True) + 1)
    pooled = 1 + extra * shape
    own = (past(squares / pooled) + POOLED_DAYS) / (past(weight) + POOLED_DAYS)
    return np.asarray(np.sqrt(np.maximum(pooled * own, 1)))
