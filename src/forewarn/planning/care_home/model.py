"""The home, the course of an infection, and the chance events that every policy shares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forewarn.messages import InputError, say
from forewarn.planning import checks

Grid = NDArray[np.float32]  # run x person
NEVER = np.float32(1e6)

_INCUBATION = 1.43, 0.66  # mean and standard deviation of the logarithm of the days
_RECOVERY = 14, 28  # days from onset
_RISING_DAYS = 3  # before onset
_PEAK_DAYS = 7  # after onset
_MOST_PERSON_DAYS = 1_000_000_000


@dataclass(frozen=True, kw_only=True)
class CareHomeSettings:
    """`contact` is the daily chance that two people meet, and `outside` that a worker is infected elsewhere.

    The risks are those of one contact with someone at the peak of infectiousness: between residents, and otherwise.
    `every` lists the intervals of testing to compare; their pool size is the best for each, unless one is given.
    """

    residents: int = 28
    staff: int = 22
    shifts: int = 2
    contact: float = 0.1
    resident_risk: float = 0.15
    staff_risk: float = 0.075
    asymptomatic: float = 0.3
    outside: float = 0.001
    days_to_isolate: int = 2
    isolation_days: int = 14
    every: tuple[int, ...] = (1, 3, 7, 14)
    result_days: int = 1
    sensitivity: float = 1.0
    specificity: float = 1.0
    pool_size: int | None = None
    max_pool_size: int | None = None
    days: int = 50
    runs: int = 10_000
    seed: int = 0

    def __post_init__(self) -> None:
        if not isinstance(self.every, tuple | list):
            object.__setattr__(self, "every", (self.every,))
        for name, value, least, most in (
            (say("The number of residents"), self.residents, 1, 2000),
            (say("The number of staff"), self.staff, 1, 2000),
            (say("The number of shifts"), self.shifts, 1, 6),
            (say("The days from symptoms to isolation"), self.days_to_isolate, 0, 365),
            (say("The days of isolation"), self.isolation_days, 0, 365),
            (say("The days until a result"), self.result_days, 0, 30),
            (say("The number of days"), self.days, 1, 730),
            (say("The number of runs"), self.runs, 100, 1_000_000),
            (say("The seed"), self.seed, 0, 2**63),
            *((say("The days between rounds of tests"), every, 1, 730) for every in self.every),
        ):
            checks.check_whole(name, value, least, most)
        if self.shifts > self.staff:
            raise InputError(say("There are more shifts than staff. Give --shifts {n}, or more --staff.", n=self.staff))
        checks.check_share(say("The chance of contact"), self.contact)
        checks.check_share(say("The risk of a contact"), self.resident_risk)
        checks.check_share(say("The risk of a contact"), self.staff_risk)
        checks.check_share(say("The share without symptoms"), self.asymptomatic)
        checks.check_share(say("The chance of infection outside"), self.outside)
        checks.check_test(self.sensitivity, self.specificity)
        if self.pool_size is not None:
            checks.check_whole(say("The pool size"), self.pool_size, 1, self.max_pool_size or self.people)
        if self.max_pool_size is not None:
            checks.check_whole(say("The largest pool size"), self.max_pool_size, 1, 1_000_000)
        if self.runs > (most := _MOST_PERSON_DAYS // (max(self.people, 20) * max(self.days, 20))):
            raise InputError(say("That would take too long. Ask for {most} runs or fewer.", most=most))

    @property
    def people(self) -> int:
        return self.residents + self.staff

    @property
    def groups(self) -> NDArray[np.int64]:
        """0 for residents, who come first, and then each worker's shift."""
        return np.concatenate(
            [np.zeros(self.residents, np.int64), 1 + np.arange(self.staff) * self.shifts // self.staff]
        )


@dataclass(frozen=True)
class Fates:
    """Drawn before anything happens, so that two policies differ only by what they do."""

    resistance: Grid  # the exposure at which the person is infected
    incubation: Grid
    illness: Grid  # days from onset to recovery
    has_symptoms: NDArray[np.bool_]


def draw_fates(home: CareHomeSettings, runs: int, rng: np.random.Generator) -> Fates:
    shape = runs, home.people
    return Fates(
        resistance=rng.standard_exponential(shape, np.float32),
        incubation=np.maximum(rng.lognormal(*_INCUBATION, shape).round(), 1).astype(np.float32),
        illness=rng.integers(*_RECOVERY, shape, endpoint=True).astype(np.float32),
        has_symptoms=rng.random(shape) >= home.asymptomatic,
    )


def positivity(since_onset: Grid, illness: Grid) -> Grid:
    """The chance that a sample holds enough virus, to which infectiousness is proportional."""
    rising, falling = since_onset / _RISING_DAYS + 1, (illness - since_onset) / (illness - _PEAK_DAYS)
    curve: Grid = np.clip(np.minimum(rising, falling), 0, 1)
    return curve
