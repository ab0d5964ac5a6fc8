"""How a change goes with the districts' incomes."""

import numpy as np

from forewarn.panel import Floats

_LEAST_DISTRICTS = 6


def _ranks(values: Floats) -> Floats:
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return np.asarray((np.cumsum(counts) - (counts - 1) / 2)[which])


def rank_correlation(income: Floats, change: Floats) -> Floats:
    """Spearman's, with a 95% interval on Fisher's scale whose variance grows with the correlation."""
    if len(income) < _LEAST_DISTRICTS or not np.ptp(income) or not np.ptp(change):
        return np.full(3, np.nan)
    value, count = np.corrcoef(_ranks(income), _ranks(change))[0, 1], len(income)
    # A perfect order would have no doubt at all on that scale, so it gets the interval of one swapped pair.
    best = 1 - 12 / (count**3 - count)
    reach = 1.96 * np.sqrt((1 + value**2 / 2) / (count - 3))
    lower, upper = np.tanh(np.arctanh(np.clip(value, -best, best)) + np.array([-reach, reach]))
    return np.array([value, min(lower, value), max(upper, value)])
