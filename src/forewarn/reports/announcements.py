"""What the team is told without opening the report."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from forewarn.alarms.levels import ALARM
from forewarn.messages import Message, join, say
from forewarn.morning import Morning

_NOTICE_TITLES = {
    "rise": say("Calls are rising everywhere"),
    "late": say("No calls have arrived"),
    "down": say("The hotline seems to be down"),
    "overloaded": say("The hotline seems to be overloaded"),
}


def announcements(morning: Morning, simulated: bool) -> list[tuple[str, Message, Message]]:
    """Key, title and text of all that is current. A key stays the same for as long as its alarm runs."""
    sender = join("Forewarn", say("(simulated data)")) if simulated else "Forewarn"
    return [
        (key, join(sender, title, separator=": "), say("{day}. {text}", day=morning.panel.as_of, text=text))
        for key, title, text in _current(morning)
    ]


def _current(morning: Morning) -> Iterator[tuple[str, Message, Message]]:
    panel, ranking = morning.panel, morning.ranking
    for notice in morning.notices:
        if notice.current:
            yield f"{notice.kind}:{notice.since}", _NOTICE_TITLES[notice.kind], notice.message
    for at in ranking.order[: np.count_nonzero(ranking.level == ALARM)]:
        name, since = panel.districts[at], panel.as_of - timedelta(days=max(int(ranking.days_running[at]) - 1, 0))
        yield (
            f"alarm:{name}:{since}",
            say("Alarm in {place}", place=name),
            join(name, ranking.reasons[at], separator=": "),
        )
    for found in morning.search.clusters:
        # A cluster's first day moves from one morning to the next, so it is told once in a calendar week.
        title = say("Calls cluster in {place}", place=found.place)
        yield (
            f"cluster:{found.place}:{panel.as_of:%G-W%V}",
            title,
            join(found.sentence, f"({', '.join(found.districts)})"),
        )
