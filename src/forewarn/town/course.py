"""One infection from start to end: stages, tests, isolation, tracing and the hospital. Compiled."""

import math
from typing import Any

import numpy as np

from forewarn.town.chance import branch, drawn, gap, uniform
from forewarn.town.compiling import compiled, constants, wide
from forewarn.town.layout import PUBLIC, SHOP
from forewarn.town.records import (
    ACTIVE,
    ASYMPTOMATIC,
    CASES,
    DEAD,
    EXPOSED,
    HOME,
    IN_HOSPITAL,
    MILD,
    NEVER,
    NEW_SEVERE,
    NOWHERE,
    RECOVERED,
    SEVERE,
    STAFF_WEIGHT,
    STREET,
    SUSCEPTIBLE,
    TRACED,
    WAITING_END,
    WAITING_START,
    Array,
    Illness,
    Ledger,
    Network,
)

QUARANTINE_DAYS = 10
# The questions asked of a person's key.
_LATENT, _INFECTIOUS, _FATE, _STRENGTH, _TO_SEVERE, _STAY, _DEATH, _STAYS_HOME = constants(range(8))
_TO_TEST, _TESTED, _RESULT, _ISOLATES, _SCREENED, _REACHED, CONTACTS, ATTENDS, PERMIT, ON_WARD = constants(range(8, 18))


@compiled
def contact_rates(net: Network, ill: Illness, person: Any) -> tuple[float, float, float, float, float]:
    """Running totals over home, the street and the person's three places."""
    home = ill.rates[HOME] * math.sqrt(person.home_size - 1)
    street = home + ill.rates[STREET] * net.crowding[person.zone]
    weight = STAFF_WEIGHT if SHOP <= person.kind <= PUBLIC else 1
    daily = street + ill.rates[person.kind] * weight * (person.places[0] != NOWHERE)
    shop = daily + ill.rates[SHOP] * (person.places[1] != NOWHERE)
    return home, street, daily, shop, shop + ill.rates[PUBLIC] * (person.places[2] != NOWHERE)


@compiled
def infect(
    net: Network, ill: Illness, book: Ledger, person: int, day: int, setting: int, place: int, source: int
) -> None:
    """The whole course is fixed here, from the person's own key, so it is the same in every scenario."""
    number, key, decade = book.counts[CASES], branch(book.key, person), net.people[person].age // 10
    book.infected[person] = True
    book.counts[CASES] += 1
    book.tally[day, SUSCEPTIBLE] -= 1
    book.tally[day, EXPOSED] += 1
    case = book.cases[number]
    case.key, case.person, case.source, case.place, case.setting = key, person, source, place, setting
    case.state, case.in_bed, case.days_without_bed = EXPOSED, False, 0
    case.onset = case.severe = case.to_test = case.tested = case.reported = case.withdrawn = case.isolated = NEVER
    case.infected = day
    case.infectious = day + int(drawn(key, _LATENT, ill.latent))
    case.over = case.end = case.infectious + int(drawn(key, _INFECTIOUS, ill.infectious))
    case.strength = drawn(key, _STRENGTH, ill.strength)
    book.active[book.counts[ACTIVE]], book.wake[book.counts[ACTIVE]] = number, case.infectious
    book.counts[ACTIVE] += 1
    fate = uniform(key, _FATE)
    if fate >= ill.symptomatic[decade]:
        case.strength *= ill.asymptomatic_strength
    case.rate, case.contacts = case.strength * contact_rates(net, ill, net.people[person])[4], 0
    case.next_contact = gap(branch(key, CONTACTS), -1) / case.rate if case.rate > 0 else NEVER
    if fate >= ill.symptomatic[decade]:
        return
    case.onset = min(case.infectious + ill.presymptomatic, case.over - 1)
    case.to_test = case.onset + int(drawn(key, _TO_TEST, ill.to_test))
    if uniform(key, _STAYS_HOME) < ill.stay_home:
        case.withdrawn = case.onset
    if fate < ill.severe[decade]:
        case.severe = max(case.onset + int(drawn(key, _TO_SEVERE, ill.to_severe)), case.over)
        case.end = case.severe + int(drawn(key, _STAY, ill.stay))


