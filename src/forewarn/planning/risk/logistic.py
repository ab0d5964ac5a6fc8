"""The logistic model, with age bent at 30 and 70 and differing by sex."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from forewarn.panel import Floats
from forewarn.planning.risk.inputs import AGE, FINDINGS, MALE, Flags, distinct

# Terms are these, and then the findings in their order.
TERMS = ("intercept", "age", "age_over_30", "age_over_70", "male", "male_age", "male_age_over_30", "male_age_over_70")
_MALE_TERM = TERMS.index("male")
_KNOTS = (0, 30, 70)
_CENTRE, _OLDEST = 50, 90
_FEWEST_BEYOND_A_KNOT = 20


def _column_of(term: int) -> int:
    return max(term - len(TERMS) + FINDINGS, MALE)


def design(chances: Floats) -> Floats:
    """Age is in decades from 50, so that `male` compares the sexes at that age. The few over 90 count as 90."""
    age, male, knots = np.minimum(chances[:, [AGE]], _OLDEST), chances[:, [MALE]], np.array(_KNOTS)
    bends = (np.maximum(age - knots, 0) - np.maximum(_CENTRE - knots, 0)) / 10
    return np.column_stack([np.ones(len(age)), bends, male, male * bends, chances[:, FINDINGS:]])


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    covariance: Floats
    likelihood: float  # its logarithm, without the penalty

    @property
    def errors(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))


def firth(terms: Floats, events: Floats, patients: Floats | float = 1.0) -> Regression:
    """Firth's penalised likelihood, whose estimates stay finite where a term separates the outcomes."""

    def assess(coefficients: Floats) -> tuple[float, float, Floats, Floats]:
        odds = terms @ coefficients
        risk = special.expit(odds)
        information = (terms.T * (patients * risk * (1 - risk))) @ terms
        likelihood = float((events * odds - patients * np.logaddexp(0, odds)).sum())
        return likelihood + np.linalg.slogdet(information)[1] / 2, likelihood, risk, information

    coefficients = np.zeros(terms.shape[1])
    penalised, likelihood, risk, information = assess(coefficients)
    for _ in range(200):
        covariance = np.linalg.pinv(information, hermitian=True)
        leverage = ((terms @ covariance) * terms).sum(axis=1) * patients * risk * (1 - risk)
        step = covariance @ (terms.T @ (events - patients * risk + leverage * (0.5 - risk)))
        # Halved while it gains too little: for a finding that one patient has, whole steps swing for ever.
        gain = step @ information @ step / 4
        while (tried := assess(coefficients + step))[0] < penalised + gain and np.abs(step).max() > 1e-7:
            step, gain = step / 2, gain / 2
        coefficients, (penalised, likelihood, risk, information) = coefficients + step, tried
        if np.abs(step).max() < 1e-6:
            break
    return Regression(coefficients, np.linalg.pinv(information, hermitian=True).astype(np.float64), likelihood)


@dataclass(frozen=True)
class Logistic:
    terms: tuple[int, ...]  # columns of `design`
    coefficients: Floats

    def risk(self, chances: Floats) -> Floats:
        risks: Floats = special.expit(design(chances)[:, self.terms] @ self.coefficients)
        return risks

    @property
    def columns(self) -> set[int]:
        return {AGE} | {_column_of(term) for term in self.terms if term >= _MALE_TERM}


@dataclass(frozen=True)
class Effect:
    """On the log odds, with bounds that hold at 95% for all the effects at once.

    That of age is of ten more years between `ages`, for one `sex` if the sexes differ. That of being male is at 50.
    """

    column: int  # of the patients' matrix
    estimate: float
    lower: float
    upper: float
    ages: tuple[int, int] | None = None
    sex: str | None = None


@dataclass(frozen=True)
class Selected:
    model: Logistic
    effects: tuple[Effect, ...]
    redundant: tuple[int, ...]  # columns of the patients' matrix that repeat others


