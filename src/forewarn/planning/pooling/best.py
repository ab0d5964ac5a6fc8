"""The pool size that needs the fewest tests, within a laboratory's limits."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from forewarn.messages import InputError, Note, join, say
from forewarn.planning import checks
from forewarn.planning.pooling.formulas import Outlook, Screening, with_a_last_pool, with_fractional_pools

MOST_PEOPLE = 1_000_000_000
LARGEST_POOL = 10_000
LARGEST_VALIDATED = 32  # in the laboratories that the paper cites


@dataclass(frozen=True, kw_only=True)
class PoolSettings:
    """`max_sd` caps the standard deviation of the false negatives. `pool_size` is used instead of the best size.

    With `exact`, pools are whole and the last is smaller; without it they may be fractional, as in the paper.
    """

    correlation: float = 0.0
    sensitivity: float = 1.0
    specificity: float = 1.0
    max_pool_size: int | None = None
    max_sd: float | None = None
    pool_size: int | None = None
    exact: bool = False

    def __post_init__(self) -> None:
        checks.check_share(say("The correlation"), self.correlation)
        if self.correlation == 1:
            raise InputError(say("The correlation must be below 1. If infections nearly always coincide, use 0.99."))
        checks.check_test(self.sensitivity, self.specificity)
        if self.max_pool_size is not None:
            checks.check_whole(say("The largest pool size"), self.max_pool_size, 1, MOST_PEOPLE)
        if self.pool_size is not None:
            checks.check_whole(
                say("The pool size"), self.pool_size, 1, min(self.max_pool_size or LARGEST_POOL, LARGEST_POOL)
            )
        if self.max_sd is not None:
            checks.check_amount(say("The cap on the spread of false negatives"), self.max_sd, MOST_PEOPLE)

    def screening(self, prevalence: float) -> Screening:
        checks.check_share(say("The prevalence"), prevalence)
        return Screening(*map(float, (prevalence, self.correlation, self.sensitivity, self.specificity)))


@dataclass(frozen=True)
class PoolPlan:
    people: int
    screening: Screening
    settings: PoolSettings
    by_size: Outlook  # for pools of 1, 2, 3...
    size: int
    best_without_limits: int
    best_ignoring_correlation: int
    best_without_a_bet: int | None  # None if the cap allows none
    is_bet: bool

    def tests(self, size: int) -> float:
        return float(self.by_size.tests[size - 1])

    def record(self) -> dict[str, Any]:
        at, exact = self.size - 1, with_a_last_pool(self.people, np.array([self.size]), self.screening)
        return {
            "pool_size": self.size,
            "expected_tests": self.tests(self.size),
            "false_negatives": float(self.by_size.false_negatives[at]),
            "false_negatives_sd": float(self.by_size.false_negatives_sd[at]),
            "false_positives": float(self.by_size.false_positives[at]),
            "saving": 1 - self.tests(self.size) / self.people,
            "size_ignoring_correlation": self.best_ignoring_correlation,
            "saving_from_correlation": 1 - self.tests(self.size) / self.tests(self.best_ignoring_correlation),
            "full_pools": self.people // self.size,
            "last_pool": self.people % self.size,
            "exact_tests": float(exact.tests[0]),
            "exact_false_negatives": float(exact.false_negatives[0]),
            "exact_false_negatives_sd": float(exact.false_negatives_sd[0]),
            "bet": self.is_bet,
        }

    @property
    def notes(self) -> list[Note]:
        warnings = []
        if self.is_bet:
            bet = say(
                "Pools of {size} are a bet on a false negative: they save tests only because infected pools "
                "sometimes test negative.",
                size=self.size,
            )
            safer = self.best_without_a_bet or 1
            advice = say("Use pools of {size} instead: about {tests:,.0f} tests.", size=safer, tests=self.tests(safer))
            warnings.append(join(bet, advice if safer > 1 else say("Test each person alone instead.")))
        elif self.size > LARGEST_VALIDATED and not (self.settings.max_pool_size or self.settings.pool_size):
            warnings.append(
                say(
                    "Pools of more than {size} may dilute a sample until it is missed. "
                    "Give the largest pool size that your laboratory has validated.",
                    size=LARGEST_VALIDATED,
                )
            )
        if self.screening.prevalence == 1:
            warnings.append(say("A prevalence of 1 means that everyone is infected. For 1 in 100, write 0.01 or 1%."))
        return [Note(message, warning=True) for message in warnings]


def _cheapest(tests: NDArray[np.float64], allowed: NDArray[np.bool_]) -> int:
    """Of sizes that tie but for rounding, the smallest."""
    return int(np.argmax(allowed & (tests <= tests[allowed].min() * (1 + 1e-12)))) + 1


def plan(people: int, prevalence: float, settings: PoolSettings) -> PoolPlan:
    checks.check_whole(say("The number of people"), people, 1, MOST_PEOPLE)
    people, screening = int(people), settings.screening(prevalence)
    sizes = np.arange(1, min(people, LARGEST_POOL) + 1)
    count = with_a_last_pool if settings.exact else with_fractional_pools
    by_size = count(people, sizes, screening)
    allowed = sizes <= (settings.max_pool_size or LARGEST_POOL)
    chosen = sizes == min(settings.pool_size, people) if settings.pool_size else allowed
    if settings.max_sd is not None:
        least = by_size.false_negatives_sd[chosen].min()
        if least > settings.max_sd:
            raise InputError(
                say(
                    "No allowed pool size keeps the spread of false negatives within {cap}. "
                    "Raise the cap to {least:,.2f} or more, or use a more sensitive test.",
                    cap=settings.max_sd,
                    least=np.ceil(least * 100) / 100,
                )
            )
        allowed = allowed & (by_size.false_negatives_sd <= settings.max_sd)
    # A bet saves tests, but would not if the test found every infected pool.
    bets = (by_size.tests < people) & (count(people, sizes, replace(screening, sensitivity=1.0)).tests >= people)
    size = _cheapest(by_size.tests, chosen & allowed)
    return PoolPlan(
        people=people,
        screening=screening,
        settings=settings,
        by_size=by_size,
        size=size,
        best_without_limits=_cheapest(by_size.tests, sizes > 0),
        best_ignoring_correlation=_cheapest(count(people, sizes, replace(screening, correlation=0.0)).tests, allowed),
        best_without_a_bet=_cheapest(by_size.tests, allowed & ~bets) if (allowed & ~bets).any() else None,
        is_bet=bool(bets[size - 1]),
    )


def typed_settings(fields: Mapping[str, object]) -> PoolSettings:
    """From text by the settings' names. An empty field takes its default, and other names are passed over."""
    readers = dict.fromkeys(("correlation", "sensitivity", "specificity", "max_sd"), checks.typed_number)
    texts = {name: _text(fields, name) for name in (*readers, "max_pool_size", "pool_size")}
    given: dict[str, Any] = {name: readers.get(name, checks.typed_whole)(text) for name, text in texts.items() if text}
    return PoolSettings(**given, exact=_text(fields, "exact").lower() not in ("", "0", "false", "off", "no"))


def typed_plan(fields: Mapping[str, object]) -> PoolPlan:
    """As `typed_settings`, with `people` and `prevalence`."""
    if not (_text(fields, "people") and _text(fields, "prevalence")):
        raise InputError(say("Give the number of people and the prevalence: for example, 100 and 2%."))
    people: Any = checks.typed_whole(_text(fields, "people"))
    prevalence: Any = checks.typed_number(_text(fields, "prevalence"))
    return plan(people, prevalence, typed_settings(fields))


def _text(fields: Mapping[str, object], name: str) -> str:
    return "" if fields.get(name) is None else str(fields[name]).strip()
