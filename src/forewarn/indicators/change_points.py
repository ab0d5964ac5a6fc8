"""The fewest changes of transmission that the data supports."""

from collections.abc import Iterator

import numpy as np

from forewarn.indicators import spans
from forewarn.indicators.spans import Observed, changes_of, levels_of
from forewarn.panel import Floats, Ints

CANDIDATE_STEP = 4  # days between the dates at which a new change is tried; the fit then moves it freely
_PATIENCE = 2  # a dip and its recovery take two changes, and the first alone may gain little


def fewest_changes(observed: Observed, constant: Floats, shortest: int, most: int) -> Iterator[tuple[Ints, Floats]]:
    """Adds changes one at a time to the `constant` fit, then takes away those that later ones made needless.

    Yields places and their parameters, grouped by the number of changes that the information criterion chose.
    """
    places = np.arange(len(constant))
    best, chosen = _criterion(observed, constant), np.zeros(len(places), dtype=int)
    fits = np.full((most + 1, len(places), 2 * most + 2), np.nan)
    fits[0, :, :2] = constant

    def consider(tried: Ints, guess: Floats) -> Floats:
        some, changes = observed.of(tried), changes_of(guess).shape[1]
        fitted = spans.fit(some, guess, shortest)
        criterion = _criterion(some, fitted)
        better = criterion < best[tried]
        best[tried[better]], chosen[tried[better]] = criterion[better], changes
        fits[changes, tried[better], : fitted.shape[1]] = fitted[better]
        return fitted

    active, parameters = places, constant
    for changes in range(1, most + 1):
        date = _likeliest_change(observed.of(active), parameters, shortest)
        going = ~np.isnan(date) & (changes - chosen[active] <= _PATIENCE)
        if not going.any():
            break
        active = active[going]
        parameters = consider(active, _with_change(parameters[going], date[going]))
    for changes in range(chosen.max(), -1, -1):
        group = places[chosen == changes]
        if changes and len(group):
            consider(group, _without_weakest(observed.of(group), fits[changes, group, : 2 * changes + 2]))
        if (chosen == changes).any():
            yield places[chosen == changes], fits[changes, chosen == changes, : 2 * changes + 2]


def _criterion(observed: Observed, parameters: Floats) -> Floats:
    """Schwarz's, with a change costing three parameters: its size, and two for a date that was searched for."""
    cost = 3 * changes_of(parameters).shape[1] * np.log(observed.used.sum(axis=1))
    return np.asarray(spans.misfit(observed, parameters) + cost)


def _likeliest_change(observed: Observed, parameters: Floats, shortest: int) -> Floats:
    """By place, the date with the largest score statistic; NaN where no span has room."""
    days = observed.cases.shape[1]
    dates = np.arange(days - shortest, 0, -CANDIDATE_STEP)
    if not len(dates):
        return np.full(len(parameters), np.nan)
    curve, slopes = spans.linearised(observed, parameters, parameters.shape[1])
    stepped = spans.daily_levels(parameters, days) + 1e-5 * (np.arange(days) >= dates[:, None, None])
    added = np.log(spans.curves(observed, parameters[:, 0], stepped)[0] / curve).swapaxes(0, 1) / 1e-5
    # Only what the present parameters cannot imitate counts.
    weights = observed.weights(curve)[:, None]
    overlap = (slopes * weights) @ added.swapaxes(1, 2)
    imitation = np.linalg.solve(spans.information(observed, parameters, curve, slopes), overlap)
    added = added - imitation.swapaxes(1, 2) @ slopes
    score = (added * weights * observed.residuals(curve)[:, None]).sum(axis=2)
    statistic = score**2 / ((added**2 * weights).sum(axis=2) + 1)
    crowded = (np.abs(dates[:, None] - changes_of(parameters)[:, None]) < shortest).any(axis=2)
    statistic[crowded | (dates < observed.start[:, None] + shortest)] = -1
    return np.where(statistic.max(axis=1) < 0, np.nan, dates[statistic.argmax(axis=1)])


def _with_change(parameters: Floats, date: Floats) -> Floats:
    """The same curve, with one span cut in two."""
    levels, changes = levels_of(parameters), changes_of(parameters)
    cut = (changes < date[:, None]).sum(axis=1, keepdims=True)
    position = np.arange(levels.shape[1] + 1)
    levels = np.take_along_axis(levels, position - (position > cut), axis=1)
    return np.column_stack([parameters[:, 0], levels, np.sort(np.column_stack([changes, date]), axis=1)])


def _without_weakest(observed: Observed, parameters: Floats) -> Floats:
    """Joins the two neighbouring spans that differ least for their errors, moving the rest to make up for it."""
    count = spans.span_count(parameters)
    curve, slopes = spans.linearised(observed, parameters, count + 1)
    covariance = np.linalg.inv(spans.information(observed, parameters, curve, slopes))
    contrasts = np.diff(np.eye(count, count + 1, 1), axis=0)
    steps, pulls = np.diff(levels_of(parameters)), contrasts @ covariance
    variances = (pulls * contrasts).sum(axis=2)
    weakest = np.arange(len(parameters)), (steps**2 / variances).argmin(axis=1)
    joined = parameters.copy()
    joined[:, : count + 1] -= pulls[weakest] * (steps / variances)[weakest][:, None]
    kept = np.ones(parameters.shape, dtype=bool)
    kept[weakest[0], weakest[1] + 1] = kept[weakest[0], weakest[1] + count + 1] = False
    return spans.within_range(joined[kept].reshape(len(parameters), -1))
