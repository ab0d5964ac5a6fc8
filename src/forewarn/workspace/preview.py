"""How an uploaded file would be understood, and taking it in. Nothing changes before it is accepted."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path

import polars as pl

from forewarn.archive.rebuild import export
from forewarn.archive.storage import put, writing
from forewarn.configuration import FILE_NAME, read_settings, settings_file_text
from forewarn.messages import InputError, Message, Note, say
from forewarn.tables import cells
from forewarn.tables.counts import Counts, read_counts
from forewarn.tables.districts import read_districts
from forewarn.tables.layout import open_table
from forewarn.tables.ledger import Ledger
from forewarn.tables.matching import Directory, match_districts
from forewarn.tables.names import clean, closest, key
from forewarn.tables.numbers import is_unspecified
from forewarn.tables.options import SharedOptions
from forewarn.workspace import headings, inbox
from forewarn.workspace.choices import Choices, Chosen, with_choices
from forewarn.workspace.feeds import DAILY_FEEDS, Feed, workspace_of
from forewarn.workspace.selection import Selection, read_as_fed, select

_SHOWN_ROWS = 8


@dataclass(frozen=True)
class Unmatched:
    written: str
    count: float
    suggestion: str | None


@dataclass
class Preview:
    refusal: Message | None = None
    may_be_confirmed: bool = False  # it is only a doubt, such as many lost rows
    notes: list[Note] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    summary: Message | None = None
    sample: pl.DataFrame | None = None
    unmatched: list[Unmatched] = field(default_factory=list)
    districts: list[str] = field(default_factory=list)
    replaces: str | None = None  # the file already held for that day


def columns_in_file(path: Path, feed: Feed) -> dict[str, str]:
    """Each role's heading: the one that the settings name if the file has it, or else one that is recognised."""
    feed = headings.as_in_file(feed, headings.found_under(path, feed))
    header, how = set(map(key, headings.header_of(path, feed))), feed.how
    named = {role: name for role, name in how.options.columns.items() if not name or key(name) in header}
    for columns in (named, {role.name: "" for role in how.kind.roles} | named):  # the first may be ambiguous
        options = replace(how.options, columns=columns, where={})
        with suppress(InputError), open_table(path, how.kind, options, SharedOptions(how.shared)) as layout:
            return {role: layout.header[at] for role, at in layout.roles.items()}
    return {}


def preview(folder: Path, path: Path, choices: Choices) -> Preview:
    found = Preview()
    try:
        chosen = with_choices(folder, choices, path.name)
        held = chosen.feeds[0].catalogue().publications
        found.replaces = next((one.source for one in held if one.published == choices.day), None)
        selections = [select(path, feed, choices.day, confirmed=True) for feed in chosen.feeds]
        _describe(found, selections[0], chosen, choices)
        _refuse_rereading(folder, chosen, choices)
        inbox.add_selections(path.name, chosen.feeds, selections, choices.day, confirmed=True, only_check=True)
    except InputError as error:
        found.refusal = error.message
        return found
    try:
        selections = [select(path, feed, choices.day) for feed in chosen.feeds]
        inbox.add_selections(path.name, chosen.feeds, selections, choices.day, confirmed=False, only_check=True)
    except InputError as error:
        found.refusal, found.may_be_confirmed = error.message, True
    return found


