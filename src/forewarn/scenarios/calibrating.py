"""The reproduction number and first infections with which the town gives an observed series.

This is approximate Bayesian computation: run many towns, keep those nearest to the data, and draw the next around them.
"""

from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import polars as pl
from scipy.special import stdtrit

from forewarn.indicators.two_group_fit import weekly
from forewarn.messages import InputError, Message, Note, say
from forewarn.panel import Floats
from forewarn.parallel import Workers
from forewarn.scenarios.comparing import check_runs
from forewarn.scenarios.observed import Counted, Observed
from forewarn.scenarios.preparing import Prepared
from forewarn.town.epidemic import Model, run_epidemic
from forewarn.town.scenario import MOST_DAYS, Scenario

REPRODUCTION = (0.5, 8.0)
LEAST_WEEKS = 4
_LEAD_DAYS = {"cases": 7, "deaths": 28}  # from the first infections to the first count
_ROUNDS = 5
_KEPT = 20


@dataclass(frozen=True, kw_only=True)
class Calibration:
    """docs/town.md describes the columns."""

    parameters: pl.DataFrame
    weeks: pl.DataFrame
    fits: bool  # false where even the nearest towns are far from the data


@dataclass(frozen=True)
class Calibrated:
    frames: Calibration
    model: Model  # with the estimates
    counted: Counted
    tried: Floats  # run x (reproduction, first infections, distance)
    notes: list[Note]


def calibrate(prepared: Prepared, observed: Observed, runs: int, seed: int, workers: Workers) -> Calibrated:
    check_runs(runs, seed, least=_ROUNDS * _KEPT)
    scenario, observed, notes = _aligned(prepared.model.scenario, observed)
    model = prepared.model.under(scenario.changed(days=len(observed.counts)))
    known = ~np.isnan(observed.counts)
    used = weekly(known.astype(float)) > 0
    target = weekly(np.nan_to_num(observed.counts))[used]
    if used.sum() < LEAST_WEEKS:
        raise InputError(
            say(
                "A calibration needs {least} weeks of counts after the scenario's start, {start}, and there are {n}. "
                "Check start, or add more days.",
                least=LEAST_WEEKS,
                start=scenario.start,
                n=int(used.sum()),
            )
        )
    limits = np.log([[REPRODUCTION[0], 1], [REPRODUCTION[1], max(model.policy.outbreak_people / 20, 2)]])
    rng, batch = np.random.default_rng(seed), runs // _ROUNDS
    points, curves, distance = np.zeros((0, 2)), np.zeros((0, len(target))), np.zeros(0)
    proposals: list[tuple[Floats, Floats]] = []
    for done in range(_ROUNDS):
        if done:
            best = points[np.argsort(distance, kind="stable")[:_KEPT]]
            proposals.append((best.mean(axis=0), 2 * np.cov(best.T) + 1e-5 * np.eye(2)))
        drawn = _drawn(rng, batch, limits, proposals[-1] if done else None)
        tasks = [(len(points) + at, float(r), float(first)) for at, (r, first) in enumerate(np.exp(drawn))]
        tell = workers.progress
        counting = replace(workers, progress=tell and (lambda n, _: tell(len(points) + n, batch * _ROUNDS)))  # noqa: B023
        daily = np.array(counting.map(_run, (model, observed.counted, seed), tasks, threads=True))
        points, curves = np.vstack([points, drawn]), np.vstack([curves, weekly((daily * known).T)[used].T])
        distance = np.sqrt(((np.sqrt(curves) - np.sqrt(target)) ** 2).mean(axis=1))

    nearest = np.argsort(distance, kind="stable")[:_KEPT]
    estimate, lower, upper = np.exp(_interval(points[nearest], limits, proposals).clip(*limits))
    low, middle, high = np.quantile(curves[nearest], [0.025, 0.5, 0.975], axis=0)
    missed = float(np.abs(middle - target).sum() / max(target.sum(), 1))
    fits = bool(missed < 0.25 or ((low <= target) & (target <= high)).mean() >= 0.8)
    notes += [] if fits else [Note(_poor_fit(missed), warning=True)]
    if lower[0] <= REPRODUCTION[0] * 1.001 or upper[0] >= REPRODUCTION[1] * 0.999:
        edge = say(
            "The range reaches the end of the values tried, {least} to {most}.",
            least=REPRODUCTION[0],
            most=REPRODUCTION[1],
        )
        notes.append(Note(edge, warning=True))
    first_days = np.datetime64(scenario.start, "D") + len(known) % 7 + 7 * np.flatnonzero(used)
    frames = Calibration(
        parameters=pl.DataFrame(
            {
                "parameter": ["reproduction", "first_infections"],
                "estimate": estimate,
                "lower95": lower,
                "upper95": upper,
            }
        ),
        weeks=pl.DataFrame({"date": first_days, "observed": target, "q025": low, "q500": middle, "q975": high}),
        fits=fits,
    )
    best_model = Model.of(_with(scenario, round(float(estimate[0]), 3), estimate[1]), model.town)
    tried = np.column_stack([np.exp(points), distance])
    return Calibrated(frames, best_model, observed.counted, tried, prepared.notes + observed.notes + notes)


