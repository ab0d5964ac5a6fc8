"""A scenario's disease as tables for the loop, with the rate of contact that gives its reproduction number."""

from functools import cache
from statistics import NormalDist

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Floats
from forewarn.town.layout import KINDS, PUBLIC, SHOP
from forewarn.town.records import (
    CIRCLE_SHARE,
    HOME,
    NOWHERE,
    QUANTILES,
    STAFF_WEIGHT,
    STREET,
    Illness,
    Network,
)
from forewarn.town.scenario import Scenario

OPEN_DAYS = np.array([5, 5, 7, 5, 7])  # a week from Monday, by kind of place
_DURATION_SPREAD = 0.4  # standard deviation over mean
_SAMPLE = 4 * QUANTILES
_MOST_RATE = 50.0


@cache
def _normal_quantiles() -> Floats:
    return np.array([NormalDist().inv_cdf((n + 0.5) / QUANTILES) for n in range(QUANTILES)])


def _lognormal(spread: float) -> Floats:
    values = np.exp(np.sqrt(np.log1p(spread**2)) * _normal_quantiles())
    return np.asarray(values / values.mean())


def _whole_days(mean: float) -> Floats:
    """At least 1. Rounding errors are carried on, which keeps the mean."""
    days = 1 + (mean - 1) * _lognormal(_DURATION_SPREAD * mean / max(mean - 1, 1))
    return np.diff(np.round(np.cumsum(days)), prepend=0).clip(1)


def illness_of(scenario: Scenario, network: Network) -> Illness:
    disease, contacts = scenario.disease, scenario.contacts
    weights = np.array([getattr(contacts, setting) for setting in (*KINDS, "home", "street")], dtype=float)
    illness = Illness(
        weights / max(weights.max(), 1e-300),
        float(contacts.own_zone),
        _whole_days(disease.latent_days),
        _whole_days(disease.infectious_days),
        _whole_days(disease.days_to_severe),
        _whole_days(disease.hospital_days),
        _whole_days(scenario.surveillance.days_to_test),
        _lognormal(_DURATION_SPREAD),
        _lognormal(disease.variation),
        np.array(disease.symptomatic, dtype=float),
        np.array(disease.severe, dtype=float),
        np.array(disease.fatality, dtype=float),
        disease.presymptomatic_days,
        float(disease.asymptomatic_infectiousness),
        float(disease.stay_home),
        float(disease.no_bed_risk),
    )
    return illness._replace(rates=illness.rates * _rate_for(disease.reproduction, illness, network))


def _rate_for(reproduction: float, illness: Illness, network: Network) -> float:
    """A resident chosen at random, as the only case, then infects `reproduction` others on average.

    In a household or a team the same people are met again, so contacts are more than infections.
    """
    if reproduction < 1e-9:
        return 0.0
    contacts, others = _first_contacts(illness, network)
    rate = 0.0
    for _ in range(100):  # Newton's method, which rises to the answer since the curve is concave
        missed = np.exp(-rate * contacts / others)
        lacking = reproduction - (others * (1 - missed)).sum() / _SAMPLE
        if lacking < 1e-6 * reproduction:
            return float(f"{rate:.6g}")  # the same on machines whose last digits differ
        rate += lacking / max((contacts * missed).sum() / _SAMPLE, 1e-12)
        if rate > _MOST_RATE:
            break
    raise InputError(
        say(
            "With these contacts nobody can infect {reproduction} people. "
            "Lower disease.reproduction, or give weight to more settings under [contacts].",
            reproduction=reproduction,
        )
    )


def _first_contacts(illness: Illness, network: Network) -> tuple[Floats, Floats]:
    """For a sample of first cases and each of their groups: contacts at a rate of 1, and the people to share them."""
    rng = np.random.default_rng(0)
    person = network.people[rng.integers(len(network.people), size=_SAMPLE)]
    strength, days = (rng.permutation(np.resize(table, _SAMPLE)) for table in (illness.strength, illness.infectious))
    sick = illness.symptomatic[person["age"] // 10]
    with_symptoms = days - np.minimum(illness.presymptomatic, days - 1)
    at_home = days * (sick + (1 - sick) * illness.asymptomatic_strength)
    away = at_home - sick * illness.stay_home * with_symptoms
    # Strength is independent of the rest, so the sample's chance correlation is taken out.
    at_home, away = (own * strength * own.mean() / max((own * strength).mean(), 1e-12) for own in (at_home, away))

    housemates = person["home_size"] - 1.0
    groups = [
        (at_home * illness.rates[HOME] * np.sqrt(housemates), housemates),
        (away * illness.rates[STREET] * network.crowding[person["zone"]], np.full(_SAMPLE, len(network.people) - 1.0)),
    ]
    for slot, at in enumerate(person["places"].T):
        kind, size = network.places["kind"][at], np.maximum(network.places["members"][at], 1.0)
        contacts = away * (at != NOWHERE) * illness.rates[kind] * OPEN_DAYS[kind] / 7
        if slot:
            groups.append((contacts * (1 - 1 / size), size - 1))
            continue
        serves = np.isin(kind, (SHOP, PUBLIC))
        contacts = contacts * np.where(serves, STAFF_WEIGHT, 1)
        circle = np.where(serves, STAFF_WEIGHT, np.maximum(person["circle_size"], 1.0))
        each = contacts * np.where(serves, 1, 1 - CIRCLE_SHARE) / size
        groups.append((~serves * (each + contacts * CIRCLE_SHARE / circle) * (circle - 1), circle - 1))
        groups.append((each * (size - circle).clip(0), size - circle))
    contacts, others = (np.concatenate(part) for part in zip(*groups, strict=True))
    return contacts, np.maximum(others, 1)
