"""forewarn refresh"""

from datetime import date
from typing import TYPE_CHECKING, Annotated

from typer import Option

from forewarn.arguments import parse_date
from forewarn.cli.command import command
from forewarn.cli.init import Folder
from forewarn.cli.terminal import Silent, Terminal
from forewarn.messages import InputError, Note, mark, say

if TYPE_CHECKING:
    from forewarn.configuration import Settings
    from forewarn.workspace.feeds import Workspace


@command(mark("Prepare what the situation room lacks: the pages of older mornings, or a new backtest."))
def refresh(
    terminal: Terminal,
    *,
    folder: Folder,
    as_of: Annotated[str | None, Option(metavar="DATE", help=mark("Only this morning."))] = None,
    backtest: Annotated[
        bool, Option("--backtest", help=mark("Instead, replay the past as the latest morning knew it, and score it."))
    ] = False,
) -> None:
    from forewarn.archive.storage import writing
    from forewarn.cli.daily import workspace_settings
    from forewarn.workspace.feeds import workspace_of

    settings = workspace_settings(terminal, folder)
    workspace, wanted = workspace_of(folder, settings), parse_date(as_of)
    mornings = [day for day in workspace.mornings() if wanted in (None, day)]
    if not mornings:
        raise InputError(say("No such morning has been run in {path}. Run 'forewarn daily' first.", path=str(folder)))
    if backtest:
        write_backtest(terminal, workspace, mornings[-1])
    else:
        with writing(folder):
            for morning in mornings:
                _mend_digest(terminal, workspace, morning)
            write_delays(terminal, workspace, settings, workspace.mornings()[-1])
    terminal.tell(say("The situation room is up to date."))


def _mend_digest(terminal: Terminal, workspace: "Workspace", morning: date) -> None:
    from forewarn.cli.kept_mornings import as_it_was_run
    from forewarn.cli.morning import assessed
    from forewarn.tables.output import write_files
    from forewarn.workspace import digest
    from forewarn.workspace.digest_writer import digest_files

    if not digest.is_sound(workspace.results(morning) / digest.FILE_NAME):
        terminal.tell(say("Preparing the morning of {day}.", day=morning))
        with as_it_was_run(workspace, morning) as settings:
            write_files(workspace.results(morning), digest_files(*assessed(Silent(terminal.language), settings)))


def write_backtest(terminal: Terminal, workspace: "Workspace", morning: date) -> None:
    from forewarn.backtest.estimates import backtest_estimates
    from forewarn.cli.kept_mornings import as_it_was_run
    from forewarn.morning import METHODS
    from forewarn.parallel import Workers
    from forewarn.reports.backtest import backtest_report
    from forewarn.tables.output import write_files
    from forewarn.workspace.kept_pages import page_bytes

    with as_it_was_run(workspace, morning) as settings:
        read = settings.inputs("calls", "cases", "districts")
    with terminal.progress(say("Replaying")) as progress:
        replayed = backtest_estimates(
            read.panel, list(METHODS), None, 3, settings.fit.settings(), Workers(progress=progress)
        )
    tables = {"methods": replayed.summary, "districts": replayed.by_district, "dates": replayed.by_date}
    kept = page_bytes(backtest_report(replayed, [], settings.simulated), tables, morning)
    write_files(workspace.folder / "results", {"backtest.zip": kept})


def write_delays(terminal: Terminal, workspace: "Workspace", settings: "Settings", morning: date) -> None:
    """Only the latest pages are kept, since 'forewarn delays --as-of' gives any earlier one."""
    from forewarn.cli.delays import measured_delays
    from forewarn.reports.delays import delays_page
    from forewarn.tables.output import write_files
    from forewarn.workspace.kept_pages import page_bytes

    for kind in ("cases", "deaths"):
        if kind in workspace.feeds and workspace.feeds[kind].catalogue().until(morning):
            try:
                found = measured_delays(terminal, workspace.folder, kind, settings, morning)
                page, name = delays_page(found, kind, settings.simulated), f"delays-{kind}.html"
                tables = {"districts": found.by_district(), "publications": found.by_publication()}
                files = {name: page.whole(terminal.language), f"delays-{kind}.zip": page_bytes(page, tables, morning)}
                write_files(workspace.folder / "results", files)
                terminal.tell(say("Reporting delays are in {path}", path=str(workspace.folder / "results" / name)))
            except InputError as error:
                terminal.tell_notes([Note(error.message, warning=True)])
