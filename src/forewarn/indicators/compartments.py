"""SIR and SEIR epidemics in one or more groups, many of them at once.

Every array of people is group x anything, such as group x place, and holds shares of the whole population.
"""

import math
from dataclasses import dataclass

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Floats


@dataclass(frozen=True, kw_only=True)
class Disease:
    latent_days: float  # from infection to being infectious; 0 makes the model SIR
    infectious_days: float

    def __post_init__(self) -> None:
        if not (self.latent_days == 0 or 0.5 <= self.latent_days <= 100):
            raise InputError(say("The latent period must be from 0.5 to 100 days, or 0 for none."))
        if not 0.5 <= self.infectious_days <= 100:
            raise InputError(say("The infectious period must be from 0.5 to 100 days."))

    @property
    def steps_a_day(self) -> int:
        """It does not depend on transmission, so that an epidemic is the same whatever is run beside it."""
        return math.ceil(2.5 / min(self.infectious_days, self.latent_days or math.inf))

    def growth_rate(self, reproduction: Floats) -> Floats:
        """A day, once an epidemic in one group has settled into that reproduction number."""
        total, product = self.latent_days + self.infectious_days, self.latent_days * self.infectious_days
        return np.asarray(2 * (reproduction - 1) / (total + np.sqrt(total**2 + 4 * product * (reproduction - 1))))


@dataclass(frozen=True)
class State:
    """Whoever is in none of these has recovered or died."""

    susceptible: Floats
    exposed: Floats
    infectious: Floats


@dataclass(frozen=True)
class Course:
    """Day x group x anything."""

    onsets: Floats  # those who became infectious during the day
    susceptible: Floats  # at its end
    end: State


def seeded(disease: Disease, shares: Floats, infectious: Floats, reproduction: Floats) -> State:
    """Groups of size `shares`, with as many exposed as an epidemic settled into `reproduction` would have."""
    exposed = infectious * disease.latent_days * (disease.growth_rate(reproduction) + 1 / disease.infectious_days)
    return State(np.maximum(shares - exposed - infectious, 0), exposed, infectious)


def simulate(disease: Disease, start: State, transmission: Floats, running: Floats | None = None) -> Course:
    """`transmission` is day x group infected x group infecting x anything, as rates a day.

    In one group it is the reproduction number over the infectious period. `running` is day x anything: an epidemic
    stands still on the days where it is 0, which lets each begin on its own date.
    """
    people = np.stack(np.broadcast_arrays(start.susceptible, start.exposed, start.infectious, 0.0))
    onsets, susceptible = np.empty((2, len(transmission), *people.shape[1:]))
    for day, rates in enumerate(transmission):
        step = (1.0 if running is None else running[day]) / disease.steps_a_day
        people[3] = 0
        for _ in range(disease.steps_a_day):
            people = _runge_kutta(disease, people, rates, step)
        onsets[day], susceptible[day] = people[3], people[0]
    return Course(onsets, susceptible, State(*people[:3]))


def _runge_kutta(disease: Disease, people: Floats, rates: Floats, step: Floats | float) -> Floats:
    first = _change(disease, people, rates)
    second = _change(disease, people + step / 2 * first, rates)
    third = _change(disease, people + step / 2 * second, rates)
    fourth = _change(disease, people + step * third, rates)
    # A fit may try rates so absurd that a step overshoots.
    return np.asarray((people + step / 6 * (first + 2 * (second + third) + fourth)).clip(0, 1))


def _change(disease: Disease, people: Floats, rates: Floats) -> Floats:
    """A day, of the susceptible, the exposed, the infectious and the tally of onsets."""
    infections = people[0] * (rates * people[2]).sum(axis=1)
    onsets = people[1] / disease.latent_days if disease.latent_days else infections
    return np.array([-infections, infections - onsets, onsets - people[2] / disease.infectious_days, onsets])
