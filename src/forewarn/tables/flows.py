"""Flows between zones, brought to one figure a week for each pair and joined to their districts."""

from dataclasses import dataclass

import polars as pl

from forewarn.messages import InputError, join, say, say_count
from forewarn.tables import cells
from forewarn.tables.dossier import Dossier, one_spelling, some, unlisted
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.matching import Directory
from forewarn.tables.mobility_rows import MobilityRows
from forewarn.tables.names import key
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import DISTRICT, POPULATION, REGION, Kind, Role

ZONES_TABLE = Kind(
    say("the zones table"),
    (
        Role("zone", "zone, zona, zona censal, geocodigo, geoid, tract; id, code, codigo", "zone zona tract"),
        Role("district", DISTRICT.headings, DISTRICT.hints),
        Role("region", REGION.headings),
        POPULATION,
    ),
    "zones zonas",
)
_WEEKEND = {"weekend", "weekends", "findesemana", "finesdesemana", "finde", "fds"}
_WORKDAYS = {"weekday", "weekdays", "workday", "workdays", "laboral", "laborable", "habil", "semana", "entresemana"}


@dataclass(frozen=True)
class Flows:
    """Flows have `week`, `origin`, `destination` and `flow`, with zones as positions in `zones`."""

    workdays: pl.DataFrame
    weekends: pl.DataFrame | None  # none where the table does not tell them apart
    zones: pl.DataFrame  # `zone` and `district`, which is null for a zone not listed; perhaps `region` and `population`


def read_flows(table: MobilityRows, zones: Source | None, dossier: Dossier) -> Flows:
    rows, ledger = _counted(table.rows, table.ledger), table.ledger
    names = one_spelling(pl.concat([rows["origin"], rows["destination"]]))
    listed, positions = _zones(names, zones, dossier, ledger)
    rows = rows.with_columns(origin=positions.head(rows.height), destination=positions.tail(rows.height))
    rows = _once_each(rows.with_columns(weekend=_is_weekend(rows, table.daily, ledger)), ledger)
    home = listed["district"].gather(rows["origin"])
    rows = rows.with_columns(home=home).drop_nulls("home")
    if table.daily:
        # Friday is both a working day and the first of the paper's weekend.
        workdays, weekends = rows.filter(pl.col("date").dt.weekday() <= 5), rows.filter("weekend")
        ledger.assume(say("days were averaged from Monday to Friday, and from Friday to Sunday between regions."))
    else:
        workdays, weekends = rows.filter(~pl.col("weekend")), rows.filter("weekend")
    if workdays.is_empty():
        ledger.assume(say("it has only weekends, so all figures are of weekends."), warning=True)
        workdays = weekends
    return Flows(_weekly(workdays), _weekly(weekends) if weekends.height else None, listed)


