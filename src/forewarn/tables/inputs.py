"""The morning's tables, read and put on one panel."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np
import polars as pl

from forewarn.messages import InputError, Note, say, say_count
from forewarn.panel import Bools, Floats, Panel, Reports
from forewarn.tables import grid, limits
from forewarn.tables.bands import read_deaths, read_population
from forewarn.tables.cells import matches
from forewarn.tables.counts import Counts, read_counts
from forewarn.tables.districts import Listed, group_column, read_districts, read_places
from forewarn.tables.ledger import Ledger
from forewarn.tables.matching import Directory, Matched, match_districts
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sources import Source
from forewarn.tables.tidy import district_names
from forewarn.tables.vocabulary import CALLS_TABLE, CASES_TABLE

# Without a stated delay, a last day below this share of its usual count is taken as still being reported.
_INCOMPLETE_SHARE = 0.7


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How to read a morning's tables. `all_tables` applies wherever a table has the column or sheet that it names."""

    calls: TableOptions = field(default_factory=TableOptions)
    cases: TableOptions = field(default_factory=TableOptions)
    districts: TableOptions = field(default_factory=TableOptions)
    places: TableOptions = field(default_factory=TableOptions)
    deaths: TableOptions = field(default_factory=TableOptions)
    population: TableOptions = field(default_factory=TableOptions)
    all_tables: TableOptions = field(default_factory=TableOptions)
    aliases: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Matching:
    """A table whose rows have been matched to districts, unless it is for the territory as a whole."""

    table: Counts
    matched: Matched | None


@dataclass(frozen=True)
class Inputs:
    panel: Panel
    districts: pl.DataFrame
    directory: Directory
    calls: Counts | None
    call_districts: pl.Series | None  # for each row of `calls`, its district's position; null where unknown
    places: Listed | None
    deaths: Matching | None
    population: Matching | None  # by age and sex
    case_totals: Floats | None  # day x district, where the cases were given as running totals
    notes: list[Note]

    @property
    def centres(self) -> Floats | None:
        """District x (lat, lon)."""
        return self.districts.select("lat", "lon").to_numpy() if "lat" in self.districts.columns else None


def read_inputs(
    calls: Source | None,
    cases: Source | None,
    districts: Source | None,
    *,
    places: Source | None = None,
    deaths: Source | None = None,
    population: Source | None = None,
    groups: Sequence[str] = (),
    as_of: date | None = None,
    lab_delay: int | None = None,
    assume_complete: bool = False,
    country: str | None = None,
    reading: Reading | None = None,
) -> Inputs:
    """Without `as_of`, the morning is the last day with calls. Without `districts`, the tables' own are used.

    With `assume_complete`, cases with neither a delay nor report dates are taken as they stand.
    """
    reading = reading or Reading()
    shared = SharedOptions(reading.all_tables)
    call_table = case_table = None
    if calls is not None:
        call_table = read_counts(calls, CALLS_TABLE, reading.calls, shared, as_of)
        as_of = as_of or call_table.last_date
    if cases is not None:
        case_table = read_counts(cases, CASES_TABLE, reading.cases, shared, as_of)
        as_of = as_of or case_table.rows.select(pl.max_horizontal(pl.col("^(report_)?date$").max())).item()
    tables = [table for table in (call_table, case_table) if table]
    assert as_of
    listed = list_districts(districts, tables[0], reading, shared, as_of.year, groups)
    place_list = None if places is None else read_places(places, reading.places, shared)
    death_table = None if deaths is None else read_deaths(deaths, reading.deaths, shared, as_of)
    age_table = None if population is None else read_population(population, reading.population, shared)
    shared.refuse_unused()

    directory = directory_of(listed, reading.aliases, own=districts is None)
    first_day = min(table.first_date for table in (*tables, death_table) if table and table.dated)
    panel = empty_panel(listed.rows, first_day, as_of, country, groups)
    call_match = match_districts(call_table, directory) if call_table else None
    if call_table and call_match:
        panel = _with_calls(panel, call_table, call_match)
    case_totals = None
    if case_table:
        case_match = match_districts(case_table, directory)
        if assume_complete and lab_delay is None and "report_date" not in case_table.rows.columns:
            lab_delay = 0
        panel = with_cases(panel, case_table, case_match, lab_delay)
        if "total" in case_table.rows.columns:
            sums, present = grid.sum_cells(case_table, case_match, "total", first_day, panel.cases.shape)
            case_totals = np.where(present, sums, np.nan)[:, :-1]
    dead, living = matching(death_table, directory), matching(age_table, directory)
    ledgers = [table.ledger for table in (*tables, death_table, age_table, listed, place_list) if table]
    notes = [note for ledger in ledgers for note in ledger.notes]
    positions = call_match.positions if call_match else None
    return Inputs(panel, listed.rows, directory, call_table, positions, place_list, dead, living, case_totals, notes)


