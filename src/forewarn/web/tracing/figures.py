"""The coordinators' weekly figures. They come from no personal detail, so erasure leaves them as they were."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import polars as pl
from django.db.models import Count, Q, Sum
from django.http import HttpResponse
from django.utils import timezone

from forewarn.messages import say
from forewarn.reports import figures as draw
from forewarn.web.pages import download, wants_download
from forewarn.web.tracing.desk import Desk, desk_page
from forewarn.web.tracing.models import Municipality, week_of

_CALL_COLUMNS = {
    **dict.fromkeys(("interviewed", "discarded"), "interviews"),
    **dict.fromkeys(("isolating", "released", "suspected"), "follow_ups"),
    **dict.fromkeys(("unanswered", "wrong"), "unanswered"),
    **dict.fromkeys(("later", "refused"), "other_calls"),
}
_COUNTS = (
    *("calls", "interviews", "follow_ups", "unanswered", "other_calls"),
    *("cases", "cases_from_contacts", "cases_interviewed", "contacts_named", "contacts"),
)
COLUMNS = {
    "week": pl.Date,
    **dict.fromkeys(_COUNTS, pl.Int64),
    "contacts_per_case": pl.Float64,
    **{f"{kind}_median_hours": pl.Int64 for kind in ("case", "contact")},
    **{f"{kind}_reached{when}": pl.Float64 for kind in ("case", "contact") for when in ("", "_in_24h")},
}
_WEEKS_SHOWN = 26


@dataclass
class _Tally:
    counts: Counter[str] = field(default_factory=Counter)
    waits: dict[str, Counter[int]] = field(default_factory=lambda: {"case": Counter(), "contact": Counter()})

    def row(self) -> dict[str, Any]:
        row: dict[str, Any] = {name: self.counts[name] for name in _COUNTS}
        row["contacts_per_case"] = _ratio(row["contacts_named"], row["cases_interviewed"])
        for kind, waits in self.waits.items():
            in_a_day = (
                sum(count for hours, count in waits.items() if hours <= 24) - self.counts[f"young {kind} reached"]
            )
            row[f"{kind}_median_hours"] = _median(waits)
            row[f"{kind}_reached"] = _ratio(waits.total(), row[f"{kind}s"])
            row[f"{kind}_reached_in_24h"] = _ratio(in_a_day, row[f"{kind}s"] - self.counts[f"young {kind}"])
        return row


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None


def _median(waits: Counter[int]) -> int | None:
    """The fewest hours within which half were reached."""
    left = waits.total() / 2
    for hours in sorted(waits):
        if (left := left - waits[hours]) <= 0:
            return hours
    return None


def weekly(municipality: Municipality) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Each week up to this one, and all together. A call counts in its own week, a record in that of its opening."""
    weeks: dict[date, _Tally] = defaultdict(_Tally)
    whole = _Tally()
    for week, outcome, count in municipality.calls.values_list("week", "outcome").annotate(count=Count("*")):
        for tally in (weeks[week], whole):
            tally.counts.update({"calls": count, _CALL_COLUMNS[outcome]: count})
    groups = municipality.records.exclude(state="duplicate").values_list("week", "kind", "wait_hours")
    for week, kind, hours, count, converted, interviewed, named in groups.annotate(
        count=Count("*"),
        converted=Count("kind", filter=Q(origin="contact")),
        interviewed=Count("named"),
        contacts_named=Sum("named", default=0),
    ):
        for tally in (weeks[week], whole):
            tally.counts[f"{kind}s"] += count
            if kind == "case":
                tally.counts.update(cases_from_contacts=converted, cases_interviewed=interviewed, contacts_named=named)
            if hours is not None:
                tally.waits[kind][hours] += count
    # Those whose 24 hours are not over count neither way.
    yesterday = timezone.now() - timedelta(hours=24)
    young = municipality.records.filter(week__gte=week_of(yesterday), opened__gt=yesterday).exclude(state="duplicate")
    for week, kind, count, reached in young.values_list("week", "kind").annotate(Count("pk"), Count("wait_hours")):
        for tally in (weeks[week], whole):
            tally.counts.update({f"young {kind}": count, f"young {kind} reached": reached})
    first, last = min(weeks, default=date.max), max([*weeks, week_of()])
    mondays = [first + timedelta(days=days) for days in range(0, (last - first).days + 1, 7)]
    return [{"week": week, **weeks[week].row()} for week in mondays], whole.row()


def _charts(weeks: list[dict[str, Any]]) -> dict[str, draw.Figure]:
    def column(name: str) -> list[Any]:
        return [week[name] for week in weeks]

    x = column("week")
    calls = [
        draw.bars(x, column("interviews"), say("Interviews"), draw.BLUE),
        draw.bars(x, column("follow_ups"), say("Follow-up calls"), draw.PALE),
        draw.bars(x, [week["unanswered"] + week["other_calls"] for week in weeks], say("Cut short"), hatched=True),
    ]
    per_case = [draw.styled_line(x, column("contacts_per_case"), say("Contacts per case"), 0, markers=True)]
    waits = [
        draw.styled_line(x, column("case_median_hours"), say("Cases"), 0, markers=True),
        draw.styled_line(x, column("contact_median_hours"), say("Contacts"), 1, markers=True),
    ]
    charts = {
        "weekly-calls": draw.over_time(calls, say("Calls"), 280, barmode="stack"),
        "contacts-per-case": draw.over_time(per_case, say("Contacts per case"), 280),
        "first-contact": draw.over_time(waits, say("Hours"), 280),
    }
    for chart in charts.values():
        chart["layout"]["xaxis"] |= {"tickvals": x[:: len(x) // 6 + 1]}
    return charts


@desk_page("manage")
def page(desk: Desk) -> HttpResponse:
    weeks, whole = weekly(desk.municipality)
    if wants_download(desk.request):
        return download(desk.request, f"contacts-{desk.municipality.pk}-weeks", pl.DataFrame(weeks, COLUMNS))
    shown = weeks[-_WEEKS_SHOWN:]
    return desk.render("figures", data={"charts": _charts(shown)} if shown else None, weeks=shown[::-1], whole=whole)
