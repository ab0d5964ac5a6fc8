"""Builds the town: its places, and who studies, works and shops in each."""

from dataclasses import dataclass

import numpy as np

from forewarn.messages import Message, Note, say
from forewarn.panel import Floats, Ints
from forewarn.town.households import ADULT, ELDERLY, Residents, settle
from forewarn.town.layout import HOSPITAL, KINDS, PUBLIC, SCHOOL, SHOP, WORK, Listed, Zones, share_out
from forewarn.town.records import NOWHERE, PERSON, PLACE, STAFF_WEIGHT, Array, Network
from forewarn.town.scenario import Town

SCHOOL_AGE = 4
_SHOPPING_AGE = 12
_PEOPLE_PER_BED = 1_000
# By kind of place. A size is pupils, workers, visitors at one time (shops and public buildings) or beds.
_USUAL_SIZE = np.array([350.0, 12, 8, 40, 60])
_SIZE_SPREAD = (0.4, 1.2, 0.8, 0.6, 0.0)  # of its logarithm
_PEOPLE_PER_SIZE = np.array([1.0, 1, 50, 100, 0])
_STAFF_PER_SIZE = np.array([1 / 14, 1, 0.5, 0.4, 4])
_CIRCLE = np.array([27, 10, 0, 0, 12])
_REACH_KM = (1.0, 5.0, 0.8, 2.5)


@dataclass(frozen=True)
class BuiltTown:
    """Arrays are by place. The listed places come first, and the invented ones have no names."""

    network: Network
    zones: Zones
    names: tuple[str, ...]
    zone: Ints
    occupancy: Floats  # people inside at one time, as usual
    beds: int
    notes: list[Note]

    @property
    def people(self) -> int:
        return len(self.network.people)

    @property
    def zone_size(self) -> Ints:
        return np.diff(self.network.zone_start)

    @property
    def kind(self) -> Array:
        return self.network.places["kind"]


@dataclass(frozen=True)
class _Places:
    kind: Ints
    zone: Ints
    size: Floats


def build_town(town: Town, people: int, zones: Zones, listed: Listed) -> BuiltTown:
    rng = np.random.default_rng(town.seed)
    residents = settle(people, zones, town, rng)
    everyone, age = _housed(residents), residents.age
    employed = (age >= ADULT) & (age < ELDERLY) & (rng.random(people) < town.employed)
    commutes = employed & (rng.random(people) < town.work_outside)
    users = {
        SCHOOL: (age >= SCHOOL_AGE) & (age < ADULT),
        WORK: employed & ~commutes,
        SHOP: age >= _SHOPPING_AGE,
        PUBLIC: age >= ADULT,
    }
    places, beds, notes = _all_places(
        listed, {kind: int(who.sum()) for kind, who in users.items()}, residents, town, rng
    )
    distances = zones.distances()
    for kind, slot in ((SCHOOL, 0), (WORK, 0), (SHOP, 1), (PUBLIC, 2)):
        seats = places.size * (_STAFF_PER_SIZE[places.kind] if kind == WORK else places.kind == kind)
        who = np.flatnonzero(users[kind])
        everyone["places"][who, slot] = _assign(
            everyone["zone"][who], places.zone, seats, distances / _REACH_KM[kind], rng
        )
    everyone["kind"] = places.kind[everyone["places"][:, 0]]
    members, table = _enrol(everyone, places.kind, rng)
    network = Network(
        everyone,
        table,
        members,
        np.append(0, np.cumsum(residents.zone_size)),
        residents.crowding,
        np.flatnonzero(commutes),
        np.flatnonzero(places.kind == HOSPITAL),
    )
    return BuiltTown(network, zones, listed.names, places.zone, _occupancy(everyone, places.kind), beds, notes)


def _housed(residents: Residents) -> Array:
    sizes = residents.household_size
    everyone = np.zeros(len(residents.age), PERSON)
    everyone["age"], everyone["places"] = residents.age, NOWHERE
    everyone["zone"] = np.repeat(np.arange(len(residents.zone_size)), residents.zone_size)
    everyone["home"], everyone["home_size"] = np.repeat(np.cumsum(sizes) - sizes, sizes), np.repeat(sizes, sizes)
    return everyone


def _all_places(
    listed: Listed, users: dict[int, int], residents: Residents, town: Town, rng: np.random.Generator
) -> tuple[_Places, int, list[Note]]:
    """The listed places, and as many invented ones as the town still needs."""
    people, notes = len(residents.age), []
    kind, size = listed.kind, np.where(np.isnan(listed.size), _USUAL_SIZE[listed.kind], listed.size)
    hospitals = kind == HOSPITAL
    beds = max(round(people / _PEOPLE_PER_BED), 1)
    if hospitals.any() and not np.isnan(listed.size[hospitals]).all():
        beds = round(float(np.nansum(listed.size[hospitals])))
    # The staff does not follow `town.beds`, so that scenarios that differ in beds alone have the same people.
    if hospitals.any():
        size[hospitals & np.isnan(listed.size)] = beds / hospitals.sum()
    else:
        kind, size = np.append(kind, HOSPITAL), np.append(size, beds)
    for wanted in (SCHOOL, SHOP, PUBLIC, WORK):
        staff = size @ (_STAFF_PER_SIZE[kind] * (kind != WORK)) if wanted == WORK else 0
        needed, held = max(users[wanted] - staff, 0) / _PEOPLE_PER_SIZE[wanted], size[kind == wanted].sum()
        more = _invented_sizes(wanted, needed - held, rng) if held < 0.8 * needed else np.zeros(0)
        if held and not 0.8 * needed <= held <= 1.25 * needed:
            notes.append(Note(_mismatch(wanted, held, needed, len(more))))
        kind, size = np.append(kind, np.full(len(more), wanted)), np.append(size, more)
    zone = np.append(listed.zone, np.full(len(kind) - len(listed.zone), NOWHERE))
    for own in range(len(KINDS)):
        unplaced = rng.permutation(np.flatnonzero((zone == NOWHERE) & (kind == own)))
        zone[unplaced] = np.searchsorted(np.cumsum(residents.zone_size), _middles(size[unplaced] + 1e-9) * people)
    return _Places(kind, zone, size), beds if town.beds is None else town.beds, notes


