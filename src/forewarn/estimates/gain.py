"""Did calls help? Score the replayed mornings with and without them."""

import numpy as np

from forewarn.estimates.forecast import forecast_of
from forewarn.estimates.intervals import HALF_LIFE, LARGEST_ERROR, scale_from
from forewarn.estimates.quantiles import LEVELS
from forewarn.estimates.replay import Filters, Replay
from forewarn.estimates.vintages import Mornings
from forewarn.panel import Bools, Floats

CHECKED_DAYS = 56
FEWEST_DAYS = 14


def calls_gain(filters: Filters, fused: Replay, labs: Replay) -> tuple[float | None, int]:
    """The share by which calls cut the log score of each morning's week, and the days that the check spans."""
    vintages, mornings = filters.vintages, filters.vintages.mornings
    truth = _week_totals(vintages.outcome, mornings)
    checked = mornings.days[: len(truth)] > mornings.days[-1] - mornings.wait * mornings.step - CHECKED_DAYS
    scored = checked[:, None] & ~np.isnan(truth) & vintages.reporting[: len(truth)]
    with_calls = scored.any(axis=1) & filters.territory_heard[-7:, : len(truth)].any(axis=(0, 2))
    if with_calls.sum() * mornings.step < FEWEST_DAYS:
        return None, 0
    verdicts = mornings.verdicts(filters.districts.final)
    ours, theirs = (_log_score(replay, mornings, verdicts, truth, scored) for replay in (fused, labs))
    if theirs < 1e-9:
        return None, 0
    return 1 - ours / theirs, int(scored.any(axis=1).sum()) * mornings.step


def _week_totals(outcome: Floats, mornings: Mornings) -> Floats:
    """Judged morning x district."""
    return np.asarray(outcome[mornings.windows(7)[:, : -mornings.wait]].sum(axis=0).clip(0))


def _log_score(replay: Replay, mornings: Mornings, verdicts: Floats, truth: Floats, scored: Bools) -> float:
    """The weighted interval score of log(1 + count), with each morning's width from the verdicts it had."""
    forecast = forecast_of(replay.latest(7), 7)[0, : -mornings.wait]
    weight = np.minimum(forecast.unsettled, 1)
    errors = weight * np.minimum(np.abs(forecast.error(verdicts)), LARGEST_ERROR)
    memory = mornings.memory(HALF_LIFE)[: -mornings.wait]
    scale = scale_from(memory @ errors.sum(axis=1), memory @ weight.sum(axis=1), truth.shape[1])
    miss = np.log1p(truth[scored, None]) - np.log1p(forecast.quantiles(scale[:, None])[scored])
    return float(2 * np.maximum(LEVELS * miss, (LEVELS - 1) * miss).mean())
