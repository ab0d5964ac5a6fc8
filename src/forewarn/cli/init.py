"""forewarn init"""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from forewarn.arguments import parse_date
from forewarn.cli import flags
from forewarn.cli.archive import describe
from forewarn.cli.command import command
from forewarn.cli.terminal import Terminal
from forewarn.messages import InputError, join, mark, say

Folder = Annotated[Path, Argument(metavar="DIR", help=mark("The workspace's folder."))]
Morning = Annotated[str | None, Option(metavar="DATE", help=mark("The morning (default: today)."))]


@command(mark("Look at your files, and make a workspace that takes them in each morning."))
def init(
    terminal: Terminal,
    *,
    folder: Folder,
    inputs: flags.InputFlags,
    deaths: flags.Deaths = None,
    population: flags.Population = None,
    group: flags.Groups = None,
    places: flags.Places = None,
    shapes: flags.Shapes = None,
    reading: flags.ReadingFlags,
) -> None:
    from forewarn.configuration import FILE_NAME
    from forewarn.tables.sources import existing_file

    if reading.config:
        raise InputError(say("init writes new settings, so it takes no --config."))
    if (folder / FILE_NAME).exists():
        raise InputError(
            say("{path} already exists. Edit it, or move it away to start again.", path=str(folder / FILE_NAME))
        )
    named = {"calls": inputs.calls, "cases": inputs.cases, "districts": inputs.districts, "deaths": deaths}
    named |= {"places": places, "population": population, "shapes": shapes}
    given = {name: [existing_file(path)] for name, path in named.items() if path}
    values: dict[str, Any] = {
        "lang": terminal.language,
        "country": inputs.country,
        "lab_delay": inputs.lab_delay,
        "groups": group,
    }
    values |= reading.changes()
    morning = parse_date(inputs.as_of) or date.today()
    values = {name: value for name, value in values.items() if value is not None}
    files = _with_found_files(terminal, folder, given, values)
    make_workspace(terminal, folder, files, values, morning)
    inbox = (folder / "inbox").resolve()
    if loose := [path.name for paths in files.values() for path in paths if path.resolve().parent == inbox.parent]:
        terminal.tell(
            say("Your own files are untouched. Move any with personal details out of here: {names}.", names=loose)
        )
    terminal.tell(
        say(
            "The workspace is ready; its settings are in {settings}. Each day, put copies of the new files in {inbox} "
            '(they are deleted once archived) and run: forewarn daily "{path}"',
            settings=str(folder / FILE_NAME),
            inbox=str(folder / "inbox"),
            path=str(folder),
        )
    )


def _with_found_files(
    terminal: Terminal, folder: Path, given: dict[str, list[Path]], values: dict[str, Any]
) -> dict[str, list[Path]]:
    from forewarn.configuration import validated
    from forewarn.workspace.inbox import visible_files
    from forewarn.workspace.survey import pattern_for, survey

    taken = {paths[0].resolve() for paths in given.values()}
    others = [
        path for path in (*visible_files(folder), *visible_files(folder / "inbox")) if path.resolve() not in taken
    ]
    found, notes = survey(others, validated(values, None).tables.options())
    terminal.tell_notes(notes)
    files = {**found, **given}
    for name in ("calls", "districts"):
        if name not in files:
            raise InputError(
                say(
                    "No file of {feed} was found in {path}. Put it there, or give --{feed} FILE.",
                    feed=name,
                    path=str(folder),
                )
            )
    for name, paths in files.items():
        if len({pattern_for(path) for path in paths}) > 1:
            raise InputError(
                say(
                    "Several files may hold the {feed}: {names}. Choose one with --{feed} FILE.",
                    feed=name,
                    names=[path.name for path in paths],
                )
            )
    return files


