"""Municipalities, the people whom they follow, and the calls.

Names, numbers and free text are in `Person` and `Note` only, so that erasing those rows keeps every count. A person has
at most one open record, and a record at most one claim: that is how the database keeps two operators off one call.
"""

from datetime import date, datetime, time, timedelta
from math import ceil
from typing import Any

from django.db import models
from django.db.models import Q
from django.utils import timezone

from forewarn.web.accounts.models import Account
from forewarn.web.tracing import identity


def local_day(moment: datetime | None = None) -> date:
    """On the server's clock, as pages show it."""
    return (moment or timezone.now()).astimezone().date()


def start_of(day: date) -> datetime:
    return datetime.combine(day, time()).astimezone()


def week_of(moment: datetime | None = None) -> date:
    """Its Monday."""
    day = local_day(moment)
    return day - timedelta(days=day.weekday())


class Urgency(models.IntegerChoices):
    """The order of the queue."""

    PROMISED = 0
    CONFIRMED_CASE = 1
    SUSPECTED_CASE = 2
    UNWELL_CONTACT = 3
    NEW_CONTACT = 4
    ROUTINE = 5


class Municipality(models.Model):
    name = models.CharField(max_length=120, unique=True)
    districts = models.TextField(blank=True)  # whose alarms it takes besides its own, one a line
    definition = models.TextField(blank=True)  # of a close contact; empty for the usual one
    hours_before_onset = models.PositiveSmallIntegerField(default=48)
    isolation_days = models.PositiveSmallIntegerField(default=14)
    days_between_calls = models.PositiveSmallIntegerField(default=2)
    retry_minutes = models.PositiveSmallIntegerField(default=120)
    most_attempts = models.PositiveSmallIntegerField(default=9)
    retention_days = models.PositiveSmallIntegerField(default=90)
    version = models.PositiveIntegerField(default=0)

    @property
    def url(self) -> str:
        return f"/tracing/{self.pk}/"

    def infectious_from(self, onset: date) -> date:
        return onset - timedelta(days=ceil(self.hours_before_onset / 24))

    def isolation_end(self, since: date) -> date:
        """The last day of isolation. The day of the exposure or the onset is day 0."""
        return since + timedelta(days=self.isolation_days)


class Member(models.Model):
    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="members")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    coordinates = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["municipality", "account"], name="tracing_member_once")]

    @property
    def duty(self) -> str:
        return "coordinator" if self.coordinates else "tracer"


class Person(models.Model):
    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="people", db_index=False)
    name = models.TextField(blank=True)
    phone = models.TextField(blank=True)
    document = models.TextField(blank=True)
    address = models.TextField(blank=True)
    age = models.PositiveSmallIntegerField(null=True)
    reference = models.TextField(blank=True)  # the hotline's identifier of the person's call
    name_key = models.TextField(blank=True)
    phone_key = models.TextField(blank=True)
    document_key = models.TextField(blank=True)
    searched = models.TextField(blank=True)
    touched = models.DateTimeField(default=timezone.now)  # the retention period runs from here
    # Set where this is only another spelling of somebody, which has no records and is erased with them.
    same_as = models.ForeignKey("self", models.CASCADE, null=True, related_name="spellings")
    differs_from = models.JSONField(default=list)  # the numbers of lookalikes whom a tracer has told apart

    class Meta:
        indexes = [
            models.Index(fields=[field, "municipality", "id"], name=f"tracing_by_{field}")
            for field in ("name_key", "phone_key", "document_key", "reference")
        ] + [models.Index(fields=["municipality", "touched"], name="tracing_by_touched")]

    @property
    def number(self) -> int:
        """The same under all their spellings."""
        return self.same_as_id or self.pk

    def keyed(self) -> "Person":
        self.name_key = identity.name_key(self.name)
        self.phone_key = identity.phone_key(self.phone)
        self.document_key = identity.document_key(self.document)
        self.searched = identity.searched(self.name, self.phone, self.document, self.reference)
        return self

    def save(self, **options: Any) -> None:
        self.keyed()
        super().save(**options)


