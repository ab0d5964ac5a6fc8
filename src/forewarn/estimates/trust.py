"""Learn how far to follow each clue, by regressing the filter's past errors on the clues it had at the time."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from forewarn.estimates.trend import Filtered
from forewarn.estimates.vintages import Mornings
from forewarn.panel import Bools, Floats

LAB_CLUES = 2
DAYS_PER_VERDICT = 5.0  # weeks that overlap share most of their error
LARGEST_CORRECTION = 1.5


@dataclass(frozen=True)
class Prior:
    """For the clues in order: trend, return to the average, prompt calls, leading calls, implausible calls."""

    mean: tuple[float, ...]
    deviation: tuple[float, ...]
    half_life: float
    plausible: float  # standard deviations of the labs' estimate, beyond which a surprise in calls is doubted


@dataclass(frozen=True)
class Corrected:
    final: Floats  # day x morning x place
    calls_weight: float  # the relative change in today's week for a small relative change in its calls


def corrected(filtered: Filtered, mornings: Mornings, prior: Prior, heard: Bools | None, days: int) -> Corrected:
    """The last `days` of each window. `heard` says where calls may be used; with None, only the labs' clues are."""
    coefficients = _coefficients(filtered, list(_clues(filtered, prior, heard, 7)), mornings, prior)
    shift = np.zeros_like(filtered.final[-days:])
    for clue, coefficient in zip(_clues(filtered, prior, heard, days), coefficients.T, strict=True):
        shift += clue * coefficient[:, None]
    final = filtered.final[-days:] * np.exp(shift.clip(-LARGEST_CORRECTION, LARGEST_CORRECTION))
    if heard is None:
        return Corrected(final, 0.0)
    today = np.s_[-7:, -1]
    believed = heard[today] * _believed(filtered.clues[LAB_CLUES][today], filtered.variance[today], prior)
    week = final[today].clip(0)
    reach = (week * filtered.lean[today] * believed).sum() / (week.sum() + 1e-9)
    return Corrected(final, min(float(reach * coefficients[-1, LAB_CLUES : LAB_CLUES + 2].sum()), 1.0))


def _clues(filtered: Filtered, prior: Prior, heard: Bools | None, days: int) -> Iterator[Floats]:
    yield from filtered.clues[:LAB_CLUES, -days:]
    if heard is not None:
        prompt, leading = filtered.clues[LAB_CLUES:, -days:] * heard[-days:]
        plausible = prompt * _believed(prompt, filtered.variance[-days:], prior)
        yield plausible
        yield leading * _believed(leading, filtered.variance[-days:], prior)
        yield prompt - plausible


def _believed(surprise: Floats, variance: Floats, prior: Prior) -> Floats:
    return 1 / (1 + surprise**2 / (prior.plausible**2 * variance + 1e-12))


def _coefficients(filtered: Filtered, clues: list[Floats], mornings: Mornings, prior: Prior) -> Floats:
    """Morning x clue, each row from the verdicts known on its morning."""
    mean, precision = np.array(prior.mean[: len(clues)]), np.array(prior.deviation[: len(clues)]) ** -2.0
    judged = slice(-mornings.wait)
    week = filtered.final[-7:, judged].clip(0)
    estimate = week.sum(axis=0) + 1
    error = np.log((mornings.verdicts(filtered.final).clip(0) + 1) / estimate)
    clue = np.stack([(each[:, judged] * week).sum(axis=0) for each in clues]) / estimate
    weight = (estimate > 1.5) / (filtered.variance[-7:, judged].mean(axis=0) + 1 / estimate)
    if error.shape[1] > 1:
        # What districts have in common is the territory's business.
        part = weight / (weight.sum(axis=1, keepdims=True) + 1e-12)
        error, clue = (values - (part * values).sum(axis=-1, keepdims=True) for values in (error, clue))
    squares = weight * (error - np.tensordot(mean, clue, 1)) ** 2
    robust = 1 / (1 + squares / 4)
    memory = mornings.memory(prior.half_life) / max(DAYS_PER_VERDICT, mornings.step)
    noise = (memory @ (robust * squares).sum(axis=1) + 1) / (memory @ (weight > 0).sum(axis=1) + 1)
    memory /= noise[:, None]
    weighted = clue * weight * robust
    gram = np.tensordot(memory, np.einsum("kmi,lmi->mkl", weighted, clue), 1) + np.diag(precision)
    moment = memory @ np.einsum("kmi,mi->mk", weighted, error) + precision * mean
    return _solve_with_calls_positive(gram, moment)


def _solve_with_calls_positive(gram: Floats, moment: Floats) -> Floats:
    """More calls never mean fewer cases: a clue of calls that comes out negative is dropped, and the rest refitted."""
    count = moment.shape[1]
    free = np.ones(moment.shape, dtype=bool)
    for _ in range(count - LAB_CLUES + 1):
        system = np.where(free[:, :, None] & free[:, None, :], gram, np.eye(count))
        solution = np.linalg.solve(system, (moment * free)[..., None])[..., 0]
        free[:, LAB_CLUES:] &= solution[:, LAB_CLUES:] >= 0
    return np.asarray(solution)
