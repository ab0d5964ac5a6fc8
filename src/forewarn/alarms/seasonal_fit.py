"""Many quasi-Poisson regressions at once, each with a level per season and a common trend.

Given the trend, each season's level has a closed form. So only one number a regression is found by iteration, and no
matrix is inverted.
"""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Bools, Floats, Ints

_TINY = 1e-12
_STEEPEST = 50.0  # log change over the whole baseline; only counts that are all at one end come near it


@dataclass(frozen=True)
class Design:
    """By week of the baseline."""

    time: Floats  # from -1 at the first week to 0 at the week assessed
    season: Ints  # 0 is the season of the week assessed

    @property
    def members(self) -> Floats:
        """Week x season."""
        return np.eye(self.season.max() + 1)[self.season]


@dataclass(frozen=True)
class Fit:
    """By regression."""

    forecast: Floats  # for the week assessed
    dispersion: Floats
    converged: Bools
    slope: Floats
    fitted: Floats  # regression x week


def fit_without_outbreaks(counts: Floats, present: Bools, design: Design, trend: bool, outlier: float) -> Fit:
    """Fit, play down the weeks whose Anscombe residual exceeds `outlier`, and fit again."""
    weights = present.astype(np.float64)
    first = _fit(counts, weights, design, trend, np.zeros(len(counts)))
    mean = first.fitted
    scale = first.dispersion[:, None] * np.maximum(1 - _leverage(weights * mean, design, trend), _TINY)
    residual = 1.5 * (np.cbrt(counts**2) - np.cbrt(mean**2)) / np.sqrt(np.cbrt(mean) * scale)
    weights /= np.where(residual > outlier, residual**2, 1)
    weights *= present.sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return _fit(counts, weights, design, trend, first.slope)


def _fit(counts: Floats, weights: Floats, design: Design, trend: bool, slope: Floats) -> Fit:
    members = design.members
    totals = (weights * counts) @ members
    converged = np.ones(len(counts), dtype=np.bool_)
    if trend:
        slope, converged = _solve_slope(totals, (weights * counts) @ design.time, weights, design, slope)
    growth = np.exp(slope[:, None] * design.time)
    exposure = (weights * growth) @ members
    levels = totals / np.where(exposure > 0, exposure, 1)
    fitted = np.maximum(levels[:, design.season] * growth, _TINY)
    freedom = (weights > 0).sum(axis=1) - (exposure > 0).sum(axis=1) - trend
    dispersion = (weights * (counts - fitted) ** 2 / fitted).sum(axis=1) / np.maximum(freedom, 1)
    return Fit(levels[:, 0], np.maximum(dispersion, 1), converged, slope, fitted)


def _solve_slope(
    totals: Floats, moment: Floats, weights: Floats, design: Design, start: Floats
) -> tuple[Floats, Bools]:
    """Newton's method on the likelihood with the levels profiled out."""
    powers = np.hstack([design.members * design.time[:, None] ** power for power in range(3)])
    slope, active = start.copy(), np.arange(len(start))
    for _ in range(40):
        sums = (weights[active] * np.exp(slope[active, None] * design.time)) @ powers
        mass, first, second = np.split(sums, 3, axis=1)
        mass = np.where(mass > 0, mass, 1)
        gradient = moment[active] - (totals[active] * first / mass).sum(axis=1)
        curvature = (totals[active] * (second / mass - (first / mass) ** 2)).sum(axis=1)
        step = np.clip(gradient / np.maximum(curvature, _TINY), -2, 2)
        slope[active] = np.clip(slope[active] + step, -_STEEPEST, _STEEPEST)
        active = active[np.abs(step) > 1e-6]
        if not len(active):
            break
    return slope, ~np.isin(np.arange(len(slope)), active)


def _leverage(information: Floats, design: Design, trend: bool) -> Floats:
    """The diagonal of the hat matrix."""
    members = design.members
    mass = np.maximum(information @ members, _TINY**2)
    leverage = information / mass[:, design.season]
    if trend:
        centred = design.time - ((information * design.time) @ members / mass)[:, design.season]
        spread = information * centred**2
        leverage += spread / np.maximum(spread.sum(axis=1, keepdims=True), _TINY**2)
    return np.asarray(leverage)
