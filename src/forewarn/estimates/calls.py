"""Calls as signals: their smoothed log level in the territory, and each district's share of them."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.hotline import total_calls
from forewarn.estimates.rhythm import rhythm_of
from forewarn.panel import Bools, Floats, Ints, Panel

LEAD_DAYS = 5  # of the second signal, for calls that come well before the cases they foretell
STEADYING_CALLS = 10.0

# The weight of the newest day in the prompt and in the leading signal.
TERRITORY_GAINS = (0.6, 0.3)
DISTRICT_GAINS = (0.3, 0.2)


@dataclass(frozen=True)
class Signals:
    levels: Floats  # signal x day x morning x place
    heard: Bools  # day x morning x place: whether the day's calls can be believed


def no_signals(shape: tuple[int, ...]) -> Signals:
    return Signals(np.zeros((0, *shape)), np.zeros(shape, dtype=bool))


def territory_signals(panel: Panel, windows: Ints, unreliable: Bools) -> Signals:
    days = windows.clip(0)
    total = total_calls(panel.calls)[days]
    heard = ~np.isnan(total) & ~unreliable[days] & (windows >= 0)
    calls = np.where(heard, total, 0)
    exposure = heard * rhythm_of(calls, heard, panel.weekdays[days], panel.holidays[days]).effect
    return Signals(_prompt_and_leading(calls, exposure, TERRITORY_GAINS)[..., None], heard[..., None])


def district_signals(panel: Panel, windows: Ints, unreliable: Bools) -> Signals:
    """Shares, so that a weekday, a holiday or a scare that all districts have in common cancels."""
    span = slice(max(int(windows.min()), 0), None)
    days = (windows - span.start).clip(0)
    heard = ~np.isnan(panel.calls[span]) & ~unreliable[span, None]
    calls = np.where(heard, panel.calls[span], 0).clip(0)
    heard &= np.logical_or.accumulate(calls > 0)  # a district that has never called has no hotline
    exposure = heard * np.nan_to_num(total_calls(panel.calls[span]))[:, None]
    return Signals(_prompt_and_leading(calls, exposure, DISTRICT_GAINS)[:, days], heard[days])


def _prompt_and_leading(calls: Floats, exposure: Floats, gains: tuple[float, float]) -> Floats:
    prompt, leading = (_bridged(_smoothed(calls, exposure, gain), exposure > 0) for gain in gains)
    return np.stack([prompt, leading[(np.arange(len(calls)) - LEAD_DAYS).clip(0)]])


def _smoothed(calls: Floats, exposure: Floats, gain: float) -> Floats:
    """The log of recent calls over recent exposure, drawn towards the month's where calls are few."""
    days = np.stack([calls, exposure], axis=1)
    recent, month = np.zeros_like(days), np.zeros_like(days)
    keep = 1 - gain * (exposure > 0)
    for day, news in enumerate(days):
        recent[day], month[day] = keep[day] * recent[day - 1] + news, 0.97 * month[day - 1] + news
    usual = (month[:, 0] + 1) / (month[:, 1] + 1e-9)
    return np.asarray(np.log((recent[:, 0] + STEADYING_CALLS) / (recent[:, 1] + STEADYING_CALLS / usual)))


def _bridged(levels: Floats, heard: Bools) -> Floats:
    """Draw a straight line over each gap, so that the calls' return is no surprise.

    A gap that is still open on some morning is filled with hindsight, but none of its days is heard, so none is used.
    """
    if heard.all():
        return levels
    days = np.arange(len(levels))[:, None]
    before = np.maximum.accumulate(np.where(heard, days, -1))
    after = np.minimum.accumulate(np.where(heard, days, len(levels))[::-1])[::-1]
    before, after = np.where(before < 0, after, before), np.where(after == len(levels), before, after)
    start, end = (np.take_along_axis(levels, side.clip(0, len(levels) - 1), axis=0) for side in (before, after))
    line = start + (end - start) * (days - before) / np.maximum(after - before, 1)
    return np.asarray(line * heard.any(axis=0))
