"""Counts by date and report date, from the differences between publications.

Each publication is read exactly as a morning run would have read it. So a case that is confirmed, discarded, redated or
moved is simply counted where that publication had it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import polars as pl

from forewarn.archive import cache
from forewarn.archive.catalogue import Catalogue
from forewarn.archive.rebuild import table_of
from forewarn.messages import InputError, Note, say
from forewarn.tables import cells
from forewarn.tables.arrangement import settle_roles
from forewarn.tables.counts import read_counts, written_names
from forewarn.tables.layout import open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.names import key
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.vocabulary import Kind

_PLACE = ("district", "code", "region")
_CELL = ("date", *_PLACE)
_NOTHING = pl.DataFrame(schema={"date": pl.Date, **dict.fromkeys(_PLACE, pl.String), "count": pl.Int64})


@dataclass(frozen=True)
class HowToCount:
    kind: Kind
    options: TableOptions
    shared: TableOptions


def filterable(
    catalogue: Catalogue, publications: Sequence[tuple[date, str]], how: HowToCount
) -> Sequence[tuple[date, str]]:
    """Those that have the columns of the table's filter, which may have been set later. The last always stays."""
    wanted = set(map(key, how.options.where))
    lacking = {one.id for one in catalogue.publications if not wanted <= set(map(key, one.columns))}
    return [one for one in publications if one[1] not in lacking or one == publications[-1]]


def doubts_about(catalogue: Catalogue, publications: Sequence[tuple[date, str]], how: HowToCount) -> list[Note]:
    """The reader's warnings on the latest publication, and how many earlier ones are passed over."""
    published, identifier = publications[-1]
    table, notes = table_of(catalogue, identifier), []
    if passed := len(publications) - len(filterable(catalogue, publications, how)):
        notes.append(
            Note(say("Publications left out for lacking a column of the filter: {n}.", n=passed), warning=True)
        )
    if not has_nothing_to_count(table, how):
        read = read_counts(
            table, replace(how.kind, needs_dates=True), how.options, SharedOptions(how.shared), published
        )
        notes += [note for note in read.ledger.notes if note.warning]
    return notes


def reported_counts(
    catalogue: Catalogue,
    publications: Sequence[tuple[date, str]],
    how: HowToCount,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> pl.DataFrame:
    """`date`, `report_date`, the place as written, and the change. `publications` are days with their identifiers."""
    assert how.kind.count
    publications = filterable(catalogue, publications, how)
    standing, parts, totals = _NOTHING, [], _NOTHING
    count, before = pl.col("count"), pl.col("before").fill_null(0)
    for done, (published, identifier) in enumerate(publications, 1):
        totals = _totals(catalogue, published, identifier, how)
        if totals.height and standing["district"].count() and not totals["district"].count():
            raise InputError(
                say(
                    "{path}, publication of {day}: it has no districts, unlike the one before. "
                    "Add it again with the old heading and --replace, or withdraw it.",
                    path=str(catalogue.folder),
                    day=published,
                )
            )
        both = totals.with_columns(listed=True).join(
            standing.rename({"count": "before"}), on=_CELL, how="full", coalesce=True, nulls_equal=True
        )
        # An empty count says nothing new, whereas a row that has gone takes its cases with it.
        both = both.with_columns(count=pl.when("listed").then(count.fill_null(before)).otherwise(0))
        parts.append(both.filter(count != before).select(*_CELL, count - before, report_date=pl.lit(published)))
        standing = both.filter(count != 0).select(*_CELL, "count")
        progress(done, len(publications))
    # A count that is still empty stays missing. A last publication that changed nothing was still not silence.
    parts.append(totals.filter(count.is_null()).with_columns(report_date=pl.lit(published)))
    if parts[-2].is_empty():
        parts.append(standing.sort(_CELL).tail(1).with_columns(count * 0, report_date=pl.lit(published)))
    rows = pl.concat(parts).sort("report_date", *_CELL)
    if rows.is_empty():
        raise InputError(
            say("No publication in {path} has a row to count. Check --where and --column.", path=str(catalogue.folder))
        )
    places = [name for name in _PLACE if rows[name].count()]
    return rows.select("date", "report_date", *places, count.alias(how.kind.count.name))


def _totals(catalogue: Catalogue, published: date, identifier: str, how: HowToCount) -> pl.DataFrame:
    about = f"{identifier} {how.kind.label} {how.options} {how.shared}"
    if (known := cache.recall(catalogue.folder, "totals", about)) is not None:
        return known
    table = table_of(catalogue, identifier)
    try:
        if has_nothing_to_count(table, how):
            return _NOTHING
        rows = read_counts(
            table, replace(how.kind, needs_dates=True), how.options, SharedOptions(how.shared), published
        ).rows
    except InputError as error:
        raise InputError(
            say(
                "{path}, publication of {day}: {message}",
                path=str(catalogue.folder),
                day=published,
                message=error.message,
            )
        ) from error
    places = {name: written_names(rows[name]) if name in rows.columns else pl.lit(None, pl.String) for name in _PLACE}
    sums = pl.when(~pl.col("count").has_nulls()).then(pl.col("count").sum().cast(pl.Int64))
    totals = rows.with_columns(**places).group_by(_CELL).agg(sums)
    cache.remember(catalogue.folder, "totals", about, totals)
    return totals


def has_nothing_to_count(table: pl.DataFrame, how: HowToCount) -> bool:
    """Early in an epidemic a list may have no confirmed case, or no date of death."""
    with open_table(table, how.kind, how.options, SharedOptions(how.shared)) as layout:
        ledger = Ledger("")
        dated = {"date": cells.repeated(layout, layout.roles["date"])} if "date" in layout.roles else {}
        rows = cells.collect_body(layout, dated, ledger)
        try:
            rows = cells.apply_where(rows, layout, ledger)
        except InputError:
            return True
    return rows.is_empty() or bool(dated and not rows["date"].count())


def has_report_dates(table: pl.DataFrame, how: HowToCount) -> bool:
    """Whether the table says itself when each count was reported."""
    with open_table(table, how.kind, how.options, SharedOptions(how.shared)) as layout:
        settle_roles(layout)
    return "report_date" in layout.roles