@compiled
def _move(case: Any, state: int, today: Array) -> None:
    today[case.state] -= 1
    today[state] += 1
    case.state = state


@compiled
def progress(net: Network, ill: Illness, book: Ledger, number: int, day: int) -> None:
    case, today = book.cases[number], book.tally[day]
    if day == case.infectious:
        _move(case, wide(ASYMPTOMATIC), today)
    if day == case.onset:
        _move(case, wide(MILD), today)
    if day == case.severe:
        _move(case, wide(SEVERE), today)
        today[NEW_SEVERE] += 1
        book.waiting[book.counts[WAITING_END]] = number
        book.counts[WAITING_END] += 1
    elif case.state == SEVERE and not case.in_bed:
        case.days_without_bed += 1
    if day == case.end:
        risk = 0.0
        if case.state == SEVERE:
            decade, unattended = net.people[case.person].age // 10, case.days_without_bed / (case.end - case.severe)
            risk = ill.fatality[decade] / ill.severe[decade] * (1 + (ill.no_bed_risk - 1) * unattended)
            today[IN_HOSPITAL] -= case.in_bed
        _move(case, DEAD if uniform(case.key, _DEATH) < risk else RECOVERED, today)


@compiled
def next_day(case: Any, screens: bool, day: int) -> int:
    """The next day on which anything can happen to a case, apart from its contacts."""
    if case.state == SEVERE or (screens and day < case.over):
        return day + 1
    soonest = NEVER
    for planned in (case.onset, case.to_test, case.severe, case.end, np.int16(case.reported + 1)):
        soonest = min(soonest, wide(planned) if planned > day else NEVER)
    return soonest


@compiled
def admit(book: Ledger, beds: int, day: int) -> None:
    """Free beds go to those who have waited longest. Nobody loses a bed."""
    while book.counts[WAITING_START] < book.counts[WAITING_END] and book.tally[day, IN_HOSPITAL] < beds:
        case = book.cases[book.waiting[book.counts[WAITING_START]]]
        book.counts[WAITING_START] += 1
        if case.state == SEVERE:
            case.in_bed = True
            book.tally[day, IN_HOSPITAL] += 1


@compiled
def test(ill: Illness, book: Ledger, case: Any, rules: Any, day: int) -> None:
    """The severe are always tested, and so is anyone who has symptoms while in quarantine."""
    if case.tested != NEVER:
        return
    sought = day == case.to_test and (uniform(case.key, _TESTED) < rules.testing or book.home_until[case.person] > day)
    screened = (
        rules.screening > 0
        and case.infectious <= day < case.over
        and uniform(branch(case.key, _SCREENED), day - case.infectious) < rules.screening
    )
    if sought or screened or day == case.severe:
        case.tested, case.reported = day, day + int(rules.result_days * drawn(case.key, _RESULT, ill.result) + 0.5)
        if uniform(case.key, _ISOLATES) < rules.isolation:
            # Without symptoms, nobody isolates until the result comes.
            case.isolated = day if day >= case.onset else case.reported


@compiled
def trace(net: Network, book: Ledger, case: Any, share: float, day: int) -> None:
    """Quarantines those reached in the household and the class or team, infected or not."""
    person = net.people[case.person]
    for n in range(person.home_size + person.circle_size):
        other = person.home + n if n < person.home_size else net.members[person.circle + n - person.home_size]
        if other != case.person and uniform(branch(case.key, _REACHED), other) < share:
            book.tally[day, TRACED] += book.home_until[other] <= day
            book.home_until[other] = max(book.home_until[other], day + QUARANTINE_DAYS)
