"""What the runs say: the best pool size by day, and what each interval of testing costs and prevents."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import polars as pl

from forewarn.planning.care_home.model import CareHomeSettings
from forewarn.planning.care_home.outbreaks import Outbreaks, Policy, simulate
from forewarn.planning.pooling.best import LARGEST_VALIDATED, PoolSettings, plan
from forewarn.planning.pooling.history import moments

_WAIT_FOR_SYMPTOMS = 30  # days from the first infection; a later first case is mostly a new introduction
_FEWEST_RUNS = 30
_TRIAL_RUNS = 2000


@dataclass(frozen=True)
class CareHomeStudy:
    """`days` has a row for each day counted from the `start` and from the first `symptoms`; `testing`, by policy."""

    settings: CareHomeSettings
    days: pl.DataFrame
    testing: pl.DataFrame


def study(home: CareHomeSettings, progress: Callable[[int, int], None] = lambda done, total: None) -> CareHomeStudy:
    intervals = sorted(set(home.every), reverse=True)
    untested = simulate(home, home.days)
    progress(1, 2 + len(intervals))
    days = [*_by_day("start", untested.carriers[:, 1:], home), *_by_day("symptoms", _since_symptoms(home), home)]
    testing = [_outcome(None, untested, untested)]
    for done, every in enumerate(intervals, 2):
        progress(done, 2 + len(intervals))
        alone = simulate(home, home.days, Policy(every, 1))
        testing.append(_outcome(Policy(every, 1), alone, untested))
        pooled = Policy(every, home.pool_size or _settled_size(alone, every, home))
        if pooled.pool_size > 1:
            testing.append(_outcome(pooled, simulate(home, home.days, pooled), untested))
    progress(1, 1)
    whole, fraction = dict.fromkeys(("every", "pool_size"), pl.Int64), {"tests_per_prevented": pl.Float64}
    return CareHomeStudy(home, pl.DataFrame(days), pl.DataFrame(testing, schema_overrides=whole | fraction))


def _since_symptoms(home: CareHomeSettings) -> np.ndarray:
    """Nothing happens before the first infection, so these runs start with it. Day 1 follows the first onset."""
    outbreaks = simulate(home, home.days + _WAIT_FOR_SYMPTOMS, seeded=True)
    seen = np.flatnonzero(outbreaks.first_symptoms <= _WAIT_FOR_SYMPTOMS)
    days = outbreaks.first_symptoms[seen, None].astype(int) + np.arange(1, home.days + 1)
    return np.take_along_axis(outbreaks.carriers[seen], days, axis=1)


def _by_day(counted_from: str, carriers: np.ndarray, home: CareHomeSettings) -> Iterator[dict[str, Any]]:
    """As in the paper, the test is taken to be perfect here, so that no size is a bet on a false negative."""
    for day, counts in enumerate(carriers.T.astype(float) if len(carriers) >= _FEWEST_RUNS else (), 1):
        prevalence, correlation = moments(counts, home.people)
        best = plan(home.people, prevalence, PoolSettings(correlation=correlation, max_pool_size=home.max_pool_size))
        record = best.record()
        yield {"counted_from": counted_from, "day": day, "prevalence": prevalence, "correlation": correlation} | {
            name: record[name]
            for name in ("pool_size", "expected_tests", "size_ignoring_correlation", "saving_from_correlation")
        }


def _settled_size(alone: Outbreaks, every: int, home: CareHomeSettings) -> int:
    """Pools isolate later than single tests, and so meet more infections. A short trial shows how many."""
    size = _best_size(alone, home)
    trial = replace(home, runs=min(home.runs, _TRIAL_RUNS))
    return _best_size(simulate(trial, home.days, Policy(every, size)), home) if size > 1 else 1


def _best_size(runs: Outbreaks, home: CareHomeSettings) -> int:
    """For the samples that this interval of testing meets, which are cleaner the more often it tests."""
    prevalence, correlation = moments(runs.detectable.astype(float), runs.sampled.astype(float))
    settings = PoolSettings(
        correlation=correlation,
        sensitivity=home.sensitivity,
        specificity=home.specificity,
        max_pool_size=home.max_pool_size or LARGEST_VALIDATED,
        exact=True,
    )
    return plan(home.people, prevalence, settings).best_without_a_bet or 1


def _outcome(policy: Policy | None, runs: Outbreaks, untested: Outbreaks) -> dict[str, Any]:
    prevented = untested.infections - runs.infections
    mean, error = float(prevented.mean()), float(prevented.std(ddof=1) / np.sqrt(len(prevented)))
    return {
        "every": policy and policy.every,
        "pool_size": policy and policy.pool_size,
        "tests": float(runs.tests.mean()),
        "infections": float(runs.infections.mean()),
        "prevented": mean,
        "prevented_se": error,
        "tests_per_prevented": float(runs.tests.mean()) / mean if mean > 2 * error else None,
        "isolation_days": float(runs.isolation_days.mean()),
    }
