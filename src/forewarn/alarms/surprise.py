"""How far recent calls stand above their baseline, in standard deviations."""

import numpy as np

from forewarn.alarms.baseline import OUTLIER, OUTLIER_WEIGHT, Baseline
from forewarn.alarms.running import fading_sum, lagged
from forewarn.panel import Bools, Floats

# Days, the weight of each beside the next one's, and a handicap. A slow rise gets less of the budget than a fast one,
# because it is harder to tell from a district's ordinary drift.
SHAPES = ((4, 0.5, 0.0), (7, 0.8, 0.3))
GUARD = 4  # days at least from the end of the baseline to the day assessed
_HALF_LIFE = 28.0  # days, of the remembered errors
_POOLED_DAYS = 30.0  # the errors of all districts weigh as much as this many days of a district's own
_USUAL_DISTRICTS = 30.0  # an ordinary day weighs as much as this many districts' errors today
_CAP = 1.5  # on a squared score, so that outbreaks in several districts hardly mask one another
_CAPPED_MEAN = 0.6487  # of such squares, for a standard normal score


def measure_surprise(calls: Floats, baseline: Baseline) -> Floats:
    """Day x district: the score of the shape that fits best; NaN where there are no calls or no baseline."""
    present = ~np.isnan(calls)
    counts, exposure = np.where(present, calls, 0), baseline.exposure * present
    best = np.full(calls.shape, np.nan)
    for days, ratio, handicap in SHAPES:
        lag = max(days, GUARD)
        expected = _tapered_sum(exposure, days, ratio) * lagged(baseline.rate, lag, np.nan)
        known = present & ~np.isnan(expected)
        expected = np.where(known, expected, 1)
        residual = known * root_deviance(_tapered_sum(counts, days, ratio), expected, lagged(baseline.evidence, lag, 1))
        variance = _variance(residual, expected * known, known.astype(np.float64), lag)
        np.fmax(best, _among_districts(residual, variance, expected, known) - handicap, out=best, where=known)
    return best


def _tapered_sum(values: Floats, days: int, ratio: float) -> Floats:
    """Scaled so that a sum of Poisson counts keeps a variance equal to its mean."""
    weights = ratio ** np.arange(days)
    weights *= weights.sum() / (weights @ weights)
    sums = weights[0] * values
    for back in range(1, days):
        sums[back:] += weights[back] * values[:-back]
    return np.asarray(sums)


def root_deviance(observed: Floats, expected: Floats, evidence: Floats) -> Floats:
    """Compares two Poisson counts, so that a baseline that rests on few calls is not taken as exact."""
    pooled = (observed + evidence) / (expected + evidence)
    deviance = observed * np.log((observed + 1e-12) / (expected * pooled)) - evidence * np.log(pooled)
    return np.asarray(np.copysign(np.sqrt(2 * np.abs(deviance)), observed - expected))


def _variance(residual: Floats, expected: Floats, known: Floats, lag: int) -> Floats:
    """The residuals' variance, from past errors: it grows with the count, and differs by district."""

    def past(values: Floats) -> Floats:
        return lagged(fading_sum(values, _HALF_LIFE), lag)

    def total(values: Floats) -> Floats:
        return np.asarray(values.sum(axis=1, keepdims=True))

    # A rough scale first, to tell outbreaks from noise: an outbreak must not widen its own yardstick.
    limit = 3 * np.maximum((1.25 * past(np.abs(residual)) + 3) / (past(known) + 2), 1)
    weight = np.where(residual > limit, OUTLIER_WEIGHT, known)
    squares = weight * np.minimum(np.abs(residual), limit) ** 2

    # Negative binomial form. Until errors have been seen, the average district is given 3.5 times Poisson's variance.
    first_guess = 2 * total(expected) / np.maximum(total(known), 1) + 1
    extra = np.maximum(past(total(squares - weight)) + 5, 0) / (past(total(expected * weight)) + first_guess)
    variance = 1 + extra * expected
    return np.asarray(variance * (past(squares / variance) + _POOLED_DAYS) / (past(weight) + _POOLED_DAYS))


def _among_districts(residual: Floats, variance: Floats, expected: Floats, known: Bools) -> Floats:
    """Standard scores, set against the same day's other districts.

    When districts part ways everywhere, as when schools open, each one's departure means less.
    """
    score = residual / np.sqrt(variance)
    # Outbreaks have no vote; nor have mostly empty districts, whose median is negative on any day.
    voting = known & (score < OUTLIER) & (expected >= 3)
    voters = voting.sum(axis=1, keepdims=True)
    ranked = np.sort(np.where(voting, score, np.inf), axis=1)
    middle = np.take_along_axis(ranked, np.hstack([np.maximum(voters - 1, 0), voters]) // 2, axis=1)
    score -= np.where(voters > 2, middle.mean(axis=1, keepdims=True), 0) * voters / (voters + _USUAL_DISTRICTS)
    squares = np.minimum(score**2, _CAP).sum(axis=1, keepdims=True, where=known) / _CAPPED_MEAN
    today = (squares + _USUAL_DISTRICTS) / (known.sum(axis=1, keepdims=True) + _USUAL_DISTRICTS)
    return np.asarray(score / np.sqrt(np.maximum(today, 1 / variance)))  # never steadier than Poisson counts
