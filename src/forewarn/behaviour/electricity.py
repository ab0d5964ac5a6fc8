"""Electricity use for named districts and types of customer, from meter readings."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import polars as pl

from forewarn.behaviour import seasons
from forewarn.behaviour.measures import Calendar, Verdict, calendar_of, judge
from forewarn.behaviour.meter_panel import MeterPanel, members_by, meter_panel
from forewarn.effects.baseline import Change, Period, known_mean
from forewarn.effects.electricity import Comparison, ElectricitySettings, compare
from forewarn.messages import InputError, Note, say
from forewarn.panel import Bools, Floats, Ints
from forewarn.tables.district_facts import read_incomes
from forewarn.tables.dossier import Dossier, some
from forewarn.tables.inputs import Reading
from forewarn.tables.measures import read_measures
from forewarn.tables.readings import Progress, read_readings
from forewarn.tables.shapes import read_shapes
from forewarn.tables.sources import Source, existing_file
from forewarn.tables.temperatures import read_temperatures


@dataclass(frozen=True, kw_only=True)
class ElectricityQuestion:
    readings: Source
    baseline: Period
    meters: Source | None = None
    temperatures: Source | None = None
    districts: Source | None = None
    measures: Source | None = None
    shapes: str | os.PathLike[str] | None = None
    cold_weeks: Sequence[date] = ()
    warm_weeks: Sequence[date] = ()
    week: date | None = None
    reading: Reading = field(default_factory=Reading)


@dataclass(frozen=True)
class Sectors:
    names: pl.DataFrame
    monthly: Comparison
    on_year_before: bool  # or else on the baseline


@dataclass(frozen=True)
class Consumption:
    """Grids are period x group."""

    panel: MeterPanel
    baseline: Bools
    weeks_since: Ints
    week: int  # the one that is mapped
    weekly: Comparison
    since: Change  # all the weeks since the baseline, against it
    yearly: dict[str, Comparison]  # by month, for "all" customers and for the "insensitive"
    since_yearly: dict[str, Change]  # the same customers, over all the weeks since the baseline
    adjusted: seasons.Adjusted | None
    profiles: Floats | None  # week x group x (workdays, weekend) x hour, where the baseline's mean hour is 1
    sectors: Sectors | None
    facts: pl.DataFrame  # a row for each of the panel's districts
    rings: dict[int, list[Floats]]
    calendar: Calendar | None
    verdicts: dict[str, list[Verdict]]  # by type of customer
    notes: list[Note]
    simulated: bool


def consumption_of(
    question: ElectricityQuestion, how: ElectricitySettings, progress: Progress | None = None
) -> Consumption:
    # The readings may take minutes, so a mistyped name should not wait for them.
    for source in (question.temperatures, question.districts, question.measures, question.shapes):
        if isinstance(source, str | os.PathLike):
            existing_file(source)
    dossier = Dossier(question.reading)
    panel = meter_panel(read_readings(question.readings, question.meters, how, dossier, progress), how, dossier)
    baseline = _baseline_weeks(panel, question.baseline, dossier)
    usual = known_mean(panel.weekly[:, baseline], axis=1)[:, None]
    weekly, since = compare(panel.weekly, usual, panel.members, panel.least), seasons.weeks_since(panel, baseline)
    _check_units(panel, weekly, dossier)
    _note_left_out(usual, weekly, how, dossier)

    directory = dossier.directory(panel.districts, None, panel.readings.file)
    facts = pl.DataFrame() if question.districts is None else read_incomes(question.districts, directory, dossier)
    if "code" in facts.columns:
        directory = dossier.directory(panel.districts, facts["code"].to_list(), panel.readings.file)
    shapes = read_shapes(question.shapes, directory) if question.shapes else None
    calendar = None
    if question.measures is not None:
        spells = read_measures(question.measures, directory, [None] * len(panel.districts), dossier)
        calendar = calendar_of(spells, panel.weeks, len(panel.districts), workdays_only=False)
    temperatures = panel.own_temperatures()
    if question.temperatures is not None:
        first = panel.readings.daily.start
        temperatures = read_temperatures(question.temperatures, directory, first, len(panel.days), dossier)
    dossier.shared.refuse_unused()

    chosen = (question.cold_weeks, question.warm_weeks)
    steady = seasons.insensitive_customers(panel, baseline, chosen, temperatures, how.tolerance, dossier)
    customers = {"all": panel.members} | (
        {} if steady is None else {"insensitive": [own[steady[own]] for own in panel.members]}
    )
    yearly = {name: seasons.on_year_before(panel, groups) for name, groups in customers.items()}
    adjusted = None if temperatures is None else seasons.adjusted_for_weather(panel, baseline, temperatures, dossier)
    return Consumption(
        panel=panel,
        baseline=baseline,
        weeks_since=since,
        week=_mapped_week(panel, question.week, adjusted.weekly if adjusted else weekly.change, since, baseline),
        weekly=weekly,
        since=compare(known_mean(panel.weekly[:, since], axis=1)[:, None], usual, panel.members, panel.least).change,
        yearly={name: own for name, own in yearly.items() if own.customers.any()},
        since_yearly={name: seasons.since_on_year_before(panel, since, own) for name, own in customers.items()},
        adjusted=adjusted,
        profiles=panel.shapes() * (1 + weekly.change.value[:, :, None, None])
        if panel.readings.most_a_day >= 24
        else None,
        sectors=_sectors(panel, usual),
        facts=facts,
        rings=shapes.rings if shapes else {},
        calendar=calendar,
        verdicts={kind: _judged(panel, weekly, kind, calendar) for kind in panel.types} if calendar else {},
        notes=dossier.notes + (shapes.notes if shapes else []),
        simulated=dossier.simulated,
    )


def _baseline_weeks(panel: MeterPanel, period: Period, dossier: Dossier) -> Bools:
    chosen: Bools = panel.weeks.within(period) & ~np.isnan(panel.weekly).all(axis=0)
    if not chosen.any():
        raise InputError(
            say(
                "No meter has a whole week of readings in the baseline. Choose another week, or export readings for "
                "each hour or day."
            )
        )
    dossier.note(say("The baseline's weeks begin on: {days}.", days=some(panel.weeks.starts[chosen].tolist())))
    return chosen


def _check_units(panel: MeterPanel, weekly: Comparison, dossier: Dossier) -> None:
    """Meters that all jump together escape the check on each one's spikes. A closure can explain a fall."""
    times = 1 + weekly.change.value
    for odd, is_rise in ((times >= 50, True), ((times > 0) & (times <= 1 / 200), False)):
        for week, group in np.argwhere(odd)[:1].tolist():
            doubt = say(
                "In the week of {day}, use is {times} times the baseline's ({district}). "
                "Check that all readings are in one unit, and not some in Wh and others in kWh.",
                day=panel.weeks.start(week),
                times=float(f"{times[week, group]:.2g}"),
                district=say("Whole territory") if group < len(panel.types) else panel.groups["district"][group],
            )
            if is_rise and group < len(panel.types):
                raise InputError(doubt)
            dossier.note(doubt, warning=True)


