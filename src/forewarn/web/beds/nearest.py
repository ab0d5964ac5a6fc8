"""Finding the nearest free bed of a type."""

from dataclasses import dataclass
from math import asin, cos, inf, radians, sin, sqrt

from django.db.models import Count

from forewarn.alarms.places import EARTH_RADIUS_KM
from forewarn.web.beds import census
from forewarn.web.beds.models import Hospital, Transfer


@dataclass(frozen=True)
class Offer:
    hospital: Hospital
    km: float | None
    free: int
    waiting: int  # requests for this type that it has not answered


def distance_km(one: Hospital, other: Hospital) -> float | None:
    """In a straight line, by the haversine formula."""
    if one == other:
        return 0
    if not one.position or not other.position:
        return None
    north, east, other_north, other_east = map(radians, (*one.position, *other.position))
    haversine = sin((north - other_north) / 2) ** 2 + cos(north) * cos(other_north) * sin((east - other_east) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * asin(min(sqrt(haversine), 1))


def offers(origin: Hospital, bed_type: str) -> list[Offer]:
    """The network's hospitals with beds of that type, `origin` among them: the nearest first, and the full last."""
    hospitals = list(Hospital.objects.filter(network=origin.network_id, closed=False).order_by("key"))
    counts = census.count(hospitals)
    asked = Transfer.objects.filter(destination__in=hospitals, state="requested", type=bed_type)
    waiting = dict(asked.values_list("destination").annotate(Count("pk")))
    found = [
        Offer(one, distance_km(origin, one), counts[one.pk][bed_type].free, waiting.get(one.pk, 0))
        for one in hospitals
        if counts[one.pk][bed_type].total
    ]
    return sorted(found, key=lambda offer: (not offer.free, inf if offer.km is None else offer.km, -offer.free))