class Record(models.Model):
    """One person's time as a case, or as a contact. While it is open, it is a call in the queue."""

    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="records")
    person = models.ForeignKey(Person, models.SET_NULL, null=True, related_name="records")
    kind = models.CharField(max_length=10)  # case or contact
    origin = models.CharField(max_length=10)
    state = models.CharField(max_length=12, default="open")
    opened = models.DateTimeField(default=timezone.now)
    week = models.DateField(default=week_of)
    version = models.PositiveIntegerField(default=0)

    due = models.DateTimeField(null=True)
    urgency = models.PositiveSmallIntegerField()
    attempts = models.PositiveSmallIntegerField(default=0)  # unanswered, since the last answer
    wait_hours = models.PositiveIntegerField(null=True)  # until first reached, rounded up

    classification = models.CharField(max_length=10, blank=True)
    onset = models.DateField(null=True)  # without symptoms, the day of the test
    asymptomatic = models.BooleanField(default=False)
    named = models.PositiveIntegerField(null=True)  # close contacts, once the interview has ended
    alarm = models.PositiveBigIntegerField(null=True)
    was_contact = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")

    last_exposure = models.DateField(null=True)
    unwell = models.BooleanField(default=False)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["person"], condition=Q(state="open"), name="tracing_one_open_record"),
            models.CheckConstraint(
                condition=Q(state="open", due__isnull=False) | (~Q(state="open") & Q(due__isnull=True)),
                name="tracing_open_means_queued",
            ),
        ]
        indexes = [
            models.Index(
                fields=["municipality", "urgency", "due"], condition=Q(due__isnull=False), name="tracing_queue"
            ),
            models.Index(fields=["municipality", "kind", "state", "id"], name="tracing_lists"),
            models.Index(
                fields=["municipality", "week", "kind", "wait_hours", "state", "origin", "named"], name="tracing_weeks"
            ),
        ]

    @property
    def url(self) -> str:
        return f"/tracing/{self.municipality_id}/records/{self.pk}/"

    @property
    def is_case(self) -> bool:
        return self.kind == "case"

    @property
    def is_open(self) -> bool:
        return self.state == "open"

    @property
    def who(self) -> Person:
        """Of a record that is known not to be erased."""
        assert self.person
        return self.person

    @property
    def usual_urgency(self) -> Urgency:
        if self.is_case:
            return Urgency.CONFIRMED_CASE if self.classification == "confirmed" else Urgency.SUSPECTED_CASE
        if self.wait_hours is None:
            return Urgency.NEW_CONTACT
        return Urgency.UNWELL_CONTACT if self.unwell else Urgency.ROUTINE


class Exposure(models.Model):
    """A case named this person. The named record is a case's, if that person is already ill."""

    case = models.ForeignKey(Record, models.PROTECT, related_name="contacts", db_index=False)
    contact = models.ForeignKey(Record, models.PROTECT, related_name="sources")
    day = models.DateField(null=True)
    setting = models.CharField(max_length=10, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["case", "contact"], name="tracing_named_once")]


class Claim(models.Model):
    """An operator has this call."""

    record = models.OneToOneField(Record, models.PROTECT, related_name="claim")
    operator = models.OneToOneField(Account, models.PROTECT, related_name="+")
    renewed = models.DateTimeField(default=timezone.now)


class Call(models.Model):
    """One that was made."""

    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="calls", db_index=False)
    record = models.ForeignKey(Record, models.PROTECT, related_name="calls")
    operator = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField(default=timezone.now)
    week = models.DateField(default=week_of)
    outcome = models.CharField(max_length=12)
    symptoms = models.TextField(blank=True)  # their codes, between spaces

    class Meta:
        indexes = [models.Index(fields=["municipality", "week", "outcome"], name="tracing_calls_by_week")]


class Note(models.Model):
    person = models.ForeignKey(Person, models.CASCADE, related_name="notes")
    author = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField(default=timezone.now)
    text = models.TextField()


class Need(models.Model):
    """It ends when it is delivered, or when a later call finds other needs or none."""

    municipality = models.ForeignKey(Municipality, models.PROTECT, related_name="needs", db_index=False)
    record = models.ForeignKey(Record, models.PROTECT, related_name="needs")
    food = models.BooleanField()
    hygiene = models.BooleanField()
    asked = models.DateTimeField(default=timezone.now)
    ended = models.DateTimeField(null=True)
    delivered = models.BooleanField(default=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["record"], condition=Q(ended=None), name="tracing_one_need")]
        indexes = [models.Index(fields=["municipality", "ended", "asked"], name="tracing_needs_by_day")]
