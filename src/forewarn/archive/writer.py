"""Adding and withdrawing publications."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from forewarn.archive import cache, comparison, refusals
from forewarn.archive.catalogue import (
    Catalogue,
    Publication,
    Withdrawal,
    commit,
    is_archive,
    open_catalogue,
    store,
    sweep,
)
from forewarn.archive.comparison import Difference
from forewarn.archive.rebuild import table_at
from forewarn.archive.storage import writing
from forewarn.messages import InputError, say
from forewarn.tables.snapshots import Snapshot

STEPS = 3


@dataclass(frozen=True)
class _Table:
    id: str
    published: date
    source: str
    cells: pl.DataFrame
    stamps: dict[str, str]
    prints: pl.DataFrame


def add(
    folder: Path,
    snapshot: Snapshot,
    published: date,
    source: str,
    *,
    keep: tuple[str, ...] = (),
    confirmed: bool = False,
    duplicates: bool = False,
    replacing: bool = False,
    keys_may_change: bool = False,
    only_check: bool = False,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Publication | None:
    """The new publication, or None if the archive already held this table for that day."""
    stamps = comparison.stamps_of(snapshot.cells, snapshot.key)
    prints = comparison.fingerprints(snapshot.cells, snapshot.key, stamps)
    table = _Table(secrets.token_hex(8), published, source, snapshot.cells, stamps, prints)
    if not confirmed:
        refusals.refuse_empty(snapshot)
    if not (confirmed or duplicates):
        refusals.refuse_duplicates(snapshot, prints["record"])
    progress(1, STEPS)
    if only_check and not is_archive(folder):
        return None
    with _changing(folder, snapshot.key) as catalogue:
        refusals.refuse_other_key(catalogue, snapshot)
        position = sum(one.published < published for one in catalogue.publications)
        taken = len(catalogue.until(published)) > position
        if taken and _is_same(catalogue, position, table):
            return None
        if taken and not replacing:
            raise refusals.day_taken(catalogue.publications[position], snapshot)
        difference = comparison.compare(_prints_at(catalogue, position - 1), prints)
        if position and not confirmed:
            refusals.refuse_loss(
                snapshot, None if keys_may_change else difference, catalogue.publications[position - 1]
            )
        elif taken and not confirmed:
            refusals.refuse_loss(snapshot, None, catalogue.publications[0])
        if only_check:
            return None
        progress(2, STEPS)
        publication = _stored(folder, table, difference)
        rest = _following(catalogue, position + taken, prints)
        commit(
            replace(
                catalogue,
                key=snapshot.key,
                keep=keep or catalogue.keep,
                publications=(*catalogue.publications[:position], publication, *rest),
                withdrawn=catalogue.withdrawn + ((_set_aside(catalogue, position),) if taken else ()),
            )
        )
        if not rest:
            cache.remember(folder, "latest", publication.id, prints, alone=True)
    progress(STEPS, STEPS)
    return publication


def withdraw(folder: Path, published: date) -> Path:
    """Take a day out. Its table is kept whole in the file that is returned, so that this can be undone."""
    with _changing(folder, open_catalogue(folder).key) as catalogue:
        position = catalogue.position_on(published)
        if (nearest := catalogue.publications[position].published) != published:
            raise InputError(
                say(
                    "{path} has no publication of {day}. The last before it is of {nearest}.",
                    path=str(folder),
                    day=published,
                    nearest=nearest,
                )
            )
        withdrawal = _set_aside(catalogue, position)
        rest = _following(catalogue, position + 1, _prints_at(catalogue, position - 1))
        publications = (*catalogue.publications[:position], *rest)
        commit(replace(catalogue, publications=publications, withdrawn=(*catalogue.withdrawn, withdrawal)))
    return folder / withdrawal.table.path


@contextmanager
def _changing(folder: Path, key: tuple[str, ...]) -> Iterator[Catalogue]:
    with writing(folder):
        # The list comes first, so that changes without one always mean damage and are never swept away.
        catalogue = open_catalogue(folder) if is_archive(folder) else commit(Catalogue(folder, -1, key))
        try:
            yield catalogue
        finally:
            with suppress(OSError):
                sweep(folder)


def _table_at(catalogue: Catalogue, position: int) -> _Table:
    one, cells = catalogue.publications[position], table_at(catalogue, position)
    prints = comparison.fingerprints(cells, catalogue.key, one.stamps)
    return _Table(one.id, one.published, one.source, cells, one.stamps, prints)


def _prints_at(catalogue: Catalogue, position: int) -> pl.DataFrame:
    if position < 0:
        return comparison.NO_ROWS
    known = cache.recall(catalogue.folder, "latest", catalogue.publications[position].id)
    return _table_at(catalogue, position).prints if known is None else known


def _is_same(catalogue: Catalogue, position: int, table: _Table) -> bool:
    held = catalogue.publications[position]
    alike = (held.columns, held.stamps, held.rows) == (table.cells.columns, table.stamps, table.cells.height)
    return alike and np.array_equal(_prints_at(catalogue, position)["content"], table.prints["content"])


def _stored(folder: Path, table: _Table, difference: Difference) -> Publication:
    new_rows = table.cells.filter(difference.source < 0)
    new_rows = pl.DataFrame([column for column in new_rows if column.name not in table.stamps])
    return Publication(
        table.id,
        table.published,
        table.source,
        table.cells.columns,
        table.stamps,
        table.cells.height,
        difference.added,
        difference.changed,
        difference.removed,
        store(folder, table.published, "rows", new_rows),
        store(folder, table.published, "order", comparison.as_runs(difference.source)),
    )


def _following(catalogue: Catalogue, position: int, before: pl.DataFrame) -> tuple[Publication, ...]:
    """The publications from `position` on, with the first stored again as changes from another table."""
    if position == len(catalogue.publications):
        return ()
    table = _table_at(catalogue, position)
    again = _stored(catalogue.folder, table, comparison.compare(before, table.prints))
    return (again, *catalogue.publications[position + 1 :])


def _set_aside(catalogue: Catalogue, position: int) -> Withdrawal:
    one = catalogue.publications[position]
    file = store(catalogue.folder, one.published, "table", table_at(catalogue, position))
    return Withdrawal(one.id, one.published, one.source, file)
