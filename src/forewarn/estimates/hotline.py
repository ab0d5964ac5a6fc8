"""Notice the days on which the hotline was down or overloaded, each from what was known on it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.panel import Bools, Floats, Panel

COLLAPSE = 0.35  # of the calls expected on a quiet day
FEWEST_EXPECTED = 15.0  # below this, a day without calls can be chance
UNANSWERED_SHARE = 0.2
CEILING_DAYS = 7


@dataclass(frozen=True)
class HotlineState:
    """By day. Days before the first record of calls are neither down nor overloaded."""

    down: Bools
    overloaded: Bools

    @property
    def unreliable(self) -> Bools:
        return self.down | self.overloaded


def hotline_state(panel: Panel) -> HotlineState:
    heard = ~np.isnan(panel.calls).all(axis=1)
    total = total_calls(panel.calls)
    missing = ~heard & np.logical_or.accumulate(heard)
    down = missing | _collapsed(total, panel.holidays)
    overloaded = _at_ceiling(total)
    if panel.unanswered is not None:
        overloaded |= _turned_away(np.nansum(panel.calls, axis=1), np.nansum(panel.unanswered, axis=1))
    return HotlineState(down, overloaded & ~down)


def total_calls(calls: Floats) -> Floats:
    """By day, with a district that is missing filled in at its share of the last day it was heard."""
    total = np.full(len(calls), np.nan)
    usual, silent = np.zeros(calls.shape[1]), np.zeros(calls.shape[1])
    for day in np.flatnonzero(~np.isnan(calls).all(axis=1)):
        heard, row = ~np.isnan(calls[day]), calls[day].clip(0)
        if not heard.all():
            row = np.where(heard, row, usual * (row[heard].sum() + 1) / (usual[heard].sum() + 1))
        total[day] = row.sum()
        usual += 0.2 * (row - usual)
    return total


def _earlier(values: Floats, days: int) -> Floats:
    """For each day, the `days` before it, oldest first."""
    return sliding_window_view(np.concatenate([np.full(days, np.nan), values[:-1]]), days)


def _median(rows: Floats) -> Floats:
    """Of each row, ignoring NaN, and without a warning where all are."""
    ordered, count = np.sort(rows, axis=1), (~np.isnan(rows)).sum(axis=1)
    middle = np.stack([(count - 1).clip(0) // 2, count // 2], axis=1)
    return np.asarray(np.take_along_axis(ordered, middle, axis=1).mean(axis=1))


def _collapsed(total: Floats, holidays: Bools) -> Bools:
    """Far fewer calls than the quietest weekday brings: so no weekend or holiday, marked or not, is a collapse."""
    down = np.zeros(len(total), dtype=bool)
    trusted = np.concatenate([np.full(21, np.nan), total])
    # A collapse is sudden. Only days far below the recent ones need the closer look.
    suspect = total < COLLAPSE * np.fmax.reduce(_earlier(total, 21), axis=1)
    for day in np.flatnonzero(suspect & ~holidays):
        weeks = trusted[day : day + 21].reshape(3, 7)
        usual = _median(weeks.T)
        if np.isnan(usual[0]) or usual[0] < FEWEST_EXPECTED:
            continue
        # Weekdays on which the line is shut do not set the floor for the others.
        open_ = usual >= 0.25 * usual[0]
        trend = np.fmin(_median((weeks[-1, open_] / usual[open_])[None, :])[0], 1)
        quiet = usual[open_].min() * trend
        if quiet >= FEWEST_EXPECTED and total[day] < min(COLLAPSE * quiet, quiet - 3.5 * np.sqrt(quiet)):
            down[day], trusted[day + 21] = True, np.nan
    return down


def _at_ceiling(total: Floats) -> Bools:
    """Counts pinned at their recent highest, and steadier than chance allows."""
    week = np.sort(np.nan_to_num(np.column_stack([_earlier(total, CEILING_DAYS - 1), total])), axis=1)
    top = week[:, -5:]  # the weekend may stay below the ceiling
    level = top.mean(axis=1)
    earlier = _earlier(total, 56)
    steady = top.var(axis=1, ddof=1) < 0.01 * level
    highest = level >= 0.97 * np.fmax.reduce(earlier, axis=1)
    return np.asarray(steady & highest & (level >= 50) & (total >= top[:, 0]))


def _turned_away(answered: Floats, unanswered: Floats) -> Bools:
    """Many callers got no answer. A line that always loses the same share is not biased by it, up to a half."""
    share = unanswered / np.maximum(answered + unanswered, 1)
    usual = np.nan_to_num(_median(_earlier(share, 56)))
    return np.asarray((unanswered >= 10) & (share >= np.clip(usual + 0.1, UNANSWERED_SHARE, 0.5)))
