"""Taking a bed, and the record that every act on a patient leaves."""

from django.db import IntegrityError, transaction
from django.db.models import F, QuerySet

from forewarn.messages import Message, say, stored
from forewarn.web.accounts import audit
from forewarn.web.beds.models import Bed, Claim, Event, Hospital, Patient
from forewarn.web.request import RefusalError, Request


def free_beds(hospital: Hospital) -> QuerySet[Bed]:
    return Bed.objects.filter(hospital=hospital, claim__isnull=True).order_by("ward_key", "label_key")


def bed_of(patient: Patient, use: str = "occupied") -> Bed | None:
    return Bed.objects.filter(claim__patient=patient, claim__use=use).first()


def take(hospital: Hospital, number: int, use: str, patient: Patient | None = None) -> Bed:
    """It is the database that refuses a bed which is not free."""
    if not (bed := Bed.objects.filter(pk=number, hospital=hospital).first()):
        raise RefusalError(409, say("That bed is not among this hospital's beds. Choose another."))
    try:
        with transaction.atomic():
            Claim.objects.create(bed_id=bed.pk, use=use, patient=patient)
    except IntegrityError:
        raise RefusalError(409, say("Bed {bed} is no longer free. Choose another.", bed=str(bed))) from None
    return bed


def release(patient: Patient, use: str) -> None:
    Claim.objects.filter(patient=patient, use=use).delete()


def note(request: Request, patient: Patient, hospital: Hospital, act: Message, details: Message | None = None) -> None:
    """The patient's history gets the `details`, and the log only the `act`. Open forms become stale."""
    Event.objects.create(patient=patient, who=str(request.account), what=stored(details or act))
    Patient.objects.filter(pk=patient.pk).update(version=F("version") + 1)
    logged = say("{hospital}, patient {number:d}: {what}", hospital=hospital.name, number=patient.pk, what=act)
    audit.record(request, "change", logged)


def require_present(patient: Patient) -> None:
    if patient.discharged:
        raise RefusalError(409, say("This patient has already been discharged, so nothing was changed."))
