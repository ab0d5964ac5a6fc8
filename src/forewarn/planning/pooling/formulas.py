"""Tests and errors to expect from pools, when the share infected is drawn from a beta distribution."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from forewarn.panel import Floats

Sizes = NDArray[np.int64]


@dataclass(frozen=True)
class Screening:
    prevalence: float
    correlation: float = 0.0
    sensitivity: float = 1.0
    specificity: float = 1.0


@dataclass(frozen=True)
class Outlook:
    """Each array has a value for each design."""

    tests: Floats
    false_negatives: Floats
    false_negatives_sd: Floats
    false_positives: Floats


def chance_of_none(largest: int, prevalence: float, correlation: float) -> Floats:
    """That nobody is infected among 0, 1 ... `largest` people. As a product it also holds without correlation."""
    before = np.arange(largest) * correlation
    return np.concatenate([[1.0], np.cumprod(1 - prevalence * (1 - correlation) / (1 - correlation + before))])


def outlook(sizes: Sizes, pools: Floats, screening: Screening) -> Outlook:
    """Arrays are kind of pool x design: a design has `pools` pools, perhaps a fraction, of each of its `sizes`.

    With one kind of pool these are the paper's Lemmas 2 and 3. A pool of one is tested once.
    """
    p, found, false_alarm = screening.prevalence, screening.sensitivity, 1 - screening.specificity
    clear = chance_of_none(int(sizes.max()), p, screening.correlation)[sizes]
    people, alone = pools * sizes, sizes == 1
    positive = found * (1 - clear) + false_alarm * clear
    tests = pools * (sizes > 0) + np.where(alone, 0, people * positive)

    missed = np.where(alone, 1 - found, 1 - found**2)
    missed_together = 1 - found + found * (1 - found) ** 2
    all_missed = (people * missed).sum(axis=0)
    covariance = p * (1 - p) * screening.correlation
    within_pools = (people * ((sizes - 1) * missed_together - sizes * missed**2)).sum(axis=0)
    variance = p * all_missed + (p**2 + covariance) * within_pools + covariance * all_missed**2

    healthy_and_tested_alone = np.where(alone, 1 - p, found * (1 - p - clear) + false_alarm * clear)
    return Outlook(
        tests=tests.sum(axis=0),
        false_negatives=p * all_missed,
        false_negatives_sd=np.sqrt(np.maximum(variance, 0)),
        false_positives=false_alarm * (people * healthy_and_tested_alone).sum(axis=0),
    )


def with_fractional_pools(people: int, sizes: Sizes, screening: Screening) -> Outlook:
    return outlook(sizes[None], people / sizes[None], screening)


def with_a_last_pool(people: int, sizes: Sizes, screening: Screening) -> Outlook:
    full, left = np.divmod(people, sizes)
    return outlook(np.stack([sizes, left]), np.stack([full, np.ones(len(sizes))]), screening)
