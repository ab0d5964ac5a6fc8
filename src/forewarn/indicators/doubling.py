"""Doubling and halving times, with their intervals."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from forewarn.indicators import growth
from forewarn.indicators.counts import (
    begun,
    blocks,
    daily_from_cumulative,
    days_wanted,
    notes_on,
    ratio,
    tail,
    windows,
    without_corrections,
)
from forewarn.indicators.estimated import NORMAL_95, EstimatedCounts, combined_variance
from forewarn.indicators.status import Codes, Status, first_that_applies
from forewarn.messages import InputError, Message, Note, say
from forewarn.panel import Bools, Floats

Model = Literal["weekly", "log-linear", "exponential"]
Series = Literal["daily", "cumulative"]
MODELS: tuple[Model, ...] = ("weekly", "log-linear", "exponential")
SERIES: tuple[Series, ...] = ("daily", "cumulative")
TRENDS: dict[str, Message] = {"halving": say("halving"), "stable": say("stable"), "doubling": say("doubling")}

_SMOOTHED_DAYS = 3
_LEAST_KNOWN = 0.55


@dataclass(frozen=True, kw_only=True)
class DoublingSettings:
    model: Model = "weekly"  # the other two are the paper's models 1 and 2
    series: Series = "daily"  # what doubles: the cases of a day, or all cases so far, as in the paper
    window: int | None = None  # None: 14 days, or 7 for the paper's models
    smooth: bool | None = None  # means of three days. None: only for the paper's models
    normal_quantile: bool = False  # the paper's interval for the exponential model, which is too narrow
    least_cases: float = 10.0  # new in the window

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(say("There is no model {model}. Choose from: {models}.", model=self.model, models=MODELS))
        if self.series not in SERIES:
            raise InputError(say("There is no series {name}. Choose from: {names}.", name=self.series, names=SERIES))
        least = 14 if self.model == "weekly" else 3
        if self.days < least:
            raise InputError(say("The window must be {least} days or more, not {days}.", least=least, days=self.days))
        if self.smooth and self.model == "weekly":
            raise InputError(say("The weekly model takes no smoothing. Choose log-linear or exponential to smooth."))
        if self.normal_quantile and self.model != "exponential":
            raise InputError(say("The normal quantile is only for the exponential model."))
        if not self.least_cases > 0:
            raise InputError(say("The least number of cases must be above 0."))

    @property
    def days(self) -> int:
        return self.window if self.window is not None else 14 if self.model == "weekly" else 7

    @property
    def smoothed(self) -> bool:
        return self.model != "weekly" if self.smooth is None else self.smooth

    @property
    def fitted_days(self) -> int:
        """The weekly model compares totals across the whole window, so it needs the total of the day before."""
        return self.days + (self.model == "weekly" and self.series == "cumulative")

    @property
    def needed_days(self) -> int:
        return self.fitted_days + (_SMOOTHED_DAYS - 1) * self.smoothed


@dataclass(frozen=True)
class Doubling:
    """Day x place, each for the window that ends on that day. Growth is of the logarithm, a day; bounds hold 95%."""

    growth: Floats
    growth_lower: Floats
    growth_upper: Floats
    status: Codes
    notes: list[Note]

    @property
    def trend(self) -> Codes:
        """Positions in `TRENDS`; -1 where not assessed. Stable means that the interval includes no growth."""
        cases = [np.isnan(self.growth), self.growth_upper < 0, self.growth_lower > 0]
        return np.select(cases, [-1, 0, 2], 1).astype(np.int8)

    @property
    def days(self) -> Floats:
        """To double or to halve, as `trend` says. NaN where stable, like its bounds."""
        return self._days_at(np.abs(self.growth))

    @property
    def lower(self) -> Floats:
        return self._days_at(np.maximum(self.growth_upper, -self.growth_lower))

    @property
    def upper(self) -> Floats:
        return self._days_at(np.maximum(self.growth_lower, -self.growth_upper))

    def _days_at(self, speed: Floats) -> Floats:
        return ratio(np.array(np.log(2)), speed * (self.growth_lower * self.growth_upper > 0), np.nan)


def doubling_time(
    cases: Floats | EstimatedCounts,
    settings: DoublingSettings = DoublingSettings(),
    *,
    cumulative: bool = False,
    last_days: int | None = None,
) -> Doubling:
    """`cases` is day x place, and holds running totals if `cumulative`, whichever series is to be assessed.

    The result of `with_estimates`, which is daily, brings its uncertainty into the interval.
    """
    given = cases.counts if isinstance(cases, EstimatedCounts) else cases
    days = days_wanted(len(given), last_days)
    rows = days + settings.needed_days - 1
    daily = tail(daily_from_cumulative(given) if cumulative else given, rows)
    series = without_corrections(daily)
    if settings.series == "cumulative":
        series = tail(given if cumulative else np.nancumsum(given, axis=0) + 0 * given, rows)
    rate, margin, freedom = np.empty((3, days, given.shape[1]))
    for block in blocks(given.shape[1], days * settings.fitted_days):
        fit = _fit(_fitted_windows(series[:, block], settings, days), settings)
        rate[:, block], margin[:, block], freedom[:, block] = fit.rate, fit.margin, fit.freedom
        if isinstance(cases, EstimatedCounts):
            variance = _estimates_variance(fit, cases.error[:, block], cases.shared[block], settings)
            margin[:, block] = np.hypot(fit.margin, NORMAL_95 * np.sqrt(variance))
    started = tail(begun(given).astype(float), rows, 0) > 0
    status = _status(series, daily, started, freedom, settings)
    rate[status != Status.ASSESSED] = np.nan
    # Rounding must not turn a perfectly flat series into one that doubles in a billion years.
    margin = margin.clip(1e-12)
    return Doubling(rate, rate - margin, rate + margin, status, notes_on(daily))


def _fitted_windows(series: Floats, settings: DoublingSettings, days: int) -> Floats:
    return np.ascontiguousarray(windows(_smoothed(series, settings), settings.fitted_days, days))


def _smoothed(series: Floats, settings: DoublingSettings) -> Floats:
    """A mean of daily counts skips a missing day. One of totals cannot, for it would then be of another date."""
    if not settings.smoothed:
        return series
    recent = windows(series, _SMOOTHED_DAYS, len(series))
    if settings.series == "cumulative":
        return np.asarray(recent.mean(axis=0))
    return ratio(np.nansum(recent, axis=0), ~np.isnan(series) * (~np.isnan(recent)).sum(axis=0), np.nan)


def _fit(values: Floats, settings: DoublingSettings) -> growth.Growth:
    if settings.model == "log-linear":
        return growth.log_linear(values)
    if settings.model == "exponential":
        return growth.exponential(values, settings.normal_quantile)
    return growth.weekly(values)[0] if settings.series == "daily" else growth.of_total(values)


def _estimates_variance(fit: growth.Growth, error: Floats, shared: Floats, settings: DoublingSettings) -> Floats:
    """Smoothing and accumulating add up the days' errors as if they were one, which is the cautious side."""
    if settings.series == "cumulative":
        error = error.cumsum(axis=0)
    if settings.series == "cumulative" or settings.smoothed:
        shared = np.ones_like(shared)
    return combined_variance(fit.sensitivity * np.nan_to_num(_fitted_windows(error, settings, len(fit.rate))), shared)


