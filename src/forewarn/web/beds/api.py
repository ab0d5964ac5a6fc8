"""The API of beds. It has the pages' reach and does their acts, so a hospital's own system can keep the board."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

from django.db import transaction
from ninja import Query, Router

from forewarn.messages import say
from forewarn.web.api import Paged, Paging, page_of
from forewarn.web.beds import care, census, claims, nearest, records, schemas, transfers
from forewarn.web.beds.models import Bed, Patient, Transfer, today
from forewarn.web.beds.reach import Reach, found
from forewarn.web.beds.records import Row
from forewarn.web.request import RefusalError, Request

router = Router(tags=["beds"])


def _page(request: Request, paging: Paging, rows: Any, finish: Callable[[Any], list[Any]] = list) -> Row:
    count = len(rows) if isinstance(rows, list) else rows.count()
    return page_of(request, paging, count, finish(rows[paging.offset : paging.offset + paging.limit]))


def _check(own: Patient | Transfer, version: int) -> None:
    if own.version != version:
        raise RefusalError(409, say("It has changed since you read it. Read it again, and send its new version."))


def _patient(request: Request, number: int, version: int) -> Patient:
    _check(patient := Reach(request).patient(number), version)
    return patient


@router.get("/hospitals", response=Paged[schemas.HospitalNow], summary="The board: every hospital of your networks")
def hospitals(request: Request, paging: Query[Paging]) -> Row:
    reach = Reach(request)
    listed = list(reach.watched_hospitals())
    counts = census.count(listed)
    rows = [
        vars(one) | counts[one.pk] | {"network": reach.network(one.network_id).name, "own": reach.works_at(one.pk)}
        for one in listed
    ]
    return _page(request, paging, rows)


@router.get("/networks/{number}/occupancy", response=Paged[schemas.DayOccupancy], summary="Beds at each day's end")
def occupancy(request: Request, number: int, wanted: Query[schemas.OccupancyWanted]) -> Row:
    rows = census.named_history(list(Reach(request).network(number).hospitals.all()), wanted.since, wanted.type)
    return page_of(request, wanted, rows.height, rows.slice(wanted.offset, wanted.limit).to_dicts())


@router.get("/hospitals/{number}/nearest", response=Paged[schemas.BedOffer], summary="The nearest free beds of a type")
def nearest_free(request: Request, number: int, wanted: Query[schemas.NearestWanted]) -> Row:
    offers = nearest.offers(found(Reach(request).watched_hospitals().filter(pk=number)), wanted.type)
    rows = [vars(offer) | {"hospital": offer.hospital.name, "hospital_id": offer.hospital.pk} for offer in offers]
    return _page(request, wanted, rows)


@router.get("/hospitals/{number}/beds", response=Paged[schemas.HospitalBed], summary="Your hospital's beds")
def beds(request: Request, number: int, wanted: Query[schemas.BedsWanted]) -> Row:
    rows = records.bed_rows(Reach(request).hospital(number).beds.all())
    return _page(request, wanted, rows.filter(**wanted.model_dump(include={"type", "state"}, exclude_none=True)))


@router.post("/beds/{number}/service", response=schemas.HospitalBed, summary="Take a bed out of service, or back")
@transaction.atomic
def service(request: Request, number: int, sent: schemas.BedService) -> Any:
    care.set_service(request, Reach(request).bed(number), sent.in_service)
    return records.bed_rows(Bed.objects.filter(pk=number)).get()


@router.get("/hospitals/{number}/patients", response=Paged[schemas.HospitalPatient], summary="Your hospital's patients")
def patients(request: Request, number: int, wanted: Query[schemas.PatientsWanted]) -> Row:
    listed = Reach(request).hospital(number).patients.filter(discharged__isnull=not wanted.discharged)
    return _page(request, wanted, records.patient_rows(listed).order_by("pk"), records.with_days)


@router.post("/hospitals/{number}/patients", response=schemas.HospitalPatient, summary="Admit a patient")
@transaction.atomic
def admit(request: Request, number: int, sent: schemas.PatientAdmission) -> Row:
    reach = Reach(request)
    hospital, referrer = reach.hospital(number), None
    if sent.referred_from_id is not None:
        others = reach.watched_hospitals().filter(network=hospital.network_id).exclude(pk=number)
        if not (referrer := others.filter(pk=sent.referred_from_id).first()):
            raise RefusalError(400, say("referred_from_id must be another hospital of the network."))
    details = care.Details(
        **sent.model_dump(include={"condition", "age", "clinical_risk", "social_risk"}),
        admitted=sent.admitted or today(),
        referred=sent.referred or referrer is not None,
        referred_from=referrer,
    )
    return records.patient_row(care.admit(request, hospital, sent.bed_id, details)[0].pk)


@router.get("/patients/{number}", response=schemas.HospitalPatient, summary="One patient")
def one_patient(request: Request, number: int) -> Row:
    return records.patient_row(Reach(request).patient(number).pk)


@router.post("/patients/{number}/change", response=schemas.HospitalPatient, summary="Change condition, age or risks")
@transaction.atomic
def change(request: Request, number: int, sent: schemas.PatientChange) -> Row:
    patient = _patient(request, number, sent.version)
    present = {field.name: getattr(patient, field.name) for field in fields(care.Details)}
    care.change(request, patient, care.Details(**present | sent.model_dump(exclude={"version"}, exclude_none=True)))
    return records.patient_row(number)


@router.post("/patients/{number}/move", response=schemas.HospitalPatient, summary="Move within the hospital")
@transaction.atomic
def move(request: Request, number: int, sent: schemas.PatientMove) -> Row:
    care.move(request, _patient(request, number, sent.version), sent.bed_id)
    return records.patient_row(number)


@router.post("/patients/{number}/discharge", response=schemas.HospitalPatient, summary="Discharge")
@transaction.atomic
def discharge(request: Request, number: int, sent: schemas.PatientDischarge) -> Row:
    care.discharge(request, _patient(request, number, sent.version), sent.outcome)
    return records.patient_row(number)


@router.post("/patients/{number}/transfer", response=schemas.TransferInDetail, summary="Request a transfer")
@transaction.atomic
def ask(request: Request, number: int, sent: schemas.TransferRequest) -> Row:
    asked = transfers.ask(request, _patient(request, number, sent.version), sent.destination_id, sent.type)
    return _in_detail(Reach(request), asked.pk)


@router.get("/transfers", response=Paged[schemas.PatientTransfer], summary="Transfers from and to your hospitals")
def listed_transfers(request: Request, wanted: Query[schemas.TransfersWanted]) -> Row:
    rows = records.transfer_rows(Reach(request).transfers().order_by("pk"))
    return _page(request, wanted, rows.filter(state=wanted.state) if wanted.state else rows)


@router.get("/transfers/{number}", response=schemas.TransferInDetail, summary="One transfer, with its patient")
def one_transfer(request: Request, number: int) -> Row:
    return _in_detail(Reach(request), number)


@router.post("/transfers/{number}", response=schemas.TransferInDetail, summary="Take a transfer's next step")
@transaction.atomic
def advance(request: Request, number: int, sent: schemas.TransferStep) -> Row:
    reach = Reach(request)
    _check(transfer := reach.transfer(number), sent.version)
    transfers.advance(reach, transfer, sent.step, sent.bed_id)
    return _in_detail(reach, number)


def _in_detail(reach: Reach, number: int) -> Row:
    transfer = reach.transfer(number)
    row: Row = records.transfer_rows(Transfer.objects.filter(pk=number)).get()
    held = claims.bed_of(transfer.patient, "held") if transfer.under_way else None
    return row | {"held_bed": held and str(held), "patient": records.patient_in(reach, transfer)}
