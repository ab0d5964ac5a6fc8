"""Simulated weekly series under a measure whose effect is known."""

import numpy as np

from forewarn.panel import Floats

WEEKS, LENGTH = 30, 8


def under_a_measure(
    treated: int, controls: int, effect: float, half_life: float, noise: float, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Week x district, and its exposure as measure x week x district.

    Districts differ in level, share a wandering course, and have errors that last for weeks.
    """
    districts = treated + controls
    errors = rng.normal(0, noise, (WEEKS, districts))
    for week in range(1, WEEKS):
        errors[week] = 0.6 * errors[week - 1] + 0.8 * errors[week]
    values = rng.normal(-0.2, 0.1, districts) + np.cumsum(rng.normal(0, 0.03, (WEEKS, 1)), axis=0) + errors
    exposure = np.zeros((1, WEEKS, districts))
    for district, start in enumerate(rng.integers(5, WEEKS - LENGTH, treated)):
        exposure[0, start : start + LENGTH, district] = 1
        values[start : start + LENGTH, district] += effect * 0.5 ** (np.arange(LENGTH) / half_life)
    return values, exposure
