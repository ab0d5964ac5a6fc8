"""Weekday and holiday effects, and the scatter that is left, from each morning's own window of days."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Bools, Floats

USUAL_SCATTER = 0.08**2


@dataclass(frozen=True)
class Rhythm:
    effect: Floats  # day x morning; an average day is 1
    scatter: Floats  # by morning: variance of a day's log count beyond rhythm, trend and Poisson noise


def rhythm_of(counts: Floats, usable: Bools, weekdays: np.ndarray, holidays: Bools) -> Rhythm:
    """All arguments are day x morning."""
    logs = np.log(counts.clip(0) + 0.5)
    ordinary = usable & ~holidays
    recency = 0.5 ** (np.arange(len(counts))[::-1, None] / 35)
    on = weekdays == np.arange(7)[:, None, None]
    effect, weight = np.zeros_like(logs), ordinary.astype(float)
    noise = 1 / (_local_mean(counts.clip(0), weight) + 0.5)
    for _ in range(3):
        gap = logs - _local_mean(logs - effect, weight + 1e-3 * ordinary)
        precision = weight * recency / (USUAL_SCATTER + noise)
        by_weekday = (on * precision * gap).sum(axis=1) / ((on * precision).sum(axis=1) + 1 / 0.25**2)
        by_weekday -= by_weekday.mean(axis=0)
        effect = np.take_along_axis(by_weekday, weekdays, axis=0)
        # An unmarked holiday is an outlier, and must not bend its weekday.
        weight = ordinary / (1 + (gap - effect) ** 2 / (4 * (USUAL_SCATTER + noise)))
    excess = np.minimum((gap - effect) ** 2 * 1.3, 9 * (USUAL_SCATTER + noise) + 0.1) - noise
    trust = ordinary * recency / (1 + noise / USUAL_SCATTER) ** 2
    scatter = ((trust * excess).sum(axis=0) + 3 * USUAL_SCATTER) / (trust.sum(axis=0) + 3)
    # A holiday is taken to be like the quieter day of the weekend, until the window's own holidays say otherwise.
    weekend = np.minimum(by_weekday[5], by_weekday[6])
    seen = (usable & holidays) / (1 + noise / USUAL_SCATTER)
    holiday = ((seen * gap).sum(axis=0) + weekend) / (seen.sum(axis=0) + 1)
    return Rhythm(np.exp(np.where(holidays, holiday, effect)), scatter.clip(0.02**2, None))


def _local_mean(values: Floats, weight: Floats) -> Floats:
    """A weighted straight line through the days around each day, read at that day."""
    offset = np.arange(len(values)) - np.arange(len(values))[:, None]
    kernel = np.maximum(1 - np.abs(offset) / 7, 0)
    total, first, second = ((kernel * offset**power) @ weight for power in range(3))
    level, tilt = kernel @ (weight * values), (kernel * offset) @ (weight * values)
    second = second + 1
    return np.maximum((second * level - first * tilt) / (total * second - first**2 + 1e-9), values.min(axis=0))