def _poor_fit(missed: float) -> Message:
    return say(
        "The town does not reproduce this series: its weeks are off by {share:.0%}. Do not rely on the estimate. "
        "Add the measures that were in force, and check start, town.people and surveillance.tested.",
        share=missed,
    )


def _aligned(scenario: Scenario, observed: Observed) -> tuple[Scenario, Observed, list[Note]]:
    notes = []
    if "start" not in scenario.model_fields_set:
        first = observed.date_of(int((observed.counts > 0).argmax()))
        scenario = scenario.changed(start=first - timedelta(days=_LEAD_DAYS[observed.counted]))
        notes.append(Note(say("The scenario has no start, so day 0 is taken as {day}.", day=scenario.start)))
    elif earlier := np.nansum(observed.counts[: max((scenario.start - observed.first_day).days, 0)]):
        before = say(
            "Counts before the scenario's start, {day}, are left out: {n:,.0f}.", day=scenario.start, n=earlier
        )
        notes.append(Note(before, warning=True))
    if (observed.first_day - scenario.start).days > 2 * _LEAD_DAYS["deaths"]:
        late = say(
            "The scenario starts on {start}, and the counts only on {first}. Check the scenario's start.",
            start=scenario.start,
            first=observed.first_day,
        )
        notes.append(Note(late, warning=True))
    observed = observed.since(scenario.start)
    if len(observed.counts) > MOST_DAYS:
        raise InputError(
            say(
                "The series ends {n} days after the scenario's start, and a town runs for {most} at most. "
                "Check start, or give an earlier --as-of.",
                n=len(observed.counts),
                most=MOST_DAYS,
            )
        )
    return scenario.changed(days=max(scenario.days, len(observed.counts))), observed, notes


def _with(scenario: Scenario, reproduction: float, infections: float) -> Scenario:
    return scenario.changed(disease={"reproduction": reproduction}, outbreak={"infections": round(float(infections))})


def _run(shared: tuple[Model, Counted, int], task: tuple[int, float, float]) -> Floats:
    (model, counted, seed), (run, reproduction, infections) = shared, task
    try:
        model = Model.of(_with(model.scenario, reproduction, infections), model.town)
    except InputError:  # too small a town for so high a number
        return np.full(model.scenario.days, float(model.town.people))
    return run_epidemic(model, seed, run).daily()[counted].astype(float)


def _drawn(rng: np.random.Generator, count: int, limits: Floats, around: tuple[Floats, Floats] | None) -> Floats:
    if around is None:
        strata = np.column_stack([rng.permutation(count) + rng.random(count) for _ in range(2)]) / count
        return np.asarray(limits[0] + strata * (limits[1] - limits[0]))
    points = rng.multivariate_normal(*around, 100 * count, method="cholesky")
    return np.asarray(points[((points >= limits[0]) & (points <= limits[1])).all(axis=1)][:count].round(6))


def _interval(points: Floats, limits: Floats, proposals: list[tuple[Floats, Floats]]) -> Floats:
    """The mean and 95% bounds. Each town counts less the more often its values were tried."""
    density = np.full(len(points), 1 / (limits[1] - limits[0]).prod())
    for mean, covariance in proposals:
        squares = ((points - mean) @ np.linalg.inv(covariance) * (points - mean)).sum(axis=1)
        density += np.exp(-squares / 2) / (2 * np.pi * np.sqrt(np.linalg.det(covariance)))
    weights = np.minimum(1 / density, 3 / np.median(density))
    mean = np.average(points, axis=0, weights=weights)
    spread = np.sqrt(np.diag(np.cov(points.T, aweights=weights)))
    margin = stdtrit(weights.sum() ** 2 / (weights**2).sum() - 1, 0.975) * spread
    return np.array([mean, mean - margin, mean + margin])
