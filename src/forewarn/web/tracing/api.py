"""The API's municipalities, records, needs and weekly figures. A token has its account's place on each team."""

import datetime
from typing import Any, Literal

from django.db import transaction
from django.http import Http404
from ninja import Field, Query, Router, Schema

from forewarn.messages import say
from forewarn.tables.names import clean
from forewarn.web.api import Paged, Paging, page_of
from forewarn.web.request import RefusalError, Request
from forewarn.web.tracing import figures, identity, intake, needs, records, team
from forewarn.web.tracing.desk import Desk, Duty, desk_at
from forewarn.web.tracing.forms import NOT_A_PHONE
from forewarn.web.tracing.lists import Listed
from forewarn.web.tracing.models import local_day

router = Router(tags=["contact follow-up"])
Day = datetime.date | None


class TracingTeam(Schema):
    municipality: int
    name: str
    role: Literal["tracer", "coordinator"]


class _OfPerson(Schema):
    record: int
    name: str | None = Field(description="Null once erased, as are the other personal details")
    phone: str | None
    address: str | None


class TracingRecord(_OfPerson):
    kind: Literal["case", "contact"]
    state: str
    classification: str
    origin: str
    week: datetime.date
    document: str | None
    age: int | None
    reference: str | None
    onset: Day
    last_exposure: Day
    contacts: int | None
    was_contact: int | None
    hours_to_first_contact: int | None


class TracingNeed(_OfPerson):
    food: bool
    hygiene: bool
    asked: datetime.date
    delivered: Day


class TracingWeek(Schema):
    week: datetime.date = Field(description="Its Monday")
    calls: int
    interviews: int
    follow_ups: int
    unanswered: int
    other_calls: int
    cases: int
    cases_from_contacts: int
    cases_interviewed: int
    contacts_named: int
    contacts: int
    contacts_per_case: float | None
    case_median_hours: int | None
    contact_median_hours: int | None
    case_reached: float | None
    case_reached_in_24h: float | None
    contact_reached: float | None
    contact_reached_in_24h: float | None


class RecordsWanted(Paging):
    kind: Literal["case", "contact"] | None = None


class NeedsWanted(Paging):
    day: Day = Field(None, description="Today, if left out")


class ReportedCase(Schema):
    name: str = Field(max_length=120)
    phone: str = Field(max_length=30)
    document: str = Field("", max_length=30)
    address: str = Field("", max_length=200)
    age: int | None = Field(None, ge=0, le=120)
    classification: Literal["suspected", "confirmed"] = "suspected"
    onset: Day = None


class TakenCase(Schema):
    record: int
    result: Literal["new", "doubtful", "contact", "confirmed", "again", "noted", "known"]


def _desk(request: Request, municipality: int, duty: Duty, locked: bool = False) -> Desk:
    try:
        return desk_at(request, municipality, duty, locked)
    except Http404:
        raise RefusalError(404, say("You are on no team of that number. See /api/v1/tracing/teams.")) from None


def _part(paging: Paging) -> slice:
    return slice(paging.offset, paging.offset + paging.limit)


@router.get("/teams", response=Paged[TracingTeam], summary="The municipalities on whose teams you are")
def own_teams(request: Request, paging: Query[Paging]) -> dict[str, Any]:
    own = [
        {"municipality": one.municipality_id, "name": one.municipality.name, "role": one.duty}
        for one in team.memberships(request.account)
    ]
    return page_of(request, paging, len(own), own[_part(paging)])


@router.get("/{int:municipality}/records", response=Paged[TracingRecord], summary="Cases and contacts (coordinators)")
def all_records(request: Request, municipality: int, wanted: Query[RecordsWanted]) -> dict[str, Any]:
    desk = _desk(request, municipality, "coordinate")
    found = desk.municipality.records.filter(**{"kind": wanted.kind} if wanted.kind else {}).order_by("pk")
    ends = list(found.values_list("pk", flat=True)[_part(wanted)]) or [0]
    table = records.table_of(desk, found.filter(pk__range=(ends[0], ends[-1])))
    desk.log_seen()
    return page_of(request, wanted, found.count(), table.to_dicts())


@router.get("/{int:municipality}/needs", response=Paged[TracingNeed], summary="A day's list of needs (tracers)")
def daily_needs(request: Request, municipality: int, wanted: Query[NeedsWanted]) -> dict[str, Any]:
    desk, day = _desk(request, municipality, "trace"), wanted.day or local_day()
    found = needs.needs_on(desk.municipality, day)
    table = needs.table_of(desk, found[_part(wanted)])
    desk.log_seen()
    return page_of(request, wanted, found.count(), table.to_dicts(), day=day)


@router.get("/{int:municipality}/weeks", response=Paged[TracingWeek], summary="Weekly figures (coordinators)")
def weekly_figures(request: Request, municipality: int, paging: Query[Paging]) -> dict[str, Any]:
    weeks, _ = figures.weekly(_desk(request, municipality, "manage").municipality)
    return page_of(request, paging, len(weeks), weeks[_part(paging)])


@router.post("/{int:municipality}/cases", response=TakenCase, summary="Report a case (tracers); safe to repeat")
def report_case(request: Request, municipality: int, case: ReportedCase) -> dict[str, Any]:
    details: dict[str, Any] = {name: clean(getattr(case, name)) for name in ("name", "phone", "document", "address")}
    with transaction.atomic():
        desk = _desk(request, municipality, "trace", locked=True)
        if not identity.is_phone(details["phone"]):
            raise RefusalError(400, NOT_A_PHONE)
        if case.onset and not datetime.date(2000, 1, 1) <= case.onset <= local_day():
            raise RefusalError(400, say("Give today or an earlier day, like 2020-05-31."))
        (step,) = intake.plan(
            desk.municipality,
            [Listed(1, details | {"age": case.age}, case.classification, case.onset)],
            is_fresh=True,
            language=request.language,
        )
        record = next(iter(intake.carry_out([step], "imported")), step.case)
        assert record
        desk.changed(record, intake.FATES[step.fate])
    return {"record": record.pk, "result": step.fate}
