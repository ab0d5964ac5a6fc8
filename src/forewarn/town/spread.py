"""Who infects whom. Compiled.

Each case makes the contacts that it would make with no measures, and a measure then cancels some.
"""

from typing import Any

from forewarn.town.chance import Key, below, branch, gap, poisson, uniform
from forewarn.town.compiling import compiled, constants, wide
from forewarn.town.course import ATTENDS, CONTACTS, ON_WARD, PERMIT, contact_rates, infect
from forewarn.town.layout import HOSPITAL, SHOP, WORK
from forewarn.town.records import (
    CIRCLE_SHARE,
    HOME,
    INTRODUCED,
    NOWHERE,
    OUTSIDE,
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
_WHO, _WHERE, _CANCELLED, _ADMITTED, _SETTING = constants(range(5))
_AWAY, _PASSING, _BROUGHT = constants(range(3))
_NOBODY, _HOME, _STREET, _HOSPITAL, _OUTSIDE, _TRAVELLERS, _INTRODUCED = constants(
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
    """Contacts are numbered and timed within the illness, so someone infected later meets the same people."""
    case = book.cases[number]
    key = branch(case.key, CONTACTS)
    while case.next_contact < day + 1 - case.infectious:
        case.contacts += 1
        case.next_contact += gap(key, -1 - case.contacts) / case.rate
        other, setting, at = _met(net, ill, book, rules, attendance, case, branch(key, wide(case.contacts)), day)
        if other != NOWHERE:
            infect(net, ill, book, other, day, setting, at, number)


@compiled
def _met(
    net: Network, ill: Illness, book: Ledger, rules: Any, attendance: Array, case: Any, contact: Key, day: int
) -> tuple[int, int, int]:
    """Whom a contact infects, in which setting and at which place."""
    me, person = wide(case.person), net.people[case.person]
    home, street, daily, shop, total = contact_rates(net, ill, person)
    choice, nobody = uniform(contact, _SETTING) * total, (_NOBODY, _NOBODY, _NOBODY)
    isolated = day >= case.isolated or book.home_until[me] > day
    if choice < home:
        other = _other(contact, wide(person.home), wide(person.home_size), me)
        spared = book.infected[other] or (isolated and uniform(contact, _CANCELLED) >= ISOLATED_AT_HOME)
        return nobody if spared else (other, _HOME, _NOBODY)
    if isolated or day >= case.withdrawn:
        return nobody
    if choice < street:
        first, after = net.zone_start[person.zone], net.zone_start[person.zone + 1]
        if uniform(contact, _WHERE) >= ill.own_zone or after - first < 2:
            first, after = 0, len(net.people)
        other = _other(contact, first, after - first, me)
        return (other, _STREET, _NOBODY) if _exposed(book, rules, contact, other, day) else nobody

    slot = (choice >= daily) + (choice >= shop)
    at, kind = wide(person.places[slot]), SHOP + slot - 1 if slot else wide(person.kind)
    if not rules.open[kind]:
        return nobody
    if slot == 0 and person.circle_size and uniform(contact, _WHERE) < CIRCLE_SHARE:
        first, size = wide(person.circle), wide(person.circle_size)
    else:
        first, size = wide(net.places[at].first), wide(net.places[at].members)
    other, share = wide(net.members[first + below(contact, _WHO, size)]), attendance[at]
    both_there = _attends(book, me, at, share, day) and _attends(book, other, at, share, day)
    return (other, kind, at) if both_there and _exposed(book, rules, contact, other, day) else nobody


@compiled
def spread_on_ward(net: Network, ill: Illness, book: Ledger, rules: Any, number: int, day: int) -> None:
    case = book.cases[number]
    key = branch(branch(case.key, ON_WARD), day - case.infectious)
    for n in range(poisson(key, case.strength * ill.rates[HOSPITAL] * PATIENT_WEIGHT)):
        contact, at = branch(key, n + 1), net.hospitals[case.person % len(net.hospitals)]
        if net.places[at].members:
            other = wide(net.members[net.places[at].first + below(contact, _WHO, wide(net.places[at].members))])
            if _exposed(book, rules, contact, other, day):
                infect(net, ill, book, other, day, _HOSPITAL, at, number)


@compiled
def bring_in(net: Network, ill: Illness, policy: Policy, book: Ledger, day: int) -> None:
    """The outbreak's first cases, infections at work outside, and those left by travellers."""
    rules, today = policy.rules[day], branch(book.key, -2 - day)
    key, brought = branch(branch(book.key, wide(-1)), _BROUGHT), 0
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
        if uniform(branch(book.key, person), PERMIT) < rules.outside_work and _exposed(
            book, rules, contact, person, day
        ):
            infect(net, ill, book, person, day, _OUTSIDE, _NOBODY, _NOBODY)

    key = branch(today, _PASSING)
    for n in range(poisson(key, policy.travellers * rules.prevalence * ill.rates[SHOP] * (len(policy.stops) > 0))):
        contact = branch(key, n + 1)
        at = policy.stops[below(contact, _WHERE, len(policy.stops))]
        place, share = net.places[at], policy.attendance[rules.period, at]
        person = wide(net.members[place.first + below(contact, _WHO, wide(place.members))])
        if (
            uniform(contact, _ADMITTED) < rules.through_traffic * share * rules.open[place.kind]
            and _exposed(book, rules, contact, person, day)
            and _attends(book, person, at, share, day)
        ):
            infect(net, ill, book, person, day, _TRAVELLERS, at, _NOBODY)
