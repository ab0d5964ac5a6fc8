"""Rows of a user's table as they were written, with every column."""

import polars as pl

from forewarn.tables.layout import open_table
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.sheet import column_id
from forewarn.tables.sources import Source
from forewarn.tables.vocabulary import Kind


def original_rows(
    source: Source, kind: Kind, options: TableOptions, shared: TableOptions, rows: pl.Series
) -> pl.DataFrame:
    """The given rows as text, after a column with their numbers in the file."""
    with open_table(source, kind, options, SharedOptions(shared)) as layout:
        found = layout.sheet.collect(lambda cells: cells.filter(pl.col("row").is_in(rows.implode())))
    columns = {}
    for position, heading in enumerate(layout.header):
        column = found[column_id(position)].cast(pl.String)
        if heading or column.str.len_bytes().sum():
            columns[heading if heading and heading not in columns else f"{heading} ({position + 1})".strip()] = column
    return pl.DataFrame({"row in file" if "row" in columns else "row": found["row"]} | columns)
