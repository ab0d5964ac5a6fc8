"""Silva's epidemic alarm index: how near recent days are to the epidemic's peak, and which way they lean."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from forewarn.indicators.counts import blocks, days_wanted, notes_on, ratio, tail, windows, without_corrections
from forewarn.indicators.status import Codes, Status, first_that_applies
from forewarn.messages import InputError, Message, Note, say
from forewarn.panel import Floats

LEVELS: dict[str, Message] = {
    "none": say("not alarming"),
    "low": say("low alarm"),
    "marked": say("marked alarm"),
    "high": say("high alarm"),
    "pressing": say("pressing alarm"),
}
LEVEL_EDGES = (20, 40, 60, 80)
PAPER_WEIGHTS = ({"cases": 0.3, "active": 0.3, "deaths": 0.4}, {"cases": 0.4, "deaths": 0.6})

_TREND_WEIGHT = 0.25
_RECORDING_ERROR = 0.1  # of the window's standard deviation
_LEAST_KNOWN = 0.55  # of a window's weight, so that a feed that rests at weekends can be assessed


@dataclass(frozen=True, kw_only=True)
class IndexSettings:
    weights: Mapping[str, float] | None = None  # None: the paper's where it has them, otherwise equal
    window: int = 14
    draws: int = 500  # 0 leaves out the interval
    seed: int = 0
    least_peak: float = 0.0  # without a floor, one case a day is a record every day, and scores 100

    def __post_init__(self) -> None:
        if self.window < 2:
            raise InputError(say("The window must be {least} days or more, not {days}.", least=2, days=self.window))
        if self.draws != 0 and not 40 <= self.draws <= 100_000:
            raise InputError(say("The draws must number from 40 to 100,000, or be 0 for no interval."))
        if self.seed < 0:
            raise InputError(say("The seed must be 0 or more."))
        if not 0 <= self.least_peak < math.inf:
            raise InputError(say("The floor on the peak must be 0 or more."))
        if self.weights is not None:
            values = self.weights.values()
            if not all(0 <= weight < math.inf for weight in values) or not any(values):
                raise InputError(say("Every weight must be 0 or more, and at least one above 0."))


@dataclass(frozen=True)
class AlarmIndex:
    """Arrays are day x place, from 0 to 100."""

    index: Floats
    lower: Floats
    upper: Floats
    by_variable: dict[str, Floats]  # given wherever that variable can be assessed, even if the index cannot
    weights: dict[str, float]
    status: Codes
    notes: list[Note]

    @property
    def contributions(self) -> dict[str, Floats]:
        """They add up to the index."""
        return {name: weight * self.by_variable[name] for name, weight in self.weights.items()}

    @property
    def level(self) -> Codes:
        """Positions in `LEVELS`; -1 where there is no index."""
        # Rounded, so that an index of exactly 20 is not put below it by the last binary digit.
        return np.where(np.isnan(self.index), -1, np.digitize(self.index.round(9), LEVEL_EDGES)).astype(np.int8)


@dataclass(frozen=True)
class _Sentinel:
    """One variable's windows, position x day x place."""

    values: Floats
    peaks: Floats  # the running peak, with one more position in front for the day before the window


def alarm_index(
    variables: Mapping[str, Floats],
    settings: IndexSettings = IndexSettings(),
    *,
    reference_day: int = 0,
    last_days: int | None = None,
) -> AlarmIndex:
    """The variables are day x place. Rows before `reference_day` are ignored, and keep their place in the result."""
    weights, notes = _weights(list(variables), settings.weights)
    total_days, places = variables[next(iter(weights))].shape
    days = days_wanted(total_days, last_days)
    if not 0 <= reference_day < total_days:
        raise InputError(say("The reference date is outside the table's dates. Choose one within them."))
    counts = {name: variables[name][reference_day:] for name in weights}
    notes += notes_on(*(values[-(days + settings.window - 1) :] for values in counts.values()))
    sentinels = {name: _sentinel(values, settings, days) for name, values in counts.items()}
    by_variable = {name: _own_index(sentinel) for name, sentinel in sentinels.items()}
    index = np.sum([weight * by_variable[name] for name, weight in weights.items()], axis=0).clip(0, 100)
    lower, upper = np.full((2, days, places), np.nan)
    if settings.draws:
        lower, upper = _interval(sentinels, weights, index, settings)
    short = np.arange(total_days - days, total_days)[:, None] < reference_day + settings.window - 1
    status = first_that_applies((Status.SHORT_HISTORY, short), (Status.MISSING_DAYS, np.isnan(index)))
    for values in (index, lower, upper, *by_variable.values()):
        values[short[:, 0]] = np.nan
    return AlarmIndex(index, lower, upper, by_variable, weights, status, notes)


