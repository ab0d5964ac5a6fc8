"""What forewarn mobility and forewarn electricity share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forewarn.messages import mark

if TYPE_CHECKING:
    import polars as pl


BASELINE = Option(metavar="DATE..DATE", help=mark("The usual weeks, with which the others are compared."))
Measures = Annotated[Path | None, Option(metavar="FILE", help=mark("The measures, with their districts and dates."))]


def glance(frame: "pl.DataFrame") -> "pl.DataFrame":
    """The columns that hold something, and of a long table the last period."""
    import polars as pl

    period = next((name for name in ("week", "month") if name in frame.columns), None)
    if period and frame.height > 60:
        known = frame.drop_nulls("change") if "change" in frame.columns else frame
        frame = frame.filter(pl.col(period) == known[period].max()) if known.height else frame
    return frame.select(column.name for column in frame if column.null_count() < column.len())
