"""The transfers of the reader's hospitals, and each one's next step."""

import polars as pl
from django.db.models import Case, When
from django.http import HttpResponse

from forewarn.web.access import FORM, page
from forewarn.web.accounts.models import Role
from forewarn.web.beds import claims, records, transfers
from forewarn.web.beds.forms import StepForm, Typed
from forewarn.web.beds.models import UNDER_WAY, Bed
from forewarn.web.beds.reach import Reach, found
from forewarn.web.beds.views.frame import render, unheeded_declines
from forewarn.web.pages import done, download, paged, wants_download
from forewarn.web.request import Request

_COLUMNS = {
    **dict.fromkeys(("id", "patient_id"), pl.Int64),
    **dict.fromkeys(("origin_name", "destination_name", "type", "state", "requested", "changed"), pl.String),
}


@page(Role.VIEWER)
def listing(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    network = reach.network(number)
    found(own := reach.own_in(network))
    involved = reach.transfers().filter(origin__network=network)
    if wants_download(request):
        rows = [
            row | {name: f"{row[name].astimezone():%Y-%m-%d %H:%M}" for name in ("requested", "changed")}
            for row in records.transfer_rows(involved.order_by("pk"))
        ]
        table = pl.DataFrame(rows, _COLUMNS).rename(lambda name: name.removesuffix("_name"))
        return download(request, "transfers", table)
    urgent_first = Case(When(patient__clinical_risk="high", then=0), default=1)
    open_now = list(involved.filter(state__in=UNDER_WAY).order_by(urgent_first, "requested"))
    return render(
        reach,
        "transfers",
        network,
        "transfers",
        to_answer=[one for one in open_now if reach.works_at(one.destination_id) and one.state == "requested"],
        coming=[one for one in open_now if reach.works_at(one.destination_id) and one.state != "requested"],
        going=[one for one in open_now if not reach.works_at(one.destination_id)],
        declined=list(involved.filter(pk__in=unheeded_declines(own))),
        ended=paged(request, involved.exclude(state__in=UNDER_WAY).order_by("-changed", "-pk"), 10),
    )


@page(Role.VIEWER, FORM)
def detail(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    transfer = reach.transfer(number)
    steps = transfers.open_steps(reach, transfer)
    held = claims.bed_of(transfer.patient, "held") if transfer.under_way else None
    free = (
        claims.free_beds(transfer.destination).filter(type=transfer.type) if "accept" in steps else Bed.objects.none()
    )
    first = free.first()
    form = StepForm(request, {"version": transfer.version, "bed": first.pk if first and not held else None})
    form.offer_beds(free)

    def act(typed: Typed) -> HttpResponse:
        told = transfers.advance(reach, transfer, typed["step"], int(typed["bed"]) if typed["bed"] else None)
        arrived = typed["step"] == "arrive"
        return done(request, told, f"/beds/patients/{transfer.patient_id}/" if arrived else request.path)

    return form.carry_out(act, transfer.version) or render(
        reach,
        "transfer",
        transfer.destination if reach.works_at(transfer.destination_id) else transfer.origin,
        "transfers",
        transfer=transfer,
        patient=records.patient_in(reach, transfer),
        steps=steps,
        held=held,
        has_free=first is not None,
        form=form,
    )