def _patterns(files: Mapping[str, list[Path]]) -> dict[str, str]:
    """Each feed's files must not be taken for another's: casos* would also take casos_fallecidos.csv."""
    from fnmatch import fnmatchcase

    from forewarn.workspace.survey import pattern_for

    patterns = {}
    for name, paths in files.items():
        others = [path.name.casefold() for own in files.values() for path in own if path not in paths]
        wide = pattern_for(paths[0])
        narrower = (wide, wide[:-1] + ".*", wide[:-1] + "?[0-9]*", wide + paths[0].suffix)
        for pattern in narrower:
            fits = all(fnmatchcase(path.name.casefold(), pattern.casefold()) for path in paths)
            if fits and not any(fnmatchcase(other, pattern.casefold()) for other in others):
                patterns[name] = pattern
                break
        else:
            raise InputError(
                say(
                    "{file} cannot be told from the other files by its name. Rename it, like casos.csv.",
                    file=paths[0].name,
                )
            )
    return patterns


def make_workspace(
    terminal: Terminal, folder: Path, files: Mapping[str, list[Path]], values: dict[str, Any], morning: date
) -> None:
    """Nothing is written until every table has been understood. The settings come last, so that it can be repeated."""
    from forewarn.archive import storage
    from forewarn.configuration import FILE_NAME, validated
    from forewarn.workspace import inbox
    from forewarn.workspace.feeds import DAILY_FEEDS, WorkspaceSettings, workspace_of
    from forewarn.workspace.selection import first_date, refuse_unused, select
    from forewarn.workspace.settings_file import settings_text

    tables = {name: paths for name, paths in files.items() if name != "shapes"}
    section = WorkspaceSettings().model_dump(exclude_none=True) | values.get("workspace", {})
    for name, pattern in _patterns(tables).items():
        daily = {"every_days": 1, "holds": "everything", "allow_duplicates": False} if name in DAILY_FEEDS else {}
        section[name] = {"files": [pattern], **daily, "keep": []}
    values = values | {"workspace": section}
    workspace, left_out, dated = workspace_of(folder, validated(values, None)), {}, {}
    headings: list[str] = []
    for name, feed in workspace.feeds.items():
        dated[name] = sorted(
            (inbox.published_on(path, morning, inbox.date_order([feed])), path) for path in tables[name]
        )
        selection = select(dated[name][-1][1], feed, dated[name][-1][0])
        if selection.status:
            # A filter that is set later needs it in the earlier publications too.
            section[name]["keep"].append(selection.status)
            selection.left_out.remove(selection.status)
        if name in DAILY_FEEDS and len(dated[name]) > 1:
            first, last = (first_date(path, feed, day) for day, path in (dated[name][0], dated[name][-1]))
            section[name]["holds"] = "recent" if last > first else "everything"
        own, left_out[name] = values.get(name, {}), selection.left_out
        # A role whose heading is empty cannot be named, and is found again each day.
        roles = {role: heading for role, heading in selection.roles.items() if not heading.startswith("(")}
        # Said of each table, a filter refuses a file that lacks its column, and is not just passed over.
        values[name] = own | {"columns": roles | own.get("columns", {})}
        values[name] |= {"where": selection.where} if selection.where else {}
        headings += [*selection.roles.values(), *selection.where]
        terminal.tell(say("{file} holds {table}.", file=dated[name][-1][1].name, table=feed.how.kind.label))
        terminal.tell_notes(selection.notes)
        if selection.left_out:
            terminal.tell(join("  ", say("Not stored: {names}.", names=selection.left_out), separator=""))
    refuse_unused(values.get("tables", {}), headings)
    values.get("tables", {}).pop("where", None)
    workspace = workspace_of(folder, validated(values, None))
    with storage.writing(folder):
        for name, feed in workspace.feeds.items():
            for published, path in dated[name]:
                with terminal.progress(say("Archiving")):
                    publications, _ = inbox.archive_file(path, [feed], published)
                for added in publications:
                    terminal.tell(describe(added))
        for path in files.get("shapes", ())[:1]:
            values["shapes"] = path.name
            if not (folder / path.name).exists():
                storage.put(folder / path.name, path.read_bytes())
        workspace.inbox.mkdir(exist_ok=True)
        storage.put(folder / FILE_NAME, settings_text(values, left_out, terminal.language).encode())
