"""Simulated outbreaks, added to a real history of calls."""

from dataclasses import dataclass

import numpy as np

from forewarn.alarms.running import lagged, window_sum
from forewarn.panel import Floats, Ints

WARM_UP = 28  # days before the first outbreak, so that the detectors have a baseline
_SPACING = 90  # days between a district's outbreaks, so that it has forgotten the last
_GROWTH = 8.0  # from the day before an outbreak to its last


@dataclass(frozen=True)
class Planted:
    calls: Floats  # day x district, with the outbreaks added
    first_day: Ints  # by outbreak
    district: Ints


def plant_outbreaks(calls: Floats, size: float, days: int, rng: np.random.Generator) -> Planted:
    """Outbreaks that grow exponentially for `days`, to `size` Poisson deviations of the district's usual calls.

    They fall on random days, so only a few districts have one at a time.
    """
    spacing = min(_SPACING, len(calls) - days + 1 - WARM_UP)
    laps = np.arange(WARM_UP, len(calls), spacing)
    first_day = (laps[:, None] + rng.integers(spacing, size=calls.shape[1])).ravel()
    district = np.tile(np.arange(calls.shape[1]), len(laps))
    fits = first_day + days <= len(calls)
    first_day, district = first_day[fits], district[fits]
    reported = ~np.isnan(calls[first_day, district])
    first_day, district = first_day[reported], district[reported]

    known_days = window_sum((~np.isnan(calls)).astype(np.float64), 21)
    usual = lagged(window_sum(np.fmax(calls, 0), 21) / np.maximum(known_days, 1), 1)[first_day, district]
    age = np.arange(days)
    extra = rng.poisson(size * np.sqrt(usual + 1)[:, None] * _GROWTH ** ((age + 1) / days - 1))
    planted = calls.copy()
    planted[first_day[:, None] + age, district[:, None]] += extra
    return Planted(planted, first_day, district)
