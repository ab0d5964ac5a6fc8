"""What concerns the whole territory on one morning."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from forewarn.alarms.excess import Territory
from forewarn.alarms.levels import calls_against_expected
from forewarn.estimates.hotline import HotlineState
from forewarn.messages import Message, say
from forewarn.panel import Bools, Panel

_RECENT_DAYS = 7


@dataclass(frozen=True)
class TerritoryNotice:
    kind: str  # rise, late, down or overloaded
    since: date
    message: Message
    current: bool = True  # false once it is over, while it still bears on the week's estimate


def territory_notices(panel: Panel, territory: Territory, hotline: HotlineState) -> list[TerritoryNotice]:
    notices = []
    if territory.rising:
        message = say(
            "Calls are rising across the whole territory: {calls}. "
            "Look for a common cause, such as news, a change of advice or wide spread.",
            calls=calls_against_expected(territory.observed, territory.expected, territory.window_days),
        )
        notices.append(TerritoryNotice("rise", panel.as_of - timedelta(days=territory.days_running - 1), message))
    silent = np.asarray(np.isnan(panel.calls).all(axis=1))
    if silent[-1]:
        since = _start_of_last_run(panel, silent)
        message = say(
            "No calls have arrived from {day} on: the hotline is down or its export is late. This is not a quiet day.",
            day=since,
        )
        notices.append(TerritoryNotice("late", since, message))
    elif days := _recent_dates(panel, hotline.down):
        message = say("The hotline seems to have been down on {days}. Those days' calls are not trusted.", days=days)
        notices.append(
            TerritoryNotice("down", _start_of_last_run(panel, hotline.down), message, days[-1] == panel.as_of)
        )
    if days := _recent_dates(panel, hotline.overloaded):
        message = say(
            "The hotline seems to have been overloaded on {days}. "
            "Calls then understate illness, and can hide an outbreak.",
            days=days,
        )
        since = _start_of_last_run(panel, hotline.overloaded)
        notices.append(TerritoryNotice("overloaded", since, message, days[-1] == panel.as_of))
    return notices


def _recent_dates(panel: Panel, marked: Bools) -> list[date]:
    return [panel.date_of(int(day)) for day in np.flatnonzero(marked) if day >= panel.days - _RECENT_DAYS]


def _start_of_last_run(panel: Panel, marked: Bools) -> date:
    starts = np.flatnonzero(marked & ~np.concatenate([[False], marked[:-1]]))
    return panel.date_of(int(starts[-1]))