def matching(table: Counts | None, directory: Directory) -> Matching | None:
    if table is None:
        return None
    by_district = "district" in table.rows.columns or len(directory.names) == 1
    return Matching(table, match_districts(table, directory) if by_district else None)


def list_districts(
    source: Source | None,
    table: Counts,
    reading: Reading,
    shared: SharedOptions,
    year: int | None,
    groups: Sequence[str],
) -> Listed:
    """The user's list, or without one the districts that the table names."""
    if taken := {"district", "territory"} & set(groups):
        raise InputError(say('A grouping cannot be called "{name}". Rename its column.', name=taken.pop()))
    if source is not None:
        return read_districts(source, reading.districts, shared, year, groups)
    if groups:
        raise InputError(say("Groups are columns of the districts table. Give it with --districts."))
    return _own_districts(table, reading.aliases)


def _own_districts(table: Counts, aliases: Mapping[str, str]) -> Listed:
    quiet = replace(table, ledger=Ledger(table.ledger.file))
    names = district_names(quiet, None, aliases).unique().sort().to_frame("district")
    known = names.filter(~matches(names["district"], is_unspecified))
    rows = (known if known.height else names).with_columns(listed_as="district", population=pl.lit(None, pl.Int64))
    return Listed(rows, Ledger(table.ledger.file))


def directory_of(listed: Listed, aliases: Mapping[str, str], own: bool) -> Directory:
    """A table's own districts need not include all that the aliases point to."""
    names = set(listed.rows["district"])
    return Directory(listed, {written: meant for written, meant in aliases.items() if meant in names or not own})


def empty_panel(
    districts: pl.DataFrame, first_day: date, as_of: date, country: str | None, groups: Sequence[str]
) -> Panel:
    days = (as_of - first_day).days + 1
    if days > 366 * limits.YEARS or days * districts.height > limits.GRID_CELLS:
        raise InputError(
            say(
                "From {first} to {last}, {n} districts are past the limit of {years} years and {cells} district-days. "
                "Check --as-of and the years in the files, or export a shorter period.",
                first=first_day,
                last=as_of,
                n=districts.height,
                years=limits.YEARS,
                cells=limits.GRID_CELLS,
            )
        )
    missing = np.full((days, districts.height), np.nan)
    return Panel(
        first_day,
        tuple(districts["district"]),
        districts["population"].cast(pl.Float64).to_numpy(),
        calls=missing,
        cases=missing.copy(),
        lab_delay=days,
        holidays=_holidays(country, first_day, days),
        regions=tuple(districts["region"]) if "region" in districts.columns else None,
        groupings={heading: tuple(districts[group_column(heading)]) for heading in groups},
    )


def _holidays(country: str | None, first_day: date, days: int) -> Bools:
    if not country:
        return np.zeros(days, dtype=bool)
    import holidays

    code, _, subdivision = country.upper().partition("-")
    try:
        calendar = holidays.country_holidays(code, subdiv=subdivision or None)
    except NotImplementedError as error:
        raise InputError(
            say(
                'No holidays are known for "{country}". Give --country a code such as AR, MX or GB-ENG.',
                country=country,
            )
        ) from error
    return np.array([first_day + timedelta(days=day) in calendar for day in range(days)])


