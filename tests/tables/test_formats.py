"""A file as people save it gives what the clean one gives."""

import gzip
import io
import zipfile
from datetime import date, datetime

import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from forewarn.tables.counts import read_counts
from forewarn.tables.tidy import tidy_counts
from forewarn.tables.vocabulary import CALLS_TABLE

ROWS = [
    ("2020-05-12", "Cañuelas", 3),
    ("2020-05-12", "Morón", 1200),
    ("2020-05-13", "Cañuelas", 0),
    ("2020-05-13", "Morón", 14),
]
EXPECTED = [dict(zip(("date", "district", "calls"), row, strict=True)) for row in ROWS]
FRAME = pl.DataFrame(EXPECTED).with_columns(pl.col("date").str.to_date())
CLEAN = FRAME.write_csv()
BODY = CLEAN.partition("\n")[2]

TEXTS = {
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "spanish headings": "FECHA,Partido ,Cantidad de llamadas\n" + BODY,
    "titles": "Llamadas por distrito, por fecha\nFecha de exportación:,14/05/2020\n\n" + CLEAN,
    "group headings": "Fecha y lugar,,Llamadas\n" + CLEAN,
    "repeated header": CLEAN.replace("2020-05-13,Cañ", "date,district,calls\n2020-05-13,Cañ"),
    "total and footnote": CLEAN + "\nTotal,,1217\n,,\nFuente: Ministerio de Salud, Dirección de Datos, área 2, 2020\n",
    "daily totals": CLEAN + "2020-05-12,TOTAL PROVINCIA,1203\n",
    "thousands points": CLEAN.replace(",", ";").replace("1200", "1.200"),
    "thousands commas": CLEAN.replace("1200", '"1,200"'),
    "thousands spaces": CLEAN.replace("1200", "1\xa0200"),
    "decimal commas": CLEAN.replace(",", ";").replace("1200", "1.200,0").replace(";14", ";14,0"),
    "spaces before quotes": FRAME.write_csv(quote_style="always").replace(",", ", "),
    "stray quote": "date,district,calls,note\n" + BODY.replace("\n", ',a 5" screen\n', 1),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "other spellings": CLEAN.replace("13,Morón", "13, MORON ").replace("13,Cañuelas", "13,Can\u0303uelas"),
    "column per district": "Fecha,Cañuelas,Morón,Total\n2020-05-12,3,1200,1203\n2020-05-13,0,14,14\nTotal,,,\n",
    "column per day": "Partido;12/05/2020;13/05/2020;Total\nCañuelas;3;0;3\nMorón;1.200;14;1.214\nTotal;1.203;14;\n",
    "json lines": FRAME.write_ndjson(),
    "json records": FRAME.write_json(),
}


@pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)
def test_text_as_people_save_it(tidy, text):
    assert tidy(text).records == EXPECTED


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_encodings(tidy, encoding):
    assert tidy(CLEAN.encode(encoding)).records == EXPECTED


def test_one_windows_letter_in_a_utf8_file(tidy):
    assert tidy(CLEAN.encode().replace("ó".encode(), b"\xf3", 1)).records == EXPECTED


def test_a_windows_letter_far_below_the_top_is_found(tidy):
    text = "date,district\n" + "2020-05-12,Tigre\n" * 300_000 + "2020-05-12,Morón\n"
    assert [row["district"] for row in tidy(text.encode("cp1252")).records] == ["Morón", "Tigre"]


def test_another_code_page_can_be_named(tidy):
    content = "date,district,calls\n2020-05-12,Киев,3\n".encode("cp1251")
    assert tidy(content, "--encoding", "cp1251").records[0]["district"] == "Киев"


