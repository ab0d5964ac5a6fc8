"""The reproduction number by the renewal method of Cori and others (2013)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincinv

from forewarn.indicators.counts import begun, days_wanted, filled, notes_on, ratio, tail, windows, without_corrections
from forewarn.indicators.estimated import NORMAL_95, EstimatedCounts, combined_variance
from forewarn.indicators.scatter import recent_scatter
from forewarn.indicators.serial_interval import serial_interval
from forewarn.indicators.status import Codes, Status, first_that_applies
from forewarn.messages import InputError, Note, say
from forewarn.panel import Bools, Floats

_LEAST_KNOWN = 0.55  # of the window's days, and of the earlier days that infect them
_MOST_UNSEEN = 0.15  # of the infectiousness, that days before the first count might have added


@dataclass(frozen=True, kw_only=True)
class RenewalSettings:
    serial_mean: float = 4.7  # days; the defaults are for COVID-19 in 2020 (Nishiura and others)
    serial_sd: float = 2.9
    window: int = 7
    prior_mean: float = 5.0
    prior_sd: float = 5.0
    least_cases: float = 3.0  # in the window, and expected in it at a reproduction number of 1
    largest: float = 10.0  # anything above is withheld as a jump
    overdispersion: bool = False  # widen the interval by the counts' own scatter; with estimates it always is

    def __post_init__(self) -> None:
        if not 1 < self.serial_mean <= 100:
            raise InputError(say("The serial interval's mean must be above 1 day and at most 100."))
        if not 0 < self.serial_sd <= 100:
            raise InputError(say("The serial interval's standard deviation must be above 0 days and at most 100."))
        if self.window < 1:
            raise InputError(say("The window must be {least} days or more, not {days}.", least=1, days=self.window))
        if not (0 < self.prior_mean < math.inf and 0 < self.prior_sd < math.inf):
            raise InputError(say("The prior's mean and standard deviation must be above 0."))
        if not self.least_cases > 0:
            raise InputError(say("The least number of cases must be above 0."))
        if not self.largest > 1:
            raise InputError(say("The largest reproduction number to show must be above 1."))


@dataclass(frozen=True)
class Reproduction:
    """Day x place, each for the window that ends on that day. The bounds hold 95%."""

    mean: Floats
    sd: Floats
    lower: Floats
    upper: Floats
    status: Codes
    notes: list[Note]


def reproduction_number(
    cases: Floats | EstimatedCounts, settings: RenewalSettings = RenewalSettings(), *, last_days: int | None = None
) -> Reproduction:
    """`cases` are daily, day x place. The result of `with_estimates` brings its uncertainty into the interval."""
    given = cases.counts if isinstance(cases, EstimatedCounts) else cases
    days = days_wanted(len(given), last_days)
    serial = serial_interval(settings.serial_mean, settings.serial_sd)
    rows = days + settings.window - 1
    counts = without_corrections(given[-(rows + len(serial)) :])
    known = ~np.isnan(tail(counts, rows))

    def in_window(values: Floats) -> Floats:
        return np.asarray(windows(np.where(known, values, 0), settings.window, days).sum(axis=0))

    def infectiousness(sources: Floats | Bools) -> Floats:
        return in_window(_passed_on(sources.astype(float), serial, rows))

    seen, expected, known_days = in_window(tail(counts, rows)), infectiousness(filled(counts)), in_window(np.ones(1))
    shape = seen + (settings.prior_mean / settings.prior_sd) ** 2
    mean = shape / (expected + settings.prior_mean / settings.prior_sd**2)

    started = begun(counts)
    bridged = infectiousness(started & np.isnan(counts))
    unseen = _opening_level(counts) * (known_days - infectiousness(started))
    status = first_that_applies(
        (Status.MISSING_DAYS, ~started[-1:]),
        (Status.SHORT_HISTORY, tail(started.astype(float), days + settings.window, 0)[:days] == 0),
        (
            Status.MISSING_DAYS,
            (known_days < _LEAST_KNOWN * settings.window) | (bridged > (1 - _LEAST_KNOWN) * known_days),
        ),
        (Status.TOO_FEW_CASES, seen < settings.least_cases),
        (Status.SHORT_HISTORY, unseen > _MOST_UNSEEN * (unseen + expected)),
        (Status.TOO_FEW_EARLIER_CASES, expected < settings.least_cases),
        (Status.SUDDEN_JUMP, mean > settings.largest),
    )
    mean[status != Status.ASSESSED] = np.nan

    extra = np.zeros(mean.shape)  # variance of the logarithm, beyond Poisson's
    if isinstance(cases, EstimatedCounts):
        extra += _estimates_variance(cases, serial, settings.window, seen, expected)
        extra += recent_scatter(without_corrections(cases.settled), days) / known_days.clip(1)
        shape = np.rint(shape).clip(1)  # few distinct shapes are quick, and only the interval's width feels it
    elif settings.overdispersion:
        extra += recent_scatter(without_corrections(given), days) / known_days.clip(1)
    lower, upper = _relative_bounds(shape, extra)
    sd = mean * np.sqrt(1 / shape + extra)
    return Reproduction(mean, sd, mean * lower, mean * upper, status, notes_on(given[-rows:]))


def _passed_on(counts: Floats, serial: Floats, rows: int) -> Floats:
    """The cases that each of the last `rows` days would have at a reproduction number of 1."""
    lag = np.arange(len(counts) - rows, len(counts))[:, None] - np.arange(len(counts))
    return np.asarray(np.append(serial, 0)[lag.clip(0, len(serial))] @ counts)


def _opening_level(counts: Floats) -> Floats:
    """The mean of each place's first three counts. A table that opens in mid-epidemic hides who infected them."""
    known = ~np.isnan(counts)
    opening = known & (known.cumsum(axis=0) <= 3)
    return ratio(np.where(opening, counts, 0).sum(axis=0), opening.sum(axis=0))


def _estimates_variance(cases: EstimatedCounts, serial: Floats, window: int, seen: Floats, expected: Floats) -> Floats:
    """An error in a day's count moves the window's cases and its infectiousness, and the two partly cancel."""
    serial = serial[: np.searchsorted(serial.cumsum(), 0.99) + 1]
    infecting = np.convolve(serial, np.ones(window))[::-1]
    counted = np.arange(len(infecting))[::-1] < window
    per_seen, per_expected = 1 / seen.clip(1), 1 / expected.clip(1)
    errors = windows(cases.error, len(infecting), len(seen), 0)
    effects = (
        error * (inside * per_seen - weight * per_expected)
        for error, inside, weight in zip(errors, counted, infecting, strict=True)
    )
    return combined_variance(effects, cases.shared)


def _relative_bounds(shape: Floats, extra: Floats) -> tuple[Floats, Floats]:
    """The gamma posterior's bounds over its mean, each moved out by the extra variance of the logarithm."""
    distinct, position = np.unique(shape, return_inverse=True)
    below, above = (
        np.hypot(np.log(gammaincinv(distinct, level).clip(1e-300) / distinct)[position], NORMAL_95 * np.sqrt(extra))
        for level in (0.025, 0.975)
    )
    return np.exp(-below), np.exp(above.clip(max=50))