def _with_calls(panel: Panel, table: Counts, matched: Matched) -> Panel:
    calls = grid.count_grid(table, matched, list(panel.districts), panel.first_day, panel.days)
    if np.isnan(calls[-1]).all() or table.last_date < panel.as_of:
        table.ledger.assume(
            say(
                "there are no calls for {as_of}; the table ends on {last}. The feed may be late.",
                as_of=panel.as_of,
                last=table.last_date,
            ),
            warning=True,
        )
    unanswered = None
    if "unanswered" in table.rows.columns:
        known = replace(table, rows=table.rows.with_columns(pl.col("unanswered").fill_null(0)))
        sums, _ = grid.sum_cells(known, matched, "unanswered", panel.first_day, calls.shape)
        # Nobody asked where an unanswered call came from, so those are shared out as the answered ones fall.
        weights = np.nan_to_num(calls) + 1e-9
        unanswered = sums[:, :-1] + sums[:, -1:] * weights / weights.sum(axis=1, keepdims=True)
    return replace(panel, calls=calls, unanswered=unanswered)


def with_cases(panel: Panel, table: Counts, matched: Matched, lab_delay: int | None) -> Panel:
    if "report_date" in table.rows.columns and (table.rows["report_date"] == table.rows["date"]).all():
        table.ledger.assume(say("every report date equals its date, so they show no delay."), warning=lab_delay is None)
        table = table if lab_delay is None else replace(table, rows=table.rows.drop("report_date"))
    cases, ledger = grid.count_grid(table, matched, list(panel.districts), panel.first_day, panel.days), table.ledger
    if "report_date" in table.rows.columns:
        rows = table.rows.with_columns(position=matched.positions).drop_nulls(["position", "count"])
        reports = Reports(
            grid.day_numbers(rows["date"], panel.first_day),
            grid.day_numbers(rows["report_date"], panel.first_day),
            rows["position"].to_numpy().astype(np.int64),
            rows["count"].to_numpy(),
        )
        if lab_delay is not None:
            ledger.assume(say("it has report dates, so the delay is learnt from them and --lab-delay is not used."))
        published = np.flatnonzero(np.bincount(reports.report_day))
        if published.size and panel.days - 1 - published[-1] > np.diff(published[-9:]).max(initial=2):
            ledger.assume(
                say(
                    "nothing has been reported since {day}. The feed may be late.",
                    day=panel.date_of(int(published[-1])),
                ),
                warning=True,
            )
        if published.size > 1 and reports.unseen_weekdays:
            young = say(
                "its report dates span under a week, so the delay of each weekday is not known yet. "
                "The latest days' estimates rest more on the trend."
            )
            ledger.assume(young, warning=True)
        return replace(panel, cases=cases, reports=reports, lab_delay=reports.settled_after(panel.days))

    last_day = panel.day_of(table.last_date)
    if lab_delay is None:
        delay = panel.days - 1 - last_complete_day(cases[: last_day + 1])
        ledger.assume(
            say(
                "no laboratory delay was given, so cases are taken as complete up to {day}. "
                "If later results will still change those days, give --lab-delay.",
                day=panel.date_of(panel.days - 1 - delay),
            ),
            warning=True,
        )
    else:
        known = np.flatnonzero(~np.isnan(cases).all(axis=1))
        delay = max(lab_delay, panel.days - 1 - int(known.max(initial=-1)))
        if delay > lab_delay:
            ledger.assume(
                say(
                    "the cases end on {last}, so the delay is {n} days, not {given}.",
                    last=table.last_date,
                    n=delay,
                    given=lab_delay,
                ),
                warning=True,
            )
    complete = max(panel.days - delay, 0)
    cases[max(last_day + 1, complete) :] = np.nan
    if last_day >= complete:
        ledger.assume(
            say_count(
                "its last day is incomplete: it is shown, but no estimate rests on it.",
                "its last {n} days are incomplete: they are shown, but no estimate rests on them.",
                last_day + 1 - complete,
            )
        )
    return replace(panel, cases=cases, lab_delay=delay)


def last_complete_day(cases: Floats) -> int:
    """The last day before the dip that unfinished tests leave at the end of an export."""
    totals = np.nansum(cases, axis=1)
    day = len(totals) - 1
    while day >= max(len(totals) - 14, 14) and totals[day] < _INCOMPLETE_SHARE * min(totals[day - 7], totals[day - 14]):
        day -= 1
    return day
