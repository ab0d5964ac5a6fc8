"""Bringing a list's hospitals and beds in. It adds and corrects but never removes, so a list may be sent again."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl
from django.db.models import F

from forewarn.tables.names import words
from forewarn.web.beds import census, estate
from forewarn.web.beds.models import Bed, Claim, Hospital, Network, sort_key
from forewarn.web.beds.spreadsheet import Line, type_meant


@dataclass
class Outcome:
    """Of one hospital."""

    network: str
    hospital: str
    new_network: bool
    new: bool
    placed: bool = False  # it got other coordinates
    on_map: bool = False
    added: Counter[str] = field(default_factory=Counter)  # by type
    retyped: int = 0
    unlisted: int = 0  # beds that it has beyond the list's

    @property
    def changes(self) -> bool:
        return bool(self.new or self.placed or self.added or self.retyped)


def bring_in(lines: Sequence[Line], answers: Mapping[str, str]) -> list[Outcome]:
    """`answers` give the types that are not recognised, by their plain words."""
    types = {one: type_meant(one) or answers.get(words(one), "") for one in {line.type for line in lines}}
    grouped: dict[str, dict[str, list[Line]]] = defaultdict(lambda: defaultdict(list))
    for line in lines:
        grouped[sort_key(line.network)][sort_key(line.hospital)].append(line._replace(type=types[line.type]))
    outcomes, changed = [], []
    for hospitals in grouped.values():
        network, new_network = estate.network_called(next(iter(hospitals.values()))[0].network)
        for own in hospitals.values():
            hospital, new = estate.hospital_called(network, own[0].hospital)
            outcome = Outcome(network.name, hospital.name, new_network, new)
            _place(hospital, own, outcome)
            _furnish(hospital, own, outcome)
            outcomes.append(outcome)
            changed += [hospital] * bool(outcome.added or outcome.retyped)
    census.record(*changed)
    return outcomes


def _place(hospital: Hospital, lines: Sequence[Line], outcome: Outcome) -> None:
    given = next(((line.lat, line.lon) for line in lines if line.lat is not None), None)
    if given and given != hospital.position:
        Hospital.objects.filter(pk=hospital.pk).update(lat=given[0], lon=given[1], version=F("version") + 1)
        outcome.placed = True
    outcome.on_map = bool(given or hospital.position)


def _furnish(hospital: Hospital, lines: Sequence[Line], outcome: Outcome) -> None:
    """Whether an existing bed is in service is left to its staff, who know better than an old file."""
    beds = {bed.keys: bed for bed in hospital.beds.all()}
    unlisted, new, out, retyped = set(beds), [], [], []
    for line in (line for line in lines if line.bed):
        listed = Bed.named(line.ward, line.bed, hospital=hospital, type=line.type)
        unlisted.discard(listed.keys)
        if (bed := beds.get(listed.keys)) is None:
            new.append(listed)
            out += [listed] * line.out_of_service
        elif bed.type != line.type:
            bed.type, bed.version = line.type, bed.version + 1
            retyped.append(bed)
    for (ward, bed_type), how_many in _counted(lines):
        # A count without a ward is of the whole hospital.
        have = [at for at in sorted(unlisted) if beds[at].type == bed_type and (not ward or at[0] == sort_key(ward))]
        unlisted -= set(have[:how_many])
        taken = {*beds, *(bed.keys for bed in new)}
        new += estate.numbered(hospital, ward, bed_type, max(how_many - len(have), 0), taken)
    estate.check_retyping(retyped)
    Bed.objects.bulk_update(retyped, ["type", "version"], batch_size=200)
    Bed.objects.bulk_create(new)
    Claim.objects.bulk_create(Claim(bed=bed, use="out_of_service") for bed in out)
    outcome.added, outcome.retyped = Counter(bed.type for bed in new), len(retyped)
    outcome.unlisted = len(unlisted) if any(line.type for line in lines) else 0


def _counted(lines: Sequence[Line]) -> list[tuple[tuple[str, str], int]]:
    """By ward and type, with the named wards first."""
    spellings: dict[str, str] = {}
    totals: Counter[tuple[str, str]] = Counter()
    for line in (line for line in lines if line.how_many):
        totals[spellings.setdefault(sort_key(line.ward), line.ward), line.type] += line.how_many
    return sorted(totals.items(), key=lambda item: not item[0][0])


def as_list(network: Network) -> pl.DataFrame:
    """In a form that can be corrected and sent again."""
    beds = Bed.objects.filter(hospital__network=network).order_by("hospital__key", "ward_key", "label_key")
    fields = "hospital__network__name", "hospital__name", "ward", "label", "type", "hospital__lat", "hospital__lon"
    text = dict.fromkeys(("network", "hospital", "ward", "bed", "type"), pl.String)
    return pl.DataFrame(list(beds.values_list(*fields)), {**text, "lat": pl.Float64, "lon": pl.Float64}, orient="row")
