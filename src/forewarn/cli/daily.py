"""forewarn daily, forewarn replay"""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.archive import Confirm, describe
from forewarn.cli.command import command
from forewarn.cli.init import Folder, Morning
from forewarn.cli.terminal import Format, Terminal
from forewarn.messages import InputError, Message, Note, join, mark, say

if TYPE_CHECKING:
    from forewarn.configuration import Settings
    from forewarn.workspace.feeds import Workspace

Problems = dict[str, tuple[Message, Message]]  # title and text, under a key that lasts as long as the problem


def workspace_settings(terminal: Terminal, folder: Path) -> "Settings":
    from forewarn.cli.settings import load_settings
    from forewarn.configuration import FILE_NAME

    if not (folder / FILE_NAME).is_file():
        raise InputError(say("{path} is not a workspace. Make one with 'forewarn init'.", path=str(folder)))
    return load_settings(terminal, flags.ReadingFlags(config=folder / FILE_NAME))


@command(mark("Archive the inbox's files, run the morning, keep its results and notify."))
def daily(
    terminal: Terminal,
    *,
    folder: Folder,
    as_of: Morning = None,
    confirm: Confirm = False,
    form: flags.FormatFlag = "table",
) -> None:
    morning = parse_date(as_of) or date.today()
    if morning > date.today():
        raise InputError(say("{day} has not come yet. Check --as-of.", day=morning))
    if status := run_daily(terminal, folder, morning, confirm, form):
        raise Exit(status)


def run_daily(
    terminal: Terminal, folder: Path, morning: date, confirmed: bool, form: Format, notify: bool = True
) -> int:
    """The exit status. A refused file does not keep the morning from running on what there is."""
    from forewarn.archive.storage import writing
    from forewarn.cli import kept_mornings
    from forewarn.cli.refresh import write_delays
    from forewarn.notify import addresses_from_environment
    from forewarn.workspace.feeds import workspace_of

    settings = workspace_settings(terminal, folder)
    workspace = workspace_of(folder, settings)
    wanted = settings.notify.enabled or "enabled" not in settings.notify.model_fields_set
    with writing(folder):
        is_latest = all(day <= morning for day in workspace.mornings())
        notify = notify and wanted and is_latest and bool(addresses_from_environment())
        state = (settings.notify.state or folder / "notified.json") if notify else None
        problems = _take_files(terminal, workspace, morning, confirmed)
        status = 2 if problems else 0
        problems |= _late_feeds(workspace, morning)
        warnings = [Note(text, warning=True) for _, text in problems.values()]
        try:
            if not is_latest and morning in workspace.mornings():
                terminal.tell(say("The results of {day} are kept as they were. See 'forewarn replay'.", day=morning))
            else:
                status = kept_mornings.keep_morning(terminal, workspace, settings, morning, state, form) or status
                if is_latest:
                    write_delays(terminal, workspace, settings, morning)
        except InputError as error:
            terminal.tell(error.message)
            # The cause may quote a cell, so it stays on this machine.
            text = say("The morning of {day} could not be run. Run 'forewarn daily' to see why.", day=morning)
            status, problems[f"failed:{morning}"] = 2, (say("There is no report today"), text)
        terminal.tell_notes(warnings)
        if state and problems and not _tell_team(terminal, problems, state, settings.simulated):
            status = status or 1
    if settings.notify.enabled and not addresses_from_environment():
        raise InputError(say("The report is written, but nobody was told: set FOREWARN_NOTIFY to the addresses."))
    return status


def _take_files(terminal: Terminal, workspace: "Workspace", morning: date, confirmed: bool) -> Problems:
    from forewarn.workspace.inbox import take_inbox

    refused: Problems = {}
    workspace.inbox.mkdir(exist_ok=True)
    with terminal.progress(say("Archiving")):
        arrivals = list(take_inbox(workspace, morning, confirmed))
    for arrival in arrivals:
        terminal.tell_notes(note for note in arrival.notes if note.warning or not arrival.added)
        for publication in arrival.added:
            terminal.tell(describe(publication))
        if arrival.refusal:
            terminal.tell(arrival.refusal)
            text = say("{file} was refused, and is still in the inbox.", file=arrival.path.name)
            refused[f"refused:{arrival.path.name}:{morning}"] = (say("A file was refused"), text)
    return refused


def _late_feeds(workspace: "Workspace", morning: date) -> Problems:
    found = {name: feed.lateness(morning) for name, feed in workspace.feeds.items()}
    return {f"feed:{name}:{late[0]}": (say("A feed is late"), late[1]) for name, late in found.items() if late}


def _tell_team(terminal: Terminal, problems: Problems, state: Path, simulated: bool) -> bool:
    from forewarn.notify import Notice, addresses_from_environment, send_new

    sender, language = join("Forewarn", say("(simulated data)")) if simulated else "Forewarn", terminal.language
    notices = [
        Notice(key, join(sender, title, separator=": ").render(language), text.render(language))
        for key, (title, text) in problems.items()
    ]
    delivery = send_new(notices, state, addresses_from_environment())
    terminal.tell_notes(delivery.notes)
    return not delivery.failed


@command(mark("Run a past morning again, from what was known then."))
def replay(
    terminal: Terminal,
    *,
    folder: Folder,
    as_of: Annotated[str, Option(metavar="DATE", help=mark("The morning."))],
    out: Annotated[Path, Option(metavar="DIR", help=mark("Folder for the results."))],
    afresh: Annotated[
        bool, Option("--afresh", help=mark("Use today's settings, and files of those days that came later."))
    ] = False,
    form: flags.FormatFlag = "table",
) -> None:
    from forewarn.cli import kept_mornings
    from forewarn.workspace.feeds import workspace_of

    morning = parse_date(as_of)
    assert morning
    settings = workspace_settings(terminal, folder)
    workspace = workspace_of(folder, settings)
    if any(out.resolve().is_relative_to((folder / own).resolve()) for own in ("results", "archive", "inbox", "tables")):
        raise InputError(say("{path} belongs to the workspace. Choose another --out.", path=str(out)))
    kept_mornings.replay_morning(terminal, workspace, settings, morning, out, afresh, form)