def day_weights(window: int) -> Floats:
    """The mean plus a quarter of the slope over its bound is a weighted mean with these positive weights.

    That is why the index cannot leave its range.
    """
    centred = np.arange(window) - (window - 1) / 2
    steepest = 3 / (2 * window) if window % 2 else 3 * window / (2 * (window**2 - 1))
    return np.asarray(1 / window + _TREND_WEIGHT * centred / (centred @ centred) / steepest)


def _weights(names: list[str], given: Mapping[str, float] | None) -> tuple[dict[str, float], list[Note]]:
    if not names:
        raise InputError(say("The index needs at least one variable, such as cases or deaths."))
    if given is None:
        for weights in PAPER_WEIGHTS:
            if set(weights) == set(names):
                return {name: weights[name] for name in names}, []
        equal = Note(say("No weights were given, so these count equally: {names}.", names=names))
        return dict.fromkeys(names, 1 / len(names)), [equal] * (len(names) > 1)
    if absent := [name for name in given if name not in names]:
        raise InputError(
            say(
                "There is a weight for {absent}, but no such variable. Choose from: {names}.",
                absent=absent,
                names=names,
            )
        )
    notes, total = [], float(sum(given.values()))
    if unused := [name for name in names if not given.get(name)]:
        notes.append(Note(say("Left out of the index for having no weight: {names}.", names=unused)))
    if not math.isclose(total, 1):
        notes.append(Note(say("The weights add up to {total}, so each was divided by that.", total=total)))
    return {name: weight / total for name, weight in given.items() if weight}, notes


def _sentinel(counts: Floats, settings: IndexSettings, days: int) -> _Sentinel:
    rows = days + settings.window
    earlier = np.fmax.reduce(counts[:-rows], axis=0, initial=settings.least_peak)
    recent = tail(counts, rows)
    peaks = np.fmax(np.fmax.accumulate(recent, axis=0), earlier)
    return _Sentinel(
        windows(without_corrections(recent), settings.window, days), windows(peaks, settings.window + 1, days)
    )


def _own_index(sentinel: _Sentinel) -> Floats:
    """Missing days hand their weight to the others."""
    total, known = np.zeros((2, *sentinel.values.shape[1:]))
    for weight, values, peaks in zip(
        day_weights(len(sentinel.values)), sentinel.values, sentinel.peaks[1:], strict=True
    ):
        total += weight * ratio(np.fmax(values, 0), peaks)
        known += weight * ~np.isnan(values)
    return np.where(known >= _LEAST_KNOWN, 100 * ratio(total, known).clip(0, 1), np.nan)


def _interval(
    sentinels: dict[str, _Sentinel], weights: dict[str, float], index: Floats, settings: IndexSettings
) -> tuple[Floats, Floats]:
    """Every day and place uses the same random numbers, so its interval does not depend on what else is asked for."""
    shape = len(weights), settings.window, settings.draws
    noise = dict(zip(sorted(weights), np.random.default_rng(settings.seed).standard_normal(shape), strict=True))
    day, place = np.nonzero(~np.isnan(index))
    bounds = np.full((2, *index.shape), np.nan)
    for block in blocks(len(day), settings.draws, 2**15):
        cells = np.s_[:, day[block], place[block]]
        draws = [
            weights[name] * _perturbed(sentinel.values[cells], sentinel.peaks[cells], noise[name])
            for name, sentinel in sentinels.items()
        ]
        bounds[cells] = np.quantile(np.sum(draws, axis=0), [0.025, 0.975], axis=1).clip(0, 100)
    # At a record the noise can only lower the index, and at zero only raise it.
    return np.minimum(bounds[0], index), np.maximum(bounds[1], index)


def _perturbed(values: Floats, peaks: Floats, noise: Floats) -> Floats:
    """Cell x draw, from windows that are position x cell."""
    weights = day_weights(len(values))[:, None] * ~np.isnan(values)
    # Before the first case, any positive noise would be a record.
    deviations = _RECORDING_ERROR * np.nanstd(values, axis=0) * (peaks[1:] > 0) * (weights > 0)
    known = (weights > 0).sum(axis=0)
    deviations *= np.sqrt(known / (known - 1).clip(1))
    peak = np.maximum(peaks[0], 1e-300)[:, None]
    total = np.zeros((values.shape[1], noise.shape[1]))
    for weight, value, deviation, shock in zip(weights, np.nan_to_num(values), deviations, noise, strict=True):
        drawn = np.maximum(value[:, None] + deviation[:, None] * shock, 0)
        peak = np.maximum(peak, drawn)
        total += weight[:, None] * (drawn / peak)
    return np.asarray(100 * total / weights.sum(axis=0)[:, None])
