"""Patients, beds and transfers as plain rows, for lists, downloads and the API."""

from typing import Any

import polars as pl
from django.db.models import F, FilteredRelation, Q, QuerySet

from forewarn.web.beds.census import STATE
from forewarn.web.beds.models import UNDER_WAY, Bed, Patient, Transfer, today
from forewarn.web.beds.reach import Reach

Row = dict[str, Any]
_PATIENT_COLUMNS = {
    "id": pl.Int64,
    **dict.fromkeys(("hospital_name", "ward", "bed", "bed_type", "condition"), pl.String),
    "age": pl.Int64,
    **dict.fromkeys(("clinical_risk", "social_risk"), pl.String),
    "admitted": pl.Date,
    "days": pl.Int64,
    "referred": pl.Boolean,
    **dict.fromkeys(("referred_from_name", "transfer_state"), pl.String),
    "discharged": pl.Date,
    "outcome": pl.String,
}


def patient_rows(patients: QuerySet[Patient]) -> Any:
    """Still a query, which can be ordered by `ward_key` and `label_key`. `with_days` completes its rows."""
    return patients.annotate(
        lying=FilteredRelation("claims", condition=Q(claims__use="occupied")),
        going=FilteredRelation("transfers", condition=Q(transfers__state__in=UNDER_WAY)),
    ).values(
        *(field.attname for field in Patient._meta.concrete_fields),
        hospital_name=F("hospital__name"),
        referred_from_name=F("referred_from__name"),
        bed_id=F("lying__bed"),
        ward=F("lying__bed__ward"),
        bed=F("lying__bed__label"),
        bed_type=F("lying__bed__type"),
        ward_key=F("lying__bed__ward_key"),
        label_key=F("lying__bed__label_key"),
        transfer_id=F("going__pk"),
        transfer_state=F("going__state"),
    )


def with_days(rows: Any) -> list[Row]:
    now = today()
    return [row | {"days": ((row["discharged"] or now) - row["admitted"]).days} for row in rows]


def patient_row(number: int) -> Row:
    return with_days(patient_rows(Patient.objects.filter(pk=number)))[0]


def patient_table(rows: Any) -> pl.DataFrame:
    return pl.DataFrame(with_days(rows), _PATIENT_COLUMNS).rename(lambda name: name.removesuffix("_name"))


def bed_rows(beds: QuerySet[Bed]) -> Any:
    """A held bed's patient is still another hospital's."""
    ordered = beds.order_by("hospital_id", "ward_key", "label_key")
    return ordered.values("id", "hospital_id", "ward", "label", "type", state=STATE, patient_id=F("claim__patient"))


def transfer_rows(transfers: QuerySet[Transfer]) -> Any:
    return transfers.values(
        *(field.attname for field in Transfer._meta.concrete_fields),
        origin_name=F("origin__name"),
        destination_name=F("destination__name"),
    )


def patient_in(reach: Reach, transfer: Transfer) -> Row | None:
    """The other hospital sees the patient only while it has to decide and prepare, and not the bed."""
    if reach.works_at(transfer.patient.hospital_id):
        return patient_row(transfer.patient_id)
    if transfer.under_way:
        return patient_row(transfer.patient_id) | dict.fromkeys(("bed_id", "ward", "bed", "ward_key", "label_key"))
    return None
