"""What every page of Beds has: its tabs, and the transfers that wait for the reader."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpResponse
from django.utils import timezone

from forewarn.arguments import check_choice
from forewarn.messages import Message, say, say_count
from forewarn.web import pages
from forewarn.web.beds import models
from forewarn.web.beds.forms import ActionForm
from forewarn.web.beds.models import Hospital, Network, Transfer
from forewarn.web.beds.reach import Reach
from forewarn.web.request import Request

REFRESH_SECONDS = 15
_DECLINE_SHOWN = timedelta(hours=12)
_WORDS: dict[str, Any] = {
    "bed_types": models.BED_TYPES,
    "beds_of_type": models.BEDS_OF_TYPE,
    "bed_states": models.BED_STATES,
    "risks": models.RISKS,
    "outcomes": models.OUTCOMES,
    "transfer_states": models.TRANSFER_STATES,
    "bed_name": models.bed_name,
    "every": REFRESH_SECONDS,
}


def chosen(request: Request, name: str, choices: Collection[str], usual: str = "") -> str:
    if not (value := request.GET.get(name)):
        return usual
    check_choice(name, value, tuple(choices))
    return value


def render(
    reach: Reach, template: str, at: Network | Hospital | None, tab: str, status: int = 200, **context: Any
) -> HttpResponse:
    network = reach.network(at.network_id) if isinstance(at, Hospital) else at
    own = reach.own_in(network) if network else []
    hospital = at if isinstance(at, Hospital) and at in own else next(iter(own), None)
    form = context.get("form")
    return pages.render(
        reach.request,
        f"beds/{template}.html",
        form.status if isinstance(form, ActionForm) else status,
        **_WORDS,
        reach=reach,
        network=network,
        own=own,
        tab=tab,
        beds_tabs=_tabs(reach, network, hospital),
        calls_to_act=lambda: _calls_to_act(own),
        now=timezone.now(),
        **context,
    )


def _tabs(reach: Reach, network: Network | None, hospital: Hospital | None) -> list[tuple[str, str, Message]]:
    tabs = []
    if network:
        tabs.append(("board", f"/beds/networks/{network.pk}/", say("Board")))
    if hospital:
        tabs.append(("hospital", f"/beds/hospitals/{hospital.pk}/", say("My beds")))
        tabs.append(("patients", f"/beds/hospitals/{hospital.pk}/patients/", say("Patients")))
        tabs.append(("transfers", f"/beds/networks/{hospital.network_id}/transfers/", say("Transfers")))
    if network:
        tabs.append(("history", f"/beds/networks/{network.pk}/history/", say("Occupancy")))
    if reach.sets_up:
        tabs.append(("setup", "/beds/setup/", say("Set up")))
    return tabs


def unheeded_declines(own: list[Hospital]) -> QuerySet[Transfer]:
    """Recent ones, whose patient is still there and has not been offered elsewhere."""
    later = Transfer.objects.filter(patient=OuterRef("patient"), pk__gt=OuterRef("pk"))
    recent = Transfer.objects.filter(origin__in=own, state="declined", changed__gt=timezone.now() - _DECLINE_SHOWN)
    return recent.filter(~Exists(later), patient__discharged=None)


def _calls_to_act(own: list[Hospital]) -> list[tuple[str, Message]]:
    """One link for each kind, straight to the transfer where there is only one."""
    if not own:
        return []
    mine = Q(destination__in=own, state__in=("requested", "travelling")) | Q(origin__in=own, state="accepted")
    waiting = list(Transfer.objects.filter(mine).values_list("state", "pk"))
    waiting += unheeded_declines(own).values_list("state", "pk")
    calls = []
    for state in ("requested", "declined", "accepted", "travelling"):
        if numbers := [number for its_state, number in waiting if its_state == state]:
            listed = f"/beds/networks/{own[0].network_id}/transfers/"
            calls.append((listed if numbers[1:] else f"/beds/transfers/{numbers[0]}/", _call(state, len(numbers))))
    return calls


def _call(state: str, n: int) -> Message:
    return {
        "requested": say_count("{n} request waits for your answer", "{n} requests wait for your answer", n),
        "declined": say_count("{n} of your requests was declined", "{n} of your requests were declined", n),
        "accepted": say_count(
            "{n} patient has a bed waiting elsewhere", "{n} patients have a bed waiting elsewhere", n
        ),
        "travelling": say_count("{n} patient is on the way to you", "{n} patients are on the way to you", n),
    }[state]
