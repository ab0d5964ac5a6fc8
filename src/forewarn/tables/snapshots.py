"""A user's table as it was written: every cell as text, with nothing made of its meaning."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import cells
from forewarn.tables.encodings import as_utf8
from forewarn.tables.layout import Layout, open_table
from forewarn.tables.ledger import Ledger, some_rows
from forewarn.tables.names import is_total
from forewarn.tables.options import TableOptions
from forewarn.tables.packed import first_bytes, unpack
from forewarn.tables.sheet import column_id
from forewarn.tables.vocabulary import DATE, Kind

_ANY_TABLE = Kind(say("the table"), (DATE,))


@dataclass(frozen=True)
class Snapshot:
    cells: pl.DataFrame  # text; null where empty
    key: tuple[str, ...]  # the columns that identify a record; none if only a whole row does
    rows: pl.Series  # each row's number in the file
    ledger: Ledger


def read_snapshot(
    path: Path, key: Sequence[str], keep: Sequence[str] = (), sheet: str | None = None, encoding: str | None = None
) -> Snapshot:
    """The key and the columns in `keep`, or all columns if that is empty."""
    # The roles only help to find the header, and `where` only to find the named columns.
    no_roles = {role.name: "" for role in _ANY_TABLE.roles}
    options = TableOptions(columns=no_roles, where=dict.fromkeys([*key, *keep], ()), sheet=sheet, encoding=encoding)
    with open_table(path, _ANY_TABLE, options) as layout:
        if layout.sheet.first_row == 0:
            layout.sheet.cells = _unrounded(path, sheet, encoding)
        named = list(layout.where)
        snapshot = cells_of(layout, sorted(named) if keep else range(len(layout.header)), refuse_spills=True)
    names = column_names(layout)
    snapshot = replace(snapshot, key=tuple(names[at] for at in named[: len(set(key))]))
    _warn_of_odd_rows(snapshot)
    if layout.sheet.widths and _ends_mid_row(path, layout.sheet.widths[layout.header_at]):
        snapshot.ledger.assume(say("its last row is unfinished, so the file may be cut short."), warning=True)
    return snapshot


def _warn_of_odd_rows(snapshot: Snapshot) -> None:
    """They are part of what was published, so they are kept."""
    if not snapshot.key or snapshot.cells.is_empty():
        return
    keyless = np.all([snapshot.cells[name].is_null().to_numpy() for name in snapshot.key], axis=0)
    keyless[-1] |= is_total(snapshot.cells[-1, 0] or "")
    if keyless.any():
        doubt = say(
            "rows that are totals or have no key are archived like the others (rows {rows}).",
            rows=some_rows(snapshot.rows.filter(keyless)),
        )
        snapshot.ledger.assume(doubt, warning=True)


def _ends_mid_row(path: Path, width: int) -> bool:
    if first_bytes(path, 2) in (b"PK", b"\x1f\x8b"):  # packed files have checksums of their own
        return False
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 2**16, 0))
        last = re.split(rb"[\r\n]", file.read())[-1].strip(b"\x00\x1a ")
    return bool(last) and max(map(last.count, b",;|\t")) < width - 1


def column_names(layout: Layout) -> list[str]:
    """A column with no heading, or with an earlier one's, gets its number."""
    names: dict[str, None] = {}
    for position, heading in enumerate(layout.header):
        names[heading if heading and heading not in names else f"{heading} ({position + 1})".strip()] = None
    return list(names)


def cells_of(layout: Layout, positions: Sequence[int], refuse_spills: bool = False, tidy: bool = True) -> Snapshot:
    """Some columns below the header. `tidy` leaves out blank rows and the header's repeats."""
    ledger = cells.open_ledger(layout)
    columns = {column_id(at): pl.when(cells.text_of(at) != "").then(cells.text_of(at)) for at in positions}
    body = cells.collect_body(replace(layout, where={}), columns, ledger)
    if tidy:
        body = _without_blanks(body, list(columns), ledger)
        body = _without_repeated_headers(body, layout, positions, ledger)
    if refuse_spills:
        body = cells.refuse_spills(body, ledger)
    names = column_names(layout)
    kept = {names[at]: body[column_id(at)] for at in positions}
    kept = {name: column for name, column in kept.items() if name in layout.header or column.count()}
    return Snapshot(pl.DataFrame(kept), (), body["row"], ledger)


def _without_blanks(body: pl.DataFrame, columns: list[str], ledger: Ledger) -> pl.DataFrame:
    """A line of spaces is one cell, the first."""
    lone = body.filter(pl.all_horizontal(pl.lit(True), *(pl.col(name).is_null() for name in columns[1:])))
    blank = lone.filter(pl.col(columns[0]).str.strip_chars().fill_null("") == "")["row"]
    return ledger.set_aside(body, pl.col("row").is_in(blank.implode()), say("blank")) if blank.len() else body


def _without_repeated_headers(
    body: pl.DataFrame, layout: Layout, positions: Sequence[int], ledger: Ledger
) -> pl.DataFrame:
    named = [at for at in positions if layout.header[at]]
    if not layout.sheet.first_row or len(named) < 2:
        return body
    # One quick test spares most tables the rest.
    suspects = body.filter(pl.col(column_id(named[1])).str.contains(layout.header[named[1]], literal=True))
    again = suspects.filter(pl.col(column_id(at)).str.strip_chars(' \xa0\ufeff"') == layout.header[at] for at in named)
    if again.is_empty():
        return body
    return ledger.set_aside(body, pl.col("row").is_in(again["row"].implode()), say("the header again"))


def _unrounded(path: Path, member: str | None, encoding: str | None) -> pl.LazyFrame:
    """Parquet or JSON, with the times of day and the decimals that the other readers have no use for."""
    with TemporaryDirectory(prefix="forewarn-", ignore_cleanup_errors=True) as scratch:
        plain = unpack(path, Path(scratch), member)
        if first_bytes(plain, 4) == b"PAR1":
            frame = pl.read_parquet(plain.read_bytes())
        else:
            content = as_utf8(plain, path.name, Path(scratch), encoding)[0].read_bytes()
            content = content.removeprefix(b"\xef\xbb\xbf").lstrip()
            frame = (pl.read_json if content.startswith(b"[") else pl.read_ndjson)(content, infer_schema_length=None)
    for name, dtype in frame.schema.items():
        if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Duration):
            raise InputError(
                say(
                    '{file}: the column "{name}" holds something other than text, numbers or dates. Export it as text.',
                    file=path.name,
                    name=name,
                )
            )
    text = frame.lazy().select(pl.nth(at).cast(pl.String).alias(column_id(at)) for at in range(frame.width))
    return text.with_row_index("row", offset=1)
