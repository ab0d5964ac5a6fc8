"""Excel and OpenDocument workbooks."""

import re
import zipfile
from functools import reduce
from pathlib import Path

import fastexcel
import polars as pl

from forewarn.messages import InputError, say
from forewarn.tables import limits
from forewarn.tables.names import clean, key
from forewarn.tables.sheet import HEAD_ROWS, Sheet, column_id, damaged, unambiguous_decimals


def read_workbook(path: Path, name: str, wanted: str | None) -> list[Sheet]:
    """The wanted sheet if the workbook has it, and otherwise all that are visible."""
    _check_extent(path, name)
    try:
        book = fastexcel.read_excel(path.read_bytes())
        named = [title for title in book.sheet_names if wanted and key(title) == key(wanted)]
        loaded = [
            book.load_sheet(title, header_row=None, skip_rows=0, dtypes="string") for title in named or book.sheet_names
        ]
        return [_sheet(book, sheet, name) for sheet in loaded if named or sheet.visible == "visible"]
    except fastexcel.FastExcelError as error:
        raise damaged(name) from error


def _sheet(book: fastexcel.ExcelReader, loaded: fastexcel.ExcelSheet, name: str) -> Sheet:
    def numbered(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.rename({old: column_id(position) for position, old in enumerate(frame.columns)})

    cells = numbered(loaded.to_polars())
    doubtful = [column.name for column in cells if column.str.contains(r"^-?\d{1,3}\.\d{3}$").any()]
    if doubtful:
        # Read as booleans, text cells are empty and numbers are not, which tells the text "1.234" from the number.
        numeric = numbered(book.load_sheet(loaded.name, header_row=None, skip_rows=0, dtypes="boolean").to_polars())
        cells = cells.with_columns(
            pl.when(numeric[column].is_not_null()).then(unambiguous_decimals(pl.col(column))).otherwise(column)
            for column in doubtful
        )
    return Sheet(
        say('{file}, sheet "{sheet}"', file=name, sheet=loaded.name),
        [[clean(cell) for cell in row] for row in cells.head(HEAD_ROWS).iter_rows()],
        cells.lazy().with_row_index("row", offset=1),
        title=loaded.name,
    )


def _check_extent(path: Path, name: str) -> None:
    """The reader reserves memory for every cell up to the last one used, so one far-off cell can exhaust it."""
    if not zipfile.is_zipfile(path):
        return
    with zipfile.ZipFile(path) as archive:
        for entry in (entry for entry in archive.namelist() if entry.startswith("xl/worksheets/sheet")):
            with archive.open(entry) as file:
                last = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', file.read(4096))
            if last and reduce(lambda sum_, letter: 26 * sum_ + letter - 64, last[1], 0) * int(last[2]) > (
                limits.SHEET_CELLS
            ):
                raise InputError(
                    say(
                        "{file} has a sheet that reaches to cell {cell}, past the limit of {limit} cells. "
                        "Copy the table alone into a new workbook.",
                        file=name,
                        cell=(last[1] + last[2]).decode(),
                        limit=limits.SHEET_CELLS,
                    )
                )
