"""forewarn tidy"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.messages import mark, say


@command(mark("Show a table as Forewarn understands it."))
def tidy(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The table."))],
    kind: Annotated[Literal["calls", "cases", "districts", "places"], Option(help=mark("What the table holds."))],
    districts: flags.Districts = None,
    as_of: flags.AsOf = None,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.tables.counts import read_counts
    from forewarn.tables.districts import read_districts, read_places
    from forewarn.tables.matching import Directory
    from forewarn.tables.options import SharedOptions
    from forewarn.tables.tidy import tidy_counts, tidy_list
    from forewarn.tables.vocabulary import CALLS_TABLE, CASES_TABLE

    settings, day = load_settings(terminal, reading, {kind: {"file": file}}, table=kind), parse_date(as_of)
    options, shared = getattr(settings, kind).options(), SharedOptions(settings.tables.options())
    if kind in ("calls", "cases"):
        table = read_counts(file, CALLS_TABLE if kind == "calls" else CASES_TABLE, options, shared, day)
        listed = districts and read_districts(districts, settings.districts.options(), shared, table.last_date.year)
        frame = tidy_counts(table, Directory(listed, settings.aliases) if listed else None, settings.aliases)
        ledger, used = table.ledger, table.rows["row"].n_unique()
    else:
        year = day.year if day else None
        listed = (
            read_districts(file, options, shared, year) if kind == "districts" else read_places(file, options, shared)
        )
        frame, ledger, used = tidy_list(listed), listed.ledger, listed.rows.height
    terminal.tell_notes(ledger.notes)
    terminal.tell(say("{file}: {used} of {read} rows were used.", file=ledger.file, used=used, read=ledger.rows_read))
    terminal.show(frame, form)
