"""Reading a feed's file, and keeping only the columns that the settings ask for."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from forewarn.archive.rebuild import table_at
from forewarn.archive.reported import has_nothing_to_count
from forewarn.messages import InputError, Note, say
from forewarn.tables import arrangement, cells, doubts
from forewarn.tables.bands import read_deaths, read_population
from forewarn.tables.counts import read_counts
from forewarn.tables.districts import read_districts, read_places
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.names import key
from forewarn.tables.numbers import is_blank
from forewarn.tables.options import SharedOptions, TableOptions
from forewarn.tables.snapshots import Snapshot, cells_of, column_names
from forewarn.tables.sources import Source
from forewarn.workspace import headings
from forewarn.workspace.continuity import keeps_counts, refuse_other_period, with_earlier_days
from forewarn.workspace.feeds import DAILY_FEEDS, Feed

_DIMENSIONS = ("date", "report_date", "district", "code", "region", "neighbourhood", "age", "sex")
OPTIONAL_ROLES = {"neighbourhood", "lat", "lon", "caller", "unanswered", "age", "sex"}
_YEAR = re.compile(r"(19|20)\d\d")


@dataclass(frozen=True)
class Selection:
    snapshot: Snapshot
    roles: dict[str, str]  # the heading of each role that is stored
    where: dict[str, tuple[str, ...]]
    left_out: list[str]
    notes: list[Note]
    status: str | None  # the heading that tells confirmed cases from others, if no filter uses it
    counts_hold: bool = False  # the earlier file's days keep their counts, however they are written now


def select(path: Path, feed: Feed, published: date, confirmed: bool = False) -> Selection:
    """The whole file is read first, since the signs of a misreading may lie in columns that are not kept."""
    stored_feed, renamed = feed, headings.found_under(path, feed)
    feed, absent = _as_arrived(path, headings.as_in_file(feed, renamed))
    how = feed.how
    with open_table(path, how.kind, how.options, SharedOptions(how.shared)) as layout:
        positions = _asked_for(layout, feed)
        snapshot = cells_of(layout, positions, tidy=how.kind.count is not None)
    names = column_names(layout)
    roles = {role: names[at] for role, at in layout.roles.items() if at in positions}
    left_out = [name for at, name in enumerate(layout.header) if name and at not in positions]
    status = doubts.result_column(layout) if feed.name == "cases" else None
    counts_hold = False
    if feed.name == "deaths" and "date" in roles and "deaths" not in roles:
        snapshot = _only_the_dead(snapshot, roles["date"])
    if snapshot.ledger.rows_read > 2 * snapshot.cells.height and feed.name == "deaths":
        # The reader would warn of everyone who is alive.
        notes = [] if has_nothing_to_count(snapshot.cells, how) else read_as_fed(snapshot.cells, feed, published)[1]
    else:
        understood, notes = read_as_fed(path, feed, published)
        if not understood.equals(read_as_fed(snapshot.cells, feed, published)[0]):
            raise InputError(
                say(
                    "{file} would be read differently without the columns that are not stored ({names}). "
                    "Name those that matter under keep in [workspace.{feed}].",
                    file=path.name,
                    names=left_out,
                    feed=feed.name,
                )
            )
        if feed.settings.holds == "everything" and feed.name in DAILY_FEEDS and not confirmed:
            counts_hold = _check_period(understood, path.name, stored_feed if renamed else feed, published)
    if absent:
        # Stored empty, so that the settings still find them.
        empty = (pl.lit(None, pl.String).alias(name) for name in absent)
        snapshot = replace(snapshot, cells=snapshot.cells.with_columns(empty))
        lacks = say("{file} lacks these columns, which are stored empty: {names}.", file=path.name, names=absent)
        notes.append(Note(lacks, warning=True))
    where = {names[at]: values for at, values in layout.where.items()}
    usual = headings.usual_names(snapshot, renamed)
    snapshot, feed = replace(snapshot, cells=snapshot.cells.rename(usual)), stored_feed if usual else feed
    roles = {role: usual.get(name, name) for role, name in roles.items()}
    selection = Selection(
        snapshot, roles, where, left_out, notes, None if status is None else names[status], counts_hold
    )
    if feed.settings.holds == "recent" and feed.name in DAILY_FEEDS:
        selection = replace(selection, snapshot=with_earlier_days(snapshot, feed, path.name, published, confirmed))
    return replace(selection, snapshot=replace(selection.snapshot, key=_key(selection, feed)))


def _as_arrived(path: Path, feed: Feed) -> tuple[Feed, list[str]]:
    """The feed as it applies to this file, and the optional columns that the settings name but the file lacks.

    Once a feed has begun, a new column of details about people is not stored unless the settings ask for it.
    """
    options, earlier = feed.how.options, feed.catalogue().publications
    unnamed = replace(
        options, columns={role: name for role, name in options.columns.items() if role not in OPTIONAL_ROLES}
    )
    with open_table(path, feed.how.kind, unnamed, SharedOptions(feed.how.shared)) as layout:
        present = set(map(key, layout.header))
    stored = {key(name) for one in earlier[-1:] for name in one.columns}
    if unknown := [name for name in feed.settings.keep if key(name) not in present | stored]:
        raise InputError(
            say('{file} has no column "{name}", which forewarn.toml asks to keep.', file=path.name, name=unknown[0])
        )
    if feed.name not in DAILY_FEEDS or not earlier:
        return feed, []
    named = {role: name for role, name in options.columns.items() if role in OPTIONAL_ROLES}
    absent = {role: name for role, name in named.items() if name and key(name) not in present}
    asked = stored | set(map(key, [*feed.settings.keep, *feed.how.shared.columns.values()]))
    unasked = [
        role
        for role in (OPTIONAL_ROLES & {*layout.roles}) - {*named}
        if key(layout.header[layout.roles[role]]) not in asked
    ]
    options = replace(options, columns={**options.columns, **dict.fromkeys([*absent, *unasked], "")})
    return replace(feed, how=replace(feed.how, options=options)), list(absent.values())


def first_date(path: Path, feed: Feed, published: date) -> str:
    return str(read_as_fed(path, feed, published)[0]["date"].min())


def _check_period(understood: pl.DataFrame, file: str, feed: Feed, published: date) -> bool:
    """Refuses another period, and tells whether the earlier counts hold."""
    catalogue = feed.catalogue()
    if not (before := sum(one.published < published for one in catalogue.publications)):
        return False
    try:
        earlier, _ = read_as_fed(table_at(catalogue, before - 1), feed, published)
    except InputError:  # stored under other settings, or with nothing to count yet
        return False
    refuse_other_period(earlier, understood, file, feed)
    return keeps_counts(earlier, understood)


def refuse_unused(shared: Mapping[str, Any], present: Iterable[str]) -> None:
    """What [tables] says must fit some table, or a mistyped filter would pass unseen."""
    options = TableOptions(columns=shared.get("columns", {}), where=shared.get("where", {}))
    known = set(map(key, present))
    SharedOptions(
        options, {name for name in (*options.columns.values(), *options.where) if key(name) in known}
    ).refuse_unused()


def _only_the_dead(snapshot: Snapshot, column: str) -> Snapshot:
    """Where deaths are a column of the list of cases, most rows have no date."""
    dead = ~cells.matches(snapshot.cells[column], is_blank, empty=True)
    if 2 * dead.sum() >= dead.len():
        return snapshot
    return replace(snapshot, cells=snapshot.cells.filter(dead), rows=snapshot.rows.filter(dead))


def _asked_for(layout: Layout, feed: Feed) -> list[int]:
    wide = []
    if count := layout.kind.count:
        arrangement.settle_roles(layout)
        wide = arrangement.day_columns(layout) or arrangement.district_columns(layout, count.name)
        if "date" not in layout.roles and "sex" not in layout.roles and not wide:  # perhaps a column for each sex
            wide = arrangement.possible_counts(layout)
    elif feed.name == "districts" and "population" not in layout.roles:
        wide = [at for at in layout.spare() if _YEAR.search(layout.header[at]) and layout.mostly_numbers(at)]
    # A telephone number is recognised by its heading, but stored only if the settings name it.
    roles = [at for role, at in layout.roles.items() if role != "caller" or role in layout.options.columns]
    wanted = set(map(key, feed.settings.keep))
    kept = [at for at, heading in enumerate(layout.header) if heading and key(heading) in wanted]
    return sorted({*roles, *layout.where, *wide, *kept})


def read_as_fed(source: Source, feed: Feed, published: date) -> tuple[pl.DataFrame, list[Note]]:
    options, shared = feed.how.options, SharedOptions(feed.how.shared)
    if feed.how.kind.count:
        if feed.name == "population":
            table = read_population(source, options, shared)
        elif feed.name == "deaths":
            table = read_deaths(source, options, shared, published)
        else:
            table = read_counts(source, feed.how.kind, options, shared, published)
        cell = [name for name in (*_DIMENSIONS, "age_from") if name in table.rows.columns]
        sums = table.rows.group_by(cell).agg(pl.col("count").sum())
        sums = _as_stored(sums.with_columns(pl.col(cell).cast(pl.String))).group_by(cell).sum()
        return sums.sort(cell), table.ledger.notes
    if feed.name == "places":
        listed = read_places(source, options, shared)
    else:
        listed = read_districts(source, options, shared, published.year)
    return _as_stored(listed.rows.drop("row")), listed.ledger.notes


def _as_stored(rows: pl.DataFrame) -> pl.DataFrame:
    """A file that quotes every cell has an empty text where the archive has nothing."""
    return rows.with_columns(pl.col(pl.String).replace("", None))


def _key(selection: Selection, feed: Feed) -> tuple[str, ...]:
    """An identifier, or else a count's date and place. It is chosen once, and only if it is unique then."""
    catalogue, roles, table = feed.catalogue(), selection.roles, selection.snapshot.cells
    if catalogue.publications:
        if missing := [name for name in catalogue.key if name not in table.columns]:
            raise InputError(
                say(
                    '{file} has no column "{name}", by which the earlier files told their records apart. '
                    "Give that column its old heading.",
                    file=selection.snapshot.ledger.file,
                    name=missing[0],
                )
            )
        return catalogue.key
    count = feed.how.kind.count
    if not count or feed.name not in DAILY_FEEDS:
        return ()
    wanted = ("id",) if "id" in roles else _DIMENSIONS if count.name in roles and "report_date" not in roles else ()
    names = tuple(roles[role] for role in wanted if role in roles)
    return names if names and not pl.DataFrame([table[name] for name in names]).is_duplicated().any() else ()
