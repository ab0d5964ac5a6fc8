"""How well each detector finds outbreaks planted in the user's own history, against its false alarms."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import polars as pl

from forewarn.alarms.excess import ExcessSettings
from forewarn.backtest.detectors import Detector, Verdicts, available_detectors
from forewarn.backtest.planting import WARM_UP, Planted, plant_outbreaks
from forewarn.messages import InputError, say
from forewarn.panel import Floats, Panel
from forewarn.parallel import Workers

_LEAST_DAYS = 14  # on which an outbreak can begin
_MOST_ROUNDS = 60
_SCHEMA = pl.Schema(
    {
        "detector": pl.String(),
        "budget": pl.Float64(),
        "false_alarms": pl.Float64(),
        "size": pl.Float64(),
        "days": pl.Int64(),
        "outbreaks": pl.Int64(),
        "detected": pl.Float64(),
        "delay": pl.Float64(),
    }
)


@dataclass(frozen=True)
class OutbreakSettings:
    sizes: tuple[float, ...] = (0.0, 2.0, 3.5, 6.0)  # Poisson deviations on the last day; 0 shows what chance finds
    days: tuple[int, ...] = (3, 7, 14)  # taken to reach that size
    budgets: tuple[float, ...] = (0.002, 0.01, 0.05)  # false alarms per district-day
    outbreaks: int = 600  # aimed at, of each size and speed
    seed: int = 0
    excess: ExcessSettings = field(default_factory=ExcessSettings)

    def __post_init__(self) -> None:
        if min(self.sizes, default=-1) < 0 or min(self.days, default=0) < 1 or self.outbreaks < 1:
            raise InputError(say("Give at least one outbreak, of a size of 0 or more and lasting at least a day."))
        if max(self.days) > 60:
            raise InputError(say("A planted outbreak can last at most 60 days."))
        if not all(0 < budget < 1 for budget in self.budgets):
            raise InputError(say("Rates of false alarms must be between 0 and 1. For 1%, write 0.01."))

    @property
    def needed_days(self) -> int:
        return WARM_UP + max(self.days) + max(max(self.days), _LEAST_DAYS)


@dataclass(frozen=True)
class _Rule:
    """A detector at one threshold."""

    budget: float | None  # None for the detector's own threshold
    threshold: float
    false_alarms: float


def backtest_alarms(
    panel: Panel, settings: OutbreakSettings = OutbreakSettings(), workers: Workers | None = None
) -> pl.DataFrame:
    """A row per detector, budget, and size and speed of outbreak.

    `budget` is null for the detector's own threshold. `false_alarms` is the share of district-days with an alarm in the
    history as it is, real outbreaks included. `detected` is the share of `outbreaks` with an alarm while they lasted,
    and `delay` the mean days from their first day to that alarm.
    """
    _require_history(panel, settings)
    detectors = available_detectors(panel, settings.excess)
    rules = [_rules(detector.judge(panel), settings.budgets) for detector in detectors]
    kinds = list(product(settings.sizes, settings.days))
    rows = [row for own in (workers or Workers()).map(_one_kind, (panel, settings, rules), kinds) for row in own]
    order = pl.col("detector").cast(pl.Enum([detector.name for detector in detectors]))
    return pl.DataFrame(rows, schema=_SCHEMA, orient="row").sort(order, "budget", "size", "days")


def _one_kind(
    shared: tuple[Panel, OutbreakSettings, list[list[_Rule]]], kind: tuple[float, int]
) -> list[tuple[object, ...]]:
    """The rows for one size and speed. Detectors are made anew, since they cannot be sent to another process."""
    (panel, settings, all_rules), (size, days) = shared, kind
    rules = dict(zip(available_detectors(panel, settings.excess), all_rules, strict=True))
    delays: dict[Detector, list[Floats]] = {detector: [] for detector, own in rules.items() if own}
    for planted in _rounds(panel, size, days, settings):
        for detector, found in delays.items():
            found.append(_delays(detector, rules[detector], replace(panel, calls=planted.calls), planted, days))
    return [
        (detector.name, rule.budget, rule.false_alarms, size, days, *_summary(delay))
        for detector, found in delays.items()
        for rule, delay in zip(rules[detector], np.hstack(found), strict=True)
    ]


def _require_history(panel: Panel, settings: OutbreakSettings) -> None:
    days = int((~np.isnan(panel.calls)).any(axis=1).sum())
    if days < settings.needed_days:
        raise InputError(
            say(
                "A backtest of alarms needs {needed} days of calls, and there are {days}. Add earlier days.",
                needed=settings.needed_days,
                days=days,
            )
        )


def _rules(quiet: Verdicts, budgets: tuple[float, ...]) -> list[_Rule]:
    """Thresholds come from the history without planted outbreaks. None if the detector can assess none of it."""
    assessed = ~np.isnan(quiet.score[WARM_UP:])
    scores = np.sort(quiet.score[WARM_UP:][assessed])[::-1]
    if not len(scores):
        return []
    thresholds = [float(scores[int(budget * len(scores))]) for budget in budgets]
    return [
        _Rule(None, np.nan, float(quiet.alarm[WARM_UP:][assessed].mean())),
        *(_Rule(budget, bar, float((scores > bar).mean())) for budget, bar in zip(budgets, thresholds, strict=True)),
    ]


def _rounds(panel: Panel, size: float, days: int, settings: OutbreakSettings) -> Iterator[Planted]:
    """Fresh copies of the history, until there are outbreaks enough. Every size gets the same days and districts."""
    outbreaks = 0
    for number in range(_MOST_ROUNDS):
        planted = plant_outbreaks(panel.calls, size, days, np.random.default_rng([settings.seed, days, number]))
        yield planted
        outbreaks += len(planted.district)
        if outbreaks >= settings.outbreaks:
            return


def _delays(detector: Detector, rules: list[_Rule], panel: Panel, planted: Planted, days: int) -> Floats:
    """Rule x outbreak that the detector could assess: days to the first alarm, or infinity."""
    verdicts = detector.judge(panel)
    last_day = planted.first_day + days - 1
    if detector.weekly:
        last_day = last_day + 6 - panel.weekdays[last_day]
    age = np.arange(days + 6)
    cells = np.minimum(planted.first_day[:, None] + age, panel.days - 1), planted.district[:, None]
    lasting = planted.first_day[:, None] + age <= last_day[:, None]
    score = verdicts.score[cells]
    alarms = np.array([verdicts.alarm[cells] if rule.budget is None else score > rule.threshold for rule in rules])
    assessable = ~np.isnan(score[:, 0]) & (last_day < panel.days)
    return np.asarray(np.where(alarms & lasting, age, np.inf).min(axis=2)[:, assessable])


def _summary(delays: Floats) -> tuple[int, float | None, float | None]:
    found = delays[np.isfinite(delays)]
    return len(delays), len(found) / len(delays) if len(delays) else None, float(found.mean()) if len(found) else None
