"""Notes and totals under a list in which no cell is required, so that they would pass for people."""

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.names import is_total
from forewarn.tables.records import Records


def without_footnotes(table: Records, note: str) -> pl.DataFrame:
    """`note` is a pattern, which the only filled cell of a note's row matches."""
    cell = pl.exclude("row")
    text = pl.coalesce(cell)
    is_note = (pl.sum_horizontal(cell.is_not_null()) == 1) & text.str.contains(note)
    total = pl.lit(cells.matches(table.rows.select(text).to_series(), is_total))
    trailing = (is_note | total).cast(pl.Int8).cum_min(reverse=True) == 1
    rows = table.ledger.set_aside(table.rows, trailing, say("a note or heading"))
    if rows.is_empty():
        raise InputError(say("{file} has a header but no rows of data. Export it again.", file=table.ledger.file))
    return rows
