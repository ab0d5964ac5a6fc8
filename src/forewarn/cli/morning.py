"""forewarn run"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from typer import Exit, Option

from forewarn.cli import flags
from forewarn.cli.command import command
from forewarn.cli.terminal import Format, Terminal
from forewarn.messages import InputError, mark, say

if TYPE_CHECKING:
    from forewarn.configuration import Settings
    from forewarn.morning import Morning
    from forewarn.tables.shapes import Shapes

_TOP_DISTRICTS = 8


@command(mark("Estimate today's cases, rank the districts and write the report."))
def run(
    terminal: Terminal,
    *,
    inputs: flags.InputFlags,
    out: flags.Out = None,
    method: Annotated[
        Literal["fused", "labs-only", "regression"] | None, Option(help=mark("How to estimate cases (default fused)."))
    ] = None,
    shapes: flags.Shapes = None,
    places: flags.Places = None,
    title: Annotated[str | None, Option(metavar="TEXT", help=mark("A title for the report."))] = None,
    workbook: Annotated[bool, Option("--workbook", help=mark("Also write results.xlsx."))] = False,
    notify: Annotated[
        bool, Option("--notify", help=mark("Send new alarms to the addresses in FOREWARN_NOTIFY."))
    ] = False,
    budget: flags.BudgetFlags,
    alarm_rule: Annotated[
        Literal["excess", "published"] | None, Option(help=mark("What decides the levels (default excess)."))
    ] = None,
    severity: flags.SeverityFlags,
    reading: flags.ReadingFlags,
    fit: flags.SavedFit = None,
    fitting: flags.FitFlags,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli.settings import load_settings

    own = {"out": out, "method": method, "shapes": shapes, "title": title, "workbook": workbook or None}
    sections = {
        "places": {"file": places},
        "fit": {"file": fit},
        "alarms": {"rule": alarm_rule},
        "notify": {"enabled": notify or None},
    }
    changes = (inputs.changes(), own, sections, budget.changes(), severity.changes(), fitting.changes())
    run_morning(terminal, load_settings(terminal, reading, *changes), form)


def run_morning(terminal: Terminal, settings: "Settings", form: Format, digest: bool = False) -> None:
    """With `digest`, it also writes what the situation room shows."""
    from forewarn.cli import results
    from forewarn.configuration import required
    from forewarn.situation import describe

    required(settings.calls.file, "calls")
    out = required(settings.out, "out")
    morning, shapes = assessed(terminal, settings)
    situation = describe(morning, terminal.language)
    files = results.morning_files(morning, situation, settings, shapes, terminal.language)
    if digest:
        from forewarn.workspace.digest_writer import digest_files

        files |= digest_files(morning, shapes)
    results.save(out, files, settings)
    if form == "table":
        _summarise(terminal, morning)
    else:
        terminal.show(situation.alarms, form)
    terminal.tell(say("The report is {path}", path=str(out / "report.html")))
    if settings.notify.enabled:
        _notify(terminal, morning, settings, out)


def assessed(terminal: Terminal, settings: "Settings") -> tuple["Morning", "Shapes | None"]:
    from forewarn.morning import assess
    from forewarn.tables.shapes import read_shapes

    how = settings.morning()
    inputs = settings.inputs("calls", "districts", optional=("cases", "places", "deaths", "population"))
    shapes = read_shapes(settings.shapes, inputs.directory) if settings.shapes else None
    terminal.tell_notes(inputs.notes + (shapes.notes if shapes else []))
    morning = assess(inputs, how)
    terminal.tell_notes(note for note in morning.notes[len(inputs.notes) :] if note.warning)
    return morning, shapes


def _summarise(terminal: Terminal, morning: "Morning") -> None:
    import polars as pl

    from forewarn.reports.morning import LEVEL_NAMES, district_rows, headline

    terminal.tell(say("\n{day}. {headline}.", day=morning.panel.as_of, headline=headline(morning)))
    for message in [notice.message for notice in morning.notices] + [
        found.sentence for found in morning.search.clusters
    ]:
        terminal.tell(message)
    headings = (say("District"), say("Level"), say("Cases, 7 days"), say("Reason"))
    rows = [
        (
            row.name,
            LEVEL_NAMES[row.level].render(terminal.language),
            say("{0:,.0f} ({1:,.0f}–{2:,.0f})", **dict(zip("012", row.week, strict=True))).render(terminal.language)
            if row.week[0] >= 0
            else "",
            row.reason.render(terminal.language),
        )
        for row in district_rows(morning)[:_TOP_DISTRICTS]
    ]
    terminal.show(
        pl.DataFrame(rows, [heading.render(terminal.language) for heading in headings], orient="row"), "table"
    )


def _notify(terminal: Terminal, morning: "Morning", settings: "Settings", out: Path) -> None:
    from forewarn.notify import Notice, addresses_from_environment, send_new
    from forewarn.reports.announcements import announcements

    if not (addresses := addresses_from_environment()):
        raise InputError(say("The report is written, but nobody was told: set FOREWARN_NOTIFY to the addresses."))
    notices = [
        Notice(key, title.render(terminal.language), body.render(terminal.language))
        for key, title, body in announcements(morning, settings.simulated)
    ]
    delivery = send_new(notices, settings.notify.state or out / "notified.json", addresses)
    terminal.tell_notes(delivery.notes)
    terminal.tell(say("Notifications sent: {n}.", n=delivery.sent))
    if delivery.failed:
        raise Exit(1)
