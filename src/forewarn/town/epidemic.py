"""One epidemic in one town, from a seed."""

from dataclasses import dataclass

import numpy as np

from forewarn import extras
from forewarn.panel import Ints
from forewarn.town.building import BuiltTown
from forewarn.town.illness import illness_of
from forewarn.town.policy import policy_of
from forewarn.town.records import (
    CASE,
    CASES,
    DEAD,
    IN_HOSPITAL,
    INTRODUCED,
    OUTSIDE,
    SETTINGS,
    SEVERE,
    SUSCEPTIBLE,
    TALLIES,
    Array,
    Illness,
    Ledger,
    Policy,
)
from forewarn.town.scenario import Scenario


@dataclass(frozen=True)
class Model:
    """All that a run needs but its seed."""

    scenario: Scenario
    town: BuiltTown
    illness: Illness
    policy: Policy

    @classmethod
    def of(cls, scenario: Scenario, town: BuiltTown) -> "Model":
        return cls(scenario, town, illness_of(scenario, town.network), policy_of(scenario, town))

    def under(self, scenario: Scenario) -> "Model":
        """The same town and disease, with other measures or days."""
        return Model(scenario, self.town, self.illness, policy_of(scenario, self.town))


@dataclass(frozen=True)
class Epidemic:
    model: Model
    cases: Array  # of CASE, in order of infection
    tally: Ints  # day x TALLIES

    def by_day(self, days: Array) -> Ints:
        return np.bincount(days, minlength=len(self.tally))[: len(self.tally)]

    def daily(self) -> dict[str, Ints]:
        cases, tally = self.cases, self.tally
        return {
            "infections": self.by_day(cases["infected"]),
            "deaths": np.diff(tally[:, DEAD], prepend=0),
            "imported": self.by_day(cases["infected"][np.isin(cases["setting"], (OUTSIDE, INTRODUCED))]),
            "onsets": self.by_day(cases["onset"]),
            "cases": self.by_day(cases["tested"]),
            "reported": self.by_day(cases["reported"]),
            **dict(zip(TALLIES, tally.T, strict=True)),
            "without_bed": tally[:, SEVERE] - tally[:, IN_HOSPITAL],
            "beds": self.model.policy.rules["beds"],
        }

    def zone_of_cases(self) -> Ints:
        return np.asarray(self.model.town.network.people["zone"][self.cases["person"]], dtype=np.int64)

    def by_week_and_zone(self) -> Ints:
        """Infections, by the zone where people live."""
        weeks, zones = -(-len(self.tally) // 7), len(self.model.town.zones.names)
        cells = self.cases["infected"].astype(np.int64) // 7 * zones + self.zone_of_cases()
        return np.bincount(cells, minlength=weeks * zones).reshape(weeks, zones)

    def by_setting(self) -> Ints:
        return np.bincount(self.cases["setting"], minlength=len(SETTINGS))

    def by_listed_place(self) -> Ints:
        listed = len(self.model.town.names)
        return np.bincount(self.cases["place"] + 1, minlength=listed + 1)[1 : listed + 1]


def run_epidemic(model: Model, seed: int, run: int = 0) -> Epidemic:
    """`run` numbers the epidemics of an ensemble. Run 0 is the one that the seed gives alone."""
    extras.require("planning")
    from forewarn.town.loop import run_days

    people = model.town.people
    book = Ledger(
        np.random.SeedSequence(seed, spawn_key=(run,)).generate_state(1, np.uint64)[0],
        np.zeros(people, np.bool_),
        np.zeros(people, np.int16),
        np.zeros(people, CASE),
        np.empty(people, np.int32),
        np.empty(people, np.int16),
        np.empty(people, np.int32),
        np.empty(people, np.int32),
        np.zeros(4, np.int64),
        np.zeros((len(model.policy.rules), len(TALLIES)), np.int64),
    )
    book.tally[0, SUSCEPTIBLE] = people
    run_days(model.town.network, model.illness, model.policy, book)
    return Epidemic(model, book.cases[: book.counts[CASES]], book.tally)
