"""forewarn delays"""

from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.archive import Counted
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, join, mark, say

if TYPE_CHECKING:
    import polars as pl

    from forewarn.archive.reported import HowToCount
    from forewarn.configuration import Settings
    from forewarn.reports.delays import Delays


@command(mark("Show what each publication added, how late, and up to which day the counts are complete."))
def delays(
    terminal: Terminal,
    *,
    source: Annotated[
        Path, Argument(metavar="SOURCE", help=mark("A table with report dates, an archive or a workspace."))
    ],
    kind: Counted = "cases",
    by: Annotated[Literal["district", "publication", "delay"], Option(help=mark("What each row is."))] = "district",
    district: Annotated[str | None, Option(metavar="NAME", help=mark("Show only this district."))] = None,
    as_of: flags.AsOf = None,
    out: flags.Out = None,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    import polars as pl

    from forewarn.cli import results
    from forewarn.reports.delays import delays_page
    from forewarn.tables.output import csv_bytes

    settings = settings_for(terminal, source, reading, kind)
    found = measured_delays(terminal, source, kind, settings, parse_date(as_of))
    chosen = _district(district, found.source.districts) if district else None
    terminal.tell_notes(found.source.notes)
    terminal.tell(join(found.headline(kind), ".", separator=""))
    if days := found.backlogs()["report_date"].sort().to_list():
        terminal.tell(say("Backlogs: {days}.", days=days))
    tables = {"district": found.by_district(), "publication": found.by_publication(), "delay": found.by_delay()}
    if out:
        files = {f"delays-{kind}-by-{name}.csv": csv_bytes(table) for name, table in tables.items()}
        files[f"delays-{kind}.html"] = delays_page(found, kind, settings.simulated, chosen).whole(terminal.language)
        results.save(out, files, settings, [source])
        terminal.tell(say("The report is {path}", path=str(out / f"delays-{kind}.html")))
    table = tables[by]
    if chosen or (form == "table" and by != "district"):
        table = table.filter(pl.col("district").eq_missing(chosen))
    if form == "table":
        whole = say("Whole territory").render(terminal.language)
        table = table.with_columns(pl.col("district").fill_null(whole)).select(pl.exclude("^(share|delay)_.*$"))
    terminal.show(table, form)


def _district(name: str, names: list[str]) -> str:
    from forewarn.tables.names import closest, key

    if found := [one for one in names if one == name] or [one for one in names if key(one) == key(name)]:
        return found[0]
    near = closest(name, names)
    advice = say('Did you mean "{near}"?', near=near) if near else say("Leave out --district to see them all.")
    raise InputError(join(say('The table has no district "{name}".', name=name), advice))


def settings_for(terminal: Terminal, source: Path, reading: flags.ReadingFlags, kind: str) -> "Settings":
    """A workspace brings its own settings, also for the archives inside it."""
    from forewarn.cli.settings import load_settings
    from forewarn.configuration import FILE_NAME

    inside = source.resolve().parent
    own = source / FILE_NAME if inside.name != "archive" else inside.parent / FILE_NAME
    if source.is_dir() and own.is_file() and not reading.config:
        reading = replace(reading, config=own)
    return load_settings(terminal, reading, {} if source.is_dir() else {kind: {"file": source}}, table=kind)


def _how(settings: "Settings", kind: str) -> "HowToCount":
    from forewarn.archive.reported import HowToCount
    from forewarn.workspace.feeds import KINDS

    return HowToCount(KINDS[kind], getattr(settings, kind).options(), settings.tables.options())


def _archive_of(source: Path, kind: str) -> Path:
    from forewarn.archive.catalogue import is_archive

    if (source / "archive").is_dir() and not is_archive(source):
        if not is_archive(source / "archive" / kind):
            raise InputError(say("The workspace holds no {feed} yet. Put a file in its inbox.", feed=kind))
        return source / "archive" / kind
    return source


def archived_counts(
    terminal: Terminal, source: Path, kind: str, settings: "Settings", as_of: date | None
) -> "pl.DataFrame":
    from forewarn.archive import catalogue
    from forewarn.archive.reported import doubts_about, reported_counts

    def count(listed: catalogue.Catalogue) -> "pl.DataFrame":
        used = [(one.published, one.id) for one in listed.publications[: listed.position_on(as_of) + 1]]
        counts = reported_counts(listed, used, _how(settings, kind), advance)
        terminal.tell_notes(doubts_about(listed, used, _how(settings, kind)))
        return counts

    with terminal.progress(say("Reading the archive")) as advance:
        return catalogue.reading(_archive_of(source, kind), count)


def measured_delays(terminal: Terminal, source: Path, kind: str, settings: "Settings", as_of: date | None) -> "Delays":
    from forewarn.archive import rebuild
    from forewarn.archive.catalogue import is_archive
    from forewarn.archive.reported import has_report_dates
    from forewarn.reports.delays import Delays
    from forewarn.tables.counts import read_counts
    from forewarn.tables.districts import read_districts
    from forewarn.tables.matching import Directory
    from forewarn.tables.options import SharedOptions, TableOptions
    from forewarn.tables.publications import publications_of

    how = _how(settings, kind)
    table = rebuild.export(_archive_of(source, kind), as_of)[1] if source.is_dir() else source
    if isinstance(table, Path) or has_report_dates(table, how):
        counts = read_counts(table, how.kind, how.options, SharedOptions(how.shared), as_of)
    else:
        changes = archived_counts(terminal, source, kind, settings, as_of)
        counts = read_counts(changes, how.kind, TableOptions(counts="daily"), as_of=changes["report_date"][-1])
    directory, districts = None, source / "archive" / "districts"
    listed = rebuild.export(districts)[1] if is_archive(districts) else None
    if listed is not None:
        known = read_districts(listed, settings.districts.options(), SharedOptions(how.shared), counts.last_date.year)
        directory = Directory(known, settings.aliases)
    return Delays(publications_of(counts, directory, settings.aliases))
