"""The cylinders of a space-time scan (a circle of places over the last few days) and their likelihood ratios."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from forewarn.panel import Floats, Ints


@dataclass(frozen=True)
class Cylinders:
    """Those of one number of places. Arrays are centre x duration, the shortest duration (one day) first."""

    size: int
    observed: Floats
    expected: Floats  # were the circle's calls spread over the days as everyone's are
    total: Floats  # the circle's calls over the whole period


def circle_sums(values: NDArray[np.number], nearest: Ints, sizes: list[int]) -> Iterator[NDArray[np.number]]:
    """For each size, `values` (by place, on the first axis) summed over each centre's nearest places.

    One array is yielded again and again, and changes between times.
    """
    sums = np.zeros_like(values)
    for rank in range(sizes[-1]):
        sums += values[nearest[:, rank]]
        if rank + 1 in sizes:
            yield sums


def likelihood_ratio(observed: Floats, expected: Floats, total: Floats) -> Floats:
    """The log of it, for `observed` of a circle's `total` calls falling in the latest days; 0 without an excess."""
    rest = np.maximum(total - observed, 0)
    inside = xlogy(observed, observed / np.maximum(expected, 1e-12))
    outside = xlogy(rest, rest / np.maximum(total - expected, 1e-12))
    return np.where(observed > expected, inside + outside, 0)


def count_to_reach(ratio: float, cylinders: Cylinders) -> Floats:
    """The least count in each cylinder whose log likelihood ratio reaches `ratio`; above the total if none does."""
    low, high = np.floor(cylinders.expected), cylinders.total + 1
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        reached = (middle >= high) | (likelihood_ratio(middle, cylinders.expected, cylinders.total) >= ratio)
        low, high = np.where(reached, low, middle), np.where(reached, middle, high)
    return high


def overdispersion(counts: Floats, expected: Floats, cylinders: Cylinders) -> Floats:
    """By how much each cylinder's variance exceeds chance, judged on all circles of its size, earlier days included.

    `counts` and `expected` are circle x day, the latest day first. Clumps of calls multiply the variance by a constant;
    drift adds a part that grows with the count. Both forms are fitted, and each cylinder gets the worse.
    """
    factors = np.empty_like(cylinders.observed)
    total = cylinders.total[:, :1]
    for days in range(1, factors.shape[1] + 1):
        starts = np.arange(0, counts.shape[1] - days + 1, days)
        seen, due = (np.add.reduceat(values[:, : starts[-1] + days], starts, axis=1) for values in (counts, expected))
        constant, slope = _fit_forms(seen, due, total)
        # A third of the way to the observed count gives a negative binomial's longer tail.
        count = (2 * cylinders.expected[:, days - 1] + cylinders.observed[:, days - 1]) / 3
        factors[:, days - 1] = 1 + np.maximum(constant, slope * count)
    return factors


def _fit_forms(seen: Floats, due: Floats, total: Floats) -> tuple[float, float]:
    variance = due * (1 - due / total)
    usable = variance > 1e-9
    due = due[usable]
    squares = (seen[usable] - due) ** 2 / variance[usable]
    return _fit_extra(squares, due, np.ones(len(due))), _fit_extra(squares, due, due)


def _fit_extra(squares: Floats, due: Floats, shape: Floats) -> float:
    """The `extra` in: mean square = 1 + extra x shape. Outliers are capped, or a real cluster would hide itself."""
    extra, trust = 0.0, due / (due + 1)
    for _ in range(5):
        factor = 1 + extra * shape
        capped = np.minimum(squares, factor * (9 + 4 * factor / due))
        weight = trust * shape / factor**2
        extra = max(float(weight @ (capped - 1) / (weight @ shape + 1e-12)), 0.0)
    return extra
