"""Each indicator, from users' tables. The commands and the public functions both come through here."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import polars as pl

from forewarn.estimates.regression import recent_sums
from forewarn.estimates.silences import screen
from forewarn.estimates.undercount import Measured
from forewarn.indicators.alarm_index import PAPER_WEIGHTS, IndexSettings
from forewarn.indicators.doubling import DoublingSettings
from forewarn.indicators.prevalence import PrevalenceSettings
from forewarn.indicators.renewal import RenewalSettings
from forewarn.indicators.transmission import TransmissionSettings
from forewarn.messages import InputError, Note, say
from forewarn.panel import WHOLE_TERRITORY, Floats, Panel
from forewarn.severity import trends
from forewarn.severity.assessed import Assessed, Places
from forewarn.severity.infected import Infected, assess_prevalence, running_totals
from forewarn.tables import grid
from forewarn.tables.bands import read_deaths, read_population
from forewarn.tables.cells import distinct
from forewarn.tables.counts import Counts, read_counts
from forewarn.tables.inputs import (
    Inputs,
    Matching,
    Reading,
    directory_of,
    empty_panel,
    list_districts,
    matching,
    read_inputs,
)
from forewarn.tables.matching import Matched
from forewarn.tables.names import key
from forewarn.tables.options import SharedOptions
from forewarn.tables.sources import Source
from forewarn.tables.variables import read_variables
from forewarn.tables.vocabulary import CASES_TABLE

HOTLINE = "hotline"


@dataclass(frozen=True, kw_only=True)
class Where:
    """The places and the day that an indicator is wanted for, and how to read the tables."""

    districts: Source | None = None
    groups: Sequence[str] = ()
    as_of: date | None = None
    reading: Reading = field(default_factory=Reading)


def _noted(assessed: Assessed, *notes: list[Note]) -> Assessed:
    return replace(assessed, notes=[note for some in (*notes, assessed.notes) for note in some])


def index_of(
    table: Source | None,
    where: Where,
    settings: IndexSettings,
    since: date | None = None,
    day_one: date | None = None,
    hotline: trends.Cases | None = None,
    lab_delay: int | None = None,
) -> Assessed:
    """`hotline` is a morning's estimate. Unless weights say otherwise, it takes the place of the table's cases."""
    if table is None:
        if hotline is None:
            raise InputError(say("Give a table of daily variables, or a run's folder with --estimates."))
        return trends.assess_index(hotline.places, hotline.last_day, {HOTLINE: hotline.counts}, settings, since)
    names = settings.weights and [name for name in settings.weights if not (hotline and name == HOTLINE)]
    if names == []:
        return index_of(None, where, settings, since, hotline=hotline)
    as_of = where.as_of or (hotline.last_day if hotline else None)
    read = read_variables(table, names or None, where.districts, where.groups, as_of, day_one, lab_delay, where.reading)
    panel, notes, variables = next(iter(read.panels.values())), read.notes, {}
    places = Places.of(panel)
    for name, own in read.panels.items():
        cases, said = trends.latest_cases(own) if name in ("cases", "deaths") else (trends.complete_cases(own), [])
        variables[name] = np.pad(cases.counts, ((0, panel.days - len(cases.counts)), (0, 0)), constant_values=np.nan)
        notes += said if name == "cases" else []
    if hotline is None:
        days = max(panel.days - (lab_delay or 0), 1) if panel.reports is None else panel.days
        variables = {name: values[:days] for name, values in variables.items()}
        return _noted(trends.assess_index(places, panel.date_of(days - 1), variables, settings, since), notes)
    if settings.weights is None:
        usual = next((weights for weights in PAPER_WEIGHTS if set(weights) == {*variables, "cases"}), None)
        variables.pop("cases", None)
        renamed = usual and {HOTLINE if name == "cases" else name: weight for name, weight in usual.items()}
        settings = replace(settings, weights=renamed)
    days = max(panel.days, len(hotline.counts) + (panel.as_of - hotline.last_day).days)
    for name, values in variables.items():
        variables[name], shift = trends.brought_forward(values, days)
        if 0 < shift <= trends.LONGEST_SHIFT:
            notes.append(
                Note(say('"{name}" ends {n} days before the estimate, and was moved up to it.', name=name, n=shift))
            )
    variables[HOTLINE] = _aligned(hotline, places, panel.as_of, days)
    return _noted(trends.assess_index(places, panel.as_of, variables, settings, since), notes)


def _aligned(hotline: trends.Cases, places: Places, last_day: date, days: int) -> Floats:
    """The estimate, for other places and up to another day."""
    own = {key(name): at for at, name in reversed(list(enumerate(hotline.places.names)))}
    found = [own.get(key(name), -1) for name in places.districts]
    if max(found) < 0:
        raise InputError(say("The table and the run have no district in common. Give the run's --districts."))
    later = (last_day - hotline.last_day).days
    counts = np.pad(hotline.counts, ((0, max(later, 0)), (0, 1)), constant_values=np.nan)
    return places.with_totals(recent_sums(counts[: max(len(hotline.counts) + later, 1), found], 1, days))


def _cases(cases: Source, where: Where, lab_delay: int | None) -> Inputs:
    return read_inputs(
        None,
        cases,
        where.districts,
        groups=where.groups,
        as_of=where.as_of,
        lab_delay=lab_delay,
        assume_complete=True,
        reading=where.reading,
    )


def rt_of(
    cases: Source, where: Where, lab_delay: int | None, settings: RenewalSettings | TransmissionSettings
) -> Assessed:
    inputs = _cases(cases, where, lab_delay)
    if isinstance(settings, TransmissionSettings):
        panel, notes = screen(inputs.panel)
        return _noted(trends.assess_transmission(panel, settings), inputs.notes, notes, trends.doubts(panel))
    latest, notes = trends.latest_cases(inputs.panel)
    serial = say(
        "The serial interval is taken as {mean} ± {sd} days.", mean=settings.serial_mean, sd=settings.serial_sd
    )
    return _noted(trends.assess_renewal(latest, settings), inputs.notes, notes, [Note(serial)])


def doubling_of(cases: Source, where: Where, lab_delay: int | None, settings: DoublingSettings) -> Assessed:
    inputs = _cases(cases, where, lab_delay)
    latest, notes = trends.latest_cases(inputs.panel)
    return _noted(trends.assess_doubling(latest, settings, inputs.case_totals), inputs.notes, notes)


def prevalence_of(
    deaths: Source,
    population: Source | None,
    cases: Source | tuple[float, float] | None,
    where: Where,
    settings: PrevalenceSettings,
    undercount: Measured | None = None,
) -> Infected:
    """`cases` is a table, or the territory's totals 14 days before the count of deaths and on its day."""
    reading, shared = where.reading, SharedOptions(where.reading.all_tables)
    dead = read_deaths(deaths, reading.deaths, shared, where.as_of)
    living = None if population is None else read_population(population, reading.population, shared)
    day = where.as_of or (dead.last_date if dead.dated else None)
    ill = (
        None
        if cases is None or isinstance(cases, tuple)
        else read_counts(cases, CASES_TABLE, reading.cases, shared, day)
    )
    day = day or (ill.last_date if ill else None)
    # The population names every district, and the deaths only those that had any.
    naming = living if living and "district" in {*living.rows.columns} & {*dead.rows.columns} else dead
    listed = list_districts(where.districts, naming, reading, shared, day.year if day else None, where.groups)
    shared.refuse_unused()
    directory = directory_of(listed, reading.aliases, own=where.districts is None)
    if directory.names == [WHOLE_TERRITORY]:
        living, ill = _as_a_whole(living), _as_a_whole(ill)
    panel = empty_panel(listed.rows, ill.first_date if ill else day or date.min, day or date.min, None, where.groups)
    places = Places.of(panel)
    confirmed = np.full((2, len(places.names)), np.nan)
    if isinstance(cases, tuple):
        if not 0 < cases[0] <= cases[1]:
            raise InputError(say("The totals of confirmed cases must be above 0, the earlier and smaller one first."))
        confirmed[:, -1] = cases
    elif found := matching(ill, directory):
        confirmed = _confirmed(found, panel, places)
        _check_period(found.table, dead, panel.as_of)
    counted = matching(dead, directory)
    assert counted
    infected = assess_prevalence(panel, counted, matching(living, directory), confirmed, day, settings, undercount)
    notes = [note for table in (dead, living, ill, listed) if table for note in table.ledger.notes]
    return replace(infected, notes=notes + infected.notes)


