import csv
import io
from collections import Counter
from datetime import datetime
from pathlib import Path

import openpyxl
import polars as pl
import pytest

from tests.archive.tables import contents

FIRST = """id,date,district,result
001,2020-06-28,Morón,suspected
002,2020-06-28,Tigre,confirmed
003,2020-06-29,Tigre,confirmed
"""
SECOND = (
    "id,date,district,result\n001,2020-06-28,Morón,confirmed\n002,2020-06-28,Lanús,confirmed\n004,2020-07-01,Tigre,\n"
)
THIRD = "id,date,district,result,age\n001,2020-06-28,Morón,discarded,-3\n002,2020-06-28,Lanús,confirmed,\n"


@pytest.fixture
def add(cli, tmp_path):
    def invoke(text, day, *flags):
        (tmp_path / "t.csv").write_bytes(text.encode() if isinstance(text, str) else text)
        return cli(
            "archive", "add", "t.csv", "--to", "a", "--published", f"2020-07-{day:02d}", *flags or ("--key", "id")
        )

    return invoke


@pytest.fixture
def ask(cli, add):
    assert [add(*one).status for one in ((THIRD, 5), (FIRST, 1), (SECOND, 3))] == [0] * 3
    return lambda what, *flags: [
        tuple(row.values()) for row in cli("archive", what, "a", *flags, "--format", "json").records
    ]


def test_exports_are_the_files_byte_for_byte(cli, ask):
    for day, text in ((1, FIRST), (2, FIRST), (3, SECOND), (9, THIRD)):
        assert cli("archive", "export", "a", "--as-of", f"2020-07-0{day}", "--format", "csv").out == text
    assert "first publication is of 2020-07-01" in cli("archive", "export", "a", "--as-of", "2020-06-30").err


def test_log_history_and_changes(ask):
    assert [row[1:5] for row in ask("log")] == [(3, 3, 0, 0), (3, 1, 2, 1), (2, 0, 1, 1)]
    assert [(row[0][-1], row[1], row[5]) for row in ask("history", "001")] == [
        ("1", "added", "suspected"),
        ("3", "changed", "confirmed"),
        ("5", "changed", "discarded"),
    ]
    assert [row[:2] for row in ask("history", "003")] == [("2020-07-01", "added"), ("2020-07-03", "removed")]
    found = [" ".join(row[:2]) for row in ask("changes", "--since", "2020-07-01", "--as-of", "2020-07-04")]
    assert found == ["added 004", "before 001", "after 001", "before 002", "after 002", "removed 003"]
    assert ask("changes", "--since", "2020-07-05") == []


def test_cases_that_are_confirmed_moved_and_discarded(ask):
    assert [(date[5:], day[-1], *rest) for date, day, *rest in ask("counts", "--where", "result=confirmed")] == [
        ("06-28", "1", "Tigre", 1),
        ("06-29", "1", "Tigre", 1),
        ("06-28", "3", "Lanús", 1),
        ("06-28", "3", "Morón", 1),
        ("06-28", "3", "Tigre", -1),
        ("06-29", "3", "Tigre", -1),
        ("06-28", "5", "Morón", -1),
    ]


def test_repeating_replacing_and_withdrawing(cli, add, ask, tmp_path):
    before = contents(tmp_path / "a")
    assert "Nothing changed" in add(SECOND, 3).err
    assert "--replace" in add(FIRST, 3).err
    assert "Use the same key" in add(FIRST, 7, "--key", "id", "date").err
    assert contents(tmp_path / "a") == before
    kept = cli("archive", "withdraw", "a", "--published", "2020-07-03").err.split()[-1]
    assert cli("archive", "export", "a", "--as-of", "2020-07-04", "--format", "csv").out == FIRST
    assert cli("archive", "add", kept, "--to", "a", "--published", "2020-07-03").status == 0
    assert cli("archive", "export", "a", "--as-of", "2020-07-04", "--format", "csv").out == SECOND


@pytest.mark.parametrize(
    ("text", "reason", "confirmable"),
    [
        ("id,x\n1,a\n2,b\n1,c\n", "row 4 has the same key (id) as row 2", True),
        ("id,x\n" + "".join(f"{n},a\n" for n in range(20)), "lost 20 of the 40 rows", True),
        ("id,x\n", "no rows", True),
        ("id,x\n1,a\n2,b,c\n3,d\n", "row 3 has more cells", False),
        ("ident,x\n1,a\n", 'no column "id"', False),
    ],
)
def test_refusals_change_nothing(add, tmp_path, text, reason, confirmable):
    add("id,x\n" + "".join(f"{n},a\n" for n in range(40)), 1)
    before, outcome = contents(tmp_path / "a"), add(text, 2)
    assert outcome.status == 2 and reason in outcome.err and contents(tmp_path / "a") == before
    assert (add(text, 2, "--confirm").status == 0) == confirmable


@pytest.mark.parametrize(
    ("ending", "said"), [("  \n", "(blank)"), ("Total,3,4\n", "totals or have no key"), ("2,a", "cut short")]
)
def test_odd_last_rows_are_pointed_out(add, ending, said):
    assert said in add("id,x,y\n1,a,b\n" + ending, 1).err


def test_only_the_columns_asked_for_are_stored(add, tmp_path):
    add("id,name,x\n1,Ana,a\n", 1, "--key", "id", "--keep", "x")
    assert pl.read_parquet(next(tmp_path.glob("a/changes/*rows*"))).columns == ["id", "x"]


def test_the_day_of_the_export_on_every_row_is_no_change(cli, add):
    texts = ["id,updated\n" + "".join(f"{n},2020-07-0{day}\n" for n in range(100)) for day in (1, 2)]
    assert "changed: 0" in [add(text, day) for day, text in enumerate(texts, 1)][1].err
    assert cli("archive", "export", "a", "--format", "csv").out == texts[1]


def test_parquet_keeps_its_times_and_decimals(cli, add):
    pl.DataFrame({"id": [1], "at": [datetime(2020, 7, 1, 9, 30)], "rate": [1.234]}).write_parquet(file := io.BytesIO())
    add(file.getvalue(), 1)
    assert cli("archive", "export", "a", "--format", "csv").out.endswith("1,2020-07-01 09:30:00.000000,1.234\n")


def test_formulas_stay_text_in_a_workbook(cli, add):
    add("id,note\n1,=1+1\n", 1)
    assert "formulas" in cli("archive", "export", "a", "--out", "out.csv").err
    cli("archive", "export", "a", "--out", "out.xlsx")
    cell = openpyxl.load_workbook("out.xlsx").active["B2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_two_real_publications(cli, shared):
    files, expected = sorted((shared / "data/as-published").glob("utla_cases_*")), Counter()
    for path in files:
        cli("archive", "add", path, "--to", "a", "--published", path.stem[-10:], "--key", "date", "areaCode")
    for path in files:
        header, *rows = csv.reader(Path(path).read_text("utf-8").splitlines())
        exported = cli("archive", "export", "a", "--as-of", path.stem[-10:], "--format", "csv").out
        assert list(csv.reader(exported.splitlines())) == [header, *(row for row in rows if row and row != header)]
        expected[path.stem[-10:]] = sum(int(row[3] or 0) for row in rows if row and row != header) - expected.total()
    counts = pl.DataFrame(cli("archive", "counts", "a", "--format", "json").records, infer_schema_length=None)
    assert dict(counts.group_by("report_date").agg(pl.col("cases").sum()).rows()) == expected
