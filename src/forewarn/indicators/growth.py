"""Daily growth rates fitted to windows of counts. Windows are position x day x place, with NaN where missing."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, stdtrit

from forewarn.indicators.counts import ratio, tail
from forewarn.indicators.estimated import NORMAL_95
from forewarn.panel import Floats

_TOLERANCE = 1e-8
_MOST_STEPS = 50


@dataclass(frozen=True)
class Growth:
    rate: Floats  # of the logarithm, a day
    margin: Floats  # half of the 95% interval
    freedom: Floats  # degrees of it, left to judge the scatter
    sensitivity: Floats  # position x day x place: what one more case there adds to the rate


def log_linear(values: Floats) -> Growth:
    """The paper's model 1: least squares on the logarithms. Days at zero are left out."""
    known = values > 0
    logs = np.log(np.where(known, values, 1))
    time = _centred_time(known.astype(float)) * known
    spread = (time**2).sum(axis=0)
    rate = ratio((time * logs).sum(axis=0), spread)
    residuals = known * (logs - ratio(logs.sum(axis=0), known.sum(axis=0)) - rate * time)
    freedom = known.sum(axis=0) - 2.0
    error = np.sqrt(ratio((residuals**2).sum(axis=0), freedom * spread))
    return Growth(rate, _student(freedom) * error, freedom, ratio(time, spread * values))


def exponential(values: Floats, normal_quantile: bool = False) -> Growth:
    """The paper's model 2: least squares on the counts themselves, by Gauss-Newton steps from model 1."""
    known, counts = ~np.isnan(values), np.nan_to_num(values)
    time = _centred_time(known.astype(float))
    limit = 50 / len(values)  # keeps the curve finite where one day holds every case
    rate = log_linear(values).rate.clip(-limit, limit)
    for _ in range(_MOST_STEPS):
        curve = known * np.exp(rate * time)
        curve *= ratio((curve * counts).sum(axis=0), (curve**2).sum(axis=0))
        slope = curve * _centred_time(curve**2)
        information = (slope**2).sum(axis=0)
        step = ratio((slope * (counts - curve)).sum(axis=0), information).clip(-0.25, 0.25)
        moved = (rate + step).clip(-limit, limit)
        if np.abs(moved - rate).max() < _TOLERANCE:
            break
        rate = moved
    freedom = known.sum(axis=0) - 2.0
    error = np.sqrt(ratio(((counts - curve) ** 2).sum(axis=0), freedom * information))
    quantile = NORMAL_95 if normal_quantile else _student(freedom)
    return Growth(rate, quantile * error, freedom, ratio(slope, information))


def weekly(values: Floats) -> tuple[Growth, Floats]:
    """Quasi-Poisson regression with a level for each weekday. Also gives the dispersion.

    Each weekday's cases are shared out among its weeks, which leaves the weekly growth as the only parameter. Half a
    case in each of two weeks keeps it finite.
    """
    weeks = -(-len(values) // 7)
    padded = tail(values, 7 * weeks).reshape(weeks, 7, *values.shape[1:])
    known, counts = ~np.isnan(padded), np.fmax(padded, 0)
    totals = counts.sum(axis=0)
    week = np.arange(weeks, dtype=float).reshape(-1, 1, 1, 1)
    later, earlier = (counts[1:] * known[:-1]).sum(axis=(0, 1)), (counts[:-1] * known[1:]).sum(axis=(0, 1))
    rate = np.log((later + 0.5) / (earlier + 0.5))  # already the answer for two weeks
    for _ in range(_MOST_STEPS):
        shares = known * np.exp(rate * week)
        shares /= shares.sum(axis=0).clip(1e-300)
        time = week - (shares * week).sum(axis=0)
        fitted, rising = shares * totals, expit(rate)
        information = (fitted * time**2).sum(axis=(0, 1)) + rising * (1 - rising)
        step = ((counts * time).sum(axis=(0, 1)) + 0.5 - rising) / information
        if np.abs(step).max() < _TOLERANCE:
            break
        rate = rate + step.clip(-1, 1)
    freedom = ((known.sum(axis=0) - 1) * (totals > 0)).sum(axis=0) - 1.0
    dispersion = ratio(((counts - fitted) ** 2 / fitted.clip(1e-300)).sum(axis=(0, 1)), freedom)
    sensitivity = (known * time / (7 * information)).reshape(-1, *values.shape[1:])[-len(values) :]
    margin = _counts_quantile(dispersion, freedom) / np.sqrt(information)
    return Growth(rate / 7, margin / 7, freedom, sensitivity), dispersion


def of_total(totals: Floats) -> Growth:
    """From a window's first running total to its last. The two share the earlier cases, and so most of their error."""
    daily, dispersion = weekly(np.diff(totals, axis=0).clip(0))
    known = ~np.isnan(totals)
    first, last = known.argmax(axis=0)[None], len(totals) - 1 - known[::-1].argmax(axis=0)[None]
    start, end = (np.fmax(np.take_along_axis(totals, at, axis=0)[0], 0.5) for at in (first, last))
    span, position = (last - first)[0].clip(1), np.arange(len(totals))[:, None, None]
    margin = _counts_quantile(dispersion, daily.freedom) * np.sqrt((1 / start - 1 / end).clip(0))
    sensitivity = ((position == last) / end - (position == first) / start) / span
    return Growth(np.log(end / start) / span, margin / span, daily.freedom, sensitivity)


def _counts_quantile(dispersion: Floats, freedom: Floats) -> Floats:
    """In Poisson deviations. A window that is smoother than chance allows does not narrow the interval."""
    return np.asarray(np.maximum(_student(freedom) * np.sqrt(dispersion), NORMAL_95))


def _student(freedom: Floats) -> Floats:
    whole = freedom.astype(int).clip(1)
    return np.asarray(stdtrit(np.arange(1, whole.max() + 1), 0.975)[whole - 1])


def _centred_time(weights: Floats) -> Floats:
    time = np.arange(len(weights), dtype=float)[:, None, None]
    return time - ratio((weights * time).sum(axis=0), weights.sum(axis=0))
