"""forewarn rows, forewarn scan, forewarn detect"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import is_simulated
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, join, mark, say


@command(mark("Write the original calls behind an alarm or a cluster, for the team that phones back."))
def rows(
    terminal: Terminal,
    *,
    folder: flags.RunFolder,
    district: Annotated[str | None, Option(metavar="NAME", help=mark("The district."))] = None,
    cluster: Annotated[int | None, Option(metavar="N", help=mark("The cluster's number in the report."))] = None,
    days: Annotated[
        int | None, Option(metavar="N", min=1, help=mark("Days to go back, if not the alarm's own."))
    ] = None,
    out: Annotated[Path | None, Option(metavar="FILE", help=mark("A .csv or .xlsx file to write."))] = None,
    form: flags.FormatFlag = "table",
) -> None:
    import polars as pl

    from forewarn.alarms.excess import assess_excess
    from forewarn.cli.results import read_record, require_same_inputs, save
    from forewarn.clusters import search_neighbourhoods
    from forewarn.configuration import required
    from forewarn.tables.originals import original_rows
    from forewarn.tables.output import csv_bytes, workbook_bytes
    from forewarn.tables.vocabulary import CALLS_TABLE

    if (district is None) == (cluster is None):
        raise InputError(say("Give either --district or --cluster."))
    settings, record = read_record(folder, terminal)
    require_same_inputs(settings, record, "calls", "districts", "places")
    inputs = settings.inputs("calls", "districts", optional=("places",))
    assert inputs.calls and inputs.call_districts is not None
    calls = inputs.calls.rows.with_columns(position=inputs.call_districts)
    if district is not None:
        position = inputs.directory.find(district)
        if position is None:
            problem = say('"{name}" is not in {file}.', name=district, file=inputs.directory.file)
            raise InputError(join(problem, inputs.directory.suggestion(district) or ""))
        days = days or int(assess_excess(inputs.panel, settings.alarms.settings()).window_days[position])
        calls = calls.filter(position=position)
    else:
        search = search_neighbourhoods(inputs, settings.scan.settings())
        if not (cluster and 1 <= cluster <= len(search.clusters)):
            raise InputError(
                say("There is no cluster {number}: the run found {n}.", number=cluster, n=len(search.clusters))
            )
        assert search.located
        found = search.clusters[cluster - 1]
        days = days or found.days
        calls = calls.join(search.located.rows.filter(pl.col("place").is_in(found.members)), on="row", how="semi")
    first_day = inputs.panel.date_of(max(inputs.panel.days - days, 0))
    calls = calls.filter(pl.col("date") >= first_day, pl.col("count") > 0)
    source = required(settings.calls.file, "calls")
    table = original_rows(source, CALLS_TABLE, settings.calls.options(), settings.tables.options(), calls["row"])
    terminal.tell(
        say(
            "Calls from {first} to {last}: {calls:,.0f}. Rows: {rows}. "
            "They may hold personal details; share them with care.",
            first=first_day,
            last=inputs.panel.as_of,
            calls=calls["count"].sum(),
            rows=table.height,
        )
    )
    if out is None:
        terminal.show(table, form)
    else:
        content = workbook_bytes({"calls": table}) if out.suffix.lower() == ".xlsx" else csv_bytes(table)
        save(out.parent, {out.name: content}, settings)


@command(mark("Look for clusters of calls among neighbourhoods, or else among districts."))
def scan(
    terminal: Terminal,
    *,
    calls: flags.Calls = None,
    districts: flags.Districts = None,
    places: flags.Places = None,
    shapes: flags.Shapes = None,
    as_of: flags.AsOf = None,
    out: flags.Out = None,
    centroids: Annotated[
        bool, Option("--centroids", help=mark("Scan districts even if calls have finer places."))
    ] = False,
    scanning: flags.ScanFlags,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.results import save
    from forewarn.cli.settings import load_settings
    from forewarn.clusters import clusters_frame, search_districts, search_neighbourhoods
    from forewarn.reports.clusters import scan_page
    from forewarn.tables.output import csv_bytes
    from forewarn.tables.shapes import read_shapes

    files = {"calls": {"file": calls}, "districts": {"file": districts}, "places": {"file": places}, "shapes": shapes}
    settings = load_settings(terminal, reading, files, {"as_of": parse_date(as_of)}, scanning.changes())
    how, inputs = settings.scan.settings(), settings.inputs("calls", optional=("districts", "places"))
    terminal.tell_notes(inputs.notes)
    search = None if centroids else search_neighbourhoods(inputs, how)
    if not (search and search.placed):
        search = search_districts(inputs, how)
    assert search.placed
    terminal.tell(search.placed)
    clusters = clusters_frame(search.clusters)
    terminal.show(clusters.drop("lat", "lon", "places") if form == "table" else clusters, form)
    if out:
        outlines = read_shapes(settings.shapes, inputs.directory) if settings.shapes else None
        page = scan_page(inputs, search, outlines, terminal.language, settings.simulated)
        save(out, {"scan.html": page, "scan.csv": csv_bytes(clusters)}, settings)
        terminal.tell(say("The report is {path}", path=str(out / "scan.html")))


@command(mark("Run a standard detector on any daily or weekly count."))
def detect(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("Dates and counts, with or without districts."))],
    method: Annotated[
        Literal["ears-c1", "ears-c2", "ears-c3", "farrington", "endemic-channel"], Option(help=mark("The detector."))
    ],
    alpha: Annotated[float | None, Option(metavar="A", help=mark("Chance of a false alarm in one period."))] = None,
    years: Annotated[int | None, Option(metavar="N", help=mark("Past years to compare with."))] = None,
    since: flags.Since = None,
    calendar: Annotated[
        Literal["iso", "mmwr"], Option(help=mark("Weeks begin on Monday (iso) or Sunday (mmwr)."))
    ] = "iso",
    weekly: Annotated[bool, Option("--weekly", help=mark("EARS: add daily counts up to weeks first."))] = False,
    min_deviation: Annotated[float, Option(metavar="SD", help=mark("EARS: a floor on the deviation."))] = 0.0,
    textbook_c3: Annotated[bool, Option("--textbook-c3", help=mark("EARS: count today in C3, unlike R."))] = False,
    channel: Annotated[
        Literal["quartiles", "geometric"], Option(help=mark("Endemic channel: its form."))
    ] = "quartiles",
    skip_year: Annotated[
        list[int] | None, Option(metavar="YEAR", help=mark("Endemic channel: an epidemic year to leave out."))
    ] = None,
    out: flags.Out = None,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.alarms.detect import DetectSettings
    from forewarn.cli.results import save
    from forewarn.cli.settings import load_settings
    from forewarn.reports.detectors import detect_page
    from forewarn.series import detect_each
    from forewarn.tables.output import csv_bytes
    from forewarn.tables.series import read_series

    how = DetectSettings(
        method=method,
        alpha=alpha,
        years=years,
        since=parse_date(since),
        calendar=calendar,
        weekly=weekly,
        min_deviation=min_deviation,
        textbook_c3=textbook_c3,
        channel_form=channel,
        skip_years=tuple(skip_year or ()),
    )
    settings = load_settings(terminal, reading)
    series = read_series(file, settings.tables.options(), settings.aliases, calendar)
    terminal.tell_notes(series.notes)
    found, notes = detect_each(series, how)
    terminal.tell_notes(notes)
    terminal.show(found, form)
    if out:
        page = detect_page(
            found, method, file.name, series.notes + notes, terminal.language, is_simulated(settings, file)
        )
        save(out, {"detect.html": page, "detect.csv": csv_bytes(found)}, settings, also_inputs=[file])
        terminal.tell(say("The report is {path}", path=str(out / "detect.html")))
    elif form == "table":
        terminal.tell(say("Add --out DIR for a report."))
