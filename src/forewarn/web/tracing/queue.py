"""Whose call is next, and who has it. Changes are made with the municipality locked."""

from datetime import datetime, timedelta

from django.db import IntegrityError, transaction
from django.db.models import Count, Min, Q, QuerySet
from django.utils import timezone

from forewarn.messages import say
from forewarn.web.accounts.models import Account
from forewarn.web.request import RefusalError
from forewarn.web.tracing.models import Claim, Municipality, Record, Urgency

LAPSE = timedelta(minutes=30)


def live_claims() -> QuerySet[Claim]:
    """A claim that has lapsed stays its operator's until somebody else wants the call."""
    return Claim.objects.filter(renewed__gt=timezone.now() - LAPSE)


def claim_of(operator: Account) -> Claim | None:
    return Claim.objects.filter(operator=operator).select_related("record").first()


def _free(municipality: Municipality) -> QuerySet[Record]:
    return municipality.records.filter(due__isnull=False).exclude(pk__in=live_claims().values("record"))


def waiting(municipality: Municipality) -> list[tuple[int, int, datetime | None]]:
    """For each urgency: the calls that are due, and since when the oldest has been."""
    due = _free(municipality).filter(due__lte=timezone.now()).values_list("urgency")
    found = {urgency: (count, oldest) for urgency, count, oldest in due.annotate(n=Count("*"), at=Min("due"))}
    return [(urgency, *found.get(urgency, (0, None))) for urgency in Urgency]


def coming(municipality: Municipality) -> tuple[int, datetime | None]:
    """The calls that are not yet due, and when the first will be."""
    found = municipality.records.filter(due__gt=timezone.now()).aggregate(count=Count("*"), first=Min("due"))
    return found["count"], found["first"]


def take_next(municipality: Municipality, operator: Account) -> Record | None:
    """An operator who has a call of this municipality gets that one again."""
    held = claim_of(operator)
    record = held.record if held and held.record.municipality_id == municipality.pk else None
    record = record or _free(municipality).filter(due__lte=timezone.now()).order_by("urgency", "due", "pk").first()
    if record:
        hold(record, operator)
    return record


def hold(record: Record, operator: Account) -> None:
    """Take this call or keep it, and hand back any other."""
    now = timezone.now()
    if Claim.objects.filter(record=record, operator=operator).update(renewed=now):
        return
    try:
        with transaction.atomic():
            Claim.objects.filter(Q(operator=operator) | Q(record=record, renewed__lte=now - LAPSE)).delete()
            Claim.objects.create(record=record, operator=operator)
    except IntegrityError:
        other = Claim.objects.filter(record=record).first()
        if other is None:
            raise RefusalError(409, say("You took another call at the same moment. Go back to the queue.")) from None
        taken = say("{name} has this call now. Speak to them, or take another call.", name=str(other.operator))
        raise RefusalError(409, taken) from None
