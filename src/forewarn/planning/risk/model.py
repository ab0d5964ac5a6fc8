"""All that scoring a new patient needs, and all that is known of how far to trust the score."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from forewarn.messages import say
from forewarn.panel import Floats
from forewarn.planning import checks
from forewarn.planning.risk.forest import Forest
from forewarn.planning.risk.inputs import Finding, with_chances
from forewarn.planning.risk.logistic import Logistic
from forewarn.planning.risk.performance import Validation


@dataclass(frozen=True, kw_only=True)
class RiskSettings:
    """Cases of the last `resolve_days` are left out, unless `test_until` says where to stop.

    `conditions` and `symptoms` name columns to use besides those that are recognised, and `ignore` columns not to use.
    `female` is the code for women, where the sexes are numbered.
    """

    train_until: date | str | None = None
    test_until: date | str | None = None
    resolve_days: int = 21
    conditions: tuple[str, ...] = ()
    symptoms: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    female: str | None = None
    trees: int = 200
    resamples: int = 1000
    seed: int = 0

    def __post_init__(self) -> None:
        for name in ("conditions", "symptoms", "ignore"):
            if isinstance(one := getattr(self, name), str):
                object.__setattr__(self, name, (one,))
        checks.check_whole(say("The days for a case to resolve"), self.resolve_days, 0, 365)
        checks.check_whole(say("The number of trees"), self.trees, 5, 2000)
        checks.check_whole(say("The number of resamples"), self.resamples, 10, 10_000)
        checks.check_whole(say("The seed"), self.seed, 0, 2**63)


@dataclass(frozen=True)
class RiskModel:
    findings: tuple[Finding, ...]
    rare: tuple[str, ...]  # findings that too few patients had for their risk to be learnt
    female: str | None  # the code for women, if it cannot be told from the code alone
    ages: tuple[float, float]
    trained: tuple[date, date]
    tested: tuple[date, date]
    shares: Floats
    forest: Forest
    logistic: Logistic
    logistic_outcome: Literal["icu", "severe"]
    forest_validation: Validation
    logistic_validation: Validation

    @property
    def columns(self) -> set[int]:
        return self.forest.columns | self.logistic.columns

    def risks(self, patients: Floats) -> tuple[Floats, Floats]:
        """By the forest, and by the logistic model."""
        chances = with_chances(patients, self.shares)
        return self.forest.risk(chances), self.logistic.risk(chances)
