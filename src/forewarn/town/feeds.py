"""What a health department would see of an epidemic: calls to its hotline, and results from its laboratory."""

from dataclasses import dataclass

import numpy as np

from forewarn.panel import Floats, Ints
from forewarn.town.epidemic import Epidemic

_WEEK = np.array([1.2, 1.1, 1.05, 1.0, 1.0, 0.85, 0.8])  # of the calls that are about something else
_DAILY_SCATTER = 0.1
_DAYS_TO_CALL = (0.5, 0.3, 0.2)  # from the first symptom


@dataclass(frozen=True)
class Calls:
    """Day x zone, from `history` days before the scenario's start."""

    history: int
    background: Floats
    outbreak: Floats


def hotline_calls(epidemic: Epidemic, seed: int, run: int) -> Calls:
    scenario, town = epidemic.model.scenario, epidemic.model.town
    habits, history = scenario.surveillance, scenario.rehearsal.history_days
    others, ill = (np.random.default_rng([seed, run, part]) for part in (0, 1))
    days = np.arange(-history, scenario.days)
    level = _WEEK[(scenario.start.weekday() + days) % 7] * others.gamma(
        _DAILY_SCATTER**-2, _DAILY_SCATTER**2, len(days)
    )
    background = others.poisson(level[:, None] * town.zone_size * habits.background_calls / 1e5)

    calling = (epidemic.cases["onset"] < scenario.days) & (ill.random(len(epidemic.cases)) < habits.callers)
    times = 1 + ill.poisson(habits.calls_per_caller - 1, calling.sum())
    onset, zone = (np.repeat(values[calling], times) for values in (epidemic.cases["onset"], epidemic.zone_of_cases()))
    day = history + onset + ill.choice(len(_DAYS_TO_CALL), len(onset), p=_DAYS_TO_CALL)
    outbreak = np.bincount(day * background.shape[1] + zone, minlength=background.size)[: background.size]
    return Calls(history, background.astype(float), outbreak.reshape(background.shape).astype(float))


def lab_results(epidemic: Epidemic) -> tuple[Ints, Ints, Ints]:
    """For each positive result within the simulation: the day of the sample, the day of the result, and the zone."""
    cases = epidemic.cases
    known = cases["reported"] < len(epidemic.tally)
    return (
        cases["tested"][known].astype(np.int64),
        cases["reported"][known].astype(np.int64),
        epidemic.zone_of_cases()[known],
    )
