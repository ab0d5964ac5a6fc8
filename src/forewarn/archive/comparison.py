"""Which rows of a table were already in the one before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from zlib import crc32

import numpy as np
import polars as pl

from forewarn.panel import Ints
from forewarn.tables.dates import is_date

FEWEST_STAMPED_ROWS = 100
ANCHOR_ROWS = 128
NO_ROWS = pl.DataFrame(schema={"record": pl.UInt64, "content": pl.UInt64})


@dataclass(frozen=True)
class Difference:
    source: Ints  # for each row, its position in the earlier table; -1 if it was not there
    added: int
    changed: int
    removed: int


def stamps_of(table: pl.DataFrame, key: Sequence[str]) -> dict[str, str]:
    """Ministries print the day of the export on every row, which would otherwise make every row a change."""
    if table.height < FEWEST_STAMPED_ROWS:
        return {}
    dated = [column for column in table if column.name not in key and column[0] and is_date(column[0])]
    return {
        column.name: column[0]
        for column in dated
        if column[0] == column[-1] and column.eq_missing(column[0]).all() and len(dated) < table.width
    }


def fingerprints(table: pl.DataFrame, key: Sequence[str], stamps: Mapping[str, str]) -> pl.DataFrame:
    """64 bits for each row's key and 64 for its content. The columns' order, and empty columns, make no difference.

    They depend on the version of polars, so they are never part of the stored format.
    """
    record, content = np.zeros(table.height, np.uint64), np.zeros(table.height, np.uint64)
    names = [name for name in table.columns if name not in stamps]
    for first in range(0, len(names), 8):  # a few columns at a time, to bound the memory
        hashed = table.select(_hashed(table.get_column_index(name), name) for name in names[first : first + 8])
        for column in hashed:
            content += column.to_numpy()
            if column.name in key:
                record += column.to_numpy()
    return pl.DataFrame({"record": record if key else content, "content": content})


def _hashed(position: int, name: str) -> pl.Expr:
    cell, seed = pl.nth(position), crc32(name.encode())
    return pl.when(cell.is_not_null()).then(cell.hash(seed).hash(seed)).otherwise(pl.lit(0, pl.UInt64)).alias(name)


def compare(earlier: pl.DataFrame, later: pl.DataFrame) -> Difference:
    """Both are fingerprints."""
    source = match(earlier["content"], later["content"])
    gone = np.ones(earlier.height, dtype=bool)
    gone[source[source >= 0]] = False
    new = source < 0
    changed = int((match(earlier["record"].filter(gone), later["record"].filter(new)) >= 0).sum())
    return Difference(source, int(new.sum()) - changed, changed, int(gone.sum()) - changed)


def has_repeats(values: pl.Series) -> bool:
    ordered = np.sort(values.to_numpy())
    return bool((ordered[1:] == ordered[:-1]).any())


def match(earlier: pl.Series, later: pl.Series) -> Ints:
    """For each later value its position among the earlier ones, or -1. No position is given twice."""
    if earlier.is_empty() or later.is_empty():
        return np.full(later.len(), -1)
    found = _by_neighbours(earlier, later)
    free = np.ones(earlier.len(), dtype=bool)
    free[found[found >= 0]] = False
    left, right = (
        values.to_frame("value").with_row_index(name).filter(open_rows)
        for values, name, open_rows in ((later, "row", found < 0), (earlier, "at", free))
    )
    on = ["value"]
    if has_repeats(left["value"]) or has_repeats(right["value"]):  # equal values pair off in order
        left, right = (side.with_columns(turn=pl.int_range(pl.len()).over("value")) for side in (left, right))
        on.append("turn")
    pairs = left.lazy().join(right.lazy(), on=on).select("row", "at").collect(engine="streaming")
    found[pairs["row"].to_numpy()] = pairs["at"].to_numpy()
    return found


def _by_neighbours(earlier: pl.Series, later: pl.Series) -> Ints:
    """Tables mostly keep their order, so a few rows are looked up, and the rows after each are tried beside it."""
    anchors = later.gather_every(ANCHOR_ROWS)
    seen = earlier.to_frame("value").with_row_index("at").filter(pl.col("value").is_in(anchors.implode()))
    at = anchors.to_frame("value").join(
        seen.unique("value", keep="none"), on="value", how="left", maintain_order="left"
    )
    rows = np.arange(later.len())
    shift = (at["at"].cast(pl.Int64) - pl.Series(rows[::ANCHOR_ROWS])).forward_fill().fill_null(0).to_numpy()
    guess = (rows + shift.repeat(ANCHOR_ROWS)[: len(rows)]).clip(0, earlier.len() - 1)
    guess[earlier.to_numpy()[guess] != later.to_numpy()] = -1
    owner = np.empty(earlier.len() + 1, dtype=np.int64)
    owner[guess] = rows
    guess[owner[guess] != rows] = -1
    return np.asarray(guess)


def as_runs(source: Ints) -> pl.DataFrame:
    """Stretches of rows: `length` rows from `start` in the earlier table, or new rows where `start` is null."""
    new = source < 0
    continues = (new[1:] & new[:-1]) | (~new[:-1] & (np.diff(source) == 1))
    firsts = np.flatnonzero(np.concatenate([[True], ~continues])[: len(source)])
    runs = pl.DataFrame({"start": source[firsts], "length": np.diff(firsts, append=len(source))})
    return runs.with_columns(pl.when(pl.col("start") >= 0).then("start")).cast(pl.Int64)
