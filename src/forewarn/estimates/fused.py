"""The fused model: lab reports, completed and carried forward, with calls where they have earned it."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.hotline import HotlineState, hotline_state
from forewarn.estimates.intervals import spread_of, surge_probability
from forewarn.estimates.quantiles import Estimates, Nowcast
from forewarn.estimates.replay import Replay, replay
from forewarn.estimates.signal import signals_of
from forewarn.estimates.vintages import usable_days, vintages_of
from forewarn.messages import InputError, say
from forewarn.panel import Panel


@dataclass(frozen=True)
class FusedNowcast(Nowcast):
    calls_gain: float | None
    checked_days: int
    calls_weight: float
    hotline: HotlineState


def nowcast(panel: Panel, use_calls: bool = True) -> FusedNowcast:
    if (days := int(usable_days(panel).sum())) < 21 - min(panel.lab_delay, 7):
        raise InputError(
            say(
                "There are {days} days of cases, and the estimate needs {needed}. Add earlier days to the cases table.",
                days=days,
                needed=21,
            )
        )
    vintages = vintages_of(panel)
    hotline = hotline_state(panel)
    parts, whole = replay(panel, vintages, signals_of(panel, vintages, hotline.unreliable) if use_calls else None)
    daily, _, _ = spread_of(parts, 1, vintages, panel.cases)
    weekly, today, scale = spread_of(parts, 7, vintages, panel.cases)
    members = np.array([*panel.region_members().values(), np.ones(len(panel.districts))], dtype=float).T
    totals = Replay(parts.final @ members, parts.open @ members, whole.variance + 0 * members[0])
    sums = [spread_of(totals, days, vintages, panel.cases @ members)[0] for days in (1, 7)]
    return FusedNowcast(
        Estimates(daily, weekly), Estimates(*sums), surge_probability(today, scale), None, 0, 0.0, hotline
    )
