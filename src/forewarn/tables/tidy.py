"""A table as it was understood, in the standard columns."""

from collections import defaultdict
from collections.abc import Mapping

import polars as pl

from forewarn.messages import say
from forewarn.panel import WHOLE_TERRITORY
from forewarn.tables import cells
from forewarn.tables.counts import Counts, written_names
from forewarn.tables.districts import Listed
from forewarn.tables.matching import (
    UNKNOWN_DISTRICT,
    Directory,
    match_districts,
    note_no_district,
    note_spellings,
    warn_of_namesakes,
)
from forewarn.tables.names import clean, key
from forewarn.tables.numbers import is_blank


def tidy_list(listed: Listed) -> pl.DataFrame:
    order = ("neighbourhood", "district", "population", "region", "lat", "lon", "code")
    return listed.rows.select(column for column in order if column in listed.rows.columns)


def tidy_counts(
    table: Counts, directory: Directory | None = None, aliases: Mapping[str, str] | None = None
) -> pl.DataFrame:
    """A row for each date and district, and for each report date, place or caller where the table has them."""
    assert table.kind.count
    rows = table.rows.with_columns(district=district_names(table, directory, aliases or {}))
    if "neighbourhood" in rows.columns:
        rows = rows.with_columns(written_names(rows["neighbourhood"]))
    if "caller" in rows.columns:
        first_call = pl.when(pl.col("caller").is_not_null()).then(pl.col("row").min().over("caller"))
        rows = rows.with_columns(caller=first_call.rank("dense"))
    details = [column for column in ("report_date", "neighbourhood", "lat", "lon", "caller") if column in rows.columns]
    sums = [column for column in ("count", "unanswered") if column in rows.columns]
    return (
        rows.group_by("date", "district", *details)
        .agg(pl.when(~pl.col(column).has_nulls()).then(pl.col(column).sum().cast(pl.Int64)) for column in sums)
        .select("date", "district", pl.col("count").alias(table.kind.count.name), *details, *sums[1:])
        .sort("date", "district", *details)
    )


def district_names(table: Counts, directory: Directory | None, aliases: Mapping[str, str]) -> pl.Series:
    """Each row's district: the listed one, or without a list the table's own best spelling."""
    rows = table.rows
    if directory:
        return (
            pl.Series(directory.names).gather(match_districts(table, directory).positions).fill_null(UNKNOWN_DISTRICT)
        )
    if "district" not in rows.columns:
        table.ledger.assume(say("there is no column of districts, so all rows count for the whole territory."))
        return pl.repeat(WHOLE_TERRITORY, rows.height, eager=True)
    meant = {key(written): name for written, name in aliases.items()}
    spellings = defaultdict(list)
    for written, times in rows["district"].drop_nulls().value_counts().iter_rows():
        name = meant.get(key(str(written)), clean(str(written)))
        mixed_case = name not in (name.upper(), name.lower())
        spellings[key(name)].append(((mixed_case, not name.isascii(), times, name), str(written)))
    best = {written: max(forms)[0][-1] for forms in spellings.values() for _, written in forms if not is_blank(written)}
    note_spellings({clean(text): name for text, name in sorted(best.items()) if clean(text) != name}, table.ledger)
    names = cells.convert(rows["district"], lambda texts: [best.get(text) for text in texts], pl.String)
    note_no_district(rows.filter(names.is_null()), table.ledger)
    warn_of_namesakes(rows, names, table.ledger)
    return names.fill_null(UNKNOWN_DISTRICT)
