"""The daily list of food and hygiene supplies to bring."""

from datetime import date, timedelta

import polars as pl
from django.db.models import Count, F, Q, QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.utils import timezone

from forewarn.messages import say
from forewarn.web.pages import done, download, paged, wants_download
from forewarn.web.request import RefusalError
from forewarn.web.tracing import casework
from forewarn.web.tracing.desk import Desk, desk_page
from forewarn.web.tracing.models import Municipality, Need, Record, local_day, start_of

_COLUMNS = {
    "record": pl.Int64,
    "name": pl.String,
    "phone": pl.String,
    "address": pl.String,
    "food": pl.Boolean,
    "hygiene": pl.Boolean,
    "asked": pl.Date,
    "delivered": pl.Date,
}


def needs_on(municipality: Municipality, day: date) -> QuerySet[Need]:
    """Those still unmet when the day ended, and those delivered during it. The oldest come first."""
    if not date(2000, 1, 1) <= day <= local_day():
        raise RefusalError(400, say("Give today or an earlier day, like 2020-05-31."))
    start, end = start_of(day), start_of(day + timedelta(days=1))
    standing = Q(ended=None) | Q(ended__gte=end) | Q(ended__gte=start, delivered=True)
    return municipality.needs.filter(standing, asked__lt=end).order_by("asked", "pk")


def table_of(desk: Desk, needs: QuerySet[Need]) -> pl.DataFrame:
    person = (f"record__person__{name}" for name in ("name", "phone", "address"))
    rows = [
        (*plain, local_day(asked), local_day(ended) if delivered else None)
        for *plain, asked, ended, delivered in needs.values_list(
            "record", *person, "food", "hygiene", "asked", "ended", "delivered"
        )
    ]
    table = pl.DataFrame(rows, _COLUMNS, orient="row")
    desk.seen.update(table.drop_nulls("name")["record"])
    return table


@desk_page("trace")
def daily(desk: Desk) -> HttpResponse:
    request = desk.request
    try:
        day = date.fromisoformat(request.GET.get("day") or local_day().isoformat())
    except ValueError:
        day = date.min
    needs = needs_on(desk.municipality, day)
    if wants_download(request):
        return download(request, f"needs-{desk.municipality.pk}-{day}", table_of(desk, needs))
    unmet = Q(ended=None) | Q(ended__gte=start_of(day + timedelta(days=1)))
    totals = needs.aggregate(
        to_feed=Count("pk", filter=unmet & Q(food=True)),
        to_supply=Count("pk", filter=unmet & Q(hygiene=True)),
        brought=Count("pk", filter=~unmet),
    )
    listed = paged(request, needs.values_list("pk", flat=True), 100)
    shown = list(Need.objects.filter(pk__in=list(listed)).select_related("record__person").order_by("asked", "pk"))
    desk.show(need.record for need in shown)
    return desk.render("needs", day=day, today=local_day(), totals=totals, listed=listed, needs=shown)


@desk_page("trace", ["POST"])
def deliver(desk: Desk, number: int) -> HttpResponse:
    """Or, with `undo`, take back a slip of the thumb."""
    need, undo = get_object_or_404(desk.municipality.needs, pk=number), "undo" in desk.request.POST
    record = desk.record(need.record_id)
    if need.delivered == undo:
        if need.ended and (not undo or casework.open_need(record.who)):
            raise RefusalError(409, say("A later call changed what this person needs. Open the list again."))
        need.ended, need.delivered = None if undo else timezone.now(), not undo
        need.save()
        # An open call form still has the old ticks.
        Record.objects.filter(person=record.who).update(version=F("version") + 1)
        desk.changed(record, say("Delivery taken back") if undo else say("Supplies delivered"))
    page = desk.request.POST.get("page", "")
    back = f"{desk.municipality.url}needs/?page={int(page) if page.isdecimal() and len(page) < 6 else 1}#need-{number}"
    return done(desk.request, say("Saved."), back)