def _status(series: Floats, daily: Floats, started: Bools, freedom: Floats, settings: DoublingSettings) -> Codes:
    days, weekly = len(freedom), settings.model == "weekly"
    new = windows(np.fmax(daily, 0), settings.days, days)
    known, zeros = np.zeros((2, *freedom.shape))
    fitted = windows(_smoothed(series, settings), settings.fitted_days, days)
    for values in fitted:
        known += ~np.isnan(values)
        zeros += values <= 0
    checks = [
        (Status.MISSING_DAYS, ~started[-1:]),
        (Status.SHORT_HISTORY, ~started[:days]),
        (
            Status.MISSING_DAYS,
            (known < max(_LEAST_KNOWN * settings.fitted_days, 3)) | np.isnan(fitted[-4:]).all(axis=0),
        ),
        (Status.TOO_FEW_CASES, new.sum(axis=0) < settings.least_cases),
    ]
    if settings.series == "cumulative":
        fell = series[1:] < _carried_on(series)[:-1]
        checks.append((Status.TOTAL_FELL, windows(fell.astype(float), settings.fitted_days - 1, days).any(axis=0)))
        checks.append((Status.TOO_FEW_EARLIER_CASES, zeros > 0))
    elif weekly:
        checks.append((Status.TOO_FEW_CASES, new[-7:].sum(axis=0) == 0))
        checks.append((Status.TOO_FEW_EARLIER_CASES, new[:-7].sum(axis=0) == 0))
    elif settings.model == "log-linear":
        checks.append((Status.DAY_WITHOUT_CASES, zeros > 0))
    else:
        checks.append((Status.BATCHED, known - zeros < 3))
    return first_that_applies(*checks, (Status.BATCHED, freedom < 1 + weekly))


def _carried_on(totals: Floats) -> Floats:
    """Each gap holds the last total before it."""
    latest = np.maximum.accumulate(np.arange(len(totals))[:, None] * ~np.isnan(totals), axis=0)
    return np.take_along_axis(totals, latest, axis=0)
