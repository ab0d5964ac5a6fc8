"""Fits two groups, and two rivals with one group, to weekly deaths or cases."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from forewarn.indicators.compartments import simulate
from forewarn.indicators.two_groups import GroupDisease, begun, rates_of
from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats

Rival = Literal["two-groups", "one-group", "one-group-change"]
LEAD_DAYS = 28  # the epidemic is started this long before the first week fitted
LEAST_WEEKS = 10
LEAST_FIRST_WEEK = 5
MOST_R = 8.0
_SCATTER = 0.01  # a week's variance is taken as proportional to mean + _SCATTER * mean²
_STARTS, _STEPS = 24, 40
_CHAINS, _SWEEPS = 800, 12


@dataclass(frozen=True)
class Fitted:
    best: Floats  # the parameters, as the model takes them
    weeks: Floats  # the counts expected
    squares: float
    score: float  # Akaike's criterion, corrected for few and correlated weeks


@dataclass(frozen=True)
class GroupFit:
    first_day: int  # of the first week fitted, in the series given
    observed: Floats  # by week; NaN where missing
    models: dict[Rival, Fitted]
    draws: dict[str, Floats]  # from the posterior of two groups
    curves: Floats  # week x draw
    onsets: Floats  # day x group, in people, by the best fit, from LEAD_DAYS before `first_day`
    independent_weeks: float


def weekly(daily: Floats) -> Floats:
    """Sums of whole weeks, counted back from the last day."""
    return np.asarray(daily[len(daily) % 7 :].reshape(-1, 7, *daily.shape[1:]).sum(axis=1))


def _steadied(counts: Floats) -> Floats:
    """On this scale chance has a variance of about 1, whatever the count."""
    return np.asarray(2 * np.arcsinh(np.sqrt(_SCATTER * (counts + 0.375))) / np.sqrt(_SCATTER))


@dataclass(frozen=True)
class _Problem:
    """Parameters are parameter x trial, and each is kept between two limits, within which the prior is flat."""

    disease: GroupDisease
    deaths: bool
    people: float
    to_mobile: float
    known: Bools  # by day
    counts: Floats  # by week, over the known days

    @property
    def days(self) -> int:
        return LEAD_DAYS + len(self.known)

    @property
    def used(self) -> Bools:
        return weekly(self.known.astype(float)) > 0

    def limits(self, model: Rival) -> Floats:
        first, r = (np.log(1e-3 / self.people), np.log(0.02)), (np.log(0.2), np.log(MOST_R))
        if model == "two-groups":
            # The second is where the cautious group's R lies between 0.05 and the mobile group's.
            return np.array([r, (0, 1), np.log([0.002, 0.5]), np.log([0.002, 3]), first, first]).T
        return np.array([first, r, r, (LEAD_DAYS / 4, self.days - 7)][: 2 if model == "one-group" else 4]).T

    def named(self, values: Floats) -> dict[str, Floats]:
        mobile = np.exp(values[0])
        return {
            "r_cautious": 0.05 + values[1] * (mobile - 0.05),
            "r_mobile": mobile,
            "mobile_share": np.exp(values[2]),
            "to_cautious": np.exp(values[3]),
        }

    def onsets(self, model: Rival, values: Floats) -> Floats:
        """Day x group x trial, in people."""
        disease, ones = self.disease.disease, np.ones(values.shape[1])
        if model == "two-groups":
            named = self.named(values)
            shares, first = np.array([1 - named["mobile_share"], named["mobile_share"]]), np.exp(values[4:])
            matrix = np.array([[named["r_cautious"], named["to_cautious"]], [self.to_mobile * ones, named["r_mobile"]]])
            rates = np.broadcast_to(rates_of(disease, shares, matrix), (self.days, *matrix.shape))
        else:
            shares, first, level = ones[None], np.exp(values[:1]), np.tile(values[1], (self.days, 1))
            if model == "one-group-change":
                level += (values[2] - values[1]) / (
                    1 + np.exp((values[3] - np.arange(self.days)[:, None]).clip(-99, 99) / 1.5)
                )
            rates = np.exp(level)[:, None, None] / disease.infectious_days
        return simulate(disease, begun(disease, shares, first), rates).onsets * self.people

    def weeks(self, model: Rival, values: Floats) -> Floats:
        daily = self.disease.counted(self.onsets(model, values).sum(axis=1), self.deaths)[LEAD_DAYS:]
        return weekly(daily * self.known[:, None])

    def residuals(self, model: Rival, values: Floats) -> Floats:
        return (_steadied(self.weeks(model, values)) - _steadied(self.counts)[:, None])[self.used]


def fit_groups(
    counts: Floats, deaths: bool, people: float, disease: GroupDisease, to_mobile: float = 0.0, seed: int = 0
) -> GroupFit:
    """`counts` are daily, NaN where missing."""
    under_way = np.flatnonzero(weekly(np.nan_to_num(counts)) >= LEAST_FIRST_WEEK)
    first_day = len(counts) % 7 + 7 * int(under_way.min(initial=len(counts) // 7))
    counts = counts[first_day:]
    problem = _Problem(disease, deaths, people, to_mobile, ~np.isnan(counts), weekly(np.nan_to_num(counts)))
    _require_enough(problem)
    rng = np.random.default_rng(seed)
    rivals: tuple[Rival, ...] = get_args(Rival)
    found = {
        model: _descend(lambda values: problem.residuals(model, values), problem.limits(model), rng)  # noqa: B023
        for model in rivals
    }
    residuals = {model: problem.residuals(model, ends[:, :1])[:, 0] for model, ends in found.items()}
    independent = _independent(min(residuals.values(), key=lambda own: float(own @ own)))
    models = {}
    for model, own in residuals.items():
        best, count = found[model][:, :1], len(found[model]) + 1
        penalty = 2 * count * len(own) / max(len(own) - count - 1, 1)
        score = float(-2 * _log_likelihood(own[:, None], independent)[0] + penalty)
        models[model] = Fitted(best[:, 0], problem.weeks(model, best)[:, 0], float(own @ own), score)
    draws = _sample(problem, found["two-groups"], _independent(residuals["two-groups"]), rng)
    some = draws[:, :: draws.shape[1] // 500]
    onsets = problem.onsets("two-groups", np.column_stack([models["two-groups"].best, some]))
    named = problem.named(draws) | {"infected_share": onsets[..., 1:].sum(axis=(0, 1)) / people}
    observed = np.where(problem.used, problem.counts, np.nan)
    return GroupFit(first_day, observed, models, named, problem.weeks("two-groups", some), onsets[..., 0], independent)


def _require_enough(problem: _Problem) -> None:
    if problem.used.sum() < LEAST_WEEKS:
        raise InputError(
            say(
                "Two groups need {least} weeks of counts, from the first with {count} or more, and there are {n}. "
                "Give a longer series, or a larger area.",
                least=LEAST_WEEKS,
                count=LEAST_FIRST_WEEK,
                n=int(problem.used.sum()),
            )
        )
    each = 1 / problem.disease.fatality if problem.deaths else problem.disease.infections_per_case
    if problem.counts.sum() * each > problem.people:
        raise InputError(
            say(
                "These counts mean {infections:,.0f} infections among {people:,.0f} people. "
                "Check --people, and --fatality or --infections-per-case.",
                infections=problem.counts.sum() * each,
                people=problem.people,
            )
        )


def _independent(residuals: Floats) -> float:
    """How many weeks the residuals are worth, given that each resembles the last."""
    likeness = float(np.clip(residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1), 0, 0.9))
    return max(len(residuals) * (1 - likeness) / (1 + likeness), 8.0)


def _log_likelihood(residuals: Floats, independent: float) -> Floats:
    """Normal errors of unknown size, which is not let fall far below that of chance."""
    return np.asarray(-independent / 2 * np.log((residuals**2).sum(axis=0) + 2))


def _descend(residuals: Callable[[Floats], Floats], limits: Floats, rng: np.random.Generator) -> Floats:
    """Levenberg and Marquardt's method from many starts at once, which scipy cannot do. The best end comes first."""
    low, width = limits[0][:, None], (limits[1] - limits[0])[:, None]
    count = len(low)
    points = rng.random((count, 50 * _STARTS))
    points = points[:, np.argsort((residuals(low + width * points) ** 2).sum(axis=0))[:_STARTS]]
    shifts = np.column_stack([np.zeros(count), 1e-6 * np.eye(count)])[..., None]
    trial, damping, squares = points, np.ones(_STARTS), np.full(_STARTS, np.inf)
    gradient, curvature = np.zeros((_STARTS, count)), np.zeros((_STARTS, count, count))
    for _ in range(_STEPS * count // 4):
        errors = residuals(low + width * (trial[:, None] + shifts).reshape(count, -1)).reshape(-1, count + 1, _STARTS)
        slopes = ((errors[:, 1:] - errors[:, :1]) / 1e-6).T
        better = (errors[:, 0] ** 2).sum(axis=0) < squares
        points, squares = np.where(better, trial, points), np.minimum(squares, (errors[:, 0] ** 2).sum(axis=0))
        gradient[better] = (slopes @ errors[:, 0].T[..., None])[better, :, 0]
        curvature[better] = (slopes @ slopes.swapaxes(1, 2))[better]
        damping = (damping * np.where(better, 0.25, 5)).clip(1e-7, 1e7)
        free = ~(((points.T <= 0) & (gradient > 0)) | ((points.T >= 1) & (gradient < 0)))
        damped = curvature * free[:, None] * free[..., None] + (damping * (squares + 1))[:, None, None] * np.eye(count)
        trial = (points - np.linalg.solve(damped, (gradient * free)[..., None])[..., 0].T).clip(0, 1)
    return np.asarray(low + width * points[:, np.argsort(squares, kind="stable")])


def _sample(problem: _Problem, ends: Floats, independent: float, rng: np.random.Generator) -> Floats:
    """Sequential Monte Carlo from the prior, with the moves of differential evolution (ter Braak, 2006)."""
    low, high = problem.limits("two-groups")[..., None]

    def likelihood(values: Floats) -> Floats:
        return _log_likelihood(problem.residuals("two-groups", values), independent)

    points = low + (high - low) * rng.random((len(low), _CHAINS))
    height, heat, scale = likelihood(points), 0.0, 0.5
    kept: list[Floats] = []
    while len(kept) < 4:
        if heat < 1:
            # The longest step of heat that leaves half the points effective.
            steps = (1 - heat) * 0.8 ** np.arange(60)[:, None]
            weights = np.exp(steps * (height - height.max()))
            step = int((weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1) >= _CHAINS / 2).argmax())
            heat = 1.0 if step == 0 else heat + float(steps[step, 0])
            chosen = np.searchsorted(
                weights[step].cumsum() / weights[step].sum(), (np.arange(_CHAINS) + rng.random()) / _CHAINS
            )
            points, height = points[:, chosen.clip(max=_CHAINS - 1)], height[chosen.clip(max=_CHAINS - 1)]
        for _ in range(_SWEEPS):
            across = points[:, rng.permutation(_CHAINS)] - points[:, rng.permutation(_CHAINS)]
            trial = (
                points
                + scale * rng.lognormal(0, 0.8, _CHAINS) * across
                + 1e-4 * (high - low) * rng.normal(size=points.shape)
            )
            inside = ((trial >= low) & (trial <= high)).all(axis=0)
            tried = np.full(_CHAINS, -np.inf)
            tried[inside] = likelihood(trial[:, inside])
            moves = heat * (tried - height) > -rng.exponential(size=_CHAINS)
            points, height = np.where(moves, trial, points), np.where(moves, tried, height)
            scale *= float(np.exp(moves.mean() - 0.25))
        kept += [points] * (heat == 1)
    return np.hstack(kept)
