"""Turning the mornings' alarms into things to follow up, and what came of them."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from threading import Lock
from typing import get_args

from django.db import transaction
from django.db.models import Max, Min
from scipy.special import betaincinv

from forewarn.messages import InputError, Language, Message, stored
from forewarn.web.kept import stamp
from forewarn.web.site import room
from forewarn.web.situation.models import OPEN, Event, FollowUp, SeenMorning, Sighting
from forewarn.web.situation.mornings import all_mornings, digest_path
from forewarn.workspace.digest import Digest

# An alarm that comes back within a week is taken for the same one.
SAME_ALARM = timedelta(days=7)
_entering = Lock()
_last_seen: list[object] = []


def enter_alarms() -> None:
    """Catch up with mornings that are new or were run again. It costs almost nothing when there are none."""
    mornings = all_mornings()
    # Only the latest morning is ever run again, and a refresh also rewrites the reports in results.
    now = [room(), mornings, stamp(room().folder / "results"), mornings and stamp(digest_path(mornings[-1]))]
    if now == _last_seen:
        return
    with _entering:
        seen = dict(SeenMorning.objects.values_list("morning", "stamp"))
        for morning in mornings:
            version = stamp(digest_path(morning))
            if version and seen.get(morning) != (mark := f"{version[0]} {version[1]}"):
                try:
                    _enter(Digest(digest_path(morning)), mark)
                except InputError:  # damaged: it is entered once a refresh has mended it
                    continue
        transaction.on_commit(lambda: _last_seen.__setitem__(slice(None), now))


@transaction.atomic
def _enter(digest: Digest, mark: str) -> None:
    morning = digest.morning
    alarms = {language: digest.table("alarms", language).filter(level="alarm") for language in get_args(Language)}
    earlier = Sighting.objects.filter(morning=morning)
    touched = set(earlier.values_list("follow_up", flat=True))
    earlier.delete()
    near = FollowUp.objects.filter(first_morning__lte=morning + SAME_ALARM, last_morning__gte=morning - SAME_ALARM)
    going_on = {one.district: one for one in near.order_by("first_morning")}
    for at, (district, days) in enumerate(alarms["en"].select("district", "calls_days").iter_rows()):
        follow_up = going_on.get(district) or FollowUp.objects.create(
            district=district, first_morning=morning, last_morning=morning
        )
        reasons = {language: table["reason"][at] for language, table in alarms.items()}
        Sighting.objects.create(follow_up=follow_up, morning=morning, reasons=reasons, days=days or 1)
        touched.add(follow_up.pk)
    for number in touched:
        own = FollowUp.objects.filter(pk=number)
        span = Sighting.objects.filter(follow_up=number).aggregate(
            first_morning=Min("morning"), last_morning=Max("morning")
        )
        if span["first_morning"]:
            own.update(**span)
        elif not Event.objects.filter(follow_up=number).exists():
            own.delete()  # a corrected file took the alarm back before anybody had acted on it
    SeenMorning.objects.update_or_create(morning=morning, defaults={"stamp": mark})


def states_on(morning: date) -> tuple[tuple[str, int, str], ...]:
    """The district, number and state of that morning's alarms."""
    enter_alarms()
    own = Sighting.objects.filter(morning=morning).order_by("pk")
    return tuple(own.values_list("follow_up__district", "follow_up_id", "follow_up__state"))


def add_event(follow_up: FollowUp, who: str, what: Message, note: str = "") -> None:
    Event.objects.create(follow_up=follow_up, who=who, what=stored(what), note=note)


@dataclass(frozen=True)
class Outcomes:
    open: int
    new: int
    closed: int
    confirmed: int
    gains: list[int]  # days, for the confirmed outbreaks whose laboratory date was given

    @property
    def share(self) -> tuple[float, float, float]:
        """Confirmed among the closed, with Clopper and Pearson's 95% interval."""
        hits, misses = self.confirmed, self.closed - self.confirmed
        lower = float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0
        upper = float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0
        return hits / self.closed, lower, upper

    @property
    def median_gain(self) -> float:
        return median(self.gains)


def outcomes() -> Outcomes:
    rows = list(FollowUp.objects.values_list("state", "first_morning", "laboratory_day"))
    states = [state for state, _, _ in rows]
    still_open = sum(state in OPEN for state in states)
    gains = [(shown - first).days for state, first, shown in rows if state == "confirmed" and shown]
    return Outcomes(still_open, states.count("new"), len(rows) - still_open, states.count("confirmed"), gains)
