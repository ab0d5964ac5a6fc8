"""Who may work in a municipality, and the log of whose details they saw."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, Literal

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404

from forewarn.messages import Message, say
from forewarn.web import pages
from forewarn.web.access import View, page
from forewarn.web.accounts import audit
from forewarn.web.accounts.models import Role
from forewarn.web.request import RefusalError, Request
from forewarn.web.tracing import casework, identity, words
from forewarn.web.tracing.models import Member, Municipality, Record

# Administrators manage every municipality, but see nobody's details unless they are on its team.
Duty = Literal["trace", "coordinate", "manage", "administer"]


@dataclass
class Desk:
    """One account's place in one municipality, for one request."""

    request: Request
    municipality: Municipality
    member: Member | None
    seen: set[int] = field(default_factory=set)

    def may(self, duty: Duty) -> bool:
        coordinates = bool(self.member and self.member.coordinates)
        administers = self.request.account.may(Role.ADMINISTRATOR)
        duties = {"trace": bool(self.member), "coordinate": coordinates, "administer": administers}
        return duties.get(duty, coordinates or administers)

    def record(self, number: int, erased: bool = False) -> Record:
        found = get_object_or_404(self.municipality.records.select_related("person"), pk=number)
        if found.person is None and not erased:
            raise RefusalError(409, say("The personal details of this record have been erased."))
        return found

    def show(self, records: Iterable[Record]) -> None:
        """Their people's details are in the answer."""
        self.seen.update(record.pk for record in records if record.person_id)

    def log(self, kind: audit.Kind, what: Message) -> None:
        audit.record(self.request, kind, say("Contacts, {place}: {what}", place=self.municipality.name, what=what))

    def changed(self, record: Record, what: Message) -> None:
        self.log("change", say("record {number:d}: {what}", number=record.pk, what=what))

    def log_seen(self) -> None:
        if self.seen:
            self.log("view", say("saw records {numbers}", numbers=ranges(self.seen)))
            self.seen.clear()

    def render(self, template: str, status: int = 200, **context: Any) -> HttpResponse:
        usual: dict[str, Any] = {
            "desk": self,
            "municipality": self.municipality,
            "words": words,
            "dialled": identity.dialled,
        }
        return pages.render(self.request, f"tracing/{template}.html", status, **usual, **context)


def ranges(numbers: Iterable[int]) -> str:
    """Like "3, 7–9"."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and runs[-1][1] == number - 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}–{last}" for first, last in runs)


def desk_at(request: Request, place: int, duty: Duty, locked: bool = False) -> Desk:
    """To an outsider, a municipality is no different from one that does not exist."""
    municipality = get_object_or_404(Municipality, pk=place)
    if locked:
        municipality = casework.lock(place)
    desk = Desk(request, municipality, municipality.members.filter(account=request.account).first())
    if not desk.member and not desk.may("administer"):
        raise Http404
    if not desk.member and not desk.may(duty):
        raise RefusalError(403, say("Only this municipality's tracers see its people. Add yourself to its team first."))
    if not desk.may(duty):
        raise RefusalError(403, say("Your account does not allow it. Ask an administrator if you need it."))
    return desk


def desk_page(duty: Duty, methods: Sequence[str] = ("GET",), changes: bool = True) -> Callable[[View], View]:
    """As `page`, for a view that takes a `Desk`. Unless it `changes` nothing, a POST locks the municipality."""

    def decorate(view: View) -> View:
        @page(Role.VIEWER, methods, once=changes)
        @wraps(view)
        def seated(request: Request, desks: list[Desk], place: int, **parts: Any) -> HttpResponseBase:
            desks.append(desk_at(request, place, duty, locked=changes and request.method == "POST"))
            return view(desks[0], **parts)

        @wraps(seated)
        def logged(request: Request, **parts: Any) -> HttpResponseBase:
            desks: list[Desk] = []
            response = seated(request, desks=desks, **parts)
            # Out here, because a refused form's transaction is undone, and its page shows people all the same.
            for desk in desks:
                desk.log_seen()
            return response

        return logged

    return decorate