def _check_period(cases: Counts, deaths: Counts, day: date) -> None:
    begins_late = deaths.dated and "total" not in cases.rows.columns and cases.first_date > deaths.first_date
    if begins_late or (day - cases.last_date).days > 3:
        doubt = say(
            "its cases run from {first} to {last}, which does not cover the deaths. "
            "Infections per case and the latest share are then wrong: export the whole epidemic.",
            first=cases.first_date,
            last=cases.last_date,
        )
        cases.ledger.assume(doubt, warning=True)


def _confirmed(cases: Matching, panel: Panel, places: Places) -> Floats:
    """Cases of no known district count for the territory, as such deaths do."""
    rows, width = cases.table.rows, len(places.districts)
    unplaced = Matched(pl.repeat(None, rows.height, dtype=pl.Int32, eager=True), set())
    given_as_totals = "total" in rows.columns
    column = "total" if given_as_totals else "count"
    sums, listed = grid.sum_cells(cases.table, cases.matched or unplaced, column, panel.first_day, (panel.days, width))
    if given_as_totals:
        sums = np.diff(np.fmax.accumulate(np.nan_to_num(sums) * listed), axis=0, prepend=0)
    sums = np.nan_to_num(sums)
    by_place = places.with_totals(sums[:, :-1] if cases.matched else np.full((panel.days, width), np.nan))
    by_place[:, -1] = sums.sum(axis=1)
    return running_totals(by_place)


def _as_a_whole(table: Counts | None) -> Counts | None:
    if table is None or "district" not in table.rows.columns:
        return table
    if len(names := sorted(distinct(table.rows["district"]))) > 1:
        added = say(
            "the deaths have no districts, so its {n} places were added up: {names}. "
            "Choose one with --where if they overlap.",
            n=len(names),
            names=names[:4] + ["etc"] * (len(names) > 4),
        )
        table.ledger.assume(added, warning=True)
    return replace(table, rows=table.rows.drop("district", "code", "region", strict=False))
