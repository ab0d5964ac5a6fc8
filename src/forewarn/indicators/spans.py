"""An epidemic whose transmission is constant within spans, fitted to daily cases in many places at once.

Parameters are place x parameter: the logarithm of the cases a day at the start, that of each span's reproduction
number in a wholly susceptible population, and the day on which each later span begins, which need not be whole.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import xlogy

from forewarn.indicators.compartments import Disease, seeded, simulate
from forewarn.panel import Bools, Floats, Ints

# A weak prior, for spans that the data say nothing about: deviations of a span's logarithm, and of its step.
_LEVEL_SD, _STEP_SD = 2.0, 1.0
_LOG_RANGE = np.log(0.02), np.log(15.0)
_NUDGE = 1e-5
_MOST_STEPS = 40
_STEP_SIZES = np.array([1, 0.5, 0.2, 0.05, 0.01])


@dataclass(frozen=True)
class Observed:
    """Arrays are place x day, or by place."""

    disease: Disease
    cases: Floats  # 0 where not used
    used: Bools
    rhythm: Floats
    scatter: Floats
    start: Ints
    capacity: Floats  # the cases that there would be if everyone were infected

    def of(self, places: Ints | Bools | slice) -> "Observed":
        return replace(self, **{name: values[places] for name, values in vars(self).items() if name != "disease"})

    def weights(self, curve: Floats) -> Floats:
        """The inverse variance of each day's logarithm, under a negative binomial law."""
        expected = curve * self.rhythm
        return np.asarray(self.used * expected / (1 + self.scatter[:, None] * expected))

    def residuals(self, curve: Floats) -> Floats:
        return np.asarray(self.cases / (curve * self.rhythm) - 1)

    def deviance(self, curve: Floats) -> Floats:
        expected, size = curve * self.rhythm, 1 / self.scatter[:, None]
        tails = (self.cases + size) * np.log((self.cases + size) / (expected + size))
        return np.asarray(2 * (self.used * (xlogy(self.cases, self.cases / expected) - tails)).sum(axis=-1))


