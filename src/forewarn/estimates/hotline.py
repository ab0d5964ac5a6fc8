"""Notice the days on which the hotline was down or overloaded, each from what was known on it."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from forewarn.panel import Bools, Floats, Panel

COLLAPSE = 0.3  # of the calls due on that weekday
HOLIDAY_FLOOR = 0.5  # of the calls of the week's quietest day: no unmarked holiday falls below it
FEWEST_EXPECTED = 15.0  # below this, a day without calls can be chance
UNANSWERED_SHARE = 0.2
STEADY = 0.005  # of the variance that counts otherwise show
LOWEST_CEILING = 50.0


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
    """By day, with a missing district filled in at its recent share. NaN where all are missing."""
    heard = ~np.isnan(calls)
    total = np.where(heard.any(axis=1), calls.clip(0).sum(axis=1, where=heard), np.nan)
    partial = heard.any(axis=1) & (np.logical_or.accumulate(heard) & ~heard).any(axis=1)
    if not partial.any():
        return total
    usual = np.zeros(calls.shape[1])
    for day in np.flatnonzero(heard.any(axis=1)):
        row = np.where(heard[day], calls[day].clip(0), usual * (total[day] + 1) / (usual[heard[day]].sum() + 1))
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
    """Far fewer calls than the weekday usually brings, and fewer or for longer than a holiday would explain."""
    down, low = np.zeros(len(total), dtype=bool), np.zeros(len(total), dtype=bool)
    ordinary = np.concatenate([np.full(21, np.nan), np.where(holidays, np.nan, total)])
    # Only days far below some recent one need the closer look.
    suspect = (total == 0) | (total < COLLAPSE * np.fmax.reduce(_earlier(total, 21), axis=1))
    for day in np.flatnonzero(suspect):
        due, quietest = _usual_calls(ordinary[day : day + 21].reshape(3, 7))
        low[day] = not holidays[day] and _far_below(total[day], due, COLLAPSE)
        lasting = day >= 2 and low[day - 2 : day].all()
        still_silent = day > 0 and down[day - 1] and total[day] == 0
        down[day] = still_silent or (low[day] and (lasting or _far_below(total[day], quietest, HOLIDAY_FLOOR)))
        if low[day] or down[day]:
            ordinary[day + 21] = np.nan
    return down


def _usual_calls(weeks: Floats) -> tuple[float, float]:
    """From the three weeks before a day: the calls due on it, and on the quietest day of the week."""
    usual = _median(weeks.T)
    trend = np.fmin(_median((weeks[-1:] + 1) / (usual + 1))[0], 1)  # an ebbing epidemic is no collapse
    return float(usual[0] * trend), float(np.fmin.reduce(usual) * trend)


def _far_below(count: float, due: float, share: float) -> bool:
    return due >= FEWEST_EXPECTED and count < min(share * due, due - 3.5 * due**0.5)


def _at_ceiling(total: Floats) -> Bools:
    """Counts pinned at their recent highest, and far steadier than chance or their own past allows."""
    week = np.sort(np.nan_to_num(np.column_stack([_earlier(total, 6), total])), axis=1)
    top = week[:, -5:]  # the weekend may stay below the ceiling
    level = top.mean(axis=1) + 1e-9
    variation = np.where(top[:, 0] > 0, top.var(axis=1, ddof=1) / level**2, np.nan)
    usual = _median(_earlier(variation, 112))
    steady = (variation < np.fmax(STEADY / level, STEADY * usual)) & (usual > 0.1 / level)
    highest = level >= 0.97 * np.fmax.reduce(_earlier(total, 14), axis=1)
    return np.asarray(steady & highest & (level >= LOWEST_CEILING) & (total >= top[:, 0]))


def _turned_away(answered: Floats, unanswered: Floats) -> Bools:
    """Many callers got no answer. A line that always loses the same share is not biased by it, up to a half."""
    share = unanswered / np.maximum(answered + unanswered, 1)
    usual = np.nan_to_num(_median(_earlier(share, 56)))
    return np.asarray((unanswered >= 10) & (share >= np.clip(usual + 0.1, UNANSWERED_SHARE, 0.5)))
