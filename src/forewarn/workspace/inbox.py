"""Taking files from the inbox. A file leaves it only once every feed that wants it has it safely archived."""

import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import count
from pathlib import Path

from forewarn.archive import writer
from forewarn.archive.catalogue import Publication
from forewarn.archive.storage import put
from forewarn.messages import InputError, Message, Note, join, say
from forewarn.tables.dates import is_date, read_dates
from forewarn.tables.options import DateOrder
from forewarn.workspace.feeds import Feed, Workspace
from forewarn.workspace.selection import Selection, select

SETTLE_SECONDS = 1.0
_HALF_A_DAY = 12 * 3600  # so that an export made in the evening is not taken for a late one
_UNFINISHED = (".part", ".partial", ".filepart", ".tmp", ".crdownload", ".download")
_DATE_IN_NAME = re.compile(r"(?<!\d)(20\d\d[-_.]\d\d?[-_.]\d\d?|20\d{6}|\d\d?[-_.]\d\d?[-_.]20\d\d)(?!\d)")


@dataclass(frozen=True)
class Arrival:
    path: Path
    added: Sequence[Publication] = ()
    notes: Sequence[Note] = ()
    refusal: Message | None = None


def visible_files(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.glob("*")
        if path.is_file()
        and not path.name.startswith((".", "~$"))
        and not path.name.lower().endswith((*_UNFINISHED, "thumbs.db", "desktop.ini"))
    )


def published_on(path: Path, morning: date, order: DateOrder | None) -> date:
    """The last date in the file's name, or else the morning nearest to when it was saved."""
    if written := [text for text in _DATE_IN_NAME.findall(path.name) if is_date(text)]:
        try:
            if day := read_dates(written[-1:], order, lambda _: join(path.name))[0]:
                return day
        except InputError:
            pass
        raise InputError(say("The date in the name {file} is not clear. Write it like 2020-05-31.", file=path.name))
    return min(date.fromtimestamp(path.stat().st_mtime + _HALF_A_DAY), morning)


def date_order(feeds: Sequence[Feed]) -> DateOrder | None:
    return next((order for feed in feeds if (order := feed.how.options.date_order or feed.how.shared.date_order)), None)


def take_inbox(workspace: Workspace, morning: date, confirmed: bool = False) -> Iterator[Arrival]:
    """The oldest first, so that the last of a day's files stands."""
    seen = {path: file_state(path) for path in visible_files(workspace.inbox)}
    if any(state and abs(time.time() - state[0]) < SETTLE_SECONDS for state in seen.values()):
        time.sleep(SETTLE_SECONDS)  # long enough to see a file grow while it is being copied
    due = []
    for path, state in seen.items():
        try:
            feeds = _feeds_for(path, workspace)
            due.append((published_on(path, morning, date_order(feeds)), state or (0, 0), path, feeds))
        except InputError as error:
            yield Arrival(path, refusal=error.message)
    for published, state, path, feeds in sorted(due, key=lambda one: one[:3]):
        if published > morning:
            yield Arrival(path, notes=[Note(say("{file} waits until {day}.", file=path.name, day=published))])
            continue
        try:
            added, notes = archive_file(path, feeds, published, confirmed, state)
            yield Arrival(path, added, notes + clear_away(path, workspace, published, state))
        except InputError as error:
            yield Arrival(path, refusal=error.message)


def file_state(path: Path) -> tuple[float, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_mtime, found.st_size


def _feeds_for(path: Path, workspace: Workspace) -> list[Feed]:
    if feeds := [feed for feed in workspace.feeds.values() if feed.takes(path.name)]:
        return feeds
    raise InputError(
        say(
            "{file} is not one of the expected names: {patterns}. Rename it, or add its name under files in "
            "forewarn.toml.",
            file=path.name,
            patterns=sorted({pattern for feed in workspace.feeds.values() for pattern in feed.settings.files}),
        )
    )


def archive_file(
    path: Path, feeds: Sequence[Feed], published: date, confirmed: bool = False, state: tuple[float, int] | None = None
) -> tuple[list[Publication], list[Note]]:
    """Into each feed's archive, or into none. A second file for one day takes the place of the first."""
    selections = [select(path, feed, published, confirmed) for feed in feeds]
    if state and file_state(path) != state:
        raise InputError(say("{file} is still being written. Run this again when it is whole.", file=path.name))
    if len(feeds) > 1:
        add_selections(path.name, feeds, selections, published, confirmed, only_check=True)
    results = add_selections(path.name, feeds, selections, published, confirmed)
    added, notes = [one for one in results if one], [note for own in selections for note in own.notes]
    if not added:
        return [], [Note(say("{file} was already archived. Nothing changed.", file=path.name))]
    if any(not (one.added or one.changed or one.removed) for one in added) and feeds[0].name in ("calls", "cases"):
        notes.append(Note(say("{file} has the same rows as the file before it.", file=path.name), warning=True))
    return added, notes


def add_selections(
    name: str,
    feeds: Sequence[Feed],
    selections: Sequence[Selection],
    published: date,
    confirmed: bool,
    only_check: bool = False,
) -> list[Publication | None]:
    return [
        writer.add(
            feed.folder,
            own.snapshot,
            published,
            name,
            confirmed=confirmed or _is_still_empty(feed, own),
            duplicates=feed.settings.allow_duplicates,
            replacing=True,
            keys_may_change=own.counts_hold,
            only_check=only_check,
        )
        for feed, own in zip(feeds, selections, strict=True)
    ]


def _is_still_empty(feed: Feed, selection: Selection) -> bool:
    """Nobody may have died yet."""
    empty = selection.snapshot.cells.is_empty() and selection.snapshot.ledger.rows_read > 0
    return empty and not any(one.rows for one in feed.catalogue().publications[-1:])


def clear_away(path: Path, workspace: Workspace, published: date, state: tuple[float, int] | None) -> list[Note]:
    """The file may hold names and telephone numbers, so it does not stay in the workspace."""
    try:
        if workspace.settings.originals:
            folder, content = workspace.folder / workspace.settings.originals / published.isoformat(), path.read_bytes()
            names = (folder / (f"{path.stem} ({n}){path.suffix}" if n > 1 else path.name) for n in count(1))
            if not (target := next(one for one in names if not one.exists() or one.read_bytes() == content)).exists():
                put(target, content)
        if file_state(path) == state:
            path.unlink()
    except OSError as error:
        stuck = say(
            "{file} is archived, but could not be taken out of the inbox ({reason}). The next run will try again.",
            file=path.name,
            reason=error.strerror,
        )
        return [Note(stuck, warning=True)]
    return []
