"""The API's mornings, estimates, alarms and indicators. docs/results.md explains their fields."""

import datetime
from typing import Annotated, Any, Literal

import polars as pl
from django.http import HttpResponse, JsonResponse
from ninja import Field, Query, Router, Schema

from forewarn.messages import say
from forewarn.web.api import Paged, Paging, page_of
from forewarn.web.request import RefusalError, Request
from forewarn.web.situation import follow_ups, runs
from forewarn.web.situation.alarms import as_record
from forewarn.web.situation.models import FollowUp
from forewarn.web.situation.mornings import all_mornings, digest_of
from forewarn.workspace.digest import Digest

router = Router(tags=["mornings"])
Number = float | None


class OfMorning(Paging):
    morning: datetime.date | None = Field(None, description="The latest, if left out")
    district: str | None = Field(None, description="Only this district, region or group")


class EstimatesWanted(OfMorning):
    scope: Literal["districts", "totals"] = Field("districts", description="totals: regions, groups and the territory")
    days: Annotated[int, Field(ge=1, le=7, description="1 for days, 7 for the weeks that end on them")] | None = None
    since: datetime.date | None = None


class AlarmsWanted(OfMorning):
    level: Literal["alarm", "watch", "none", "unknown"] | None = None


class Morning(Schema):
    morning: datetime.date


class Estimate(Morning):
    scope: str
    district: str
    date: datetime.date
    days: int
    mean: Number
    q025: Number
    q100: Number
    q250: Number
    q500: Number
    q750: Number
    q900: Number
    q975: Number


class Alarm(Morning):
    district: str
    level: Literal["alarm", "watch", "none", "unknown"]
    reason: str
    cases_2d: Number
    cases_2d_sd: Number
    cases_2d_significance: Number
    rate_2d: Number
    rate_2d_sd: Number
    rate_2d_significance: Number
    slope_3d: Number
    slope_3d_sd: Number
    slope_3d_significance: Number
    excess_score: Number
    surge_probability: Number
    days_running: int
    calls: int | None
    calls_expected: Number
    calls_days: int | None
    region: str | None
    code: str | None


class Indicators(Morning):
    scope: str
    district: str
    index: Number
    index_lower: Number
    index_upper: Number
    index_level: str | None
    index_reason: str | None
    rt: Number
    rt_lower95: Number
    rt_upper95: Number
    rt_reason: str | None
    trend: str | None
    trend_days: Number
    trend_days_lower95: Number
    trend_days_upper95: Number
    trend_reason: str | None


class FollowedAlarm(Schema):
    id: int
    district: str
    first_morning: datetime.date
    last_morning: datetime.date
    state: Literal["new", "acknowledged", "confirmed", "false"]
    assignee: str | None
    laboratory_day: datetime.date | None
    days_gained: int | None


def _digest(wanted: OfMorning) -> Digest:
    morning = wanted.morning or max(all_mornings(), default=None)
    if morning is None or morning not in all_mornings():
        raise RefusalError(404, say("That morning was not run. /api/v1/mornings lists those that were."))
    if not (digest := digest_of(morning)):
        runs.refresh_of(morning)
        raise RefusalError(503, say("That morning is being prepared. Ask again in a minute."))
    if wanted.district is not None and wanted.district not in digest.places.names:
        raise RefusalError(
            404, say('This morning has no place "{name}". Choose one under Places.', name=wanted.district)
        )
    return digest


def _page(request: Request, digest: Digest, wanted: OfMorning, rows: pl.DataFrame, item: type[Schema]) -> HttpResponse:
    """Written by polars, since checking thousands of items one by one would keep other readers waiting."""
    if wanted.district is not None:
        rows = rows.filter(district=wanted.district)
    own = rows.slice(wanted.offset, wanted.limit).with_columns(morning=digest.morning)
    own = own.select(name if name in own.columns else pl.lit(None).alias(name) for name in item.model_fields)
    frame = page_of(request, wanted, rows.height, [], morning=digest.morning)
    content = JsonResponse(frame).content.removesuffix(b"[]}") + own.write_json().encode() + b"}"
    return HttpResponse(content, content_type="application/json")


@router.get("/mornings", response=Paged[Morning], summary="The mornings that were run, the latest first")
def mornings(request: Request, paging: Query[Paging]) -> dict[str, Any]:
    days = all_mornings()[::-1]
    return page_of(request, paging, len(days), [{"morning": day} for day in days[paging.offset :][: paging.limit]])


@router.get("/estimates", response=Paged[Estimate], summary="Cases as they will finally be confirmed")
def estimates(request: Request, wanted: Query[EstimatesWanted]) -> HttpResponse:
    digest = _digest(wanted)
    if wanted.scope == "totals":
        rows = digest.table("totals", request.language).rename({"place": "district"})
    else:
        rows = digest.table("estimates", request.language).with_columns(scope=pl.lit("district"))
    if wanted.days:
        rows = rows.filter(days=wanted.days)
    if wanted.since:
        rows = rows.filter(pl.col("date") >= wanted.since)
    return _page(request, digest, wanted, rows, Estimate)


@router.get("/alarms", response=Paged[Alarm], summary="Every district, the most urgent first")
def alarms(request: Request, wanted: Query[AlarmsWanted]) -> HttpResponse:
    digest = _digest(wanted)
    rows = digest.table("alarms", request.language)
    return _page(request, digest, wanted, rows.filter(level=wanted.level) if wanted.level else rows, Alarm)


@router.get("/indicators", response=Paged[Indicators], summary="The alarm index, Rt and trend of every place")
def indicators(request: Request, wanted: Query[OfMorning]) -> HttpResponse:
    digest = _digest(wanted)
    return _page(request, digest, wanted, digest.table("indicators", request.language), Indicators)


@router.get("/follow-ups", response=Paged[FollowedAlarm], summary="What the team made of each alarm")
def followed(request: Request, paging: Query[Paging]) -> dict[str, Any]:
    follow_ups.enter_alarms()
    rows = FollowUp.objects.select_related("assignee").order_by("pk")
    return page_of(request, paging, rows.count(), list(map(as_record, rows[paging.offset :][: paging.limit])))
