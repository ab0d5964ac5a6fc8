"""forewarn electricity"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal, get_args

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.delivery import Delivery, reading_of
from forewarn.cli.effects import BASELINE, Measures, glance
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say

Table = Literal["weeks", "months", "sectors", "profiles", "districts", "measures"]
_NEEDS = {
    "months": say("--table months needs readings of the same months in two years, or the weather regression."),
    "sectors": say("--table sectors needs a column of sectors."),
    "profiles": say("--table profiles needs a reading for every hour."),
    "measures": say("--table measures needs --measures."),
}
_GLANCED = "district type week change lower upper customers doubled adjusted peak_hour peak_shift"


@dataclass
class MeterFlags:
    hours: Annotated[
        Literal["beginning", "ending"] | None, Option(help=mark("Whether a time begins or ends its reading."))
    ] = None
    timezone: Annotated[
        str | None, Option(metavar="ZONE", help=mark("The local zone for times in UTC, like America/Santiago."))
    ] = None
    utc: Annotated[bool, Option("--utc", help=mark("The times are in UTC, though they do not say so."))] = False
    tolerance: Annotated[
        float, Option(metavar="SHARE", help=mark("How far an insensitive customer's cold and warm weeks may differ."))
    ] = 0.1
    min_customers: Annotated[int, Option(metavar="N", help=mark("Withhold figures that rest on fewer customers."))] = 5
    keep_zeros: Annotated[
        bool, Option("--keep-zeros", help=mark("A week at zero is a closure, and not a dead meter."))
    ] = False


@command(mark("Show how electricity use changed, by district and type of customer."))
def electricity(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The meters' readings, hour by hour."))],
    baseline: Annotated[str, BASELINE],
    meters: Annotated[
        Path | None,
        Option(metavar="FILE", help=mark("Each meter's district, type and sector, if the readings lack them.")),
    ] = None,
    temperatures: Annotated[Path | None, Option(metavar="FILE", help=mark("Temperatures by day or hour."))] = None,
    cold_week: Annotated[list[str] | None, Option(metavar="DATE", help=mark("A cold week of the year before."))] = None,
    warm_week: Annotated[list[str] | None, Option(metavar="DATE", help=mark("A warm week of the year before."))] = None,
    measures: Measures = None,
    districts: Annotated[
        Path | None, Option(metavar="FILE", help=mark("The districts, with their incomes or coordinates."))
    ] = None,
    shapes: flags.Shapes = None,
    week: Annotated[
        str | None, Option(metavar="DATE", help=mark("The week to map (default: that of greatest change)."))
    ] = None,
    how: MeterFlags,
    table: Annotated[Table, Option(help=mark("Which table to show."))] = "weeks",
    results: Delivery,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.behaviour.electricity import ElectricityQuestion, consumption_of
    from forewarn.behaviour.electricity_frames import electricity_frames
    from forewarn.behaviour.periods import as_days, as_period
    from forewarn.cli.settings import load_settings
    from forewarn.effects.electricity import ElectricitySettings
    from forewarn.reports.electricity import electricity_page, headline, season_caution

    settings = load_settings(terminal, reading)
    question = ElectricityQuestion(
        readings=file,
        baseline=as_period(baseline),
        meters=meters,
        temperatures=temperatures,
        districts=districts,
        measures=measures,
        shapes=shapes,
        cold_weeks=as_days(cold_week or ()),
        warm_weeks=as_days(warm_week or ()),
        week=parse_date(week),
        reading=reading_of(reading, settings),
    )
    with _counting(terminal) as progress:
        found = consumption_of(question, ElectricitySettings(**vars(how)), progress)
    frames = electricity_frames(found, terminal.language)
    terminal.tell_notes(found.notes)
    if table not in frames:
        raise InputError(_NEEDS[table])
    terminal.tell(headline(found, terminal.language))
    if caution := season_caution(found):
        terminal.tell(caution)
    results.show(
        terminal, frames[table], glance(frames[table].select(_GLANCED.split()) if table == "weeks" else frames[table])
    )
    tables = {f"electricity-{name}.csv": frames.get(name) for name in get_args(Table)}
    results.save(
        terminal,
        settings,
        lambda: {"electricity.html": electricity_page(found, terminal.language, settings.simulated), **tables},
        [file, meters, temperatures, districts, measures, shapes],
    )


@contextmanager
def _counting(terminal: Terminal) -> Iterator[Callable[[int], None]]:
    """How many rows a text file has is not known until its end, so there is a count and no bar."""
    from rich.console import Console
    from rich.status import Status

    with Status("", console=Console(stderr=True)) as status:
        yield lambda count: status.update(say("Readings so far: {n}", n=count).render(terminal.language))
