"""What the team adds to the mornings: the follow-up of alarms, uploads and runs."""

from django.db import models
from django.utils import timezone

from forewarn.messages import say
from forewarn.web.accounts.models import Account

STATE_NAMES = {
    "new": say("Not yet acknowledged"),
    "acknowledged": say("Acknowledged"),
    "confirmed": say("Confirmed outbreak"),
    "false": say("False alarm"),
}
OPEN = ("new", "acknowledged")


class FollowUp(models.Model):
    """One district's alarm, through all the mornings on which it lasts."""

    district = models.TextField()
    first_morning = models.DateField()
    last_morning = models.DateField()
    state = models.CharField(max_length=20, default="new", db_index=True)
    assignee = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    laboratory_day = models.DateField(null=True)  # when results alone showed the outbreak
    version = models.PositiveIntegerField(default=0)

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def days_gained(self) -> int | None:
        return (self.laboratory_day - self.first_morning).days if self.laboratory_day else None


class Sighting(models.Model):
    """A morning on which the alarm stood."""

    follow_up = models.ForeignKey(FollowUp, models.CASCADE, related_name="sightings")
    morning = models.DateField(db_index=True)
    reasons = models.JSONField()  # by language
    days = models.PositiveIntegerField()  # of calls that the reason counts

    class Meta:
        constraints = [models.UniqueConstraint(fields=["follow_up", "morning"], name="one_sighting_a_morning")]


class SeenMorning(models.Model):
    """A morning whose alarms have been entered. It is entered again when its digest changes."""

    morning = models.DateField(primary_key=True)
    stamp = models.CharField(max_length=60)


class Event(models.Model):
    follow_up = models.ForeignKey(FollowUp, models.PROTECT, related_name="events")
    at = models.DateTimeField(default=timezone.now)
    who = models.CharField(max_length=120)
    what = models.JSONField()  # a stored message
    note = models.TextField(blank=True)


class Upload(models.Model):
    """A file that waits to be accepted, and the choices made about it."""

    owner = models.ForeignKey(Account, models.PROTECT, related_name="+")
    folder = models.CharField(max_length=40)
    name = models.TextField()
    at = models.DateTimeField(default=timezone.now)
    choices = models.JSONField(default=dict)


class Run(models.Model):
    """Work that takes longer than a page may."""

    kind = models.CharField(max_length=20)  # archive, morning, refresh or backtest
    morning = models.DateField(null=True)
    file = models.TextField(blank=True)
    upload = models.ForeignKey(Upload, models.SET_NULL, null=True, related_name="runs")
    who = models.CharField(max_length=80)
    state = models.CharField(max_length=10, default="waiting")  # then running, and done or failed
    asked = models.DateTimeField(default=timezone.now)
    ended = models.DateTimeField(null=True)
    archived = models.BooleanField(default=False)
    log = models.JSONField(default=list)  # lines of text, and stored messages

    @property
    def is_active(self) -> bool:
        return self.state in ("waiting", "running")
