"""Confirmed history joined to the morning's estimates, and what their errors do to an indicator."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from forewarn.estimates.quantiles import Estimates, Spread
from forewarn.indicators.counts import ratio
from forewarn.panel import Floats

NORMAL_95 = 1.959963984540054
_PERSISTENCE = 0.95  # from one day to the next, of the error that days share
_LEAST_SHARED = 0.3


@dataclass(frozen=True)
class EstimatedCounts:
    counts: Floats  # day x place
    error: Floats  # day x place: standard deviations, 0 where the count is final
    shared: Floats  # by place: the part of a day's error variance that its neighbours share

    @property
    def settled(self) -> Floats:
        """Missing where the count is mostly an estimate, which is smoother than any real count."""
        return np.where(self.error**2 <= self.counts / 4, self.counts, np.nan)


def with_estimates(cases: Floats, estimates: Estimates) -> EstimatedCounts:
    """`cases` is day x place and ends on the estimates' last day.

    The estimates replace every day that they cover. Where they have none the day is missing, for a count that is
    still coming in would look like a decline.
    """
    days = min(len(cases), len(estimates.daily.mean))
    counts, error = cases.astype(float), np.zeros(cases.shape)
    counts[-days:] = estimates.daily.mean[-days:]
    error[-days:] = _deviation(estimates.daily)[-days:]
    # The latest week's interval, beside those of its days, tells how far their errors go together.
    week, last_days = _deviation(estimates.weekly)[-1], error[-7:]
    apart, together = (combined_variance(last_days, np.array(shared)) for shared in (0.0, 1.0))
    error *= np.sqrt(ratio(week**2, together, 1).clip(1))
    return EstimatedCounts(counts, error, ratio(week**2 - apart, together - apart, 1).clip(_LEAST_SHARED, 1))


def combined_variance(effects: Iterable[Floats], shared: Floats) -> Floats:
    """Of a sum over consecutive days, given what one standard deviation of each day's error adds to it."""
    own = cross = carried = np.zeros(())
    for effect in effects:
        own = own + effect**2
        cross = cross + effect * carried
        carried = _PERSISTENCE * (carried + effect)
    return np.asarray(np.maximum(own + 2 * shared * cross, 0))


def _deviation(spread: Spread) -> Floats:
    """Taken on the log scale, where the indicators use it, from the 95% interval's width."""
    width = np.log((spread.quantiles[..., -1].clip(0) + 0.5) / (spread.quantiles[..., 0].clip(0) + 0.5))
    return np.asarray(np.nan_to_num((spread.mean.clip(0) + 0.5) * width / (2 * NORMAL_95)))
