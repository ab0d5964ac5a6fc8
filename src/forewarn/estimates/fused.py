"""The fused model: lab reports, completed and carried forward, and calls as far as they have earned it."""

from dataclasses import dataclass

import numpy as np

from forewarn.estimates.delays import require_publications
from forewarn.estimates.gain import calls_gain
from forewarn.estimates.hotline import HotlineState, hotline_state
from forewarn.estimates.intervals import with_intervals
from forewarn.estimates.quantiles import Nowcast
from forewarn.estimates.replay import filters_of, replay_of
from forewarn.estimates.vintages import days_with_cases, vintages_of
from forewarn.messages import InputError, say
from forewarn.panel import Panel

HISTORY_DAYS = 21  # from the first day with cases to as_of
CASE_DAYS = 7  # of them, with cases that can be used


@dataclass(frozen=True)
class FusedNowcast(Nowcast):
    # The share by which calls cut the log weighted interval score of the week's cases on replayed mornings.
    # Negative where they hurt; None without two weeks of mornings to check.
    calls_gain: float | None
    checked_days: int
    calls_weight: float  # 0 to 1: how much of a small change in this week's calls passes into its estimate
    hotline: HotlineState  # all false for labs-only, which does not look


def nowcast(panel: Panel, use_calls: bool = True) -> FusedNowcast:
    """Estimate the latest days and weeks. Without `use_calls` this is the labs-only method."""
    _require_history(panel)
    never = np.zeros(panel.days, dtype=bool)
    hotline = hotline_state(panel) if use_calls else HotlineState(never, never)
    vintages = vintages_of(panel)
    filters = filters_of(panel, vintages, hotline.unreliable if use_calls else None)
    replay = replay_of(filters, use_calls)
    gain, checked_days = calls_gain(filters, replay, replay_of(filters, False, days=7)) if use_calls else (None, 0)
    del filters  # the largest arrays; the intervals need the room
    made = with_intervals(panel, vintages, replay)
    return FusedNowcast(
        made.districts, made.totals, made.surge_probability, gain, checked_days, replay.calls_weight, hotline
    )


def _require_history(panel: Panel) -> None:
    usable = days_with_cases(panel)
    recorded = np.flatnonzero(~np.isnan(panel.cases).all(axis=1))
    history = panel.days - int(recorded.min(initial=panel.days))
    if history < HISTORY_DAYS:
        raise InputError(
            say(
                "Days of case history up to {as_of}: {days}. The estimate needs {needed} (three weeks). "
                "Add earlier days to the cases table, or choose a later date.",
                as_of=panel.as_of,
                days=history,
                needed=HISTORY_DAYS,
            )
        )
    if panel.reports is not None:
        require_publications(panel)
    if len(usable) < CASE_DAYS:
        raise InputError(
            say(
                "Days with complete cases up to {as_of}: {days}. The estimate needs {needed}. "
                "Add earlier days to the cases table, or check the lab delay, which is {delay}.",
                as_of=panel.as_of,
                days=len(usable),
                needed=CASE_DAYS,
                delay=panel.lab_delay,
            )
        )
