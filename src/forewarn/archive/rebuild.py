"""A table as it stood, put together from the changes."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import islice
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from forewarn.archive.catalogue import Catalogue, Publication, Stored, reading
from forewarn.archive.storage import checked
from forewarn.messages import InputError, say

# Per row of the table. Beyond this, superseded rows are dropped file by file: slower, but the memory stays bounded.
_MOST_VERSIONS_AT_ONCE = 3
Versions = NDArray[np.uint32]  # for each row of a table, its number among all the stored rows


def read_stored(catalogue: Catalogue, file: Stored) -> pl.DataFrame:
    return pl.read_parquet(checked(catalogue.folder / file.path, file.sha256))


def export(folder: Path, as_of: date | None = None) -> tuple[Publication, pl.DataFrame]:
    """The latest publication up to that day, and its table."""

    def read(catalogue: Catalogue) -> tuple[Publication, pl.DataFrame]:
        position = catalogue.position_on(as_of)
        return catalogue.publications[position], table_at(catalogue, position)

    return reading(folder, read)


def lineage(catalogue: Catalogue) -> Iterator[tuple[Publication, Versions]]:
    versions, stored = np.zeros(0, np.uint32), 0
    counting = np.arange(max((one.rows for one in catalogue.publications), default=0))
    counts = [one.added + one.changed for one in catalogue.publications]
    pool = np.empty(len(counting) + max(counts, default=0), np.uint32)
    for publication, count in zip(catalogue.publications, counts, strict=True):
        runs = read_stored(catalogue, publication.order)
        length, is_new = runs["length"].to_numpy(), runs["start"].is_null().to_numpy()
        new_lengths = length * is_new
        # The new rows are numbered as if they followed the earlier table's.
        start = np.where(is_new, len(versions) + new_lengths.cumsum() - length, runs["start"].fill_null(0).to_numpy())
        source = np.repeat(start - (length.cumsum() - length), length)
        source += counting[: len(source)]
        pool[: len(versions)] = versions
        pool[len(versions) : len(versions) + count] = np.arange(stored, stored + count)
        versions = pool.take(source, mode="clip")  # the checksum vouches for the positions
        stored += count
        yield publication, versions


def table_at(catalogue: Catalogue, position: int) -> pl.DataFrame:
    publication, earlier = catalogue.publications[position], catalogue.publications[: position + 1]
    names = [name for name in publication.columns if name not in publication.stamps]
    ends = np.cumsum([one.added + one.changed for one in earlier])

    def new_rows(one: Publication) -> pl.DataFrame:
        return shaped(read_stored(catalogue, one.new_rows), names)

    with ThreadPoolExecutor(1) as pool:
        order = pool.submit(lambda: next(islice(lineage(catalogue), position, None))[1])
        if ends[-1] <= _MOST_VERSIONS_AT_ONCE * publication.rows:
            parts = [new_rows(one) for one in earlier if one.added + one.changed]
            versions = order.result()
        else:
            wanted = np.zeros(ends[-1], dtype=bool)
            wanted[order.result()] = True
            masks = np.split(wanted, ends[:-1])
            parts = [new_rows(one).filter(mask) for one, mask in zip(earlier, masks, strict=True) if mask.any()]
            versions = (wanted.cumsum(dtype=np.uint32) - 1)[order.result()]
    rows = pl.concat(parts, rechunk=False) if parts else pl.DataFrame(schema=dict.fromkeys(names, pl.String))
    positions = pl.Series(versions)
    # A column at a time, so that each reuses the memory that the last one worked in.
    return stamped(pl.DataFrame([column.rechunk().gather(positions) for column in rows]), publication)


def shaped(rows: pl.DataFrame, names: Sequence[str]) -> pl.DataFrame:
    """With just those columns, empty where the rows lack them."""
    if rows.columns == list(names):
        return rows
    empty, present = pl.repeat(None, rows.height, dtype=pl.String, eager=True), set(rows.columns)
    return pl.DataFrame([rows[name] if name in present else empty.alias(name) for name in names])


def stamped(rows: pl.DataFrame, publication: Publication) -> pl.DataFrame:
    stamps = (pl.lit(value, pl.String).alias(name) for name, value in publication.stamps.items())
    rows = rows.with_columns(stamps)
    return rows.select(pl.nth([rows.get_column_index(name) for name in publication.columns]))


def table_of(catalogue: Catalogue, identifier: str) -> pl.DataFrame:
    """One publication's table, even if it has since been withdrawn or replaced."""
    for position, publication in enumerate(catalogue.publications):
        if publication.id == identifier:
            return table_at(catalogue, position)
    for withdrawal in catalogue.withdrawn:
        if withdrawal.id == identifier and (catalogue.folder / withdrawal.table.path).exists():
            return read_stored(catalogue, withdrawal.table)
    raise InputError(
        say(
            "{path} no longer holds a publication that is needed. Restore it from a backup.", path=str(catalogue.folder)
        )
    )
