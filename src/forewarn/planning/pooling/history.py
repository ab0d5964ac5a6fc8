"""Prevalence and correlation from past rounds of testing: the beta-binomial by maximum likelihood."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from forewarn.panel import Floats

_EDGE = 1e-7
_MOST_CORRELATION = 0.99
_DROP = 1.9207  # of the log-likelihood, at the ends of a 95% interval

Estimate = tuple[float, float, float]  # the value, and its 95% bounds


@dataclass(frozen=True)
class Clustering:
    prevalence: Estimate
    correlation: Estimate


def fit_rounds(tested: Floats, positive: Floats, sensitivity: float = 1.0, specificity: float = 1.0) -> Clustering:
    """Bounds are from the profile likelihood. The test's errors, which hide correlation, are then allowed for."""
    (size, found), rounds = np.unique(np.stack([tested, positive]), axis=1, return_counts=True)

    def likelihood(share: float, correlation: float) -> float:
        alpha, beta = np.array([share, 1 - share]) * (1 / correlation - 1)
        return float(rounds @ (special.betaln(found + alpha, size - found + beta) - special.betaln(alpha, beta)))

    shares = _profile(lambda share: _peak(lambda other: likelihood(share, other), _MOST_CORRELATION)[1], 1 - _EDGE)
    seen = _profile(lambda own: _peak(lambda share: likelihood(share, own), 1 - _EDGE)[1], _MOST_CORRELATION)
    contrast = sensitivity + specificity - 1
    prevalence = np.clip((shares - (1 - specificity)) / contrast, 0, 1)
    variance = contrast**2 * prevalence[0] * (1 - prevalence[0])
    correlation = np.minimum(seen * (shares[0] * (1 - shares[0]) / variance if variance else 1), _MOST_CORRELATION)
    return Clustering(tuple(prevalence.round(6).tolist()), tuple(correlation.round(4).tolist()))


def _peak(function: Callable[[float], float], highest: float) -> tuple[float, float]:
    """Searched on the logit scale, since shares of one in a million must be told apart."""
    bounds = special.logit(_EDGE), special.logit(highest)
    best = optimize.minimize_scalar(lambda x: -function(special.expit(x)), bounds=bounds, options={"xatol": 1e-4})
    return float(special.expit(best.x)), -float(best.fun)


def _profile(function: Callable[[float], float], highest: float) -> Floats:
    best, height = _peak(function, highest)

    def above(value: float) -> float:
        return function(value) - height + _DROP

    ends = [end if above(end) >= 0 else optimize.brentq(above, best, end, xtol=1e-7) for end in (_EDGE, highest)]
    return np.array([best, *ends])


def moments(infected: Floats, people: Floats | int) -> tuple[float, float]:
    """The share infected, and the correlation of two people of one group, over many groups."""
    sizes = np.broadcast_to(people, infected.shape).astype(float)
    share, pairs = float(infected.sum() / max(sizes.sum(), 1)), (sizes * (sizes - 1)).sum()
    if not (0 < share < 1 and pairs):
        return share, 0.0
    both = (infected * (infected - 1)).sum() / pairs
    return share, float(np.clip((both - share**2) / (share * (1 - share)), 0, _MOST_CORRELATION))
