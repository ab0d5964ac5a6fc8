"""Intervals whose width is learnt from the errors of past mornings."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.forecast import MEAN_ERROR, Forecast, forecast_of, running_sums
from forewarn.estimates.quantiles import ESTIMATED_DAYS, SURGE_CASES, SURGE_RATIO, Estimates, Nowcast, Spread
from forewarn.estimates.replay import KEPT_DAYS, Replay
from forewarn.estimates.vintages import Mornings, Vintages, days_with_cases
from forewarn.panel import Bools, Floats, Panel

HALF_LIFE = 28.0
PRIOR_DAYS = 10.0  # of errors, that the model's own width counts for
PLACE_PRIOR_DAYS = 28.0  # of errors, that the width of all places counts for in each
LARGEST_ERROR = 5.0

_AGES = np.arange(ESTIMATED_DAYS)
_NEARBY = np.exp(-np.abs(_AGES[:, None] - _AGES) / 4)
_NEARBY /= _NEARBY.sum(axis=1, keepdims=True)


@dataclass(frozen=True)
class _Outcomes:
    """Today's view of every day of the panel, day x place. NaN where nothing is known."""

    final: Floats
    unsettled: Floats


@dataclass(frozen=True)
class _Fitted:
    """Today's forecasts and their widths, day x place."""

    forecast: Forecast
    scale: Floats

    def spread(self, covered: Bools) -> Spread:
        quantiles = np.where(covered[..., None], self.forecast.quantiles(self.scale), np.nan)
        return Spread(np.where(covered, self.forecast.centre.clip(0), np.nan), quantiles)


def with_intervals(panel: Panel, vintages: Vintages, replay: Replay) -> Nowcast:
    reporting = vintages.reporting[-1]
    first_day = int(days_with_cases(panel)[0])
    outcomes = _outcomes(panel, vintages, replay, reporting)
    districts, weeks = _estimates(replay, outcomes, vintages.mornings, reporting, first_day)
    # A total is judged by its own past errors, so whatever its districts get wrong together is in its interval.
    members = panel.totals.members
    sums = _Outcomes(*(values[:, reporting] @ members[reporting] for values in (outcomes.final, outcomes.unsettled)))
    totals, _ = _estimates(replay.summed(members), sums, vintages.mornings, reporting @ members > 0, first_day)
    comparable = ~np.isnan(districts.weekly.mean[-8])
    return Nowcast(districts, totals, np.where(comparable, _surge_probability(weeks), np.nan))


def scale_from(errors: Floats, days: Floats, places: int) -> Floats:
    """The width that fits a weighted sum of absolute errors, in `days` days of all `places` together."""
    prior = PRIOR_DAYS * np.sqrt(places)  # places share much of their error, so many are not much better than few
    return np.asarray((errors / MEAN_ERROR + prior) / (days + prior))


def _outcomes(panel: Panel, vintages: Vintages, replay: Replay, reporting: Bools) -> _Outcomes:
    final, unsettled = vintages.outcome.copy(), np.abs(vintages.outcome - panel.cases)
    rows = min(KEPT_DAYS, panel.days)
    final[-rows:] = np.where(np.isnan(final[-rows:]) | ~reporting, np.nan, replay.final[-rows:, -1])
    unsettled[-rows:] = replay.unsettled[-rows:, -1]
    return _Outcomes(final, unsettled)


def _estimates(
    replay: Replay, outcomes: _Outcomes, mornings: Mornings, reporting: Bools, first_day: int
) -> tuple[Estimates, _Fitted]:
    daily, weekly = (_fitted(replay, outcomes, mornings, days) for days in (1, 7))
    since_first = mornings.windows(ESTIMATED_DAYS)[:, -1:] - first_day
    spreads = daily.spread(reporting & (since_first >= 0)), weekly.spread(reporting & (since_first >= 6))
    return Estimates(*spreads), weekly


def _fitted(replay: Replay, outcomes: _Outcomes, mornings: Mornings, days: int) -> _Fitted:
    """Fit a width to each age, then let each place depart from it as far as its own errors justify."""
    forecast = forecast_of(replay, days)[-ESTIMATED_DAYS:]
    windows = mornings.windows(ESTIMATED_DAYS + days - 1)
    span = np.arange(windows.min(), windows.max() + 1)
    final, unsettled = (
        running_sums(np.where(span[:, None] >= 0, values[span.clip(0)], np.nan), days)[
            windows[:ESTIMATED_DAYS] - span[0]
        ]
        for values in (outcomes.final, outcomes.unsettled)
    )
    # An error counts once half of what was unsettled has settled, and is scaled up for the rest.
    settled = 1 - unsettled / (forecast.unsettled + 1e-9)
    judged = (settled > 0.5) & ~np.isnan(final) & (forecast.unsettled > 0)
    error = np.abs(forecast.error(final)) / np.sqrt(settled.clip(0.5, 1))
    recency = mornings.step * 0.5 ** ((mornings.days[-1] - mornings.days) / HALF_LIFE)
    weight = judged * np.minimum(forecast.unsettled, 1) * recency[:, None]
    errors, counted = (weight * np.fmin(error, LARGEST_ERROR)).sum(axis=1), weight.sum(axis=1)
    by_age = scale_from(errors.sum(axis=1), counted.sum(axis=1), errors.shape[1])[:, None]
    own = (_NEARBY @ (errors / by_age) / MEAN_ERROR + PLACE_PRIOR_DAYS) / (_NEARBY @ counted + PLACE_PRIOR_DAYS)
    today = forecast[:, -1]
    # Copies, so that the past mornings can be freed.
    return _Fitted(Forecast(today.centre.copy(), today.unsettled.copy(), today.relative.copy()), by_age * own)


def _surge_probability(weeks: _Fitted) -> Floats:
    """The week before is taken at its estimate: its error is the smaller one, and mostly of the same sign."""
    before = weeks.forecast.centre[-8].clip(0)
    needed = np.maximum(SURGE_RATIO * before, before + SURGE_CASES)
    return weeks.forecast[-1].chance_of(needed, weeks.scale[-1])
