"""Networks, hospitals, beds, and the patients in them. A patient has no field that takes free text."""

import re
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone

from forewarn.messages import say
from forewarn.tables.names import key
from forewarn.web.accounts.models import Account

BED_TYPES = {"general": say("General"), "intermediate": say("Intermediate"), "critical": say("Critical")}
BEDS_OF_TYPE = {
    "general": say("General beds"),
    "intermediate": say("Intermediate beds"),
    "critical": say("Critical beds"),
}
CONDITIONS = {"confirmed": say("Confirmed case"), "suspected": say("Suspected case"), "other": say("Other patient")}
BED_STATES = CONDITIONS | {
    "held": say("Held for a transfer"),
    "free": say("Free"),
    "out_of_service": say("Out of service"),
}
RISKS = {"low": say("Low"), "medium": say("Medium"), "high": say("High"), "unknown": say("Not assessed")}
OUTCOMES = {
    "home": say("Went home"),
    "elsewhere": say("Went to a hospital outside the network"),
    "died": say("Died in hospital"),
    "mistake": say("Was admitted by mistake"),
}
TRANSFER_STATES = {
    "requested": say("Waiting for an answer"),
    "accepted": say("Accepted, bed held"),
    "travelling": say("On the way"),
    "arrived": say("Patient arrived"),
    "declined": say("Transfer declined"),
    "cancelled": say("Transfer cancelled"),
}
UNDER_WAY = ("requested", "accepted", "travelling")
OLDEST = 120
LONGEST_NAME, LONGEST_LABEL = 100, 40


def today() -> date:
    """On the server's clock."""
    return timezone.now().astimezone().date()


def sort_key(name: str) -> str:
    """Equal for two spellings of a name, such as "A-01" and "a 1", and puts bed 2 before bed 10."""
    return re.sub("[0-9]+", lambda digits: digits[0].lstrip("0").zfill(8), key(name))


def bed_name(ward: str, label: str) -> str:
    return f"{ward} · {label}" if ward else label


class Network(models.Model):
    name = models.CharField(max_length=LONGEST_NAME)
    key = models.TextField(unique=True)
    version = models.PositiveIntegerField(default=1)


class Hospital(models.Model):
    """One that has had patients is closed rather than deleted, so that the history keeps it."""

    network = models.ForeignKey(Network, models.CASCADE, related_name="hospitals")
    name = models.CharField(max_length=LONGEST_NAME)
    key = models.TextField()
    lat = models.FloatField(null=True)
    lon = models.FloatField(null=True)
    closed = models.BooleanField(default=False)
    changed = models.DateTimeField(null=True)  # when its beds last did
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["network", "key"], name="beds_one_hospital_of_a_name")]

    @property
    def position(self) -> tuple[float, float] | None:
        return None if self.lat is None or self.lon is None else (self.lat, self.lon)


class Member(models.Model):
    """Staff of a hospital or, without one, somebody who only watches the network's board."""

    account = models.ForeignKey(Account, models.CASCADE, related_name="+")
    network = models.ForeignKey(Network, models.CASCADE, related_name="members")
    hospital = models.ForeignKey(Hospital, models.CASCADE, null=True, related_name="members")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["account", "hospital"], name="beds_staff_once"),
            models.UniqueConstraint(fields=["account", "network"], condition=Q(hospital=None), name="beds_watch_once"),
        ]


class Bed(models.Model):
    hospital = models.ForeignKey(Hospital, models.CASCADE, related_name="beds")
    ward = models.CharField(max_length=LONGEST_LABEL, blank=True)
    label = models.CharField(max_length=LONGEST_LABEL)
    ward_key = models.TextField(blank=True)
    label_key = models.TextField()
    type = models.CharField(max_length=12)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["hospital", "ward_key", "label_key"], name="beds_one_bed_of_a_name"),
            models.CheckConstraint(condition=Q(type__in=list(BED_TYPES)), name="beds_known_type"),
        ]

    def __str__(self) -> str:
        return bed_name(self.ward, self.label)

    @classmethod
    def named(cls, ward: str, label: str, **more: Any) -> "Bed":
        return cls(ward=ward, label=label, ward_key=sort_key(ward), label_key=sort_key(label), **more)

    @property
    def keys(self) -> tuple[str, str]:
        return self.ward_key, self.label_key


class Patient(models.Model):
    """One stay in the network, known by its number. It goes on through transfers."""

    hospital = models.ForeignKey(Hospital, models.PROTECT, related_name="patients")
    condition = models.CharField(max_length=10)
    age = models.PositiveSmallIntegerField(null=True)
    clinical_risk = models.CharField(max_length=10, default="unknown")
    social_risk = models.CharField(max_length=10, default="unknown")
    admitted = models.DateField()
    referred = models.BooleanField(default=False)
    referred_from = models.ForeignKey(Hospital, models.PROTECT, null=True, related_name="referrals")
    discharged = models.DateField(null=True)
    outcome = models.CharField(max_length=10, blank=True)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        indexes = [models.Index(fields=["hospital", "discharged"], name="beds_patients_present")]
        constraints = [models.CheckConstraint(condition=Q(condition__in=list(CONDITIONS)), name="beds_known_condition")]


class Claim(models.Model):
    """Why a bed is not free. The key gives a bed one claim, and a patient may lie in one bed and have one held."""

    bed = models.OneToOneField(Bed, models.PROTECT, primary_key=True, related_name="claim")
    use = models.CharField(max_length=14)
    patient = models.ForeignKey(Patient, models.PROTECT, null=True, related_name="claims")

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["patient", "use"], name="beds_one_bed_for_a_patient"),
            models.CheckConstraint(
                condition=Q(use__in=["occupied", "held"], patient__isnull=False)
                | Q(use="out_of_service", patient__isnull=True),
                name="beds_known_use",
            ),
        ]


class Transfer(models.Model):
    patient = models.ForeignKey(Patient, models.PROTECT, related_name="transfers")
    origin = models.ForeignKey(Hospital, models.PROTECT, related_name="transfers_out")
    destination = models.ForeignKey(Hospital, models.PROTECT, related_name="transfers_in")
    type = models.CharField(max_length=12)
    state = models.CharField(max_length=10, default="requested", db_index=True)
    requested = models.DateTimeField(default=timezone.now)
    changed = models.DateTimeField(default=timezone.now)
    version = models.PositiveIntegerField(default=1)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["patient"], condition=Q(state__in=UNDER_WAY), name="beds_one_transfer_under_way"
            )
        ]

    @property
    def under_way(self) -> bool:
        return self.state in UNDER_WAY


class Event(models.Model):
    """A line of a patient's history."""

    patient = models.ForeignKey(Patient, models.CASCADE, related_name="events")
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=120)
    what = models.JSONField()


class DayChange(models.Model):
    """By how much a day changed the number of beds in each state. Their running sum is the history."""

    hospital = models.ForeignKey(Hospital, models.CASCADE, related_name="+", db_index=False)
    type = models.CharField(max_length=12)
    day = models.DateField()
    confirmed = models.IntegerField()
    suspected = models.IntegerField()
    other = models.IntegerField()
    held = models.IntegerField()
    free = models.IntegerField()
    out_of_service = models.IntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["hospital", "type", "day"], name="beds_one_change_a_day")]
