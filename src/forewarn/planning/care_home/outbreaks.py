"""Many runs of the home at once, a day at a time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forewarn.panel import Floats
from forewarn.planning.care_home.model import NEVER, CareHomeSettings, Fates, Grid, draw_fates, positivity

Flags = NDArray[np.bool_]
_BLOCK = 50_000  # people in all the runs that go together: few enough to stay in the processor's cache


@dataclass(frozen=True)
class Policy:
    every: int
    pool_size: int


@dataclass(frozen=True)
class Outbreaks:
    carriers: NDArray[np.int16]  # run x day, from day 0: people who carry the virus, isolated or not
    first_symptoms: Floats  # the day, for each run
    infections: Floats
    tests: Floats
    isolation_days: Floats
    sampled: NDArray[np.int16]  # run x round of tests
    detectable: NDArray[np.int16]  # of those sampled


def simulate(home: CareHomeSettings, days: int, policy: Policy | None = None, seeded: bool = False) -> Outbreaks:
    """With `seeded`, a worker is infected on day 0 of every run."""
    size, blocks = max(_BLOCK // home.people, 1), []
    for first in range(0, home.runs, size):
        life, swabs = (np.random.default_rng([home.seed, first, seeded, stream]) for stream in range(2))
        fates = draw_fates(home, min(size, home.runs - first), life)
        if seeded:
            runs = len(fates.resistance)
            fates.resistance[np.arange(runs), life.integers(home.residents, home.people, runs)] = -1
        blocks.append(vars(_Runs(home, fates, swabs).play(days, policy)))
    return Outbreaks(**{name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]})


class _Runs:
    def __init__(self, home: CareHomeSettings, fates: Fates, swabs: np.random.Generator) -> None:
        self.home, self.fates, self.swabs = home, fates, swabs
        self.members: Grid = np.eye(home.shifts + 1, dtype=np.float32)[home.groups]  # person x group
        self.resistance = fates.resistance.copy()
        self.onset, self.isolated_for_symptoms, self.isolated_for_result = np.full((3, *self.resistance.shape), NEVER)
        self.tests = np.zeros(len(self.onset))

    def play(self, days: int, policy: Policy | None) -> Outbreaks:
        runs = len(self.onset)
        carriers, isolation = np.zeros((runs, days + 1), np.int16), np.zeros(self.onset.shape, np.int16)
        sampled, detectable = np.zeros((2, runs, days // policy.every if policy else 0), np.int16)
        self._infect(0)
        for day in range(1, days + 1):
            curve = positivity(day - self.onset, self.fates.illness)
            present = self._present(day)
            if policy and day % policy.every == 0:
                at = day // policy.every - 1
                sampled[:, at], detectable[:, at] = self._test(day, curve, present, policy.pool_size)
                present = self._present(day)
            carriers[:, day] = (curve > 0).sum(axis=1)
            isolation += ~present
            self.resistance -= self._exposure(curve, present)
            self._infect(day)
        return Outbreaks(
            carriers=carriers,
            first_symptoms=np.where(self.fates.has_symptoms, self.onset, NEVER).min(axis=1).astype(float),
            infections=(self.onset < NEVER).sum(axis=1).astype(float),
            tests=self.tests,
            isolation_days=isolation.sum(axis=1, dtype=float),
            sampled=sampled,
            detectable=detectable,
        )

    def _present(self, day: int) -> Flags:
        first = day - self.home.isolation_days
        by_symptoms, by_result = self.isolated_for_symptoms, self.isolated_for_result
        present: Flags = ((by_symptoms > day) | (by_symptoms <= first)) & ((by_result > day) | (by_result <= first))
        return present

    def _exposure(self, curve: Grid, present: Flags) -> Grid:
        """Residents meet everyone, and workers meet residents and their own shift."""
        home, here = self.home, present.astype(np.float32)
        shed = (curve * here) @ self.members
        # Those at work take over the residents of their isolated colleagues.
        cover = self.members.sum(axis=0)[1:] / np.maximum(here @ self.members, 1)[:, 1:]
        care = np.minimum(home.contact * cover, 1) * home.staff_risk
        residents = home.contact * home.resident_risk * shed[:, 0] + (care * shed[:, 1:]).sum(axis=1)
        staff = care * shed[:, :1] + home.contact * home.staff_risk * shed[:, 1:]
        staff += np.float32(-np.log1p(-min(home.outside, 1 - 1e-12)))
        exposure: Grid = np.column_stack([residents, staff]) @ self.members.T * here
        return exposure

    def _infect(self, day: int) -> None:
        new = np.flatnonzero(self.resistance < 0)
        onset = day + self.fates.incubation.flat[new]
        self.resistance.flat[new], self.onset.flat[new] = np.inf, onset
        shows = self.fates.has_symptoms.flat[new]
        self.isolated_for_symptoms.flat[new[shows]] = onset[shows] + self.home.days_to_isolate

    def _test(self, day: int, curve: Grid, present: Flags, size: int) -> tuple[Floats, Floats]:
        """Everyone is sampled who is neither isolated nor waiting for a result that will isolate them."""
        home, runs = self.home, len(curve)
        sampled = present & ((self.isolated_for_result <= day) | (self.isolated_for_result == NEVER))
        detectable = sampled & (self.swabs.random(curve.shape, np.float32) < curve)
        positive, wait = sampled & self._positive(detectable), np.full(1, home.result_days)
        if size == 1:
            self.tests += sampled.sum(axis=1)
        else:
            per_run = -(-home.people // size)
            pool = (
                np.maximum(sampled.cumsum(axis=1, dtype=np.int32) - 1, 0) // size + per_run * np.arange(runs)[:, None]
            )
            members = np.bincount(pool[sampled], minlength=runs * per_run)
            infected = np.bincount(pool[detectable], minlength=runs * per_run) > 0
            retested = (members > 1) & self._positive(infected)
            self.tests += ((members > 0) + members * retested).reshape(runs, -1).sum(axis=1)
            positive[positive] = (retested | (members == 1))[pool[positive]]
            wait = home.result_days * (1 + retested[pool[positive]])
        self.isolated_for_result[positive] = day + wait
        return sampled.sum(axis=1), detectable.sum(axis=1)

    def _positive(self, infected: Flags) -> Flags:
        if self.home.sensitivity == self.home.specificity == 1:
            return infected
        chance = self.swabs.random(infected.shape, np.float32)
        return np.where(infected, chance < self.home.sensitivity, chance >= self.home.specificity)
