"""Cases from calls by the published model, with every source of error carried through."""

from dataclasses import dataclass, fields
from statistics import NormalDist

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.estimates.quantiles import ESTIMATED_DAYS, LEVELS, SURGE_CASES, SURGE_RATIO, Estimates, Nowcast, Spread
from forewarn.estimates.regression_fit import Fit
from forewarn.panel import Floats, Ints, Panel

_DEVIATIONS = np.array([NormalDist().inv_cdf(level) for level in LEVELS])


@dataclass(frozen=True)
class Applied:
    """The coefficients that hold in each district; the signal is NaN where the fit is unusable."""

    background: Floats
    background_sd: Floats
    signal: Floats
    signal_sd: Floats
    covariance: Floats
    systematic: Floats
    window_days: Floats
    fit: Ints  # districts with the same number share their coefficients' errors


@dataclass(frozen=True)
class Budget:
    """An estimate and the parts of its error. The last axis is the district."""

    cases: Floats
    own_variance: Floats  # independent between districts
    by_background: Floats  # the estimate's derivatives, through which the coefficients' errors enter
    by_signal: Floats


def apply_fit(fit: Fit, panel: Panel) -> Applied:
    regions = panel.regions or (None,) * len(panel.districts)
    numbers = {region: fit.coefficients.index(fit.of_region(region)) for region in set(regions)}
    chosen = np.array([numbers[region] for region in regions])
    columns = {
        column.name: np.array([getattr(own, column.name) for own in fit.coefficients], dtype=float)[chosen]
        for column in fields(Applied)[:-1]
    }
    columns["signal"][~np.array([own.usable for own in fit.coefficients])[chosen]] = np.nan
    return Applied(**columns, fit=chosen)


def budget(calls: Floats, days: int, population: Floats, fit: Applied) -> Budget:
    """For `calls` summed over `days`."""
    background = fit.background * days
    cases = (calls - background * population) / fit.signal
    # The systematic error was measured on windows; it averages out only over longer spans than those.
    systematic = np.square(fit.systematic * calls) * np.minimum(fit.window_days / days, 1)
    variance = (np.maximum(calls, 1) + systematic + np.square(background) * population) / np.square(fit.signal)
    return Budget(cases, variance, np.broadcast_to(-days * population / fit.signal, cases.shape), -cases / fit.signal)


def _shared_variance(by_background: Floats, by_signal: Floats, fit: Applied, of: Ints | slice) -> Floats:
    variance = np.square(by_background * fit.background_sd[of]) + np.square(by_signal * fit.signal_sd[of])
    return np.asarray(np.maximum(variance + 2 * by_background * by_signal * fit.covariance[of], 0))


def deviation(parts: Budget, fit: Applied) -> Floats:
    return np.sqrt(parts.own_variance + _shared_variance(parts.by_background, parts.by_signal, fit, slice(None)))


def recent_sums(counts: Floats, days: int, rows: int) -> Floats:
    """For each of the last `rows` dates, the sum of the `days` that end on it; NaN before the counts begin."""
    needed = rows + days - 1
    padded = np.vstack([np.full((needed, counts.shape[1]), np.nan), counts[-needed:]])[-needed:]
    return np.asarray(sliding_window_view(padded, days, axis=0).sum(axis=-1))


def nowcast_regression(panel: Panel, fit: Fit) -> Nowcast:
    applied = apply_fit(fit, panel)
    daily, weekly = (
        budget(recent_sums(panel.calls, days, ESTIMATED_DAYS), days, panel.population, applied) for days in (1, 7)
    )
    members = panel.totals.members.T
    return Nowcast(
        Estimates(*(_spread(parts.cases, deviation(parts, applied)) for parts in (daily, weekly))),
        Estimates(*(_spread(*_totals(parts, applied, members)) for parts in (daily, weekly))),
        _surge_probability(panel, weekly, applied),
    )


def _spread(cases: Floats, sd: Floats) -> Spread:
    return Spread(np.maximum(cases, 0), np.maximum(cases[..., None] + sd[..., None] * _DEVIATIONS, 0))


def _totals(parts: Budget, fit: Applied, members: Floats) -> tuple[Floats, Floats]:
    """Sums over places. The coefficients' errors add up in full among the districts that share a fit."""
    fits, first = np.unique(fit.fit, return_index=True)
    sharing = members[:, None, :] * (fit.fit == fits[:, None])  # place x fit x district
    by_background, by_signal = (
        np.tensordot(np.nan_to_num(slope), sharing, (1, 2)) for slope in (parts.by_background, parts.by_signal)
    )
    shared = _shared_variance(by_background, by_signal, fit, first).sum(axis=-1)
    incomplete = np.isnan(parts.cases) @ members.T > 0
    cases = np.where(incomplete, np.nan, np.nan_to_num(parts.cases) @ members.T)
    return cases, np.sqrt(np.nan_to_num(parts.own_variance) @ members.T + shared)


def _surge_probability(panel: Panel, weekly: Budget, fit: Applied) -> Floats:
    """The week before is the confirmed one where that is complete, and otherwise an estimate with its own error."""
    from scipy.special import ndtr

    confirmed = recent_sums(panel.cases, 7, 8)[0] if panel.lab_delay <= 7 else np.full(len(panel.districts), np.nan)
    estimated = np.isnan(confirmed)
    before = np.where(estimated, np.maximum(weekly.cases[-8], 0), confirmed)
    bar = np.maximum(SURGE_RATIO * before, before + SURGE_CASES)
    pull = np.where(bar > before + SURGE_CASES, SURGE_RATIO, 1)

    def gap(part: Floats, weight: Floats) -> Floats:
        return np.asarray(part[-1] + np.where(estimated, weight * part[-8], 0))

    lead = Budget(
        weekly.cases[-1] - bar,
        gap(weekly.own_variance, pull**2),
        gap(weekly.by_background, -pull),
        gap(weekly.by_signal, -pull),
    )
    return np.asarray(ndtr(lead.cases / deviation(lead, fit)))
