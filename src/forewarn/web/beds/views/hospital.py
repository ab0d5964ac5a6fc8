"""A hospital's own pages: its beds, its patients, and admitting one."""

from typing import Any

from django.db.models import Case, F, Q, When
from django.http import HttpResponse, HttpResponseRedirect

from forewarn.messages import say
from forewarn.web.access import FORM, page
from forewarn.web.accounts.models import Role
from forewarn.web.beds import care, census, records
from forewarn.web.beds.forms import AdmissionForm, ServiceForm, Typed
from forewarn.web.beds.models import BED_STATES, BED_TYPES, UNDER_WAY, Bed, Claim, Transfer, sort_key
from forewarn.web.beds.reach import Reach
from forewarn.web.beds.views.frame import chosen, render
from forewarn.web.pages import done, download, paged, wants_download
from forewarn.web.request import Request

_BEDS_ON_A_PAGE = 240


def _risk_first(field: str) -> Case:
    return Case(*(When(**{field: risk}, then=at) for at, risk in enumerate(("high", "unknown", "medium", "low"))))


_ORDERS: dict[str, tuple[Any, ...]] = {
    "risk": (say("Clinical risk"), _risk_first("clinical_risk"), _risk_first("social_risk"), "admitted"),
    "social": (say("Social risk"), _risk_first("social_risk"), _risk_first("clinical_risk"), "admitted"),
    "bed": (say("Bed"), F("ward_key").asc(nulls_first=True), F("label_key").asc(nulls_first=True)),
    "days": (say("Longest stay"), "admitted"),
    "discharged": (say("Discharged patients"), "-discharged", "-pk"),
}


@page(Role.VIEWER)
def beds(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    hospital = reach.hospital(number)
    bed_type, state = chosen(request, "type", BED_TYPES), chosen(request, "state", BED_STATES)
    rows = records.bed_rows(hospital.beds.filter(type=bed_type) if bed_type else hospital.beds.all())
    if state:
        rows = rows.filter(state=state)
    if wanted := request.GET.get("find", "").strip()[:100]:
        named = Q(label_key__contains=sort_key(wanted)) | Q(ward_key__contains=sort_key(wanted))
        rows = rows.filter(named | Q(label__icontains=wanted))
    rows = rows.annotate(age=F("claim__patient__age"))
    return render(
        reach,
        "hospital",
        hospital,
        "hospital",
        hospital=hospital,
        totals=census.count([hospital])[hospital.pk],
        beds=paged(request, rows.order_by("type", "ward_key", "label_key"), _BEDS_ON_A_PAGE),
        bed_type=bed_type,
        state=state,
        wanted=wanted,
    )


@page(Role.VIEWER)
def patients(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    hospital, order = reach.hospital(number), chosen(request, "order", _ORDERS, "risk")
    listed = hospital.patients.filter(discharged__isnull=order != "discharged")
    rows = records.patient_rows(listed).order_by(*_ORDERS[order][1:], "pk")
    if wants_download(request):
        return download(request, f"patients-hospital-{number}", records.patient_table(rows))
    shown = paged(request, rows, 60)
    orders = {name: own[0] for name, own in _ORDERS.items()}
    context = {"hospital": hospital, "listed": shown, "patients": records.with_days(shown)}
    return render(reach, "patients", hospital, "patients", 200, order=order, orders=orders, **context)


@page(Role.VIEWER, FORM)
def admit(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    hospital = reach.hospital(number)
    form = AdmissionForm(request, hospital)

    def act(typed: Typed) -> HttpResponse:
        patient, bed = care.admit(request, hospital, int(typed["bed"]), form.details())
        told = say("Patient {number:d} is in bed {bed}.", number=patient.pk, bed=str(bed))
        return done(request, told, f"/beds/hospitals/{number}/")

    return form.carry_out(act) or render(reach, "admit", hospital, "hospital", hospital=hospital, form=form)


@page(Role.VIEWER, FORM)
def bed(request: Request, number: int) -> HttpResponse:
    """Opening it leads to whatever the bed is doing now, which may have changed since its tile was drawn."""
    reach = Reach(request)
    own, form = reach.bed(number), ServiceForm(request)
    claim = Claim.objects.filter(bed=own).first()
    if request.method != "POST" and (claim or "service" not in request.GET) and (address := _present_use(own, claim)):
        return HttpResponseRedirect(address)

    def act(typed: Typed) -> HttpResponse:
        care.set_service(request, own, typed["service"] == "in")
        back, out = say("Bed {bed} is in service.", bed=str(own)), say("Bed {bed} is out of service.", bed=str(own))
        return done(request, back if typed["service"] == "in" else out, f"/beds/hospitals/{own.hospital_id}/")

    return form.carry_out(act) or render(reach, "bed", own.hospital, "hospital", bed=own, claim=claim, form=form)


def _present_use(bed: Bed, claim: Claim | None) -> str | None:
    if claim is None:
        return f"/beds/hospitals/{bed.hospital_id}/admit/?bed={bed.pk}"
    if claim.use == "occupied":
        return f"/beds/patients/{claim.patient_id}/"
    holding = Transfer.objects.filter(patient__claims=claim, state__in=UNDER_WAY).first()
    return f"/beds/transfers/{holding.pk}/" if holding else None