def _mismatch(kind: int, held: float, needed: float, invented: int) -> Message:
    values = {"kind": KINDS[kind], "held": held, "needed": needed}
    if invented:
        return say(
            'The listed places of kind "{kind}" have a size of {held:,.0f} in all, and the town needs {needed:,.0f}. '
            "Places invented for the rest: {n}.",
            n=invented,
            **values,
        )
    return say(
        'The listed places of kind "{kind}" have a size of {held:,.0f} in all, and the town fills {needed:,.0f}. '
        "Each is filled in proportion.",
        **values,
    )


def _invented_sizes(kind: int, total: float, rng: np.random.Generator) -> Floats:
    sizes = rng.lognormal(0, _SIZE_SPREAD[kind], max(round(total / _USUAL_SIZE[kind]), 1))
    return np.asarray(sizes * total / sizes.sum())


def _middles(sizes: Floats) -> Floats:
    return np.asarray((np.cumsum(sizes) - sizes / 2) / (sizes.sum() or 1))


def _assign(home: Array, zone: Ints, seats: Floats, distances: Floats, rng: np.random.Generator) -> Array:
    """A place for each person, nearby if possible, so that all fill in proportion to their seats. `home` is sorted."""
    chosen = np.full(len(home), NOWHERE, np.int32)
    if not len(home) or not seats.any():
        return chosen
    living, offered = np.bincount(home, minlength=len(distances)), np.bincount(zone, seats, len(distances))
    pull, weight = 1 / (1 + distances) ** 3, offered.astype(np.float64)
    for _ in range(40):  # a gravity model, balanced at both ends
        weight = offered / ((living / (pull @ weight)) @ pull)
    goes_to = np.concatenate(
        [rng.choice(len(pull), n, p=row * weight / (row @ weight)) for row, n in zip(pull, living, strict=True)]
    ).astype(np.int16)
    arrivals = np.split(np.argsort(goes_to, kind="stable"), np.cumsum(np.bincount(goes_to))[:-1])
    for destination, who in enumerate(arrivals):
        if len(who):
            there = np.flatnonzero((zone == destination) & (seats > 0))
            chosen[who] = rng.permutation(np.repeat(there, share_out(len(who), seats[there])))
    return chosen


def _enrol(everyone: Array, kind: Ints, rng: np.random.Generator) -> tuple[Array, Array]:
    """Lists each place's members, and gives everyone at school or work a class or team."""
    daily = everyone["places"][:, 0]
    busy = np.flatnonzero(daily != NOWHERE).astype(np.int32)
    serves = np.isin(kind[daily[busy]], (SHOP, PUBLIC))
    staff, busy = np.repeat(busy[serves], STAFF_WEIGHT), busy[~serves]
    # Classes are by age, with the teachers spread among them.
    age = everyone["age"][busy]
    grade = np.where(age < ADULT, age, rng.integers(SCHOOL_AGE, ADULT, len(busy))) + rng.random(len(busy))
    busy = busy[np.argsort(daily[busy] * float(ADULT) + grade, kind="stable")]
    visitors = [np.flatnonzero(everyone["places"][:, slot] != NOWHERE).astype(np.int32) for slot in (1, 2)]
    place = np.concatenate([daily[busy], daily[staff], *(everyone["places"][visitors[n], n + 1] for n in (0, 1))])
    table = np.zeros(len(kind), PLACE)
    table["kind"], table["members"] = kind, np.bincount(place, minlength=len(kind))
    table["first"] = np.cumsum(table["members"]) - table["members"]
    members = np.concatenate([busy, staff, *visitors])[np.argsort(place, kind="stable")]

    own = table[daily[busy]]
    position, size = np.arange(len(busy)) - np.searchsorted(daily[busy], daily[busy]), own["members"].astype(np.int64)
    circles = np.maximum(np.round(size / _CIRCLE[own["kind"]]), 1).astype(np.int64)
    circle = position * circles // size
    first, after = -(-circle * size // circles), -(-(circle + 1) * size // circles)
    everyone["circle"][busy], everyone["circle_size"][busy] = own["first"] + first, after - first
    return members, table


def _occupancy(everyone: Array, kind: Ints) -> Floats:
    daily, *visited = (np.bincount(own + 1, minlength=len(kind) + 1)[1:] for own in everyone["places"].T)
    return np.asarray(daily + sum(visited) / np.maximum(_PEOPLE_PER_SIZE[kind], 1))