def select(chances: Floats, outcome: Flags, columns: Sequence[int]) -> Selected:
    """Backward by Akaike's criterion. Age stays, and so does sex while any of its interactions does."""
    rows, which, counts = distinct(chances)
    terms, events, patients = design(rows), np.bincount(which, outcome).astype(float), counts.astype(float)
    wanted = _candidates(chances, columns)
    kept = _independent(terms, wanted)
    redundant = tuple(_column_of(term) for term in wanted if term not in kept and term >= len(TERMS))
    # Bonferroni's bound is over every effect that was tried, since those that survive were chosen for looking large.
    reach = -special.ndtri(0.025 / max(len(list(_contrasts(kept))), 1))
    fit = firth(terms[:, kept], events, patients)
    while True:
        interacts = any(_MALE_TERM < term < len(TERMS) for term in kept)
        strength = dict(zip(kept, np.abs(fit.coefficients / fit.errors), strict=True))
        for term in sorted((term for term in kept if term >= _MALE_TERM + interacts), key=strength.__getitem__):
            others = [other for other in kept if other != term]
            if (
                strength[term] < 2
                and (less := firth(terms[:, others], events, patients)).likelihood > fit.likelihood - 1
            ):
                kept, fit = others, less
                break
        else:
            return Selected(Logistic(tuple(kept), fit.coefficients), _effects(fit, kept, reach), redundant)


def _contrasts(kept: Sequence[int]) -> Iterator[tuple[list[int], int, tuple[int, int] | None, str | None]]:
    """The terms that add up to each effect. A spline's own coefficient is only a change of slope, and reads badly."""
    interacts = any(_MALE_TERM < term < len(TERMS) for term in kept)
    for sex in ("female", "male") if interacts else (None,):
        knots = {term: _KNOTS[term % _MALE_TERM - 1] for term in kept if term % _MALE_TERM and term < len(TERMS)}
        knots = {term: knot for term, knot in knots.items() if term < _MALE_TERM or sex == "male"}
        for first, last in pairwise([*sorted(set(knots.values())), _OLDEST]):
            yield [term for term, knot in knots.items() if knot <= first], AGE, (first, last), sex
    for term in kept:
        if term == _MALE_TERM or term >= len(TERMS):
            yield [term], _column_of(term), None, None


def _effects(fit: Regression, kept: Sequence[int], reach: float) -> tuple[Effect, ...]:
    effects = []
    for terms, column, ages, sex in _contrasts(kept):
        summed = np.isin(kept, terms).astype(float)
        estimate, margin = float(summed @ fit.coefficients), float(reach * np.sqrt(summed @ fit.covariance @ summed))
        effects.append(Effect(column, estimate, estimate - margin, estimate + margin, ages, sex))
    return tuple(effects)


def _candidates(chances: Floats, columns: Sequence[int]) -> list[int]:
    def slopes(ages: Floats) -> list[int]:
        """A bend needs patients on both sides of it."""
        sides = [min((ages < knot).sum(), (ages > knot).sum()) for knot in _KNOTS[1:]]
        return [1, *(at for at, fewer in enumerate(sides, 2) if fewer >= _FEWEST_BEYOND_A_KNOT)]

    terms = [0, *slopes(chances[:, AGE])]
    if MALE in columns:
        men, women = (slopes(chances[chances[:, MALE] == sex, AGE]) for sex in (1, 0))
        terms += [_MALE_TERM, *(_MALE_TERM + term for term in men if term in women)]
    return terms + [column - FINDINGS + len(TERMS) for column in columns if column >= FINDINGS]


def _independent(terms: Floats, wanted: Sequence[int]) -> list[int]:
    products, kept = terms.T @ terms, list[int]()
    for term in wanted:
        explained = products[term, kept] @ np.linalg.solve(products[np.ix_(kept, kept)], products[kept, term])
        if explained < products[term, term] * (1 - 1e-6):
            kept.append(term)
    return kept
