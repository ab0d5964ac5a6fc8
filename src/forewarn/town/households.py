"""Residents, in households that have each zone's mean size and shares of children and elderly people."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forewarn.panel import Floats, Ints
from forewarn.town.layout import Zones, share_out
from forewarn.town.scenario import Town

ADULT, ELDERLY, OLDEST = 18, 65, 99


@dataclass(frozen=True)
class Residents:
    """People are numbered zone by zone, and within a zone household by household."""

    age: NDArray[np.uint8]
    household_size: Ints  # by household
    zone_size: Ints
    crowding: Floats  # by zone: 1 at the density that the average resident lives in


def settle(people: int, zones: Zones, town: Town, rng: np.random.Generator) -> Residents:
    zone_size = share_out(people, zones.population)
    crowding = (np.maximum(zone_size, 1) / zones.area) ** town.density_effect
    crowding /= np.average(crowding, weights=zone_size)
    # Scaled so that the town as a whole keeps its mean size.
    usual = (town.household_size * crowding * np.average(1 / crowding, weights=zone_size)).clip(1)
    size, children, elderly = (
        np.where(np.isnan(own), default, own)
        for own, default in (
            (zones.household_size, usual),
            (zones.children, town.children),
            (zones.elderly, town.elderly),
        )
    )
    sizes, ages = [], []
    for zone in np.flatnonzero(zone_size):
        sizes.append(_sizes(int(zone_size[zone]), size[zone], rng))
        ages.append(_ages(sizes[-1], children[zone], elderly[zone], rng))
    return Residents(np.concatenate(ages), np.concatenate(sizes), zone_size, crowding)


def _sizes(people: int, mean: float, rng: np.random.Generator) -> Ints:
    homes = max(round(people / mean), 1)
    room = rng.gamma(8, size=homes)
    return 1 + rng.multinomial(people - homes, room / room.sum())


def _ages(sizes: Ints, children: float, elderly: float, rng: np.random.Generator) -> NDArray[np.uint8]:
    """Children are mostly third and later members, and never live alone. The elderly mostly head small households."""
    home = np.repeat(np.arange(len(sizes)), sizes)
    people = len(home)
    rank = np.arange(people) - (np.cumsum(sizes) - sizes)[home]
    is_child = _highest(np.where(rank > 0, np.minimum(rank, 2) + 1.5 * rng.random(people), -np.inf), children)
    old_home = (rng.random(len(sizes)) + 0.35 * (sizes <= 2))[home]
    is_old = _highest(np.where(is_child, -np.inf, old_home + 0.25 * rng.random(people)), elderly)
    has_child = np.bincount(home, is_child)[home] > 0
    stage, gap = rng.random(len(sizes))[home], rng.normal(0, 2.5, people)
    adult = np.where(rank >= 2, rng.uniform(ADULT, 30, people), 22 + stage * np.where(has_child, 33, 43) + gap)
    old = ELDERLY + 32 * (1 - np.sqrt(stage)) + gap
    age = np.select(
        [is_child, is_old], [rng.uniform(0, ADULT, people), old.clip(ELDERLY, OLDEST)], adult.clip(ADULT, ELDERLY - 1)
    )
    return np.asarray(age, np.uint8)


def _highest(score: Floats, share: float) -> NDArray[np.bool_]:
    chosen = np.zeros(len(score), dtype=np.bool_)
    chosen[np.argsort(-score, kind="stable")[: round(share * len(score))]] = True
    return chosen & np.isfinite(score)