def _describe(found: Preview, selection: Selection, chosen: Chosen, choices: Choices) -> None:
    feed, table = chosen.feeds[0], selection.snapshot.cells
    found.notes, found.left_out = selection.notes, selection.left_out
    if feed.name not in DAILY_FEEDS or table.is_empty():
        found.summary, found.sample = say("Rows: {n}.", n=table.height), table.head(_SHOWN_ROWS)
        if feed.name == "districts":
            Directory(
                read_districts(table, feed.how.options, SharedOptions(feed.how.shared), choices.day.year),
                chosen.settings.aliases,
            )
        return
    counts = read_counts(table, feed.how.kind, feed.how.options, SharedOptions(feed.how.shared), choices.day)
    total = float(counts.rows["count"].sum())
    found.summary = say("{total:,.0f} in all.", total=total)
    if counts.dated:
        found.summary = say(
            "{total:,.0f} in all, from {first} to {last}.", total=total, first=counts.first_date, last=counts.last_date
        )
        by_day = counts.rows.group_by("date").agg(pl.col("count").sum().cast(pl.Int64))
        found.sample = by_day.sort("date", descending=True).head(_SHOWN_ROWS)
    if "district" in counts.rows.columns or feed.name != "deaths":
        _match(found, replace(counts, ledger=Ledger(selection.snapshot.ledger.file)), chosen, choices)


def _match(found: Preview, counts: Counts, chosen: Chosen, choices: Choices) -> None:
    listing = chosen.workspace.feeds["districts"]
    how = listing.how
    listed = read_districts(export(listing.folder)[1], how.options, SharedOptions(how.shared), choices.day.year)
    directory = Directory(listed, chosen.settings.aliases)
    found.districts = sorted(directory.names, key=key)
    try:
        unmatched = counts.rows.filter(match_districts(counts, directory).positions.is_null())
    except InputError:
        if "district" in counts.rows.columns:  # the names can still be corrected
            unknown = cells.matches(counts.rows["district"], lambda name: directory.find(name) is None)
            found.unmatched = _names(counts.rows.filter(unknown), directory)
        raise
    found.unmatched = _names(unmatched, directory) if unmatched.height else []


def _names(rows: pl.DataFrame, directory: Directory) -> list[Unmatched]:
    named = rows.filter(~cells.matches(rows["district"], is_unspecified, empty=True))
    sums = named.group_by(pl.col("district").cast(pl.String)).agg(pl.col("count").sum())
    largest = sums.sort("count", "district", descending=[True, False]).head(200)
    return [Unmatched(clean(name), count, closest(name, directory.names)) for name, count in largest.rows()]


def _refuse_rereading(folder: Path, chosen: Chosen, choices: Choices) -> None:
    """The settings also read the files that came before, and must not change what those say."""
    before = workspace_of(folder, read_settings(folder / FILE_NAME))
    for feed in chosen.feeds:
        old, held = before.feeds[feed.name], feed.catalogue().publications
        # A new filter is meant for the past too.
        new = replace(feed, how=replace(feed.how, options=replace(feed.how.options, where=old.how.options.where)))
        history_counts = feed.name in ("cases", "deaths") or feed.settings.holds == "recent"
        in_use = [
            one for one in held if one.published > choices.day or (history_counts and one.published < choices.day)
        ]
        if in_use and new.how != old.how:
            last = in_use[-1].published
            if _reading(old, last) != _reading(new, last):
                raise InputError(
                    say(
                        "With these choices, the file already held for {day} would be read differently. "
                        "Export this one with the same columns and formats as before.",
                        day=last,
                    )
                )


def _reading(feed: Feed, day: date) -> list[tuple[object, ...]] | None:
    try:
        return read_as_fed(export(feed.folder, day)[1], feed, day)[0].rows()
    except InputError:
        return None


def accept(folder: Path, path: Path, choices: Choices) -> list[Note]:
    """Archive the file and remember the choices, or raise InputError and change nothing."""
    with writing(folder):
        seen = preview(folder, path, choices)
        if seen.refusal and not (seen.may_be_confirmed and choices.confirmed):
            raise InputError(seen.refusal)
        chosen = with_choices(folder, choices, path.name)
        _, notes = inbox.archive_file(path, chosen.feeds, choices.day, choices.confirmed)
        if chosen.text != settings_file_text(folder / FILE_NAME):
            put(folder / FILE_NAME, chosen.text.encode())
        return notes + inbox.clear_away(path, chosen.workspace, choices.day, inbox.file_state(path))
