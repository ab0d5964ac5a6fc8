"""What administrators do to networks, hospitals and beds, by hand or from a spreadsheet."""

from collections.abc import Collection, Iterator, Sequence
from itertools import count, islice

from django.db.models import Q

from forewarn.messages import Message, say
from forewarn.web.beds import census
from forewarn.web.beds.models import UNDER_WAY, Bed, Claim, Hospital, Network, Transfer, sort_key
from forewarn.web.request import RefusalError

MOST_BEDS = 20_000  # in one step, so that a slip of the finger is refused


def position_problem(lat: float | None, lon: float | None) -> Message | None:
    if (lat is None) != (lon is None):
        return say("Give both the latitude and the longitude, or neither.")
    if lat is not None and lon is not None and not (abs(lat) <= 90 and abs(lon) <= 180):
        return say("A latitude is from -90 to 90 degrees, and a longitude from -180 to 180.")
    return None


def network_called(name: str) -> tuple[Network, bool]:
    """And whether it is new."""
    return Network.objects.get_or_create(key=sort_key(name), defaults={"name": name})


def hospital_called(network: Network, name: str) -> tuple[Hospital, bool]:
    """And whether it is new. A closed one opens again, with its history."""
    hospital, new = Hospital.objects.get_or_create(network=network, key=sort_key(name), defaults={"name": name})
    if hospital.closed:
        hospital.closed, new = False, True
        hospital.save(update_fields=["closed"])
    return hospital, new


def numbered(
    hospital: Hospital, ward: str, bed_type: str, how_many: int, taken: Collection[tuple[str, str]]
) -> Iterator[Bed]:
    """New beds with the lowest unused labels: G1, G2... if general, and likewise with I and C."""
    beds = (Bed.named(ward, f"{bed_type[0].upper()}{n}", hospital=hospital, type=bed_type) for n in count(1))
    return islice((bed for bed in beds if bed.keys not in taken), how_many)


def add_beds(hospital: Hospital, ward: str, bed_type: str, labels: Sequence[str], how_many: int) -> list[Bed]:
    """Those with the given `labels`, or else `how_many` numbered ones."""
    taken = set(hospital.beds.values_list("ward_key", "label_key"))
    beds = [Bed.named(ward, label, hospital=hospital, type=bed_type) for label in labels]
    for bed in beds:
        if bed.keys in taken:
            raise RefusalError(400, _twice(bed))
        taken.add(bed.keys)
    added = Bed.objects.bulk_create(beds or numbered(hospital, ward, bed_type, how_many, taken))
    census.record(hospital)
    return added


def _twice(bed: Bed) -> Message:
    return say("There would be two beds called {bed}. Give one another name or another ward.", bed=str(bed))


def check_retyping(beds: Sequence[Bed]) -> None:
    """A held bed was promised as a bed of its type."""
    if held := Bed.objects.filter(pk__in=[bed.pk for bed in beds], claim__use="held").first():
        raise RefusalError(
            409,
            say(
                "Bed {bed} of {hospital} is held for a transfer. Change its type once that has ended.",
                bed=str(held),
                hospital=held.hospital.name,
            ),
        )


def change_bed(bed: Bed, ward: str, label: str, bed_type: str) -> None:
    changed = Bed.named(ward, label, pk=bed.pk, hospital=bed.hospital, type=bed_type, version=bed.version + 1)
    if bed.hospital.beds.filter(ward_key=changed.ward_key, label_key=changed.label_key).exclude(pk=bed.pk).exists():
        raise RefusalError(400, _twice(changed))
    if bed_type != bed.type:
        check_retyping([bed])
    changed.save()
    census.record(bed.hospital)


def remove_beds(hospital: Hospital, numbers: Collection[int] | None = None) -> int:
    """All of them, if no `numbers` are given. The past days keep their counts."""
    beds = hospital.beds.all() if numbers is None else hospital.beds.filter(pk__in=numbers)
    if used := beds.filter(claim__patient__isnull=False).first():
        raise RefusalError(
            409, say("Bed {bed} has a patient or is held for one, so nothing was removed.", bed=str(used))
        )
    Claim.objects.filter(bed__in=beds).delete()
    removed, _ = beds.delete()
    census.record(hospital)
    return removed


def remove_hospital(hospital: Hospital) -> None:
    transfers = Transfer.objects.filter(Q(origin=hospital) | Q(destination=hospital))
    if transfers.filter(state__in=UNDER_WAY).exists():
        raise RefusalError(409, say("This hospital has transfers under way. Remove it once they have ended."))
    remove_beds(hospital)
    if hospital.patients.exists() or hospital.referrals.exists() or transfers.exists():
        hospital.members.all().delete()
        Hospital.objects.filter(pk=hospital.pk).update(closed=True)
    else:
        hospital.delete()


def remove_network(network: Network) -> None:
    if network.hospitals.exists():
        raise RefusalError(409, say("Only a network without hospitals, and without past patients, can be removed."))
    network.delete()
