"""What the whole network sees: the board, its map, and the nearest free bed."""

import polars as pl
from django.http import HttpResponse

from forewarn.web.access import page
from forewarn.web.accounts.models import Role
from forewarn.web.beds import census, nearest
from forewarn.web.beds.census import Counts
from forewarn.web.beds.models import BED_STATES, BED_TYPES
from forewarn.web.beds.network_map import network_map
from forewarn.web.beds.reach import Reach, found
from forewarn.web.beds.views.frame import chosen, render
from forewarn.web.pages import download, wants_download
from forewarn.web.request import Request

_COLUMNS = {"hospital_id": pl.Int64, "hospital": pl.String, "type": pl.String, **dict.fromkeys(BED_STATES, pl.Int64)}


@page(Role.VIEWER)
def board(request: Request, number: int | None = None) -> HttpResponse:
    reach = Reach(request)
    if number is None and not reach.networks:
        return render(reach, "welcome", None, "board")
    if number is None:
        number = reach.own[0].network_id if reach.own else reach.networks[0].pk
    network = reach.network(number)
    hospitals = sorted(reach.watched_hospitals().filter(network=network), key=lambda one: not reach.works_at(one.pk))
    counts = census.count(hospitals)
    if wants_download(request):
        rows = [
            (one.pk, one.name, name, *vars(own).values()) for one in hospitals for name, own in counts[one.pk].items()
        ]
        return download(request, "beds-now", census.with_occupancy(pl.DataFrame(rows, _COLUMNS, orient="row")))
    bed_type, state = chosen(request, "type", BED_TYPES), chosen(request, "state", BED_STATES, "free")
    return render(
        reach,
        "board",
        network,
        "board",
        hospitals=hospitals,
        names={one.pk: one.name for one in hospitals},
        counts=counts,
        totals={name: Counts.sum(own[name] for own in counts.values()) for name in BED_TYPES},
        bed_type=bed_type,
        state=state,
        map=network_map(hospitals),
        on_map={pk: (own[bed_type] if bed_type else Counts.sum(own.values()))[state] for pk, own in counts.items()},
    )


@page(Role.VIEWER)
def free(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    network = reach.network(number)
    hospitals = list(reach.watched_hospitals().filter(network=network))
    if wanted := request.GET.get("from"):
        origin = found(one for one in hospitals if str(one.pk) == wanted)
    else:
        origin = found([*reach.own_in(network), *hospitals])
    bed_type = chosen(request, "type", BED_TYPES, "critical")
    offers = nearest.offers(origin, bed_type)
    return render(reach, "free", origin, "board", hospitals=hospitals, origin=origin, bed_type=bed_type, offers=offers)
