"""Mobility for named districts, from a table of flows or a ready-made index."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from forewarn.behaviour.frames import change_columns, long_frame
from forewarn.behaviour.journeys import Journeys, Routes
from forewarn.behaviour.measures import Calendar, Verdict, calendar_of, judge, verdicts_frame
from forewarn.effects.baseline import Change, Period, Weeks, against_baseline, ratio, unbounded
from forewarn.effects.mobility import MobilitySettings, guess_scale, index_change, leaving_home, too_small
from forewarn.messages import InputError, Language, Note, say, say_count
from forewarn.panel import Bools, Floats
from forewarn.tables.district_facts import read_populations
from forewarn.tables.dossier import Dossier, some
from forewarn.tables.flows import Flows, read_flows
from forewarn.tables.inputs import Reading
from forewarn.tables.measures import read_measures
from forewarn.tables.mobility_index import read_index
from forewarn.tables.mobility_rows import MobilityRows, read_mobility_rows
from forewarn.tables.sources import Source

# Wi-Fi hides some phones. Where far more go, the table probably counts trips.
_SUSPECT_LOSS = 0.3


@dataclass(frozen=True, kw_only=True)
class MobilityQuestion:
    table: Source
    zones: Source | None = None
    districts: Source | None = None
    measures: Source | None = None
    baseline: Period | None = None
    into: Sequence[str] = ()
    reading: Reading = field(default_factory=Reading)


@dataclass(frozen=True)
class Movement:
    """Grids are week x district."""

    weeks: Weeks
    baseline: Bools | None  # none for an index on its own baseline
    districts: pl.DataFrame
    change: Change
    share: Floats  # leaving home, where the table has phones at home
    withheld: Bools
    is_index: bool = False
    inflows: Routes | None = None
    between_regions: Routes | None = None
    calendar: Calendar | None = None
    verdicts: Sequence[Verdict] = ()
    notes: Sequence[Note] = ()
    simulated: bool = False

    def frames(self, language: Language) -> dict[str, pl.DataFrame]:
        grids = change_columns(self.change) | {"share": self.share, "withheld": self.withheld}
        frames = {"districts": long_frame(self.districts.select("district"), "week", self.weeks.starts, grids)}
        for name, routes in (("into", self.inflows), ("regions", self.between_regions)):
            frames |= {name: routes.frame(self.weeks)} if routes else {}
        return frames | ({"measures": verdicts_frame(self.verdicts, language)} if self.calendar else {})


def movement_of(question: MobilityQuestion, settings: MobilitySettings) -> Movement:
    dossier = Dossier(question.reading)
    table = read_mobility_rows(question.table, dossier)
    baseline = _baseline_weeks(table, question.baseline, dossier)
    found = (_from_flows if table.are_flows else _from_index)(table, baseline, question, settings, dossier)
    names = found.districts["district"].to_list()
    _note_gaps(found, names, settings, dossier)
    if question.measures is not None:
        directory = dossier.directory(names, _column(found.districts, "code"), table.ledger.file)
        spells = read_measures(question.measures, directory, _column(found.districts, "region"), dossier)
        calendar = calendar_of(spells, found.weeks, len(names), workdays_only=True)
        found = replace(found, calendar=calendar, verdicts=judge(found.change.value, calendar, found.weeks, names))
    dossier.shared.refuse_unused()
    return replace(found, notes=dossier.notes, simulated=dossier.simulated)


def _column(districts: pl.DataFrame, name: str) -> list[str | None]:
    return districts[name].to_list() if name in districts.columns else [None] * districts.height


def _baseline_weeks(table: MobilityRows, period: Period | None, dossier: Dossier) -> Bools | None:
    if period is None:
        return None
    chosen = table.weeks.within(period) & np.isin(np.arange(table.weeks.count), table.rows["week"].unique())
    if not chosen.any():
        raise InputError(say("{file} has no data in the baseline. Choose other weeks.", file=table.ledger.file))
    dossier.note(say("The baseline's weeks begin on: {days}.", days=some(table.weeks.starts[chosen].tolist())))
    return chosen


def _with_facts(districts: pl.DataFrame, source: Source | None, table: MobilityRows, dossier: Dossier) -> pl.DataFrame:
    if source is None:
        return districts
    directory = dossier.directory(districts["district"].to_list(), _column(districts, "code"), table.ledger.file)
    facts = read_populations(source, directory, dossier)
    given = (facts[name] for name in ("population", "region", "code") if name in facts.columns)
    return districts.with_columns(
        column.fill_null(districts[column.name]) if column.name in districts.columns else column for column in given
    )


def _from_index(
    table: MobilityRows, baseline: Bools | None, question: MobilityQuestion, how: MobilitySettings, dossier: Dossier
) -> Movement:
    if question.zones is not None or question.into or how.trips:
        raise InputError(
            say(
                "{file} was read as an index, since it has no origins and destinations. Leave out --zones, --into "
                "and --trips, or name the columns with --column origin=NAME --column destination=NAME.",
                file=table.ledger.file,
            )
        )
    index = read_index(table, dossier)
    scale = how.scale or guess_scale(index.values.value, baseline is not None)
    change = index_change(index.values, scale, baseline) if scale else None
    if change is None or np.isnan(change.value).all() or (not how.scale and _is_implausible(change)):
        raise InputError(
            say(
                "It is not clear how the index in {file} is written. Give --scale by how it writes a fall of a fifth: "
                "ratio (0.8), percent (80), change (-0.2), percent-change (-20), fall (0.2) or percent-fall (20). "
                "For a plain count, give --baseline.",
                file=table.ledger.file,
            )
        )
    if not how.scale:
        table.ledger.assume(say("the index was read as --scale {scale}.", scale=scale))
    districts = _with_facts(index.districts, question.districts, table, dossier)
    nothing = np.full_like(change.value, np.nan)
    return Movement(table.weeks, baseline, districts, change, nothing, np.zeros(nothing.shape, bool), is_index=True)


def _is_implausible(change: Change) -> bool:
    """Mobility does not double in most districts at once, though an index of how much it fell does."""
    return bool((2 * (change.value > 1).sum(axis=1) > (~np.isnan(change.value)).sum(axis=1)).any())


def _from_flows(
    table: MobilityRows, baseline: Bools | None, question: MobilityQuestion, how: MobilitySettings, dossier: Dossier
) -> Movement:
    if baseline is None:
        raise InputError(
            say("Flows need usual weeks to compare with. Give them like --baseline 2020-03-02..2020-03-15.")
        )
    if how.scale:
        raise InputError(say("--scale is for a ready-made index, and {file} holds flows.", file=table.ledger.file))
    flows = read_flows(table, question.zones, dossier)
    districts = _with_facts(_districts_of(flows, dossier), question.districts, table, dossier)
    journeys = Journeys(flows, districts, table.weeks, baseline, how)
    phones = journeys.by_origin(flows.workdays)
    leaving = journeys.by_origin(flows.workdays, pl.col("origin") != pl.col("destination"))
    if how.trips:
        change, share = unbounded(against_baseline(phones, baseline)), np.full_like(phones, np.nan)
        withheld = too_small(phones, baseline, how.min_flow)
    else:
        at_home = flows.workdays.filter(pl.col("origin") == pl.col("destination"))
        phones = _with_phones_at_home(phones, journeys.by_origin(at_home), baseline, table)
        leaving = np.where(np.isnan(phones), np.nan, leaving)
        change, share = leaving_home(leaving, phones, baseline), ratio(leaving, phones)
        withheld = too_small(leaving, baseline, how.min_flow) | too_small(phones, baseline, how.min_flow)
    return Movement(
        table.weeks,
        baseline,
        districts,
        change.without(withheld),
        np.where(withheld, np.nan, share),
        withheld,
        inflows=journeys.into(question.into, table.ledger.file, dossier) if question.into else None,
        between_regions=journeys.between_regions(dossier),
    )


def _districts_of(flows: Flows, dossier: Dossier) -> pl.DataFrame:
    zones = flows.zones.drop_nulls("district")
    facts = [pl.col("region").drop_nulls().first()] * ("region" in zones.columns)
    if "population" in zones.columns:
        people = pl.col("population")
        each = zones.drop_nulls("population").group_by("district").agg(people.n_unique(), pl.len())
        repeated = (each["population"] == 1).all() and (each["len"] > 1).any()
        if repeated:
            dossier.note(say("The zones of a district all have one population, which was taken as the district's."))
        facts.append(people.max() if repeated else pl.when(people.count() > 0).then(people.sum()))
    return zones.group_by("district").agg(*facts).sort("district")


def _with_phones_at_home(phones: Floats, at_home: Floats, baseline: Bools, table: MobilityRows) -> Floats:
    """A district's week without a row for those at home is a gap, and not a week in which everyone left."""
    phones = np.where(np.isnan(at_home), np.nan, phones)
    if not (at_home > 0).any():
        raise InputError(
            say(
                "{file} has no flows from a zone to itself, which are the phones at home. "
                "Add them, or give --trips to compare the numbers of trips.",
                file=table.ledger.file,
            )
        )
    lost = -against_baseline(phones, baseline)
    worst = max((float(np.nanmedian(week)) for week in lost if not np.isnan(week).all()), default=0)
    if worst > _SUSPECT_LOSS:
        table.ledger.assume(
            say(
                "up to {share:.0%} of the phones vanish. If a flow from a zone to itself is of trips, and not of "
                "phones at home, give --trips.",
                share=worst,
            ),
            warning=True,
        )
    return phones


def _note_gaps(found: Movement, names: list[str], settings: MobilitySettings, dossier: Dossier) -> None:
    unknown = np.isnan(found.change.value) & ~found.withheld
    if never := [names[at] for at in np.flatnonzero(unknown.all(axis=0))]:
        lacking = say_count(
            "{n} district lacks a baseline, so it has no figures: {names}.",
            "{n} districts lack a baseline, so they have no figures: {names}.",
            len(never),
            names=some(never),
        )
        dossier.note(lacking, warning=True)
    if empty := found.weeks.starts[unknown.all(axis=1)].tolist():
        dossier.note(say("There is no data for the weeks that begin on: {days}.", days=some(empty)), warning=True)
    if gaps := int(unknown[~unknown.all(axis=1)][:, ~unknown.all(axis=0)].sum()):
        dossier.note(say("Weeks that single districts lack: {n}. They are left empty.", n=gaps), warning=True)
    routes = (found.inflows, found.between_regions)
    if hidden := int(found.withheld.sum()) + sum(int(one.withheld.sum()) for one in routes if one):
        dossier.note(say("Figures withheld for a flow under {least}: {n}.", least=settings.min_flow, n=hidden))
