"""forewarn archive ..."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Exit, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import Family, command
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, Message, mark, say

if TYPE_CHECKING:
    from forewarn.archive.catalogue import Publication

_SUMMARY = mark("Keep every publication of a table, and see it as it stood on any day.")
_SYNOPSIS = """\b
add FILE --to DIR --published DATE --key COLUMN... [--keep COLUMN]... [--confirm] [--replace]
export DIR [--as-of DATE] [--out FILE] [--format csv]
changes DIR --since DATE [--as-of DATE]
counts DIR [--kind deaths] [--column ROLE=NAME]... [--where NAME=VALUE]...
withdraw DIR --published DATE"""

Folder = Annotated[Path, Argument(metavar="DIR", help=mark("The archive's folder."))]
Published = Annotated[str, Option(metavar="DATE", help=mark("The day on which the table was published."))]
Day = Annotated[str | None, Option(metavar="DATE", help=mark("The day (default: the latest publication)."))]
Confirm = Annotated[bool, Option("--confirm", help=mark("Accept duplicate keys, or the loss of many rows."))]
Counted = Annotated[Literal["cases", "deaths"], Option(help=mark("What to count."))]


def describe(publication: "Publication") -> Message:
    return say(
        "{file} is archived as of {day}. Rows: {rows}; added: {added}; changed: {changed}; removed: {removed}.",
        file=publication.source,
        day=publication.published,
        **{name: getattr(publication, name) for name in ("rows", "added", "changed", "removed")},
    )


@command(mark("Add the table as it was published on one day."))
def add(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The table."))],
    more_keys: Annotated[list[str] | None, Argument(metavar="", hidden=True)] = None,
    to: Annotated[Path, Option(metavar="DIR", help=mark("The archive's folder."))],
    published: Published,
    key: Annotated[
        list[str] | None, Option(metavar="COLUMN...", help=mark("The columns that identify a record; needed once."))
    ] = None,
    keep: Annotated[
        list[str] | None, Option(metavar="COLUMN", help=mark("Store only the key and these columns, from now on."))
    ] = None,
    confirm: Confirm = False,
    replace: Annotated[bool, Option("--replace", help=mark("Withdraw another table held for that day."))] = False,
    sheet: Annotated[
        str | None, Option(metavar="NAME", help=mark("The sheet of a workbook, or the file in a zip."))
    ] = None,
    encoding: Annotated[str | None, Option(metavar="NAME", help=mark("The text encoding, such as cp1252."))] = None,
) -> None:
    from forewarn.archive import catalogue, writer
    from forewarn.tables.snapshots import read_snapshot

    day = parse_date(published)
    assert day
    if more_keys and not key:
        raise InputError(say("Add one file at a time, each with its own --published."))
    if not key and not catalogue.is_archive(to):
        raise InputError(say("A new archive needs --key: the column, or columns, that identify a record."))
    names = [*key, *(more_keys or ())] if key else catalogue.open_catalogue(to).key
    kept = tuple(keep or (catalogue.open_catalogue(to).keep if catalogue.is_archive(to) else ()))
    with terminal.progress(say("Archiving")) as advance:
        snapshot = read_snapshot(file, names, kept, sheet, encoding)
        added = writer.add(
            to, snapshot, day, file.name, keep=kept, confirmed=confirm, replacing=replace, progress=advance
        )
    terminal.tell_notes(snapshot.ledger.notes)
    terminal.tell(describe(added) if added else say("{file} was already archived. Nothing changed.", file=file.name))


@command(mark("Write the table exactly as it stood on a day."))
def export(
    terminal: Terminal,
    *,
    folder: Folder,
    as_of: Day = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=mark("Save it as .csv, .parquet or .xlsx."))] = None,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.archive import rebuild
    from forewarn.tables import verbatim

    with terminal.progress(say("Reading the archive")):
        publication, table = rebuild.export(folder, parse_date(as_of))
    terminal.tell(say("This is the publication of {day}.", day=publication.published))
    if out:
        terminal.tell_notes(verbatim.save(table, out))
    elif form == "csv":
        terminal.tell_notes(verbatim.write_csv(table, terminal.write))
    else:
        terminal.show(table, form)


@command(mark("List the publications, and what each changed."))
def log(terminal: Terminal, *, folder: Folder, form: flags.FormatFlag = "table") -> None:
    from forewarn.archive import catalogue, questions

    terminal.show(catalogue.reading(folder, questions.listing), form)


@command(mark("Show how one record changed over time."))
def history(
    terminal: Terminal,
    *,
    folder: Folder,
    values: Annotated[list[str], Argument(metavar="VALUE...", help=mark("The record's key, a value per column."))],
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.archive import catalogue, questions

    with terminal.progress(say("Reading the archive")):
        found = catalogue.reading(folder, lambda listed: questions.history(listed, values))
    terminal.show(found, form)


@command(mark("Show the rows that were added, changed or removed between two days."))
def changes(
    terminal: Terminal,
    *,
    folder: Folder,
    since: Annotated[str, Option(metavar="DATE", help=mark("The earlier day."))],
    as_of: Day = None,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.archive import catalogue, questions

    first, last = parse_date(since), parse_date(as_of)
    assert first
    with terminal.progress(say("Reading the archive")):
        found = catalogue.reading(folder, lambda listed: questions.changes(listed, first, last))
    terminal.show(found, form)


@command(mark("Count cases or deaths by date and report date, for 'run' and 'backtest'."))
def counts(
    terminal: Terminal,
    *,
    folder: Folder,
    kind: Counted = "cases",
    as_of: Day = None,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.delays import archived_counts, settings_for

    settings = settings_for(terminal, folder, reading, kind)
    terminal.show(archived_counts(terminal, folder, kind, settings, parse_date(as_of)), form)


@command(mark("Take a wrong publication out."))
def withdraw(terminal: Terminal, *, folder: Folder, published: Published) -> None:
    from forewarn.archive import writer

    day = parse_date(published)
    assert day
    with terminal.progress(say("Archiving")):
        kept = writer.withdraw(folder, day)
    terminal.tell(say("The publication of {day} is withdrawn. To undo that, add {path}", day=day, path=str(kept)))


@command(mark("Check every stored file against its checksum."))
def verify(terminal: Terminal, *, folder: Folder, form: flags.FormatFlag = "table") -> None:
    import polars as pl

    from forewarn.archive import catalogue, questions, storage

    with terminal.progress(say("Reading the archive")) as advance:
        while True:  # a writer that finishes meanwhile clears away files that this list still names
            try:
                listed = catalogue.open_catalogue(folder)
            except storage.DamageError as error:
                terminal.tell(error.message)
                raise Exit(1) from None
            files = questions.verify(listed, advance)
            if catalogue.open_catalogue(folder).number == listed.number:
                break
    bad = files.filter(pl.col("state").is_in(["damaged", "missing"]))
    if bad.height or form != "table":
        terminal.show(bad if form == "table" else files, form)
    if bad.height:
        terminal.tell(
            say(
                "Files missing or damaged: {files}. Days from {day} on may not open. Restore them from a backup.",
                files=bad["file"].head(5).to_list(),
                day=bad["published"].min(),
            )
        )
        raise Exit(1)
    terminal.tell(say("Every file matches its checksum. Publications: {n}.", n=len(listed.publications)))


COMMANDS = Family(
    "archive", _SUMMARY, (add, export, log, history, changes, counts, withdraw, verify), synopsis=_SYNOPSIS
)
