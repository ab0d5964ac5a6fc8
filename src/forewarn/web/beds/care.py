"""What staff do within their hospital. Pages and the API call these inside a transaction, through a `Reach`."""

from dataclasses import dataclass
from datetime import date, timedelta

from forewarn.messages import Message, join, say
from forewarn.web.accounts import audit
from forewarn.web.beds import census, claims, transfers
from forewarn.web.beds.models import CONDITIONS, OUTCOMES, RISKS, Bed, Claim, Hospital, Patient, today
from forewarn.web.request import RefusalError, Request

_LONGEST_STAY = timedelta(days=3 * 365)


@dataclass(frozen=True, kw_only=True)
class Details:
    condition: str
    age: int | None
    clinical_risk: str
    social_risk: str
    admitted: date
    referred: bool
    referred_from: Hospital | None


def admission_problem(admitted: date, discharged: date | None = None) -> Message | None:
    last = discharged or today()
    if last - _LONGEST_STAY <= admitted <= last:
        return None
    return say("Give a day of admission from {first} to {last}.", first=last - _LONGEST_STAY, last=last)


def admit(request: Request, hospital: Hospital, bed: int, details: Details) -> tuple[Patient, Bed]:
    if problem := admission_problem(details.admitted):
        raise RefusalError(400, problem)
    patient = Patient.objects.create(hospital=hospital, **vars(details))
    taken = claims.take(hospital, bed, "occupied", patient)
    claims.note(request, patient, hospital, say("Admitted to bed {bed}", bed=str(taken)))
    census.record(hospital)
    return patient, taken


def change(request: Request, patient: Patient, details: Details) -> None:
    if details.admitted != patient.admitted and (problem := admission_problem(details.admitted, patient.discharged)):
        raise RefusalError(400, problem)
    if not (changed := [name for name, value in vars(details).items() if value != getattr(patient, name)]):
        return
    Patient.objects.filter(pk=patient.pk).update(**vars(details))
    clinical = {
        "condition": CONDITIONS[details.condition],
        "clinical_risk": say("Clinical risk: {level}", level=RISKS[details.clinical_risk]),
        "social_risk": say("Social risk: {level}", level=RISKS[details.social_risk]),
    }
    act = say("Details changed")
    told = join(act, *(clinical[name] for name in changed if name in clinical), separator=" · ")
    claims.note(request, patient, patient.hospital, act, told)
    census.record(patient.hospital)


def move(request: Request, patient: Patient, bed: int) -> Bed:
    """A patient who had set off for another hospital is back, so that transfer ends."""
    claims.require_present(patient)
    if (transfer := transfers.under_way(patient)) and transfer.state == "travelling":
        transfers.end(request, transfer, "cancelled")
    claims.release(patient, "occupied")
    taken = claims.take(patient.hospital, bed, "occupied", patient)
    claims.note(request, patient, patient.hospital, say("Moved to bed {bed}", bed=str(taken)))
    census.record(patient.hospital)
    return taken


def swap(request: Request, patient: Patient, other: Patient) -> Bed:
    """For a hospital too full to move either first."""
    own, theirs = claims.bed_of(patient), claims.bed_of(other)
    if not own or not theirs or own == theirs or own.hospital_id != theirs.hospital_id:
        raise RefusalError(409, say("Only two patients who lie in the same hospital can swap beds."))
    claims.release(other, "occupied")
    move(request, patient, theirs.pk)
    move(request, other, own.pk)
    return theirs


def discharge(request: Request, patient: Patient, outcome: str) -> None:
    """It also ends a transfer under way, and frees the bed held for it."""
    claims.require_present(patient)
    if transfer := transfers.under_way(patient):
        transfers.end(request, transfer, "cancelled")
    claims.release(patient, "occupied")
    Patient.objects.filter(pk=patient.pk).update(discharged=max(today(), patient.admitted), outcome=outcome)
    act = say("Discharged")
    claims.note(request, patient, patient.hospital, act, join(act, OUTCOMES[outcome], separator=" · "))
    census.record(patient.hospital)


def undo_discharge(request: Request, patient: Patient, bed: int) -> Bed:
    if not patient.discharged:
        raise RefusalError(409, say("This patient is already back in hospital, so nothing was changed."))
    taken = claims.take(patient.hospital, bed, "occupied", patient)
    Patient.objects.filter(pk=patient.pk).update(discharged=None, outcome="")
    claims.note(request, patient, patient.hospital, say("Discharge undone, in bed {bed}", bed=str(taken)))
    census.record(patient.hospital)
    return taken


def set_service(request: Request, bed: Bed, in_service: bool) -> None:
    """Asking for what is already so changes nothing."""
    claim = Claim.objects.filter(bed=bed).first()
    if in_service != (claim is not None and claim.use == "out_of_service"):
        return
    if in_service:
        Claim.objects.filter(bed=bed).delete()
        act = say("{hospital}: put bed {bed} back in service", hospital=bed.hospital.name, bed=str(bed))
    elif claim:
        raise RefusalError(409, say("Bed {bed} is no longer free, so it stays in service.", bed=str(bed)))
    else:
        claims.take(bed.hospital, bed.pk, "out_of_service")
        act = say("{hospital}: took bed {bed} out of service", hospital=bed.hospital.name, bed=str(bed))
    audit.record(request, "change", act)
    census.record(bed.hospital)
