import io
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from forewarn import InputError
from forewarn.tables.output import csv_bytes, workbook_bytes, write_files

NAMES = ["=1+1", "+A", "-A", "@A", "{=A1}", "http://example.invalid", "06007"]
FRAME = pl.DataFrame({"district": NAMES, "change": [-1.5] * 7})


def test_csv_keeps_text_from_becoming_a_formula():
    read = pl.read_csv(csv_bytes(FRAME))
    assert read["district"].to_list() == ["'=1+1", "'+A", "'-A", "'@A", *NAMES[4:]]
    assert read["change"].to_list() == [-1.5] * 7


def test_a_workbook_keeps_text_as_text():
    cells = openpyxl.load_workbook(io.BytesIO(workbook_bytes({"alarms": FRAME})))["alarms"]["A"][1:]
    assert [(cell.value, cell.data_type, cell.hyperlink) for cell in cells] == [(name, "s", None) for name in NAMES]


@pytest.mark.parametrize("failing_step", range(5))
def test_a_failed_write_leaves_the_earlier_files(tmp_path, monkeypatch, failing_step):
    write_files(tmp_path, {"a": b"old", "c": b"old"})
    steps, replace = iter(range(99)), Path.replace

    def locked(source, target):
        if next(steps) == failing_step:
            raise PermissionError(13, "in use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(InputError, match="Close it in other programs"):
        write_files(tmp_path, dict.fromkeys("abc", b"new"))
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old", "c": b"old"}
