"""A column that arrives under another heading is stored under its usual one, so that every publication reads alike."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from forewarn.messages import InputError, say
from forewarn.tables.layout import open_table
from forewarn.tables.names import key
from forewarn.tables.options import SharedOptions
from forewarn.tables.snapshots import Snapshot
from forewarn.workspace.feeds import Feed


def header_of(path: Path, feed: Feed) -> list[str]:
    how = feed.how
    unnamed = replace(how.options, columns={role.name: "" for role in how.kind.roles}, where={})
    with open_table(path, how.kind, unnamed, SharedOptions(how.shared)) as layout:
        return [heading for heading in layout.header if heading]


def found_under(path: Path, feed: Feed) -> dict[str, str]:
    """For each usual heading that has others, the first of those that the file has."""
    if not feed.settings.other_headings:
        return {}
    header = {key(heading): heading for heading in header_of(path, feed)}
    found = {
        usual: next((header[key(other)] for other in others if key(other) in header), usual)
        for usual, others in feed.settings.other_headings.items()
    }
    return {usual: heading for usual, heading in found.items() if key(heading) != key(usual)}


def as_in_file(feed: Feed, renamed: Mapping[str, str]) -> Feed:
    in_file, options = {key(usual): heading for usual, heading in renamed.items()}, feed.how.options
    options = replace(
        options,
        columns={role: in_file.get(key(name), name) for role, name in options.columns.items()},
        where={in_file.get(key(name), name): values for name, values in options.where.items()},
    )
    keep = tuple(in_file.get(key(name), name) for name in feed.settings.keep)
    return replace(
        feed, how=replace(feed.how, options=options), settings=feed.settings.model_copy(update={"keep": keep})
    )


def usual_names(snapshot: Snapshot, renamed: Mapping[str, str]) -> dict[str, str]:
    """From the snapshot's columns to the names under which they are stored."""
    usual = {heading: name for name, heading in renamed.items() if heading in snapshot.cells.columns}
    stored = [key(usual.get(name, name)) for name in snapshot.cells.columns]
    for heading, name in usual.items():
        if stored.count(key(name)) > 1:
            raise InputError(
                say(
                    '{file}: "{heading}" stands for "{name}", but the column "{name}" is used too. Rename one of them.',
                    file=snapshot.ledger.file,
                    heading=heading,
                    name=name,
                )
            )
    return usual
