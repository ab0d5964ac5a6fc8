"""Writing a table of text without altering a cell, not even to keep a spreadsheet from running it."""

import io
import re
from collections.abc import Callable
from pathlib import Path

import polars as pl

from forewarn.messages import InputError, Note, say
from forewarn.tables.output import workbook_bytes, write_files

_BLOCK_ROWS = 50_000
_FORMULA = r"^[=@]|^[+-].*[(|!]"  # a sign begins numbers too, so it counts only before a call or a link


def write_csv(table: pl.DataFrame, write: Callable[[bytes], object]) -> list[Note]:
    """A block at a time. The note warns of cells that a spreadsheet would run."""
    formulas = any(re.search(_FORMULA, name) for name in table.columns)
    for first in range(0, max(table.height, 1), _BLOCK_ROWS):
        rows = table.slice(first, _BLOCK_ROWS)
        rows.write_csv(block := io.BytesIO(), include_header=not first)
        write(content := block.getvalue())
        if not formulas and any(sign in content for sign in b"=@(|!"):
            formulas = rows.select(pl.any_horizontal(pl.all().str.contains(_FORMULA)).any()).item()
    warning = say("a spreadsheet would run some of these cells as formulas. For one, use --out FILE.xlsx.")
    return [Note(warning, warning=True)] if formulas else []


def save(table: pl.DataFrame, path: Path) -> list[Note]:
    notes = []
    match path.suffix.lower():
        case ".csv":
            notes = write_csv(table, (text := io.BytesIO()).write)
            content = text.getvalue()
        case ".xlsx":
            content = workbook_bytes({"table": table})
        case ".parquet":
            table.write_parquet(packed := io.BytesIO())
            content = packed.getvalue()
        case _:
            raise InputError(say("{path} must end in .csv, .parquet or .xlsx.", path=str(path)))
    write_files(path.parent, {path.name: content})
    return notes