def _counted(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """A row for each block of the day."""
    if {"morning", "afternoon"} <= set(rows.columns):
        others = [name for name in rows.columns if name not in ("morning", "afternoon", "flow", "block")]
        rows = rows.unpivot(["morning", "afternoon"], index=others, variable_name="block", value_name="flow")
        rows = rows.with_columns(pl.col("flow").fill_null(pl.col("flow").min().over("row") * 0))
    elif "block" in rows.columns:
        rows = rows.with_columns(one_spelling(rows["block"]))
    else:
        rows = rows.with_columns(block=pl.lit(""))
    if rows["block"].n_unique() > 1:
        ledger.assume(say("the largest block of the day was taken for each pair of zones."))
    if (negative := rows.filter(pl.col("flow") < 0)).height:
        raise InputError(
            say("{place} has a negative flow. Correct it, or leave it empty.", place=ledger.place(negative["row"][0]))
        )
    rows = ledger.set_aside(rows, pl.col("flow").is_null(), say("no flow"), warning=True)
    if rows.is_empty():
        raise InputError(say("{file} has no flow in any row. Export it again.", file=ledger.file))
    return rows


def _is_weekend(rows: pl.DataFrame, daily: bool, ledger: Ledger) -> pl.Series:
    if daily:
        return rows["date"].dt.weekday() >= 5
    if "days" not in rows.columns or rows["days"].str.contains(r"^\d+$").all():
        return pl.repeat(False, rows.height, eager=True)
    known = cells.matches(rows["days"], lambda text: key(text) in _WEEKEND | _WORKDAYS)
    if (odd := rows.filter(~known)).height:
        raise InputError(
            say(
                '{place}: "{text}" is not a type of day. Write "weekday" or "weekend".',
                place=ledger.place(odd["row"][0]),
                text=odd["days"][0] or "",
            )
        )
    return cells.matches(rows["days"], lambda text: key(text) in _WEEKEND)


def _once_each(rows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Repeats that all agree are copies. Otherwise the table is split by something more, such as age."""
    pair = ["date", "weekend", "block", "origin", "destination"]
    again = ~pl.struct(pair).is_first_distinct()
    repeats = rows.filter(again)["row"]
    if repeats.is_empty():
        return rows
    if rows.n_unique([*pair, "flow"]) == rows.height - repeats.len():
        return ledger.set_aside(rows, again, say("a copy of an earlier row"), warning=True)
    ledger.assume(
        say(
            "some pairs of zones have several rows for one date, which were added together: rows {rows}. "
            "If they are blocks of the day, name their column with --column block=NAME.",
            rows=some_rows(repeats),
        ),
        warning=True,
    )
    return rows


def _weekly(rows: pl.DataFrame) -> pl.DataFrame:
    """Equation 1. A pair without a row had no phones that day, unless its district has no rows at all."""
    daily = pl.col("flow") / pl.col("date").n_unique().over("week", "home", "block")
    pair = ("week", "origin", "destination")
    blocks = rows.with_columns(daily).group_by(*pair, "block").agg(pl.col("flow").sum())
    return blocks.group_by(pair).agg(pl.col("flow").max()).sort(pair)


def _zones(names: pl.Series, source: Source | None, dossier: Dossier, ledger: Ledger) -> tuple[pl.DataFrame, pl.Series]:
    """The zones, and the position among them of each name."""
    seen: list[str] = names.unique().sort().to_list()
    if source is None:
        listed, file = pl.DataFrame({"zone": seen}), ledger.file
    else:
        found = dossier.records(source, ZONES_TABLE, ["zone"], {"population": "count"})
        listed, file = _listed_once(found.rows, found.ledger, dossier), found.ledger.file
    if "district" not in listed.columns:
        dossier.note(say("No table gives the zones' districts, so each zone is a district."))
        listed = listed.with_columns(district="zone")
    directory = dossier.directory(listed["zone"].to_list(), None, file)
    positions = {name: directory.find(name) for name in seen}
    unknown = [name for name, at in positions.items() if at is None]
    _explain_unknown(unknown, len(seen), directory, ledger)
    positions |= {name: listed.height + at for at, name in enumerate(unknown)}
    listed = pl.concat([listed, pl.DataFrame({"zone": unknown}, {"zone": pl.String})], how="diagonal")
    return listed, cells.convert(names, lambda texts: [positions[text] for text in texts], pl.Int64)


def _listed_once(rows: pl.DataFrame, ledger: Ledger, dossier: Dossier) -> pl.DataFrame:
    rows = rows.with_columns(
        one_spelling(rows[name], dossier.reading.aliases if name == "district" else None)
        for name in ("zone", "district", "region")
        if name in rows.columns
    )
    rows = ledger.set_aside(rows, ~pl.struct(pl.exclude("row")).is_first_distinct(), say("a copy of an earlier row"))
    if (twice := rows.filter(pl.col("zone").is_duplicated())).height:
        raise InputError(say('{file} lists "{name}" twice. Remove one row.', file=ledger.file, name=twice["zone"][0]))
    if "district" in rows.columns:
        rows = ledger.set_aside(rows, pl.col("district").is_null(), say("no district"), warning=True)
        if "region" in rows.columns:
            namesakes = pl.col("region").drop_nulls().n_unique().over("district") > 1
            in_full = pl.format("{} ({})", "district", "region").fill_null(pl.col("district"))
            rows = rows.with_columns(district=pl.when(namesakes).then(in_full).otherwise("district"))
    return rows.drop("row")


def _explain_unknown(unknown: list[str], seen: int, directory: Directory, ledger: Ledger) -> None:
    if len(unknown) == seen:
        advice = say("Check that the files belong together, or name the right column with --column zone=NAME.")
        raise InputError(join(unlisted(unknown[0], directory), advice))
    if unknown:
        ledger.assume(
            say_count(
                "{n} zone is not in {zones}: {names}. Flows from it are left out, and flows to it count as leaving.",
                "{n} zones are not in {zones}: {names}. Flows from them are left out, and flows to them count as "
                "leaving.",
                len(unknown),
                zones=directory.file,
                names=some(unknown),
            ),
            warning=True,
        )
