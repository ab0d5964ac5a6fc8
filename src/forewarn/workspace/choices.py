"""What somebody says about an uploaded file, written into forewarn.toml so that it holds tomorrow too."""

import tomllib
from collections.abc import MutableMapping
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import tomlkit
from pydantic import BaseModel

from forewarn.configuration import FILE_NAME, Settings, as_saved, read_settings, settings_file_text, validated
from forewarn.tables.names import key
from forewarn.workspace.feeds import Feed, Workspace, workspace_of
from forewarn.workspace.survey import pattern_for

Section = MutableMapping[str, Any]


class Choices(BaseModel):
    """Whatever is not named stays as the settings have it."""

    table: str
    day: date
    options: dict[str, str] = {}  # sheet, date_order...; empty to have it worked out
    columns: dict[str, dict[str, str]] = {}  # by table and role; empty where the file has no such column
    filters: dict[str, tuple[str, list[str]]] = {}  # by table: a heading, or none, and the values to keep
    aliases: dict[str, str] = {}
    confirmed: bool = False


@dataclass(frozen=True)
class Chosen:
    """The workspace as it would be with those choices."""

    text: str  # of forewarn.toml
    settings: Settings
    workspace: Workspace
    feeds: list[Feed]  # that take the file


def feeds_with(workspace: Workspace, table: str) -> list[Feed]:
    """One list of people may feed both cases and deaths."""
    own = workspace.feeds[table]
    others = (feed for feed in workspace.feeds.values() if feed is not own)
    return [own, *(feed for feed in others if set(feed.settings.files) & set(own.settings.files))]


def with_choices(folder: Path, choices: Choices, file_name: str) -> Chosen:
    path = folder / FILE_NAME
    before, document = workspace_of(folder, read_settings(path)), tomlkit.parse(settings_file_text(path))
    feeds = feeds_with(before, choices.table)
    for feed in feeds:
        _set_reading(document, feed, choices)
        if pattern := _new_pattern(before, feeds, file_name):
            _section(document, "workspace", feed.name)["files"] = [*feed.settings.files, pattern]
    for written, meant in choices.aliases.items():
        _section(document, "aliases")[written] = meant
    text = tomlkit.dumps(document)
    settings = validated(as_saved(tomllib.loads(text), path), None)
    after = workspace_of(folder, settings)
    return Chosen(text, settings, after, [after.feeds[feed.name] for feed in feeds])


def _section(holder: Section, *names: str) -> Section:
    for depth, name in enumerate(names):
        if name not in holder:
            holder[name] = tomlkit.inline_table() if depth else tomlkit.table()
        holder = holder[name]
    return holder


def _set_reading(document: Section, feed: Feed, choices: Choices) -> None:
    options = feed.how.options
    for option, value in choices.options.items():
        if value and value != getattr(options, option):
            _section(document, feed.name)[option] = value
        elif not value and getattr(options, option):
            del document[feed.name][option]
    for role, heading in choices.columns.get(feed.name, {}).items():
        if heading and (usual := options.columns.get(role)):
            _prefer(document, feed, usual, heading)
        elif heading != options.columns.get(role):
            _section(document, feed.name, "columns")[role] = heading
    if feed.name in choices.filters:
        (heading, values), usual = choices.filters[feed.name], next(iter(options.where), None)
        if heading:
            _section(document, feed.name, "where")[usual or heading] = values
            _prefer(document, feed, usual or heading, heading)
        elif usual:
            del document[feed.name]["where"][usual]


def _prefer(document: Section, feed: Feed, usual: str, heading: str) -> None:
    others = feed.settings.other_headings.get(usual, ())
    if key(heading) != key(others[0] if others else usual):
        rest = [other for other in others if key(other) != key(heading)]
        _section(document, "workspace", feed.name, "other_headings")[usual] = [heading, *rest]


def _new_pattern(workspace: Workspace, feeds: list[Feed], file_name: str) -> str | None:
    """Unless a table already goes by that name, or the pattern would take another table's files."""
    if any(feed.takes(file_name) for feed in workspace.feeds.values()):
        return None
    pattern, own = pattern_for(Path(file_name)), {feed.name for feed in feeds}
    others = (one for feed in workspace.feeds.values() if feed.name not in own for one in feed.settings.files)
    return None if any(fnmatchcase(other.casefold(), pattern.casefold()) for other in others) else pattern
