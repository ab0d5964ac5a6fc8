"""What the API takes and gives."""

import datetime
from typing import Literal

from ninja import Field, Schema
from pydantic import ConfigDict

from forewarn.web.api import Paging
from forewarn.web.beds.models import OLDEST

BedType = Literal["general", "intermediate", "critical"]
Condition = Literal["confirmed", "suspected", "other"]
BedState = Literal["confirmed", "suspected", "other", "held", "free", "out_of_service"]
Risk = Literal["low", "medium", "high", "unknown"]
TransferState = Literal["requested", "accepted", "travelling", "arrived", "declined", "cancelled"]


class BedsWanted(Paging):
    type: BedType | None = None
    state: BedState | None = None


class PatientsWanted(Paging):
    discharged: bool = Field(False, description="Past patients instead of present ones")


class TransfersWanted(Paging):
    state: TransferState | None = None


class OccupancyWanted(Paging):
    since: datetime.date | None = None
    type: BedType | None = None


class NearestWanted(Paging):
    type: BedType


class BedCounts(Schema):
    confirmed: int
    suspected: int
    other: int
    held: int
    free: int
    out_of_service: int


class HospitalNow(Schema):
    id: int
    name: str
    network_id: int
    network: str
    lat: float | None
    lon: float | None
    own: bool = Field(description="Whether the account is on its staff")
    changed: datetime.datetime | None
    general: BedCounts
    intermediate: BedCounts
    critical: BedCounts


class DayOccupancy(BedCounts):
    date: datetime.date
    hospital_id: int
    hospital: str
    type: BedType
    occupancy_percent: float | None


class BedOffer(Schema):
    hospital_id: int
    hospital: str
    km: float | None = Field(description="In a straight line")
    free: int
    waiting: int = Field(description="Requests for this type that it has not answered")


class HospitalBed(Schema):
    id: int
    hospital_id: int
    ward: str
    label: str
    type: BedType
    state: BedState
    patient_id: int | None


class HospitalPatient(Schema):
    id: int
    version: int
    hospital_id: int
    bed_id: int | None
    ward: str | None
    bed: str | None
    bed_type: BedType | None
    condition: Condition
    age: int | None
    clinical_risk: Risk
    social_risk: Risk
    admitted: datetime.date
    days: int
    referred: bool
    referred_from_id: int | None
    transfer_id: int | None = Field(description="Of a transfer under way")
    discharged: datetime.date | None
    outcome: str


class PatientTransfer(Schema):
    id: int
    version: int
    patient_id: int
    origin_id: int
    origin_name: str
    destination_id: int
    destination_name: str
    type: BedType
    state: TransferState
    requested: datetime.datetime
    changed: datetime.datetime


class TransferInDetail(PatientTransfer):
    held_bed: str | None
    patient: HospitalPatient | None = Field(description="For the other hospital, only while it is under way")


class _Sent(Schema):
    """A field that is not listed is refused, so that a name is never taken to have been stored."""

    model_config = ConfigDict(extra="forbid")


class _Versioned(_Sent):
    version: int = Field(description="As last read. If it has changed since, the answer is 409")


class PatientAdmission(_Sent):
    bed_id: int
    condition: Condition
    age: int | None = Field(None, ge=0, le=OLDEST)
    clinical_risk: Risk = "unknown"
    social_risk: Risk = "unknown"
    admitted: datetime.date | None = Field(None, description="Today, if left out")
    referred: bool = False
    referred_from_id: int | None = Field(None, description="A hospital of the network")


class PatientChange(_Versioned):
    """What is left out stays as it is."""

    condition: Condition | None = None
    age: int | None = Field(None, ge=0, le=OLDEST)
    clinical_risk: Risk | None = None
    social_risk: Risk | None = None


class PatientMove(_Versioned):
    bed_id: int


class PatientDischarge(_Versioned):
    outcome: Literal["home", "elsewhere", "died", "mistake"]


class TransferRequest(_Versioned):
    destination_id: int
    type: BedType


class TransferStep(_Versioned):
    step: Literal["accept", "decline", "cancel", "depart", "arrive"]
    bed_id: int | None = Field(None, description="To accept with; the first free one, if left out")


class BedService(_Sent):
    in_service: bool
