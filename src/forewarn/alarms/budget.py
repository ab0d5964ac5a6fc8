"""The threshold that a budget of false alarms allows."""

import numpy as np
from scipy.special import ndtr, ndtri

from forewarn.alarms.running import fading_sum, lagged
from forewarn.panel import Bools, Floats

_TESTS = 2.0  # the score's three overlapping shapes behave like about two independent tests
_THEORY_DAYS = 300.0  # the normal tail weighs as much as this many district-days of experience
_HALF_LIFE = 56.0
_LAG = 14  # days, so that a new outbreak does not raise its own threshold
_STEP, _STEPS = 0.02, 101  # experience may add up to 2; beyond that, high scores were outbreaks and not noise


def thresholds(score: Floats, eligible: Bools, budget: float) -> Floats:
    """By day: the lowest threshold that would have kept earlier alarms, true or false, within the budget.

    Real counts have heavier tails than any model, so the territory's own past scores have the last word.
    """
    candidates = -ndtri(budget) + _STEP * np.arange(_STEPS)
    day, district = np.nonzero(eligible & (score > candidates[0]))
    highest_passed = np.searchsorted(candidates, score[day, district]) - 1
    tally = np.bincount(day * _STEPS + highest_passed, minlength=len(score) * _STEPS).reshape(-1, _STEPS)
    passed = tally[:, ::-1].cumsum(axis=1, dtype=np.float64)[:, ::-1]
    assessed = (~np.isnan(score)).sum(axis=1, keepdims=True, dtype=np.float64)
    past = lagged(fading_sum(np.hstack([assessed, passed]), _HALF_LIFE), _LAG)
    rate = (past[:, 1:] + _THEORY_DAYS * _TESTS * ndtr(-candidates)) / (past[:, :1] + _THEORY_DAYS)
    return np.asarray(candidates[np.minimum((rate > budget).sum(axis=1), _STEPS - 1)])
