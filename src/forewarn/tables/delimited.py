"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path
from tempfile import mkdtemp

import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables.names import clean
from forewarn.tables.sheet import HEAD_ROWS, Sheet, check_width, column_id, damaged

_SEPARATORS = ("\t", ";", "|", ",")  # ties go to the first, since commas also serve as decimal marks
_HEAD_LETTERS = 2**22


def read_delimited(path: Path, name: str, scratch: Path) -> Sheet:
    """`path` is UTF-8 text."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        start = "".join(islice(io.StringIO(file.read(_HEAD_LETTERS), newline=""), HEAD_ROWS))
    if re.match(r"\s*(<[!?a-z]|%PDF)", start, re.IGNORECASE):
        raise damaged(name)
    try:
        separator = _separator(start)
        head = _rows(start, separator)
    except csv.Error as error:
        raise damaged(name) from error
    # One column more than the widest row, to see the cells that a stray separator pushes out.
    width = max(map(len, head), default=0) + 1
    check_width(width, name)

    def reread() -> pl.LazyFrame:
        return _scan(_requote(path, name, separator, scratch), separator, width)

    spaced_quotes = f'{separator} "' in start
    return Sheet(
        name,
        [[clean(cell) for cell in row] + [""] * (width - len(row)) for row in head],
        reread() if spaced_quotes else _scan(path, separator, width),
        widths=[len(row) for row in head],
        reread=None if spaced_quotes else reread,
    )


def _rows(text: str, separator: str) -> list[list[str]]:
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True))


def _separator(start: str) -> str:
    declared = re.match(r'"?sep=([\t;|,])', start, re.IGNORECASE)
    if declared:
        return declared[1]

    def rows_of_one_width(separator: str) -> int:
        try:
            widths = Counter(len(row) for row in _rows(start, separator) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    return max(_SEPARATORS, key=rows_of_one_width)


def _scan(path: Path, separator: str, width: int) -> pl.LazyFrame:
    return pl.scan_csv(
        path,
        has_header=False,
        separator=separator,
        schema={column_id(position): pl.String for position in range(width)},
        missing_columns="insert",
        extra_columns="ignore",
        truncate_ragged_lines=True,
        glob=False,
    ).with_row_index("row", offset=1)


def _requote(path: Path, name: str, separator: str, scratch: Path) -> Path:
    """A copy with regular quoting: polars stops at a quotation mark inside a cell, or after a space."""
    copy, row = Path(mkdtemp(dir=scratch)) / "requoted", 0
    with path.open(encoding="utf-8-sig", newline="") as source, copy.open("w", encoding="utf-8", newline="") as target:
        writer = csv.writer(target, delimiter=separator)
        try:
            for cells in csv.reader(source, delimiter=separator, skipinitialspace=True, strict=True):
                writer.writerow(cells)
                row += 1
        except csv.Error as error:
            raise InputError(
                say(
                    "{file}, row {row:d}: a quotation mark opens a cell and does not close it. Remove it or close it.",
                    file=name,
                    row=row + 1,
                )
            ) from error
    return copy
