"""A scenario's dated measures, as the rules of each day."""

import numpy as np

from forewarn.panel import Bools, Floats
from forewarn.town.building import BuiltTown
from forewarn.town.illness import OPEN_DAYS
from forewarn.town.layout import KINDS, SHOP
from forewarn.town.records import RULES, Policy
from forewarn.town.scenario import Action, Measure, Scenario

_TRAVELLERS_PER_RESIDENT = 0.05
_UNLIMITED = 2**40


def policy_of(scenario: Scenario, town: BuiltTown) -> Policy:
    """Where measures overlap the strictest holds, but reductions of contacts multiply and extra beds add up."""
    days, measures = np.arange(scenario.days), scenario.measure
    rules = np.zeros(scenario.days, RULES)
    rules["through_traffic"] = rules["outside_work"] = rules["contacts"] = 1
    rules["testing"], rules["result_days"] = scenario.surveillance.tested, scenario.surveillance.result_days
    rules["beds"], rules["prevalence"] = town.beds, scenario.outside.prevalence
    rules["open"] = ((scenario.start.weekday() + days) % 7)[:, None] < OPEN_DAYS
    rules["introductions"] = scenario.outbreak.infections * (days == scenario.day_of(scenario.outbreak.day))
    for change in sorted(scenario.outside.change, key=lambda change: scenario.day_of(change.start)):
        rules["prevalence"][days >= scenario.day_of(change.start)] = change.prevalence

    in_force = np.array([in_force_on(scenario, measure) for measure in measures], bool).reshape(-1, scenario.days)
    for measure, on in zip(measures, in_force, strict=True):
        for combine, names in (
            (np.minimum, ("through_traffic", "outside_work", "result_days")),
            (np.maximum, ("testing", "screening", "isolation", "tracing")),
            (np.multiply, ("contacts",)),
        ):
            for name in names:
                if (value := getattr(measure, name)) is not None:
                    rules[name][on] = combine(rules[name][on], value)
        rules["beds"][on] += measure.extra_beds or 0
        if measure.tracing:
            most = _UNLIMITED if measure.traces_per_day is None else measure.traces_per_day
            rules["traces"][on] = np.maximum(rules["traces"][on], most)

    periods, rules["period"] = np.unique(np.vstack([days >= 0, in_force]).T, axis=0, return_inverse=True)
    attendance = np.ones((len(periods), len(town.kind)))
    for measure, on in zip(measures, periods.T[1:], strict=True):
        attendance[on] = np.minimum(attendance[on], _attendance(measure, town))

    outside, zone, starts = scenario.outside, scenario.outbreak.zone, town.network.zone_start
    in_zones = _in_zones(outside.stops, town) & (town.kind == SHOP)
    stops = (_named(outside.stops or ("shop",), town) | in_zones) & (town.network.places["members"] > 0)
    travellers = _TRAVELLERS_PER_RESIDENT * town.people if outside.travellers is None else outside.travellers
    first, after = (0, town.people) if zone is None else starts[town.zones.names.index(zone) :][:2]
    screens = bool(rules["screening"].any())
    return Policy(rules, attendance, np.flatnonzero(stops), float(travellers), screens, int(first), int(after - first))


def in_force_on(scenario: Scenario, measure: Measure) -> Bools:
    days = np.arange(scenario.days)
    last = scenario.days if measure.until is None else scenario.day_of(measure.until)
    return (days >= scenario.day_of(measure.start)) & (days <= last)


def places_affected(measure: Action, town: BuiltTown) -> int:
    return int((_attendance(measure, town) < 1).sum())


def _attendance(measure: Action, town: BuiltTown) -> Floats:
    allowed = np.full(len(town.kind), 1.0 if measure.occupancy is None else measure.occupancy)
    if measure.max_people is not None:
        allowed = np.minimum(allowed, measure.max_people / np.maximum(town.occupancy, 1e-9))
    share = np.where(_named(measure.close, town), 0, np.where(_named(measure.limit, town), allowed, 1))
    return np.where(_in_zones(measure.zones, town), share, 1) if measure.zones else share


def _named(names: tuple[str, ...], town: BuiltTown) -> Bools:
    """By place: whether it, or its kind, is among the names."""
    chosen = np.array([kind in names for kind in KINDS])[town.kind]
    chosen[: len(town.names)] |= np.array([name in names for name in town.names], bool)
    return np.asarray(chosen)


def _in_zones(names: tuple[str, ...], town: BuiltTown) -> Bools:
    return np.asarray(np.array([name in names for name in town.zones.names])[town.zone])
