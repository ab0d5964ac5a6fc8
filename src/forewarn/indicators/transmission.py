"""The reproduction number from an SIR or SEIR epidemic fitted to daily cases (Arrar and others, section 2.1)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from forewarn.indicators import spans
from forewarn.indicators.change_points import CANDIDATE_STEP, fewest_changes
from forewarn.indicators.compartments import Disease
from forewarn.indicators.counts import blocks, days_wanted, filled, notes_on, ratio, windows, without_corrections
from forewarn.indicators.scatter import overall_scatter, weekday_effects
from forewarn.indicators.spans import Observed
from forewarn.indicators.status import Codes, Status, first_that_applies
from forewarn.messages import InputError, Note, say, say_count
from forewarn.panel import Floats, Ints

Model = Literal["seir", "sir"]
MODELS: tuple[Model, ...] = ("seir", "sir")
_LEAST_DAYS = 14
_LEAST_SPAN = 5
_ENDLESS = 1e13  # people, where the population is unknown


@dataclass(frozen=True, kw_only=True)
class TransmissionSettings:
    model: Model = "seir"
    latent_days: float = 2.5  # SEIR only
    infectious_days: float | None = None  # None: 2.5, or 5 for SIR, so that a generation takes 5 days in both
    span: int | None = 14  # days; None finds the fewest change points instead
    shortest_span: int = 7  # between change points
    most_changes: int = 20
    infections_per_case: float = 1.0  # sets how fast the susceptible run out
    least_cases: float = 10.0  # in two weeks, for the fit to begin and for a day to be shown

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise InputError(say("There is no model {model}. Choose from: {models}.", model=self.model, models=MODELS))
        if self.shortest_span < _LEAST_SPAN or (self.span is not None and self.span < _LEAST_SPAN):
            raise InputError(say("A span must be {least} days or more.", least=_LEAST_SPAN))
        if not 0 <= self.most_changes <= 100:
            raise InputError(say("The most change points must be from 0 to 100."))
        if not 1 <= self.infections_per_case < math.inf:
            raise InputError(say("Infections per confirmed case must be 1 or more."))
        if not self.least_cases > 0:
            raise InputError(say("The least number of cases must be above 0."))
        _ = self.disease  # checks the two periods

    @property
    def disease(self) -> Disease:
        latent, usual = (self.latent_days, 2.5) if self.model == "seir" else (0.0, 5.0)
        return Disease(
            latent_days=latent, infectious_days=usual if self.infectious_days is None else self.infectious_days
        )


@dataclass(frozen=True)
class Transmission:
    """Day x place. The bounds hold 95%."""

    mean: Floats  # the effective reproduction number, which falls within a span as the susceptible run out
    lower: Floats
    upper: Floats
    fitted: Floats  # daily cases without the weekly rhythm; given from the day on which the fit begins
    fitted_lower: Floats  # of the curve, not of single days' counts
    fitted_upper: Floats
    span: Ints  # counted from 0 in each place, so it steps up at a change; -1 where there is no fit
    status: Codes
    notes: list[Note]


def fit_transmission(
    cases: Floats, population: Floats | None = None, settings: TransmissionSettings = TransmissionSettings()
) -> Transmission:
    """`cases` are daily and complete, day x place. `population` is by place, NaN where unknown."""
    days, places = days_wanted(len(cases), None), cases.shape[1]
    counts = without_corrections(cases)
    population = np.full(places, np.nan) if population is None else population
    observed = _observed(counts, population, settings)
    by_place = first_that_applies(
        (Status.MISSING_DAYS, (~np.isnan(counts)).sum(axis=0) == 0),
        (Status.SHORT_HISTORY, (~np.isnan(counts)).sum(axis=0) < _LEAST_DAYS),
        (Status.TOO_FEW_CASES, observed.used.sum(axis=1) < _LEAST_DAYS),
        (Status.EXCEEDS_POPULATION, observed.cases.sum(axis=1) >= observed.capacity),
    )
    values, span = np.full((6, places, days), np.nan), np.full((places, days), -1)
    fitted = np.flatnonzero(by_place == Status.ASSESSED)
    for block in blocks(len(fitted), days * (days // CANDIDATE_STEP + 1), 2**22):
        for group, parameters in _fits(observed.of(fitted[block]), settings):
            at = fitted[block][group]
            values[:, at], span[at] = _described(observed.of(at), parameters, moving=settings.span is None)
    early = np.arange(days) < observed.start[:, None]
    values[:, early], span[early] = np.nan, -1
    status = np.where(by_place == Status.ASSESSED, _daily_status(counts, observed.start, settings), by_place)
    values[:3, status.T != Status.ASSESSED] = np.nan
    mean, lower, upper, curve, curve_lower, curve_upper = values.swapaxes(1, 2)
    notes = notes_on(cases) + _population_notes(population[fitted])
    return Transmission(mean, lower, upper, curve, curve_lower, curve_upper, span.T, status, notes)


def _observed(counts: Floats, population: Floats, settings: TransmissionSettings) -> Observed:
    days, known = len(counts), np.nan_to_num(counts)
    # Stray early cases are imported, and no curve of local transmission passes through them.
    ahead = windows(known[::-1], _LEAST_DAYS, days, 0).sum(axis=0)[::-1]
    under_way = (known > 0) & (ahead >= settings.least_cases)
    start = np.where(under_way.any(axis=0), under_way.argmax(axis=0), days)
    used = ~np.isnan(counts) & (np.arange(days)[:, None] >= start)
    capacity = np.where(population > 0, population, _ENDLESS) / settings.infections_per_case
    rhythm, scatter = weekday_effects(np.where(used, counts, np.nan)), overall_scatter(counts).clip(1e-4)
    return Observed(settings.disease, (known * used).T, used.T, rhythm.T, scatter, start, capacity)


def _fits(observed: Observed, settings: TransmissionSettings) -> Iterator[tuple[Ints, Floats]]:
    places, days = observed.cases.shape
    seeds = np.log(observed.cases.sum(axis=1) / observed.used.sum(axis=1))
    if settings.span is None:
        constant = spans.fit(observed, np.column_stack([seeds, np.zeros(places)]))
        yield from fewest_changes(observed, constant, settings.shortest_span, settings.most_changes)
        return
    # Counted back from the last day, so that the latest span is whole and all places share their dates.
    changes = np.arange(days - settings.span, observed.start.min(), -settings.span)[::-1]
    # A stub of a first span joins the next.
    start = observed.start[:, None]
    own = np.where(changes < start + _LEAST_SPAN, np.minimum(changes, start), changes)
    guess = np.column_stack([seeds, np.zeros((places, len(changes) + 1)), own])
    yield np.arange(places), spans.fit(observed, guess)


def _described(observed: Observed, parameters: Floats, moving: bool) -> tuple[Floats, Ints]:
    """The six arrays of `Transmission`, each place x day, and the spans."""
    days, count = observed.cases.shape[1], spans.span_count(parameters)
    curve, slopes = spans.linearised(observed, parameters, parameters.shape[1] if moving else count + 1)
    covariance = np.linalg.inv(spans.information(observed, parameters, curve, slopes))
    curve_variance = (covariance @ slopes * slopes).sum(axis=1)
    weights = observed.weights(curve)
    freedom = (observed.used.sum(axis=1) - (weights * curve_variance).sum(axis=1)).clip(1)
    dispersion = ratio(observed.deviance(curve), freedom).clip(1)
    quantile = (stdtrit(freedom, 0.975) * np.sqrt(dispersion))[:, None]

    span: Ints = (spans.changes_of(parameters)[..., None] <= np.arange(days) + 0.5).sum(axis=1)
    susceptible = spans.curves(observed, parameters[:, 0], spans.daily_levels(parameters, days))[1]
    variances = np.diagonal(covariance, axis1=1, axis2=2).copy()
    variances[:, 1 : count + 1] += _chance_variance(curve, weights, span, count) / dispersion[:, None]
    level = np.take_along_axis(spans.levels_of(parameters), span, axis=1)
    margin = quantile * np.sqrt(np.take_along_axis(variances, span + 1, axis=1))
    low, high = level - margin, level + margin
    if moving:
        low, high = _across_changes(parameters, quantile * np.sqrt(variances), low, high)
    band = quantile * np.sqrt(curve_variance.clip(0))
    logs = np.array([level, low, high, 0 * band, -band, band]).clip(-30, 30)
    first_span = np.take_along_axis(span, observed.start[:, None], axis=1)
    return np.exp(logs) * np.array([susceptible] * 3 + [curve] * 3), span - first_span


def _chance_variance(curve: Floats, weights: Floats, span: Ints, count: int) -> Floats:
    """Place x span. Chance in who infects whom bends the curve itself, so no scatter around it shows that.

    Each case causes a geometric number of others, which gives a day's logarithm a variance of about 2 over its cases.
    """
    inside = (span[:, None] == np.arange(count)[:, None]) * weights[:, None]
    return ratio((inside**2 * 2 / curve[:, None]).sum(axis=2), inside.sum(axis=2) ** 2)


def _across_changes(parameters: Floats, margins: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """A day that may lie on either side of a change gets an interval that holds both sides'."""
    levels, level_margins = spans.levels_of(parameters), spans.levels_of(margins)
    distance = np.abs(np.arange(low.shape[1]) + 0.5 - spans.changes_of(parameters)[..., None])
    doubtful = distance <= spans.changes_of(margins)[..., None] + 0.5
    for side in (slice(None, -1), slice(1, None)):
        lows, highs = (levels - level_margins)[:, side, None], (levels + level_margins)[:, side, None]
        low = np.minimum(low, np.where(doubtful, lows, np.inf).min(axis=1, initial=np.inf))
        high = np.maximum(high, np.where(doubtful, highs, -np.inf).max(axis=1, initial=-np.inf))
    return low, high


def _daily_status(counts: Floats, start: Ints, settings: TransmissionSettings) -> Codes:
    """Judged on the two weeks around each day, moved inwards at the ends of the fit."""
    days = len(counts)
    last = np.maximum(np.arange(days)[:, None] + _LEAST_DAYS // 2, start + _LEAST_DAYS - 1).clip(max=days - 1)
    known, cases = (
        np.take_along_axis(windows(values, _LEAST_DAYS, days, 0).sum(axis=0), last, axis=0)
        for values in (1.0 - np.isnan(counts), filled(counts))
    )
    early = np.arange(days)[:, None] < start
    return first_that_applies(
        (Status.MISSING_DAYS, np.where(early, np.isnan(counts), known <= _LEAST_DAYS / 2)),
        (Status.TOO_FEW_CASES, early | (cases < settings.least_cases)),
    )


def _population_notes(population: Floats) -> list[Note]:
    unknown = int((~(population > 0)).sum())
    message = say_count(
        "{n} place has no population, so its fit assumes that the susceptible never run out.",
        "{n} places have no population, so their fits assume that the susceptible never run out.",
        unknown,
    )
    return [Note(message)] if unknown else []
