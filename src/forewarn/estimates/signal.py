"""Calls as a signal: their smoothed log level in the territory, and each district's share of them."""

import numpy as np

from forewarn.estimates.rhythm import rhythm_of
from forewarn.estimates.vintages import Vintages
from forewarn.panel import Bools, Floats, Panel

P = dict(a=0.5, ad=0.3, lag=4, c=1.0)


def signals_of(panel: Panel, vintages: Vintages, unreliable: Bools) -> tuple[Floats, Floats]:
    days = vintages.days
    heard = ~np.isnan(panel.calls) & ~unreliable[:, None]
    calls = np.where(heard, panel.calls, 0).clip(0)
    at = days.clip(0)
    usable = heard.any(axis=1)[at] & (days >= 0)
    total = calls.sum(axis=1)
    rhythm = rhythm_of(total[at], usable, panel.weekdays[at], panel.holidays[at])
    level = _smooth(total[at] * usable, rhythm.effect * usable, P["a"])
    slow = _smooth(total[at] * usable, rhythm.effect * usable, 0.2)
    today = np.where(usable, np.log((total[at] / rhythm.effect + 5) / (np.exp(level) + 5)), 0)
    common = np.stack([level, np.concatenate([slow[:1].repeat(P["lag"], 0), slow[: -P["lag"]]]), today])
    exposure = heard * total[:, None]
    share, slow = _smooth(calls, exposure, P["ad"]), _smooth(calls, exposure, 0.1)
    return common[..., None], np.stack([share[at], slow[(days - P["lag"]).clip(0)]])


def _smooth(counts: Floats, exposure: Floats, gain: float) -> Floats:
    out = np.zeros_like(counts)
    a, b = np.zeros_like(counts[0]), np.zeros_like(counts[0])
    la, lb = a.copy(), b.copy()
    for day in range(len(counts)):
        keep = np.where(exposure[day] > 0, 1 - gain, 1)
        a, b = keep * a + counts[day], keep * b + exposure[day]
        la, lb = 0.97 * la + counts[day], 0.97 * lb + exposure[day]
        usual = (la + 1) / (lb + 1e-9)
        out[day] = np.where(b > 0, np.log((a + 10 * P["c"]) / (b + 10 * P["c"] / usual)), np.nan)
    first = np.nan_to_num(np.take_along_axis(out, np.isnan(out).argmin(axis=0)[None], 0))
    return np.where(np.isnan(out), first, out)
