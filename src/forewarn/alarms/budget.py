"""The threshold that a budget of false alarms allows."""

import numpy as np
from scipy.special import ndtr, ndtri

from forewarn.alarms.running import fading_sum, lagged
from forewarn.panel import Bools, Floats

_TESTS = 1.3  # the score's two overlapping shapes behave like this many independent tests
_LONE_SPREAD = 0.15  # the tail is this much wider where the spread is learnt from one district alone
_THEORY_DAYS = 300.0  # the normal tail weighs as much as this many district-days of experience
_HALF_LIFE = 28.0
_LAG = 14  # days, so that a new outbreak does not raise its own threshold
_STEP, _STEPS = 0.02, 101  # experience may add nearly 2; beyond that, high scores were outbreaks and not noise


def thresholds(score: Floats, eligible: Bools, budget: float) -> Floats:
    """By day: the lowest threshold that would have kept earlier mornings' alarms within the budget.

    Real counts have heavier tails than any model, so the territory's own past scores have the last word.
    """
    candidates = -ndtri(budget) - 0.1 + _STEP * np.arange(_STEPS)
    # A score that was already very high a week ago, on other days' calls, marks an outbreak and not a false alarm.
    lasting = lagged(score, 7) > -ndtri(min(budget, 0.01))
    day, district = np.nonzero(eligible & ~lasting & (score > candidates[0]))
    highest_passed = np.searchsorted(candidates, score[day, district]) - 1
    tally = np.bincount(day * _STEPS + highest_passed, minlength=len(score) * _STEPS).reshape(-1, _STEPS)
    passed = tally[:, ::-1].cumsum(axis=1, dtype=np.float64)[:, ::-1]
    assessed = (~np.isnan(score)).sum(axis=1, keepdims=True, dtype=np.float64)
    past = lagged(fading_sum(np.hstack([assessed, passed]), _HALF_LIFE), _LAG)
    theory = _TESTS * ndtr(-candidates / (1 + _LONE_SPREAD / np.sqrt(np.maximum(assessed, 1))))
    rate = (past[:, 1:] + _THEORY_DAYS * theory) / (past[:, :1] + _THEORY_DAYS)
    return np.asarray(candidates[np.minimum((rate > budget).sum(axis=1), _STEPS - 1)])
