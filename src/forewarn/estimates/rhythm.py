"""Weekday and holiday effects, and the scatter that is left, from each morning's own window of days."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Bools, Floats, Ints

# Variances of a day's log count, before the data speak.
USUAL_SCATTER = 0.1**2
WEEKDAY_VARIANCE = 0.25**2

HALF_LIFE = 35.0


@dataclass(frozen=True)
class Rhythm:
    effect: Floats  # day x morning; a typical day is 1
    scatter: Floats  # by morning: variance of a day's log count beyond rhythm, trend and Poisson noise


def rhythm_of(counts: Floats, usable: Bools, weekdays: Ints, holidays: Bools) -> Rhythm:
    """All arguments are day x morning."""
    counts = counts.clip(0)
    logs, ordinary = np.log(counts + 0.5), usable & ~holidays
    recency = 0.5 ** (np.arange(len(counts))[::-1, None] / HALF_LIFE)
    effect, weight = np.zeros_like(logs), ordinary.astype(float)
    noise = 1 / (_local_line(counts, weight).clip(0) + 0.5)
    variance = USUAL_SCATTER + noise
    for _ in range(3):
        gap = logs - _local_line(logs - effect, weight)
        precision = weight * recency / variance
        by_weekday = _by_weekday(precision * gap, weekdays)
        by_weekday /= _by_weekday(precision, weekdays) + 1 / (WEEKDAY_VARIANCE + effect**2).max(axis=0)
        by_weekday -= by_weekday.mean(axis=0)
        effect = np.take_along_axis(by_weekday, weekdays, axis=0)
        # An unmarked holiday is an outlier, and must not bend its weekday.
        weight = ordinary / (1 + (gap - effect) ** 2 / (4 * variance))
    # The fitted line and weekdays absorb about a quarter of the scatter. No one day may decide it.
    squares = (gap - effect) ** 2 / 0.75
    typical = (ordinary * np.sqrt(squares)).sum(axis=0) / (ordinary.sum(axis=0) + 1)
    excess = np.minimum(squares, 9 * (variance + typical**2)) - noise
    trust = ordinary * recency * (USUAL_SCATTER / variance) ** 2
    scatter = ((trust * excess).sum(axis=0) + USUAL_SCATTER) / (trust.sum(axis=0) + 1)
    # A holiday is taken to be like the week's quietest day, until the window's own holidays say otherwise.
    seen = (usable & holidays) * USUAL_SCATTER / variance
    holiday = ((seen * gap).sum(axis=0) + by_weekday.min(axis=0)) / (seen.sum(axis=0) + 1)
    return Rhythm(np.exp(np.where(holidays, np.minimum(holiday, effect), effect)), scatter.clip(0.02**2, 2))


def scatter_of(counts: Floats, exposure: Floats) -> Floats:
    """Morning x place: the scatter shown by how unevenly neighbouring days split their sum.

    It is large where a district's results come in batches.
    """
    pairs = len(counts) // 2 * 2
    first, second = slice(-pairs, None, 2), slice(1 - pairs, None, 2)
    both = (counts[first] + counts[second]) * (exposure[first] > 0) * (exposure[second] > 0)
    split = exposure[first] / (exposure[first] + exposure[second] + 1e-12)
    balance = split * (1 - split)
    pearson = (counts[first] - both * split) ** 2 / (both * balance + 1e-12)
    # The Pearson statistic has mean 1 + size x scatter.
    size = 2 * balance * np.maximum(both - 1, 0)
    weight = np.minimum(size, 1) / (1 + 0.1 * size)
    excess = (weight * (np.minimum(pearson, 10 + size) - 1)).sum(axis=0)
    return np.asarray(((excess + 30 * USUAL_SCATTER) / ((weight * size).sum(axis=0) + 30)).clip(USUAL_SCATTER / 2))


def _by_weekday(values: Floats, weekdays: Ints) -> Floats:
    mornings = values.shape[1]
    sums = np.bincount((weekdays * mornings + np.arange(mornings)).ravel(), values.ravel(), 7 * mornings)
    return sums.astype(float).reshape(7, mornings)


def _local_line(values: Floats, weight: Floats) -> Floats:
    """A weighted straight line through the days around each day, read at that day."""
    offset = np.arange(len(values)) - np.arange(len(values))[:, None]
    kernel = np.maximum(1 - np.abs(offset) / 7, 0)
    total, first, second = ((kernel * offset**power) @ weight for power in range(3))
    level, tilt = kernel @ (weight * values), (kernel * offset) @ (weight * values)
    second = second + total  # keeps the line flat where few days hold it
    return np.asarray((second * level - first * tilt) / (total * second - first**2 + 1e-12))
