"""Real files as their publishers saved them, against totals worked out independently."""

from collections import Counter

import pytest


@pytest.fixture
def published(shared):
    return shared / "data" / "as-published"


def days_and_total(rows, column):
    return len({row["date"] for row in rows}), sum(row[column] for row in rows)


def test_buenos_aires_hotline(tidy, published):
    assert days_and_total(tidy(published / "llamados_107_covid.csv").records, "calls") == (631, 245_668)


def test_nhs_pathways(tidy, published):
    outcome = tidy(published / "NHS Pathways Covid-19 data 2020-04-01.csv")
    assert days_and_total(outcome.records, "calls") == (15, 259_069)
    assert "285 rows have no district" in outcome.err


def test_argentine_line_list(tidy, published):
    where = ["--where", "clasificacion_resumen=Confirmado", "--where", "residencia_provincia_nombre=Buenos Aires"]
    totals = Counter()
    for row in tidy(published / "Covid19Casos.csv.zip", *where, kind="cases").records:
        totals[row["district"]] += row["cases"]
    assert (totals.total(), totals["La Matanza"], totals["Quilmes"], totals["SIN ESPECIFICAR"]) == (
        14_509,
        2000,
        1301,
        26,
    )


def test_population_projections(tidy, published):
    path = published / "proy_1025_depto_buenos_aires.xls"
    assert "--column population=" in tidy(path, kind="districts").err
    for flags in (["--column", "population=2020"], ["--as-of", "2020-06-01"]):
        assert sum(row["population"] for row in tidy(path, *flags, kind="districts").records) == 17_541_141


@pytest.mark.parametrize(("day", "rows"), [("2020-09-10", 34_957), ("2020-11-30", 49_719)])
@pytest.mark.parametrize("flags", [[], ["--column", "district=areaCode"]])
def test_pages_pasted_together(tidy, published, day, rows, flags):
    path = published / f"utla_cases_{day}.csv"
    outcome = tidy(path, *flags, kind="cases")
    assert len(outcome.records) == rows == path.read_bytes().count(b"\n2020-")
    assert "181 rows (the header again)" in outcome.err