def _note_left_out(usual: Floats, weekly: Comparison, how: ElectricitySettings, dossier: Dossier) -> None:
    if lacking := int(np.isnan(usual).sum()):
        dossier.note(say("Meters without a whole baseline week, left out of the weekly change: {n}.", n=lacking), True)
    if hidden := int(weekly.withheld.sum()):
        dossier.note(
            say(
                "Weekly figures withheld for resting on fewer than {least} customers: {n}. See --min-customers.",
                least=how.min_customers,
                n=hidden,
            )
        )


def _mapped_week(panel: MeterPanel, wanted: date | None, change: Change, since: Ints, baseline: Bools) -> int:
    """Unless one is wanted, that of the greatest change for the commonest type of customer."""
    if wanted is None:
        sizes = np.nan_to_num(np.abs(change.value[since, 0]), nan=-1)
        return int(since[sizes.argmax()] if since.size else np.flatnonzero(baseline)[-1])
    week = panel.weeks.holding(wanted)
    if np.isnan(panel.weekly[:, week]).all():
        raise InputError(say("No meter has a whole week of readings on {day}. Choose another --week.", day=wanted))
    return week


def _sectors(panel: MeterPanel, usual: Floats) -> Sectors | None:
    if "sector" not in panel.readings.meters.columns:
        return None
    names, members = members_by(panel.readings.meters, "sector")
    yearly = seasons.on_year_before(panel, members)
    if yearly.customers.any():
        return Sectors(names, yearly, on_year_before=True)
    return Sectors(names, compare(panel.monthly, usual, members, panel.least), on_year_before=False)


def by_district(panel: MeterPanel, values: Floats, kind: str) -> Floats:
    """From period x group to period x district, for one type of customer."""
    groups, found = panel.of_type(kind), np.full((len(values), len(panel.districts)), np.nan)
    found[:, list(groups)] = values[:, list(groups.values())]
    return found


def _judged(panel: MeterPanel, weekly: Comparison, kind: str, calendar: Calendar) -> list[Verdict]:
    return judge(by_district(panel, weekly.change.value, kind), calendar, panel.weeks, panel.districts)