def workbook(**sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


SHEET = [["Llamadas"], [], [None, "Fecha", "Partido", "Llamadas"]] + [
    [None, datetime.fromisoformat(day), *rest] for day, *rest in ROWS
]


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def written_by(write):
    content = io.BytesIO()
    write(content)
    return content.getvalue()


BINARIES = {
    "xlsx": lambda: workbook(Notas=[["Léame"]], Mayo=SHEET),
    "ods": lambda: written_by(lambda to: pd.DataFrame(FRAME.to_dicts()).to_excel(to, engine="odf", index=False)),
    "parquet": lambda: written_by(FRAME.write_parquet),
    "gz": lambda: gzip.compress(CLEAN.encode("cp1252")),
    "zip": lambda: zipped(**{"a/calls.csv": CLEAN, "__MACOSX/._calls.csv": "x", "LEAME.txt": "hola"}),
    "zipped xlsx": lambda: zipped(**{"calls.xlsx": workbook(Mayo=SHEET)}),
}


@pytest.mark.parametrize("make", BINARIES.values(), ids=BINARIES)
def test_files_are_known_by_content_not_by_name(tidy, make):
    assert tidy(make(), name="calls [1].xls").records == EXPECTED


def test_several_sheets_need_a_choice(tidy):
    content = workbook(Abril=SHEET[:4], Mayo=SHEET)
    refused = tidy(content)
    assert refused.status == 2
    assert "Abril, Mayo" in refused.err
    assert "--sheet" in refused.err
    assert tidy(content, "--sheet", "mayo").records == EXPECTED
    assert "Abril, Mayo" in tidy(content, "--sheet", "Junio").err


def test_several_files_in_a_zip_need_a_choice(tidy):
    content = zipped(**{"a.csv": "x", "b.csv": CLEAN})
    assert "--sheet" in tidy(content).err
    assert tidy(content, "--sheet", "b.csv").records == EXPECTED


def test_a_workbook_tells_the_text_1_200_from_the_number(tidy):
    header = ["date", "district", "calls"]
    as_text = tidy(workbook(Mayo=[header, [date(2020, 5, 12), "Morón", "1.234"]]))
    as_number = tidy(workbook(Mayo=[header, [date(2020, 5, 12), "Morón", 1.234]]), name="b.xlsx")
    assert as_text.records[0]["calls"] == 1234
    assert 'b.xlsx, sheet "Mayo", row 2: 1.234 cannot be a count' in as_number.err


PANDAS = pd.DataFrame(FRAME.to_dicts())
FRAMES = {
    "polars": FRAME,
    "lazy": FRAME.lazy(),
    "floats and timestamps": FRAME.with_columns(pl.col("calls").cast(float), pl.col("date").cast(pl.Datetime)),
    "categories": FRAME.with_columns(pl.col("district").cast(pl.Categorical)),
    "pandas": PANDAS,
    "pandas extension types": PANDAS.astype({"district": "category", "calls": "Int64"}),
    "pandas index": PANDAS.assign(date=pd.to_datetime(PANDAS["date"]).dt.tz_localize("Asia/Tokyo")).set_index("date"),
}


@pytest.mark.parametrize("frame", FRAMES.values(), ids=FRAMES)
def test_frames(frame):
    assert tidy_counts(read_counts(frame, CALLS_TABLE)).equals(FRAME)


@given(
    counts=st.lists(st.integers(0, 5000), min_size=2, max_size=8),
    separator=st.sampled_from(",;\t"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    dates=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d%b%Y:00:00:00", "%Y%m%d"]),
    thousands=st.sampled_from(["", ".", " "]),
    titles=st.integers(0, 3),
    order=st.permutations(range(3)),
)
def test_any_mix_of_habits(tmp_path_factory, counts, separator, encoding, dates, thousands, titles, order):
    counts[0] = 7  # one count with no thousands mark
    rows = [(date(2020, 5, 13 + at), "Morón", count) for at, count in enumerate(counts)]
    cells = [("Fecha", "Partido", "Llamadas")]
    cells += [(day.strftime(dates), name, f"{count:,}".replace(",", thousands)) for day, name, count in rows]
    lines = ["Informe del día"] * titles + [separator.join(row[at] for at in order) for row in cells]
    path = tmp_path_factory.mktemp("mix") / "calls.csv"
    path.write_bytes("\r\n".join(lines).encode(encoding))
    assert tidy_counts(read_counts(path, CALLS_TABLE)).rows() == rows


@pytest.mark.parametrize("name", ["other spellings", "total and footnote", "repeated header", "decimal commas"])
def test_the_way_of_large_tables_gives_the_same(tidy, monkeypatch, name):
    monkeypatch.setattr("forewarn.tables.cells._SMALL", 0)
    assert tidy(TEXTS[name]).records == EXPECTED
