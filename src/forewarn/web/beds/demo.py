"""The demo's hospitals. They stand in the open sea, among the demo's invented districts."""

from datetime import timedelta

import numpy as np
from django.utils import timezone

from forewarn.web.accounts.models import Account
from forewarn.web.beds import census, claims
from forewarn.web.beds.models import Hospital, Member, Patient, Transfer
from forewarn.web.beds.simulation import Site, invent_network

_NETWORK = "Red Ficticia del Mar"
_SITES: list[Site] = [
    ("Hospital Ficticio Central", -37.76, -47.55, (42, 16, 14)),
    ("Hospital Imaginario", -37.68, -47.41, (30, 10, 8)),
    ("Hospital Inventado", -37.88, -47.68, (28, 8, 6)),
    ("Hospital de Mentira", -37.61, -47.70, (24, 8, 4)),
    ("Hospital de Fantasía", -37.90, -47.32, (20, 6, 4)),
    ("Modular Simulado", -37.761, -47.551, (0, 18, 10)),
    ("Unidad de Ensayo", -37.73, -47.83, (12, 4, 0)),
]
_OTHER_SITES: list[Site] = [
    ("Hospital Irreal", -37.60, -47.15, (18, 6, 4)),
    ("Hospital de Cuento", -37.85, -47.10, (12, 4, 2)),
]
_DAYS = 84


def fill(seed: int) -> None:
    rng = np.random.default_rng(seed)
    central, second, third, fourth, *_ = invent_network(_NETWORK, _SITES, _DAYS, rng)
    invent_network("Red Ficticia del Este", _OTHER_SITES, _DAYS, rng)
    _start_transfer(third, central, "critical", minutes_ago=12)
    accepted = _start_transfer(fourth, second, "general", minutes_ago=55)
    if accepted and (bed := claims.free_beds(second).filter(type="general").first()):
        claims.take(second, bed.pk, "held", accepted.patient)
        Transfer.objects.filter(pk=accepted.pk).update(state="accepted")
        census.record(second)


def _start_transfer(origin: Hospital, destination: Hospital, bed_type: str, minutes_ago: int) -> Transfer | None:
    patient = Patient.objects.filter(hospital=origin, claims__bed__type="intermediate").order_by("pk").first()
    at = timezone.now() - timedelta(minutes=minutes_ago)
    way = {"origin": origin, "destination": destination, "type": bed_type, "requested": at, "changed": at}
    return Transfer.objects.create(patient=patient, **way) if patient else None


def welcome(account: Account) -> None:
    """On the staff of two hospitals, so that one person can try both sides of a transfer."""
    for hospital in Hospital.objects.filter(network__name=_NETWORK, name__in=[site[0] for site in _SITES[:2]]):
        Member.objects.get_or_create(account=account, network_id=hospital.network_id, hospital=hospital)
