"""Sums along the days (the first axis) that never look ahead."""

import numpy as np

from forewarn.panel import Bools, Floats, Ints


def lagged(values: Floats, days: int, fill: float = 0.0) -> Floats:
    """Each row holds what was there `days` earlier."""
    moved = np.empty(values.shape)
    moved[:days] = fill
    if days < len(values):
        moved[days:] = values[: len(values) - days]
    return moved


def window_sum(values: Floats, days: int) -> Floats:
    """The sum of each row and those just before it, `days` rows in all. `values` must hold no NaN."""
    running = np.cumsum(values, axis=0)
    return running - lagged(running, days)


def fading_sum(values: Floats, half_life: float) -> Floats:
    """The sum of each row and all before it, where a row counts half as much every `half_life` days."""
    # Rather than fade the past, swell the present. Starting low leaves a float room for 1,800 half-lives.
    swell = np.exp2(np.arange(len(values)) / half_life - 900).reshape(-1, *[1] * (values.ndim - 1))
    return np.asarray((values * swell).cumsum(axis=0) / swell)


def run_lengths(flags: Bools, assessed: Bools) -> Ints:
    """For how many days each column has been flagged on the last one. A day not assessed does not end a run."""
    days_back = np.arange(len(flags))[::-1, None]
    last_quiet = np.where(assessed & ~flags, days_back, len(flags)).min(axis=0)
    first_flag = np.where(flags & (days_back < last_quiet), days_back, 0).max(axis=0)
    return np.where(flags[-1], first_flag + 1, 0)
