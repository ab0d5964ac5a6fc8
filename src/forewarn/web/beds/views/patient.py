"""One patient, and what staff do next."""

from collections.abc import Callable

from django.http import HttpResponse

from forewarn.messages import Message, restored, say
from forewarn.web.access import FORM, page
from forewarn.web.accounts.models import Role
from forewarn.web.beds import care, claims, nearest, records, transfers
from forewarn.web.beds.forms import ActionForm, DetailsForm, DischargeForm, MoveForm, RequestForm, SwapForm, Typed
from forewarn.web.beds.models import BED_TYPES, Claim, Patient, bed_name
from forewarn.web.beds.reach import Reach
from forewarn.web.beds.views.frame import chosen, render
from forewarn.web.pages import done
from forewarn.web.request import RefusalError, Request


@page(Role.VIEWER)
def detail(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)
    events = [(event, restored(event.what)) for event in patient.events.order_by("-pk")[:100]]
    return _page(reach, patient, "patient", events=events)


def _page(reach: Reach, patient: Patient, template: str, **context: object) -> HttpResponse:
    row, transfer = records.patient_row(patient.pk), transfers.under_way(patient)
    return render(reach, template, patient.hospital, "patients", 200, patient=row, transfer=transfer, **context)


def _ask(
    reach: Reach, patient: Patient, form: ActionForm, act: Callable[[Typed], Message], template: str, to: str = ""
) -> HttpResponse:
    """Shows the form beside the patient as they are now, or acts on it."""
    to = to or f"/beds/patients/{patient.pk}/"
    answer = form.carry_out(lambda typed: done(reach.request, act(typed), to), patient.version)
    return answer or _page(reach, patient, template, form=form)


@page(Role.VIEWER, FORM)
def change(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)
    form = DetailsForm(request, patient)

    def act(typed: Typed) -> Message:
        care.change(request, patient, form.details())
        return say("Saved.")

    return _ask(reach, patient, form, act, "patient_change")


def _bed_form(request: Request, patient: Patient) -> MoveForm:
    form = MoveForm(request, {"version": patient.version})
    form.offer_beds(claims.free_beds(patient.hospital))
    return form


@page(Role.VIEWER, FORM)
def move(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)

    def act(typed: Typed) -> Message:
        return say("The patient is now in bed {bed}.", bed=str(care.move(request, patient, int(typed["bed"]))))

    return _ask(reach, patient, _bed_form(request, patient), act, "patient_move")


@page(Role.VIEWER, FORM)
def undo_discharge(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)

    def act(typed: Typed) -> Message:
        bed = care.undo_discharge(request, patient, int(typed["bed"]))
        return say("The patient is now in bed {bed}.", bed=str(bed))

    return _ask(reach, patient, _bed_form(request, patient), act, "patient_undo")


@page(Role.VIEWER, FORM)
def swap(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)
    form = SwapForm(request, {"version": patient.version})
    lying = Claim.objects.filter(bed__hospital=patient.hospital, use="occupied").exclude(patient=patient)
    fields = "patient", "bed", "bed__ward", "bed__label", "bed__type"
    types = {name: words.render(request.language) for name, words in BED_TYPES.items()}
    others = {
        f"{other}:{bed}": f"{bed_name(ward, label)} ({types[bed_type]})"
        for other, bed, ward, label, bed_type in lying.order_by(
            "bed__type", "bed__ward_key", "bed__label_key"
        ).values_list(*fields)
    }
    form.offer("other", {"": say("Choose…"), **others})

    def act(typed: Typed) -> Message:
        if typed["other"] not in others:
            raise RefusalError(409, say("The other patient is no longer in that bed. Choose again."))
        bed = care.swap(request, patient, reach.patient(int(typed["other"].partition(":")[0])))
        return say("They have swapped. This patient is now in bed {bed}.", bed=str(bed))

    return _ask(reach, patient, form, act, "patient_swap")


@page(Role.VIEWER, FORM)
def discharge(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)

    def act(typed: Typed) -> Message:
        care.discharge(request, patient, typed["outcome"])
        return say("Patient {number:d} is discharged.", number=number)

    return _ask(reach, patient, DischargeForm(request, {"version": patient.version}), act, "patient_discharge")


@page(Role.VIEWER, FORM)
def transfer(request: Request, number: int) -> HttpResponse:
    reach = Reach(request)
    patient = reach.patient(number)
    bed = claims.bed_of(patient)
    bed_type = chosen(request, "type", BED_TYPES, bed.type if bed else "general")
    form = RequestForm(request, {"version": patient.version})

    def act(typed: Typed) -> HttpResponse:
        asked = transfers.ask(request, patient, typed["destination"], bed_type)
        told = say("{hospital} has been asked. Its answer will show here.", hospital=asked.destination.name)
        return done(request, told, f"/beds/transfers/{asked.pk}/")

    return form.carry_out(act, patient.version) or _page(
        reach,
        patient,
        "patient_transfer",
        form=form,
        bed_type=bed_type,
        offers=nearest.offers(patient.hospital, bed_type),
    )
