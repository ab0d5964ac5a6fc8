"""Scores of quantile estimates. `quantiles` is row x level, `truth` is by row, and NaN in gives NaN out."""

import numpy as np

from forewarn.estimates.quantiles import LEVELS
from forewarn.panel import Floats


def weighted_interval_score(quantiles: Floats, truth: Floats, levels: Floats = LEVELS) -> Floats:
    """By row, in the unit of the counts; lower is better. For symmetric levels, twice the mean pinball loss."""
    error = np.asarray(truth)[..., None] - quantiles
    levels = np.asarray(levels)
    return np.asarray(2 * np.maximum(levels * error, (levels - 1) * error).mean(axis=-1))


def coverage(quantiles: Floats, truth: Floats, interval: float = 0.95, levels: Floats = LEVELS) -> Floats:
    """By row: 1 where the central interval holds the truth, ends included, else 0. Its mean is the coverage."""
    lower, upper = (quantiles[..., _position(levels, (1 + side * interval) / 2)] for side in (-1, 1))
    return np.where(np.isnan(lower + upper + truth), np.nan, (lower <= truth) & (truth <= upper))


def bias(quantiles: Floats, truth: Floats, levels: Floats = LEVELS) -> Floats:
    """By row, from -1 (every quantile is below the truth) through 0 (the median is it) to 1 (all are above)."""
    outcome, median = np.asarray(truth)[..., None], quantiles[..., _position(levels, 0.5)]
    below = np.where(quantiles <= outcome, levels, 0).max(axis=-1)
    above = np.where(quantiles >= outcome, levels, 1).min(axis=-1)
    score = np.select([truth < median, truth > median], [1 - 2 * below, 1 - 2 * above], 0.0)
    return np.where(np.isnan(median + truth), np.nan, score)


def _position(levels: Floats, level: float) -> int:
    found = np.flatnonzero(np.isclose(levels, level))
    if not len(found):
        raise ValueError(f"the quantile {level:g} is not among {list(map(float, levels))}")
    return int(found[0])
