"""How well risks foretold the outcomes: discrimination and calibration, overall and by sex and age."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Floats
from forewarn.planning.risk.inputs import AGE, MALE, Flags

_Z = 1.96
_FEWEST_FOR_AN_AREA = 5
_AGE_GROUPS = {"0-29": (0, 30), "30-49": (30, 50), "50-69": (50, 70), "70+": (70, np.inf)}


def _placements(scores: Floats, others: Floats) -> Floats:
    ordered = np.sort(others)
    return (np.searchsorted(ordered, scores, "left") + np.searchsorted(ordered, scores, "right")) / (2 * len(others))


def area(scores: Floats, outcome: Flags) -> tuple[float, float]:
    """Under the ROC curve, with DeLong's standard error."""
    events, others = _placements(scores[outcome], scores[~outcome]), _placements(scores[~outcome], scores[outcome])
    return float(events.mean()), float(np.sqrt(events.var(ddof=1) / len(events) + others.var(ddof=1) / len(others)))


def precision_and_recall(scores: Floats, outcome: Flags) -> tuple[Floats, Floats]:
    """At each different score, from the highest."""
    _, which, counts = np.unique(-scores, return_inverse=True, return_counts=True)
    found = np.bincount(which, outcome).cumsum()
    return found / counts.cumsum(), found / found[-1]


def average_precision(scores: Floats, outcome: Flags) -> float:
    precision, recall = precision_and_recall(scores, outcome)
    return float(precision @ np.diff(recall, prepend=0))


@dataclass(frozen=True)
class Result:
    """For one group of patients. The areas are None where there are too few of either outcome."""

    group: str
    patients: int
    events: int
    predicted: float
    brier: float
    auc: float | None = None
    auc_lower: float | None = None
    auc_upper: float | None = None
    average_precision: float | None = None

    @property
    def observed(self) -> float:
        return self.events / self.patients

    @property
    def observed_bounds(self) -> tuple[float, float]:
        """Wilson's."""
        centre = self.events + _Z**2 / 2
        margin = _Z * (self.events * (1 - self.observed) + _Z**2 / 4) ** 0.5
        return max(centre - margin, 0) / (self.patients + _Z**2), (centre + margin) / (self.patients + _Z**2)

    @property
    def is_miscalibrated(self) -> bool:
        """Beyond chance, and by enough to matter."""
        lower, upper = self.observed_bounds
        return not lower <= self.predicted <= upper and abs(self.predicted - self.observed) > 0.15 * self.observed


def result(group: str, risks: Floats, outcome: Flags, ranked: bool = True) -> Result:
    counted = group, len(risks), int(outcome.sum()), float(risks.mean()), float(((risks - outcome) ** 2).mean())
    if not ranked or min(outcome.sum(), (~outcome).sum()) < _FEWEST_FOR_AN_AREA:
        return Result(*counted)
    auc, error = area(risks, outcome)
    return Result(*counted, auc, max(auc - _Z * error, 0), min(auc + _Z * error, 1), average_precision(risks, outcome))


@dataclass(frozen=True)
class Validation:
    groups: tuple[Result, ...]  # the first is of all patients
    bins: tuple[Result, ...]  # by predicted risk, from the lowest


def validate(patients: Floats, risks: Floats, outcome: Flags) -> Validation:
    age, male = patients[:, AGE], patients[:, MALE]
    groups = {"all": age >= 0, "female": male == 0, "male": male == 1}
    groups |= {name: (age >= first) & (age < end) for name, (first, end) in _AGE_GROUPS.items()}
    count = int(np.clip(outcome.sum() // 10, 3, 10))
    bins = np.searchsorted(np.quantile(risks, np.arange(1, count) / count), risks)
    return Validation(
        tuple(result(name, risks[own], outcome[own]) for name, own in groups.items() if own.any()),
        tuple(result(str(at + 1), risks[bins == at], outcome[bins == at], ranked=False) for at in np.unique(bins)),
    )
