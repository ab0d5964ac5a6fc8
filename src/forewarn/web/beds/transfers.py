"""A patient's way from one hospital to another. Each step belongs to one of the two."""

from dataclasses import dataclass
from typing import Literal

from django.db.models import F
from django.utils import timezone

from forewarn.messages import Message, say
from forewarn.web.beds import census, claims
from forewarn.web.beds.models import TRANSFER_STATES, UNDER_WAY, Hospital, Patient, Transfer
from forewarn.web.beds.reach import Reach
from forewarn.web.request import RefusalError, Request


@dataclass(frozen=True)
class Step:
    by: Literal["origin", "destination"]
    after: tuple[str, ...]


STEPS = {
    "accept": Step("destination", UNDER_WAY),  # once accepted, it changes the bed that is held
    "arrive": Step("destination", ("accepted", "travelling")),
    "decline": Step("destination", ("requested", "accepted")),
    "depart": Step("origin", ("accepted",)),
    "cancel": Step("origin", ("requested", "accepted")),
}


def under_way(patient: Patient) -> Transfer | None:
    return patient.transfers.filter(state__in=UNDER_WAY).select_related("origin", "destination").first()


def _is_own(reach: Reach, transfer: Transfer, step: str) -> bool:
    return reach.works_at(transfer.origin_id if STEPS[step].by == "origin" else transfer.destination_id)


def open_steps(reach: Reach, transfer: Transfer) -> list[str]:
    return [name for name, step in STEPS.items() if transfer.state in step.after and _is_own(reach, transfer, name)]


def ask(request: Request, patient: Patient, destination: int, bed_type: str) -> Transfer:
    """A full hospital may be asked too, since a bed may come free."""
    claims.require_present(patient)
    if earlier := under_way(patient):
        twice = say(
            "A transfer to {hospital} is already under way. Cancel it first.", hospital=earlier.destination.name
        )
        raise RefusalError(409, twice)
    others = Hospital.objects.filter(network=patient.hospital.network_id).exclude(pk=patient.hospital_id)
    if not (asked := others.filter(pk=destination, beds__type=bed_type).first()):
        raise RefusalError(409, say("Choose another hospital of the network that has beds of this type."))
    transfer = Transfer.objects.create(patient=patient, origin=patient.hospital, destination=asked, type=bed_type)
    claims.note(request, patient, patient.hospital, say("Transfer to {hospital} requested", hospital=asked.name))
    return transfer


def advance(reach: Reach, transfer: Transfer, step: str, bed: int | None = None) -> Message:
    """Gives what was done. Accepting without a `bed` holds the first free one."""
    if not _is_own(reach, transfer, step):
        raise RefusalError(403, say("That step is for the other hospital to take."))
    if transfer.state not in STEPS[step].after:
        late = say("That cannot be done now. The transfer stands at: {state}.", state=TRANSFER_STATES[transfer.state])
        raise RefusalError(409, late)
    if step == "accept":
        return _accept(reach.request, transfer, bed)
    if step == "depart":
        return _depart(reach.request, transfer)
    if step == "arrive":
        return _arrive(reach.request, transfer)
    end(reach.request, transfer, "declined" if step == "decline" else "cancelled")
    return say("The transfer is off. The patient stays in {hospital}.", hospital=transfer.origin.name)


def _accept(request: Request, transfer: Transfer, number: int | None) -> Message:
    here = transfer.destination
    claims.release(transfer.patient, "held")
    if number is None:
        if not (first := claims.free_beds(here).filter(type=transfer.type).first()):
            raise RefusalError(409, say("No bed of this type is free. Free one first, or decline the transfer."))
        number = first.pk
    bed = claims.take(here, number, "held", transfer.patient)
    if bed.type != transfer.type:
        raise RefusalError(409, say("Bed {bed} is not of the type that was asked for. Choose another.", bed=str(bed)))
    act = say("{hospital} holds bed {bed}", hospital=here.name, bed=str(bed))
    _save(request, transfer, "accepted" if transfer.state == "requested" else transfer.state, here, act)
    census.record(here)
    return say("Bed {bed} is held for this patient.", bed=str(bed))


def _depart(request: Request, transfer: Transfer) -> Message:
    claims.release(transfer.patient, "occupied")
    act = say("Set off for {hospital}", hospital=transfer.destination.name)
    _save(request, transfer, "travelling", transfer.origin, act)
    census.record(transfer.origin)
    return say("The patient is on the way, and the bed here is free.")


def _arrive(request: Request, transfer: Transfer) -> Message:
    patient, here = transfer.patient, transfer.destination
    claims.release(patient, "occupied")
    bed = claims.bed_of(patient, "held")
    patient.claims.update(use="occupied")
    Patient.objects.filter(pk=patient.pk).update(hospital=here, referred=True, referred_from=transfer.origin)
    _save(request, transfer, "arrived", here, say("Arrived at {hospital}, bed {bed}", hospital=here.name, bed=str(bed)))
    census.record(here, *[transfer.origin] * (transfer.state != "travelling"))
    return say("The patient is now in bed {bed}.", bed=str(bed))


def end(request: Request, transfer: Transfer, state: Literal["declined", "cancelled"]) -> None:
    claims.release(transfer.patient, "held")
    name = transfer.destination.name
    if state == "declined":
        _save(request, transfer, state, transfer.destination, say("{hospital} declined the transfer", hospital=name))
    else:
        _save(request, transfer, state, transfer.origin, say("Transfer to {hospital} cancelled", hospital=name))
    if transfer.state != "requested":
        census.record(transfer.destination)


def _save(request: Request, transfer: Transfer, state: str, by: Hospital, act: Message) -> None:
    """The object keeps its earlier state."""
    Transfer.objects.filter(pk=transfer.pk).update(state=state, changed=timezone.now(), version=F("version") + 1)
    claims.note(request, transfer.patient, by, act)
