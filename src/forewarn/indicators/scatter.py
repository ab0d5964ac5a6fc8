"""How much more daily counts vary than Poisson's law allows."""

import numpy as np

from forewarn.indicators.counts import ratio, tail, windows
from forewarn.panel import Floats

SCATTER_DAYS = 50  # what a day's scatter looks back on: 42 comparisons, each reaching 8 days further
_USUAL = 0.1**2
_USUAL_WEIGHT = 2.0  # comparisons


def recent_scatter(counts: Floats, days: int) -> Floats:
    """For the last `days` days, `k` such that a count of mean `m` has variance `m + k * m**2`."""
    excess, size = _comparisons(tail(counts, days + SCATTER_DAYS - 1))
    sums = (np.cumsum(tail(values, len(values) + 1, 0), axis=0) for values in (excess, size))
    return _estimate(*(total[-days:] - total[:days] for total in sums))


def overall_scatter(counts: Floats) -> Floats:
    """The same by place, from all days."""
    excess, size = _comparisons(tail(counts, max(len(counts), 9)))
    return _estimate(excess.sum(axis=0), size.sum(axis=0))


def weekday_effects(counts: Floats) -> Floats:
    """Day x place, with a weekly mean of 1: each weekday's counts against the weeks centred on them."""
    level = windows(counts, 7, len(counts)).mean(axis=0)[3:]
    usable, centre = ~np.isnan(level), counts[: len(level)]
    weekday = np.arange(len(counts)) % 7
    member = (weekday[: len(level)] == np.arange(7)[:, None]).astype(float)
    # Five cases on each side keep a sparse place's weekdays near 1, and no weekday at 0.
    effects = (member @ np.where(usable, centre, 0) + 5) / (member @ np.where(usable, level, 0) + 5)
    return np.asarray((effects / effects.mean(axis=0))[weekday])


def _comparisons(counts: Floats) -> tuple[Floats, Floats]:
    """Two neighbouring days should split their sum as they did a week before, whatever the trend and the rhythm.

    Pearson's statistic for that table has mean `1 + size * k`. Gives its excess over 1, and the size, both weighted.
    """
    today, yesterday, week_ago, day_before = counts[8:], counts[7:-1], counts[1:-7], counts[:-8]
    total = today + yesterday + week_ago + day_before
    margins = (today + yesterday) * (week_ago + day_before) * (today + week_ago) * (yesterday + day_before)
    pearson = ratio((total - 1) * (today * day_before - yesterday * week_ago) ** 2, margins)
    size = ratio(4 * margins, total**3)
    weight = (margins > 0) / (1 + size / 25)  # so that the busiest days do not decide alone
    weight = np.nan_to_num(weight)
    return weight * (pearson - 1), weight * size


def _estimate(excess: Floats, size: Floats) -> Floats:
    prior = 25 * _USUAL_WEIGHT
    return np.asarray(((excess + prior * _USUAL) / (size + prior)).clip(0))
