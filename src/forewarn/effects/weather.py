"""Use against what the weather, the weekday and the season would have given."""

from collections.abc import Sequence
from functools import cache, partial

import numpy as np
from scipy.special import stdtrit

from forewarn.effects.baseline import Days, known_mean
from forewarn.panel import Bools, Floats

LEAST_DAYS = 300
_MOST_DAYS = 3 * 365
_BLOCK = 28
_TREND = 7  # its place among the terms
_KNOTS = (0.15, 0.35, 0.55, 0.75, 0.9)


def against_weather(use: Floats, temperatures: Floats, days: Days, usual_days: int, periods: Sequence[Days]) -> Floats:
    """(value, lower, upper) x period, for one daily series, from a regression on its first `usual_days`.

    Errors last for weeks, so the interval comes from how wrong the regression is on blocks of four weeks that it has
    not seen, and widens with the distance from the days that it has. Some last for months and pass for a trend, which
    a year or two cannot tell from growth. So what the trend adds to the last year's level counts as an error too.
    """
    found, position = np.full((3, len(periods)), np.nan), np.arange(len(use))
    known = (use > 0) & ~np.isnan(temperatures)
    usual = known & (position < usual_days) & (position >= usual_days - _MOST_DAYS)
    if usual.sum() < LEAST_DAYS:
        return found
    terms, logs = _terms(temperatures, usual), np.log(np.where(known, use, 1))
    inverse = np.linalg.pinv(terms[usual].T @ terms[usual]).astype(np.float64)
    coefficients = inverse @ (terms[usual].T @ logs[usual])
    fitted = terms @ coefficients
    expected = np.exp(fitted) * np.exp(logs - fitted)[usual].mean()
    errors = _unseen_errors(terms[usual], (logs - fitted)[usual], inverse)
    from_trend = coefficients[_TREND] * (terms[:, _TREND] - terms[usual, _TREND][-365:].mean())
    mean_square = cache(partial(_mean_square, errors))
    lasting, quantile = _BLOCK * mean_square(_BLOCK), stdtrit(len(errors) // _BLOCK - 1, 0.975)
    margin = 0.1 * np.ptp(temperatures[usual])
    known &= (temperatures >= temperatures[usual].min() - margin) & (temperatures <= temperatures[usual].max() + margin)
    for at, period in enumerate(periods):
        own = (period - days[0]).astype(np.int64)
        own = own[(own < len(use)) & (own >= usual_days).all()]
        own = own[known[own]]
        if len(own) >= max(0.7 * len(period), 1):
            middle = terms[own].mean(axis=0)
            variance = mean_square(min(len(own), _BLOCK)) + lasting * middle @ inverse @ middle
            reach = quantile * np.sqrt(variance + from_trend[own].mean() ** 2)
            found[:, at] = use[own].sum() / expected[own].sum() * np.exp([0, -reach, reach]) - 1
    return found


def _terms(temperatures: Floats, usual: Bools) -> Floats:
    """Day x term: the weekday, a trend, a yearly wave, and bent lines in the day's and the last days' temperature."""
    position = np.arange(len(temperatures))
    today = (temperatures - temperatures[usual].mean()) / (temperatures[usual].std() or 1)
    earlier = known_mean(np.array([today[np.maximum(position - back, 0)] for back in (1, 2)]))
    today, earlier = np.nan_to_num(today), np.nan_to_num(np.where(np.isnan(earlier), today, earlier))
    years, knots = position / 365.25, np.quantile(today[usual], _KNOTS)
    return np.column_stack(
        [
            np.eye(7)[position % 7],
            *(years, np.sin(2 * np.pi * years), np.cos(2 * np.pi * years)),
            *(today, np.maximum(today[:, None] - knots, 0)),
            *(earlier, np.maximum(earlier[:, None] - knots[[1, 3]], 0)),
        ]
    )


def _unseen_errors(terms: Floats, residuals: Floats, inverse: Floats) -> Floats:
    """Each block's errors had it been left out of the fit, without fitting again."""
    errors = []
    for block in np.array_split(np.arange(len(terms)), len(terms) // _BLOCK):
        unexplained = np.eye(len(block)) - terms[block] @ inverse @ terms[block].T
        # The small ridge is for a term that only this block has, such as the year's only heat wave.
        errors.append(np.linalg.solve(unexplained + 1e-3 * np.eye(len(block)), residuals[block]))
    return np.concatenate(errors)


def _mean_square(errors: Floats, days: int) -> float:
    return float(np.square(np.convolve(errors, np.full(days, 1 / days), "valid")).mean())