def span_count(parameters: Floats) -> int:
    return int(parameters.shape[-1] // 2)


def levels_of(parameters: Floats) -> Floats:
    return parameters[..., 1 : span_count(parameters) + 1]


def changes_of(parameters: Floats) -> Floats:
    return parameters[..., span_count(parameters) + 1 :]


def within_range(parameters: Floats) -> Floats:
    seeds, levels = parameters[..., :1].clip(-20, 20), levels_of(parameters).clip(*_LOG_RANGE)
    return np.concatenate([seeds, levels, changes_of(parameters)], axis=-1)


def daily_levels(parameters: Floats, days: int) -> Floats:
    """The logarithm of the reproduction number, with days as the last axis. A change within a day is shared out."""
    levels, changes = levels_of(parameters), changes_of(parameters)
    daily = np.repeat(levels[..., :1], days, axis=-1)
    for step, change in zip(np.moveaxis(np.diff(levels), -1, 0), np.moveaxis(changes, -1, 0), strict=True):
        daily += step[..., None] * (np.arange(1, days + 1) - change[..., None]).clip(0, 1)
    return daily


def curves(observed: Observed, seeds: Floats, levels: Floats) -> tuple[Floats, Floats]:
    """Daily cases and the susceptible share. `levels` and both results are anything x place x day."""
    disease, days = observed.disease, levels.shape[-1]
    reproduction = np.exp(np.ascontiguousarray(np.moveaxis(levels, -1, 0)))
    opening = np.exp(levels[..., np.arange(len(observed.start)), observed.start])
    infectious = np.minimum(np.exp(seeds) * disease.infectious_days / observed.capacity, 0.1)
    start = seeded(disease, np.ones(1), infectious[None], opening[None])
    running = (np.arange(days)[:, None] >= observed.start).astype(float)
    course = simulate(disease, start, reproduction[:, None, None] / disease.infectious_days, running)
    cases = np.moveaxis(course.onsets[:, 0] * observed.capacity, 0, -1)
    return cases + 1e-9, np.moveaxis(course.susceptible[:, 0], 0, -1)


def curve_of(observed: Observed, parameters: Floats) -> Floats:
    return curves(observed, parameters[..., 0], daily_levels(parameters, observed.cases.shape[1]))[0]


def linearised(observed: Observed, parameters: Floats, free: int) -> tuple[Floats, Floats]:
    """The curve, and the slopes of its logarithm in the first `free` parameters, place x parameter x day."""
    nudges = _NUDGE * np.eye(free + 1, parameters.shape[1], -1)
    nudged = curve_of(observed, parameters + nudges[:, None])
    return nudged[0], np.ascontiguousarray(np.log(nudged[1:] / nudged[0]).swapaxes(0, 1)) / _NUDGE


def information(observed: Observed, parameters: Floats, curve: Floats, slopes: Floats) -> Floats:
    free = slopes.shape[1]
    weighted = slopes * observed.weights(curve)[:, None]
    # A change of no size has no date. A month's doubt about each keeps the matrix invertible.
    dates = np.diag(np.where(np.arange(free) > span_count(parameters), 30.0**-2, 1e-6))
    return np.asarray(weighted @ slopes.swapaxes(1, 2) + _prior(observed, parameters)[:, :free, :free] + dates)


def misfit(observed: Observed, parameters: Floats) -> Floats:
    penalty = (_prior_pull(observed, parameters) * parameters).sum(axis=-1)
    return np.asarray(observed.deviance(curve_of(observed, parameters)) + penalty)


def fit(observed: Observed, parameters: Floats, shortest: int | None = None) -> Floats:
    """Fisher scoring from `parameters`. The changes move too if `shortest` says how close they may come."""
    parameters = parameters.copy()
    free = parameters.shape[1] if shortest else span_count(parameters) + 1
    active, best = np.arange(len(parameters)), misfit(observed, parameters)
    for _ in range(_MOST_STEPS):
        some, current = observed.of(active), parameters[active]
        curve, slopes = linearised(some, current, free)
        trials = current + _STEP_SIZES[:, None, None] * _scoring_step(some, current, curve, slopes)
        if shortest:
            # A date that is held at its limit spoils the joint step, so the levels also try one of their own.
            alone = current + _scoring_step(some, current, curve, slopes[:, : span_count(current) + 1])
            trials = np.concatenate([trials, alone[None]])
            _keep_apart(changes_of(trials), some.start, some.cases.shape[1], shortest)
        trials = within_range(trials)
        misfits = misfit(some, trials)
        gain = best[active] - misfits.min(axis=0)
        chosen = trials[misfits.argmin(axis=0), np.arange(len(active))]
        parameters[active[gain > 0]] = chosen[gain > 0]
        best[active] -= gain.clip(0)
        active = active[gain > 0.02]
        if not len(active):
            break
    return parameters


def _scoring_step(observed: Observed, parameters: Floats, curve: Floats, slopes: Floats) -> Floats:
    free = slopes.shape[1]
    pull = observed.weights(curve) * observed.residuals(curve)
    score = (slopes @ pull[..., None])[..., 0] - _prior_pull(observed, parameters)[:, :free]
    step = np.zeros(parameters.shape)
    step[:, :free] = np.linalg.solve(information(observed, parameters, curve, slopes), score[..., None])[..., 0]
    # Far from the data the linear picture overshoots by orders of magnitude.
    reach = np.abs((step[:, None, :free] @ slopes)[:, 0] * observed.used).max(axis=1, keepdims=True)
    return np.asarray(step / np.maximum(reach / 4, 1))


def _prior(observed: Observed, parameters: Floats) -> Floats:
    """Its precision, by place. Spans that end before a place's start have no hold on the later ones."""
    levels = np.eye(span_count(parameters), parameters.shape[-1], 1)
    steps = np.diff(levels, axis=0)
    linked = changes_of(parameters) > observed.start[:, None]
    return np.asarray(levels.T @ levels / _LEVEL_SD**2 + steps.T * linked[..., None, :] @ steps / _STEP_SD**2)


def _prior_pull(observed: Observed, parameters: Floats) -> Floats:
    return np.asarray((_prior(observed, parameters) @ parameters[..., None])[..., 0])


def _keep_apart(changes: Floats, start: Ints, days: int, shortest: int) -> None:
    room = shortest * np.arange(1, changes.shape[-1] + 1)
    slack = np.maximum.accumulate(np.maximum(changes - room, start[:, None]), axis=-1)
    changes[:] = np.minimum(slack, days - shortest * (changes.shape[-1] + 1)) + room
