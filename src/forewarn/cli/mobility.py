"""forewarn mobility"""

from pathlib import Path
from typing import Annotated, Literal, get_args

from typer import Argument, Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import Delivery, reading_of
from forewarn.cli.effects import BASELINE, Measures, glance
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

Table = Literal["districts", "into", "regions", "measures"]
_NEEDS = {
    "into": say("--table into needs flows and --into."),
    "regions": say("--table regions needs flows between regions, and each district's region and population."),
    "measures": say("--table measures needs --measures."),
}


@command(mark("Show how much less people moved, and what each measure did."))
def mobility(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("Flows of phones between zones, or a mobility index."))],
    zones: Annotated[Path | None, Option(metavar="FILE", help=mark("Each zone's district."))] = None,
    baseline: Annotated[str | None, BASELINE] = None,
    measures: Measures = None,
    districts: flags.Districts = None,
    into: Annotated[
        list[str] | None, Option(metavar="NAME", help=mark("A district, zone or region whose inflows are wanted."))
    ] = None,
    min_flow: Annotated[int, Option(metavar="N", help=mark("Withhold figures that rest on fewer phones."))] = 10,
    trips: Annotated[
        bool, Option("--trips", help=mark("Flows within a zone are trips too, and not phones at home."))
    ] = False,
    scale: Annotated[
        Literal["ratio", "percent", "change", "percent-change", "fall", "percent-fall"] | None,
        Option(help=mark("How the index writes a fall of a fifth: 0.8, 80, -0.2, -20, 0.2 or 20.")),
    ] = None,
    table: Annotated[Table, Option(help=mark("Which table to show."))] = "districts",
    results: Delivery,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.behaviour.mobility import MobilityQuestion, movement_of
    from forewarn.behaviour.periods import as_period
    from forewarn.cli.settings import load_settings
    from forewarn.effects.mobility import MobilitySettings
    from forewarn.reports.mobility import headline, mobility_page

    settings = load_settings(terminal, reading)
    question = MobilityQuestion(
        table=file,
        zones=zones,
        districts=districts,
        measures=measures,
        baseline=None if baseline is None else as_period(baseline),
        into=into or (),
        reading=reading_of(reading, settings),
    )
    found = movement_of(question, MobilitySettings(min_flow=min_flow, trips=trips, scale=scale))
    frames = found.frames(terminal.language)
    terminal.tell_notes(found.notes)
    if table not in frames:
        raise InputError(_NEEDS[table])
    terminal.tell(headline(found, terminal.language))
    results.show(terminal, frames[table], glance(frames[table]))
    tables = {f"mobility-{name}.csv": frames.get(name) for name in get_args(Table)}
    results.save(
        terminal,
        settings,
        lambda: {"mobility.html": mobility_page(found, terminal.language, settings.simulated), **tables},
        [file, zones, districts, measures],
    )
