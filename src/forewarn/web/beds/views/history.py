"""Occupancy, day by day."""

from datetime import timedelta

import polars as pl
from django.http import HttpResponse

from forewarn.messages import say
from forewarn.reports import figures
from forewarn.reports.figures import Figure
from forewarn.web.access import page
from forewarn.web.accounts.models import Role
from forewarn.web.beds import census
from forewarn.web.beds.models import BED_STATES, BED_TYPES, BEDS_OF_TYPE, today
from forewarn.web.beds.reach import Reach, found
from forewarn.web.beds.views.frame import chosen, render
from forewarn.web.pages import download, wants_download
from forewarn.web.request import Request

_PERIODS = {"28": say("4 weeks"), "84": say("12 weeks"), "all": say("Everything")}
# As in beds.css.
_COLOURS = {
    "confirmed": "#a3332b",
    "suspected": "#f0b95a",
    "other": "#54708c",
    "held": "#d9c7ee",
    "free": "#bfe5cf",
    "out_of_service": "#e6eaee",
}
_TYPE_STYLES = {"general": 0, "intermediate": 1, "critical": 5}


@page(Role.VIEWER)
def history(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    network = reach.network(number)
    hospitals = list(network.hospitals.order_by("key"))
    wanted = request.GET.get("hospital", "")
    shown = [found(one for one in hospitals if str(one.pk) == wanted)] if wanted else hospitals
    bed_type, period = chosen(request, "type", BED_TYPES), chosen(request, "days", _PERIODS, "84")
    since = None if period == "all" else today() - timedelta(days=int(period) - 1)
    if wants_download(request):
        return download(request, "occupancy", census.named_history(shown, since, bed_type))
    rows = census.history(shown, since)
    rows = rows.filter(type=bed_type) if bed_type else rows
    days = census.with_occupancy(rows.group_by("date").agg(pl.col(list(BED_STATES)).sum()).sort("date"))
    charts = {"by-state": _by_state(days), "by-type": _by_type(rows)} if rows.height else {}
    return render(
        reach,
        "history",
        shown[0] if wanted else network,
        "history",
        data={"charts": charts} if charts else None,
        hospitals=hospitals,
        hospital=shown[0] if wanted else None,
        bed_type=bed_type,
        periods=_PERIODS,
        period=period,
        last_days=days.tail(7).reverse().to_dicts(),
    )


def _by_state(days: pl.DataFrame) -> Figure:
    dates = days["date"].to_numpy()
    traces = [
        figures.bars(dates, days[state].to_numpy(), name, _COLOURS[state], hatched=state == "out_of_service")
        for state, name in BED_STATES.items()
    ]
    gap = 0.15 if len(dates) < 40 else 0
    return _daily(
        figures.over_time(traces, say("Beds"), 400, len(dates) > 300, barmode="stack", bargap=gap), len(dates)
    )


def _by_type(rows: pl.DataFrame) -> Figure:
    days, traces = rows["date"].n_unique(), []
    for (name,), own in census.with_occupancy(rows).group_by("type", maintain_order=True):
        x, y = own["date"].to_numpy(), own["occupancy_percent"].to_numpy()
        traces.append(figures.styled_line(x, y, BEDS_OF_TYPE[name], _TYPE_STYLES[name], markers=days < 15))
    drawn = figures.over_time(traces, "%", 400, days > 300, showlegend=True)
    drawn["layout"]["yaxis"]["range"] = [0, 102]
    return _daily(drawn, days)


def _daily(drawn: Figure, days: int) -> Figure:
    """Over a few days, plotly would put ticks between them."""
    if days < 8:
        drawn["layout"]["xaxis"]["dtick"] = 86_400_000
    return drawn
