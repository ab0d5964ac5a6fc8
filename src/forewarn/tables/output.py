"""Tables on their way out. Text stays text, and a failed write leaves the earlier files whole."""

import io
import shutil
from collections.abc import Mapping
from pathlib import Path
from tempfile import mkdtemp

import polars as pl

from forewarn.messages import InputError, say

_SHEET_ROWS = 1_048_575


def csv_bytes(frame: pl.DataFrame) -> bytes:
    """UTF-8. An apostrophe goes before text that a spreadsheet would run as a formula."""
    guarded = frame.with_columns(pl.col(pl.String).str.replace(r"^([=+\-@\t\r])", "'${1}"))
    names = [f"'{name}" if name.startswith(("=", "+", "-", "@")) else name for name in frame.columns]
    content = io.BytesIO()
    guarded.rename(dict(zip(frame.columns, names, strict=True))).write_csv(content)
    return content.getvalue()


def json_bytes(frame: pl.DataFrame) -> bytes:
    return frame.write_json().encode() + b"\n"


def workbook_bytes(sheets: Mapping[str, pl.DataFrame]) -> bytes:
    from xlsxwriter import Workbook

    content = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False, "strings_to_numbers": False}
    with Workbook(content, {"default_date_format": "yyyy-mm-dd", "constant_memory": True, **as_text}) as book:
        bold, decimals = book.add_format({"bold": True}), book.add_format({"num_format": "#,##0.00"})
        for title, frame in sheets.items():
            for part, rows in enumerate(frame.fill_nan(None).iter_slices(_SHEET_ROWS) if frame.height else [frame]):
                sheet = book.add_worksheet(f"{title} {part + 1}" if part else title)
                # xlsxwriter takes text in braces for an array formula, whatever the options say.
                sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
                for at, (name, dtype) in enumerate(rows.schema.items()):
                    width = 30 if dtype == pl.String else max(len(name) + 3, 12)
                    sheet.set_column(at, at, width, decimals if dtype.is_float() else None)
                sheet.write_row(0, 0, rows.columns, bold)
                for number, row in enumerate(rows.iter_rows(), 1):
                    sheet.write_row(number, 0, row)
                sheet.freeze_panes(1, 0)
                sheet.autofilter(0, 0, rows.height, rows.width - 1)
    return content.getvalue()


def write_files(folder: Path, files: Mapping[str, bytes | None]) -> None:
    """Write them all or change none. `None` removes a file that an earlier run may have left."""
    if folder.is_file():
        raise InputError(say("{path} is a file, and the results need a folder. Name another.", path=str(folder)))
    staging, target, displaced, placed = None, folder, [], []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        staging = Path(mkdtemp(prefix=".forewarn-", dir=folder))
        for name, content in files.items():
            target = folder / name
            if target.is_dir():
                raise IsADirectoryError(0, "it is a folder")
            if content is not None:
                (staging / name).write_bytes(content)
        for name, content in files.items():
            target = folder / name
            if target.exists():
                # On Windows this is the step that fails while a spreadsheet has the file open.
                target.replace(staging / f"{name}.earlier")
                displaced.append(name)
            if content is not None:
                (staging / name).replace(target)
                placed.append(name)
    except BaseException as error:
        for name in placed:
            (folder / name).unlink()
        for name in displaced:
            assert staging
            (staging / f"{name}.earlier").replace(folder / name)
        if not isinstance(error, OSError):
            raise
        raise InputError(
            say(
                "{path} cannot be written ({reason}). Close it in other programs, free some space or choose another "
                "place. Earlier files are unchanged.",
                path=str(target),
                reason=error.strerror,
            )
        ) from error
    finally:
        if staging:
            shutil.rmtree(staging, ignore_errors=True)
