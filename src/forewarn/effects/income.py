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
    value = np.clip(np.corrcoef(_ranks(income), _ranks(change))[0, 1], -0.999, 0.999)
    reach = 1.96 * np.sqrt((1 + value**2 / 2) / (len(income) - 3))
    return np.asarray(np.tanh(np.arctanh(value) + np.array([0, -reach, reach])))
