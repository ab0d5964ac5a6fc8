"""Who infects whom. Compiled.

Only the infectious are visited, so a day costs nothing for everyone else. Each makes the contacts that they would
make with no measures, and a measure then cancels some.
"""

import math
from typing import Any

import numpy as np

from forewarn.town.chance import Key, below, branch, poisson, uniform
from forewarn.town.compiling import compiled
from forewarn.town.course import ATTENDS, CONTACTS, PERMIT, infect
from forewarn.town.layout import HOSPITAL, PUBLIC, SHOP, WORK
from forewarn.town.records import (
    CIRCLE_SHARE,
    HOME,
    INTRODUCED,
    NOWHERE,
    OUTSIDE,
    STAFF_WEIGHT,
    STREET,
    TRAVELLERS,
    Array,
    Illness,
    Ledger,
    Network,
    Policy,
)

ISOLATED_AT_HOME = 0.5  # of contacts at home, those left in isolation or quarantine
PATIENT_WEIGHT = 0.05  # a patient's contacts with the staff, beside a colleague's
_WHO, _WHERE, _CANCELLED, _ADMITTED = np.arange(4)
_AT_HOME, _IN_STREET, _ON_WARD, _AWAY, _PASSING, _BROUGHT = np.arange(3, 9)  # after the three places of a person
_NOBODY, _HOME, _STREET, _HOSPITAL, _OUTSIDE, _TRAVELLERS, _INTRODUCED = np.array(
    [NOWHERE, HOME, STREET, HOSPITAL, OUTSIDE, TRAVELLERS, INTRODUCED]
)


@compiled
def _attends(book: Ledger, person: int, place: int, share: float, day: int) -> bool:
    return share >= 1 or uniform(branch(branch(branch(book.key, person), ATTENDS), day), place) < share


@compiled
def _exposed(book: Ledger, rules: Any, contact: Key, person: int, day: int) -> bool:
    """Whether a contact away from home infects."""
    return bool(
        not book.infected[person] and uniform(contact, _CANCELLED) < rules.contacts and book.home_until[person] <= day
    )


@compiled
def _other(contact: Key, first: int, size: int, own: int) -> int:
    """One of `size` people numbered from `first`, but not `own`."""
    other = first + below(contact, _WHO, size - 1)
    return other + (other >= own)


@compiled
def spread(net: Network, ill: Illness, book: Ledger, rules: Any, attendance: Array, number: int, day: int) -> None:
    case = book.cases[number]
    me, person = np.int64(case.person), net.people[case.person]
    # By day of the illness, not by date: someone infected later in another scenario still meets the same people.
    today = branch(branch(case.key, CONTACTS), day - case.infectious)
    isolated = day >= case.isolated or book.home_until[me] > day

    key = branch(today, _AT_HOME)
    for n in range(poisson(key, case.strength * ill.rates[HOME] * math.sqrt(person.home_size - 1))):
        contact = branch(key, n + 1)
        other = _other(contact, np.int64(person.home), np.int64(person.home_size), me)
        if not book.infected[other] and not (isolated and uniform(contact, _CANCELLED) >= ISOLATED_AT_HOME):
            infect(net, ill, book, other, day, _HOME, _NOBODY, number)
    if isolated or day >= case.withdrawn:
        return

    key = branch(today, _IN_STREET)
    for n in range(poisson(key, case.strength * ill.rates[STREET] * net.crowding[person.zone])):
        contact, first, after = branch(key, n + 1), net.zone_start[person.zone], net.zone_start[person.zone + 1]
        if uniform(contact, _WHERE) >= ill.own_zone or after - first < 2:
            first, after = 0, len(net.people)
        other = _other(contact, first, after - first, me)
        if _exposed(book, rules, contact, other, day):
            infect(net, ill, book, other, day, _STREET, _NOBODY, number)

    for slot in range(3):
        at = np.int64(person.places[slot])
        if at == NOWHERE:
            continue
        kind = np.int64(net.places[at].kind) if slot == 0 else SHOP + slot - 1
        serves = slot == 0 and SHOP <= kind <= PUBLIC
        key = branch(today, slot)
        for n in range(poisson(key, case.strength * ill.rates[kind] * (STAFF_WEIGHT if serves else 1) * rules.open[kind])):
            contact, first, size = branch(key, n + 1), net.places[at].first, net.places[at].members
            if slot == 0 and not serves and uniform(contact, _WHERE) < CIRCLE_SHARE:
                first, size = person.circle, person.circle_size
            other, share = np.int64(net.members[first + below(contact, _WHO, np.int64(size))]), attendance[at]
            if (
                _exposed(book, rules, contact, other, day)
                and _attends(book, me, at, share, day)
                and _attends(book, other, at, share, day)
            ):
                infect(net, ill, book, other, day, kind, at, number)


@compiled
def spread_on_ward(net: Network, ill: Illness, book: Ledger, rules: Any, number: int, day: int) -> None:
    case = book.cases[number]
    key = branch(branch(branch(case.key, CONTACTS), day - case.infectious), _ON_WARD)
    for n in range(poisson(key, case.strength * ill.rates[HOSPITAL] * PATIENT_WEIGHT)):
        contact, at = branch(key, n + 1), net.hospitals[case.person % len(net.hospitals)]
        if net.places[at].members:
            other = np.int64(net.members[net.places[at].first + below(contact, _WHO, np.int64(net.places[at].members))])
            if _exposed(book, rules, contact, other, day):
                infect(net, ill, book, other, day, _HOSPITAL, at, number)


@compiled
def bring_in(net: Network, ill: Illness, policy: Policy, book: Ledger, day: int) -> None:
    """The outbreak's first cases, infections at work outside, and those left by travellers."""
    rules, today = policy.rules[day], branch(book.key, -2 - day)
    key, brought = branch(branch(book.key, np.int64(-1)), _BROUGHT), 0
    for n in range(40 * policy.outbreak_people if rules.introductions else 0):
        person = policy.outbreak_first + below(key, n, policy.outbreak_people)
        if not book.infected[person]:
            infect(net, ill, book, person, day, _INTRODUCED, _NOBODY, _NOBODY)
            brought += 1
        if brought == rules.introductions:
            break

    key = branch(today, _AWAY)
    for n in range(poisson(key, len(net.commuters) * rules.prevalence * ill.rates[WORK] * rules.open[WORK])):
        contact = branch(key, n + 1)
        person = net.commuters[below(contact, _WHO, len(net.commuters))]
        if uniform(branch(book.key, person), PERMIT) < rules.outside_work and _exposed(book, rules, contact, person, day):
            infect(net, ill, book, person, day, _OUTSIDE, _NOBODY, _NOBODY)

    key = branch(today, _PASSING)
    for n in range(poisson(key, policy.travellers * rules.prevalence * ill.rates[SHOP] * (len(policy.stops) > 0))):
        contact = branch(key, n + 1)
        at = policy.stops[below(contact, _WHERE, len(policy.stops))]
        place, share = net.places[at], policy.attendance[rules.period, at]
        person = np.int64(net.members[place.first + below(contact, _WHO, np.int64(place.members))])
        if (
            uniform(contact, _ADMITTED) < rules.through_traffic * share * rules.open[place.kind]
            and _exposed(book, rules, contact, person, day)
            and _attends(book, person, at, share, day)
        ):
            infect(net, ill, book, person, day, _TRAVELLERS, at, _NOBODY)
