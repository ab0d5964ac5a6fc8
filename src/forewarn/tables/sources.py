"""From a path or a frame to sheets of cells. A file's kind is told by its content, not by its name."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Protocol

import polars as pl

from forewarn.messages import InputError, Message, say
from forewarn.tables.delimited import read_delimited
from forewarn.tables.encodings import as_utf8
from forewarn.tables.names import clean, closest
from forewarn.tables.packed import first_bytes, unpack
from forewarn.tables.sheet import HEAD_ROWS, Sheet, check_width, column_id, damaged, unambiguous_decimals


class PandasFrame(Protocol):
    def reset_index(self) -> Any: ...


Source = str | os.PathLike[str] | pl.DataFrame | pl.LazyFrame | PandasFrame


@contextmanager
def open_sheets(source: Source, label: Message, sheet: str | None, encoding: str | None) -> Iterator[list[Sheet]]:
    """The source's sheets, readable until the block ends. `label` names a frame in messages."""
    if isinstance(source, pl.DataFrame | pl.LazyFrame):
        yield [_typed_sheet(source.lazy(), label)]
    elif isinstance(source, str | os.PathLike):
        path = existing_file(source)
        with TemporaryDirectory(prefix="forewarn-", ignore_cleanup_errors=True) as scratch:
            yield _file_sheets(path, Path(scratch), sheet, encoding)
    elif hasattr(source, "reset_index"):
        yield [_typed_sheet(_from_pandas(source).lazy(), label)]
    else:
        raise TypeError(f"{label} must be a path, a polars frame or a pandas frame, not {type(source).__name__}")


def existing_file(source: str | os.PathLike[str]) -> Path:
    path = Path(source)
    if path.is_dir():
        raise InputError(say("{path} is a folder. Give the path of a file in it.", path=str(path)))
    if not path.exists():
        near = closest(path.name, (other.name for other in path.parent.iterdir())) if path.parent.is_dir() else None
        if near:
            raise InputError(say('There is no file {path}. Did you mean "{near}"?', path=str(path), near=near))
        raise InputError(say("There is no file {path}. Check the name and the folder.", path=str(path)))
    if not path.is_file():
        raise InputError(say("{path} is not an ordinary file. Save the table to a file first.", path=str(path)))
    try:
        first_bytes(path)
    except OSError as error:
        raise InputError(
            say("{path} cannot be opened. Close it in other programs, and check that you may read it.", path=str(path))
        ) from error
    return path


def _file_sheets(original: Path, scratch: Path, sheet: str | None, encoding: str | None) -> list[Sheet]:
    name, path = original.name, unpack(original, scratch, sheet)
    start = first_bytes(path)
    if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from forewarn.tables.workbooks import read_workbook

        return read_workbook(path, name, sheet)
    try:
        if start.startswith(b"PAR1"):
            found = _typed_sheet(pl.scan_parquet(path, glob=False), name)
        else:
            path, notes = as_utf8(path, name, scratch, encoding)
            is_json = re.match(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"', first_bytes(path, 256))
            found = _typed_sheet(_json(path).lazy(), name) if is_json else read_delimited(path, name, scratch)
            found.notes += notes
    except pl.exceptions.PolarsError as error:
        raise damaged(name) from error
    if sheet and first_bytes(original, 2) == b"PK":
        found.title = sheet
    return [found]


def _json(path: Path) -> pl.DataFrame:
    content = path.read_bytes().removeprefix(b"\xef\xbb\xbf").lstrip()
    read = pl.read_json if content.startswith(b"[") else pl.read_ndjson
    return read(content, infer_schema_length=None)


def _from_pandas(frame: Any) -> pl.DataFrame:
    """Column by column, which needs no pyarrow."""
    if frame.ndim == 1:
        frame = frame.to_frame(frame.name or "count")
    if any(frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(names=[name or "date" for name in frame.index.names], allow_duplicates=True)
    columns = []
    for name, column in frame.items():
        if column.dtype.kind == "M":
            values = column.dt.tz_localize(None).to_numpy("datetime64[us]")
        elif column.dtype.kind in "iuf" and not hasattr(column.dtype, "na_value"):
            values = column.to_numpy()
        else:
            values = [None if absent else str(cell) for cell, absent in zip(column, column.isna(), strict=True)]
        columns.append(pl.Series(str(name), values))
    return pl.DataFrame(columns)


def _typed_sheet(frame: pl.LazyFrame, name: Message | str) -> Sheet:
    schema = frame.collect_schema()
    check_width(len(schema), name)
    cells = frame.select(_plain(pl.nth(at), dtype).alias(column_id(at)) for at, dtype in enumerate(schema.dtypes()))
    body = cells.head(HEAD_ROWS).select(pl.all().cast(pl.String)).collect().rows()
    head = [[clean(cell) for cell in row] for row in [tuple(schema), *body]]
    typed = frame.select(pl.nth(at).alias(column_id(at)) for at in range(len(schema))).with_row_index("row", offset=1)
    return Sheet(name, head, cells.with_row_index("row", offset=1), first_row=0, typed=typed)


def _plain(column: pl.Expr, dtype: pl.DataType) -> pl.Expr:
    """Dates and whole numbers stay as they are, for speed; all else becomes text."""
    if dtype == pl.Date or dtype.is_integer():
        return column
    if dtype == pl.Datetime:
        return column.dt.date()
    if dtype.is_float() or dtype.is_decimal():
        return unambiguous_decimals(column.cast(pl.Float64).fill_nan(None).cast(pl.String))
    if dtype.is_nested() or dtype in (pl.Binary, pl.Object, pl.Duration):
        return pl.when(column.is_null()).then(pl.lit(None, pl.String))
    return column.cast(pl.String)
