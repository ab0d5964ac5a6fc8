"""What forewarn mobility and forewarn electricity share."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.messages import mark

if TYPE_CHECKING:
    import polars as pl

    from forewarn.configuration import Settings
    from forewarn.tables.inputs import Reading

BASELINE = Option(metavar="DATE..DATE", help=mark("The usual weeks, with which the others are compared."))
Measures = Annotated[Path | None, Option(metavar="FILE", help=mark("The measures, with their districts and dates."))]


def reading_of(given: flags.ReadingFlags, settings: "Settings") -> "Reading":
    """The columns and sheets in forewarn.toml are those of the morning's tables, so only the flags' apply here."""
    from forewarn.configuration import validated

    own, saved = validated(given.changes(), None).reading(), settings.tables.options()
    shared = replace(own.all_tables, date_order=saved.date_order, decimal=saved.decimal, encoding=saved.encoding)
    return replace(own, all_tables=shared, aliases=settings.aliases)


def glance(frame: "pl.DataFrame") -> "pl.DataFrame":
    """The columns that hold something, and of a long table the last period."""
    import polars as pl

    period = next((name for name in ("week", "month") if name in frame.columns), None)
    if period and frame.height > 60:
        known = frame.drop_nulls("change") if "change" in frame.columns else frame
        frame = frame.filter(pl.col(period) == known[period].max()) if known.height else frame
    return frame.select(column.name for column in frame if column.null_count() < column.len())
