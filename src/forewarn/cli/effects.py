"""What forewarn mobility and forewarn electricity share: flags, reading options and delivery."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forewarn.cli import flags
from forewarn.cli.terminal import Format, Terminal
from forewarn.messages import mark, say

if TYPE_CHECKING:
    import polars as pl

    from forewarn.cli.settings import Settings
    from forewarn.tables.inputs import Reading

BASELINE = Option(metavar="DATE..DATE", help=mark("The usual weeks, with which the others are compared."))
Measures = Annotated[Path | None, Option(metavar="FILE", help=mark("The measures, with their districts and dates."))]


def reading_of(given: flags.ReadingFlags, settings: "Settings") -> "Reading":
    """The columns and sheets in forewarn.toml are those of the morning's tables, so only the flags' apply here."""
    from forewarn.cli.settings import validated

    own, saved = validated(given.changes(), None).reading(), settings.tables.options()
    shared = replace(own.all_tables, date_order=saved.date_order, decimal=saved.decimal, encoding=saved.encoding)
    return replace(own, all_tables=shared, aliases=settings.aliases)


def save_report(
    terminal: Terminal,
    name: str,
    page: bytes,
    frames: Mapping[str, "pl.DataFrame | None"],
    out: Path,
    settings: "Settings",
    inputs: Sequence[Path | None],
) -> None:
    """A table that is None is removed, since an earlier run's would pass for this one's."""
    from forewarn.cli.results import save
    from forewarn.tables.output import csv_bytes

    tables = {f"{name}-{table}.csv": None if frame is None else csv_bytes(frame) for table, frame in frames.items()}
    save(out, {f"{name}.html": page, **tables}, settings, [path for path in inputs if path])
    terminal.tell(say("The report is {path}", path=str(out / f"{name}.html")))


def show_table(terminal: Terminal, frame: "pl.DataFrame", form: Format, has_report: bool) -> None:
    """In a terminal: the columns that hold something, for the last period if there are several places."""
    import polars as pl

    if form != "table":
        terminal.show(frame, form)
        return
    period = next((name for name in ("week", "month") if name in frame.columns), None)
    if period and frame.height > 60:
        known = frame.drop_nulls("change") if "change" in frame.columns else frame
        frame = frame.filter(pl.col(period) == known[period].max()) if known.height else frame
    terminal.show(frame.select(column.name for column in frame if column.null_count() < column.len()), form)
    terminal.tell(say("For every column and date, add --format csv."))
    if not has_report:
        terminal.tell(say("Add --out DIR for a chart."))
