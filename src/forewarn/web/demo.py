"""Filling the demo's database. It gets no account, since none may have a known password."""

from django.db import transaction

from forewarn.web.beds import demo as beds
from forewarn.web.situation.follow_ups import enter_alarms
from forewarn.web.tracing import demo as tracing


@transaction.atomic
def fill(seed: int) -> None:
    enter_alarms()
    beds.fill(seed)
    tracing.fill(seed)
