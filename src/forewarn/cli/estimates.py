"""forewarn correct-delays, forewarn export"""

from pathlib import Path
from typing import Annotated, Literal

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, mark, say


@command(mark("Estimate what recent days will finally total, from cases with report dates."))
def correct_delays(
    terminal: Terminal,
    *,
    file: Annotated[Path, Argument(metavar="FILE", help=mark("The confirmed cases."))],
    as_of: flags.AsOf = None,
    country: flags.Country = None,
    reading: flags.ReadingFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.settings import load_settings
    from forewarn.situation import corrected

    own = {"cases": {"file": file}, "as_of": parse_date(as_of), "country": country}
    inputs = load_settings(terminal, reading, own, table="cases").inputs("cases")
    terminal.tell_notes(inputs.notes)
    estimates, notes = corrected(inputs.panel)
    terminal.tell_notes(notes)
    if form == "table":
        terminal.tell(
            say("The day and the week ending on {day}. For earlier days, add --format csv.", day=inputs.panel.as_of)
        )
        estimates = estimates.filter(date=inputs.panel.as_of).select("district", "days", "q500", "q025", "q975")
    terminal.show(estimates, form)


@command(mark("Write a run's estimates for a forecast hub or for DHIS2."))
def export(
    terminal: Terminal,
    *,
    folder: flags.RunFolder,
    to: Annotated[Literal["hub", "dhis2"], Option(help=mark("Who the estimates are for."))],
    daily_target: Annotated[str, Option(metavar="NAME", help=mark("Hub: the daily target."))] = "day inc case",
    weekly_target: Annotated[str, Option(metavar="NAME", help=mark("Hub: the weekly target."))] = "wk inc case",
    data_element: Annotated[str | None, Option(metavar="ID", help=mark("DHIS2: data element for the median."))] = None,
    lower_element: Annotated[
        str | None, Option(metavar="ID", help=mark("DHIS2: data element for the 95% range's lower end."))
    ] = None,
    upper_element: Annotated[
        str | None, Option(metavar="ID", help=mark("DHIS2: data element for the 95% range's upper end."))
    ] = None,
    weekly: Annotated[bool, Option("--weekly", help=mark("DHIS2: whole ISO weeks instead of days."))] = False,
    form: Annotated[
        Literal["table", "csv", "json"] | None, Option("--format", help=mark("Default: csv for a hub, json for DHIS2."))
    ] = None,
) -> None:
    from forewarn.cli.results import read_record
    from forewarn.configuration import required
    from forewarn.tables import exchange

    settings, _ = read_record(folder, terminal)
    estimates = exchange.read_estimates(folder)
    if to == "hub":
        reference_date = required(settings.as_of, "as-of")
        terminal.show(exchange.hub_table(estimates, reference_date, daily_target, weekly_target), form or "csv")
        return
    if not data_element:
        raise InputError(say("DHIS2 needs the identifier of a data element. Give it with --data-element."))
    elements = {"q500": data_element, "q025": lower_element, "q975": upper_element}
    table = exchange.dhis2_table(estimates, {column: name for column, name in elements.items() if name}, weekly)
    terminal.tell(say("Import it with orgUnitIdScheme={scheme}.", scheme=exchange.dhis2_unit_scheme(estimates)))
    if form in (None, "json"):
        terminal.write(exchange.dhis2_json(table))
    else:
        terminal.show(table, form)
