"""Tables in which the obvious reading counts the wrong thing."""

import pytest

from tests.made_up import day
from tests.tables.test_formats import SHEET, workbook


def totals(outcome, column="calls"):
    return {row["district"]: row[column] for row in outcome.records}


@pytest.mark.parametrize("heading", ["N°", "Nº", "n", "Nro"])
def test_a_serial_number_is_no_count(tidy, heading):
    assert totals(tidy(f"{heading};Fecha;Partido\n1;13/05/2020;A\n2;13/05/2020;A\n3;13/05/2020;B\n")) == {
        "A": 2,
        "B": 1,
    }
    assert totals(tidy(f"{heading};Fecha;A;B\n1;13/05/2020;4;5\n2;14/05/2020;7;6\n")) == {"A": 7, "B": 6}


@pytest.mark.parametrize("heading", ["Cantidad de convivientes", "Contactos confirmados", "Platelet count"])
def test_a_patients_own_figure_is_no_count(tidy, heading):
    outcome = tidy(f"Fecha;Partido;Edad;{heading}\n13/05/2020;A;30;4\n13/05/2020;A;41;7\n", kind="cases")
    assert outcome.status == 2
    assert "--column cases= if each row" in outcome.err


@pytest.mark.parametrize(
    "names", [("Comuna 1", "Comuna 2"), ("Distrito Federal", "Puebla"), ("Colonia", "Salto"), ("Kings County", "Bronx")]
)
def test_districts_whose_names_sound_like_headings(tidy, names):
    text = "Fecha;{};{};Llamadas\n13/05/2020;4;5;9\n14/05/2020;7;6;13\n".format(*names)
    assert totals(tidy(text.replace(";Llamadas", ";Total"))) == dict(zip(names, (7, 6), strict=True))


def test_a_sum_of_the_other_columns_is_no_district(tidy):
    assert totals(tidy("Fecha;A;B;Llamadas\n13/05/2020;4;5;9\n14/05/2020;7;6;13\n")) == {"A": 7, "B": 6}


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("Estado", "Descartados"),
        ("Estado", "No detectado"),
        ("Result", "NEG"),
        ("Result", "Not detected"),
        ("Confirmado", "No"),
    ],
)
def test_negative_results_are_pointed_out(tidy, heading, value):
    assert f'every row was counted, but "{heading}"' in tidy(f"Fecha;{heading}\n13/05/2020;{value}\n", kind="cases").err


def test_a_total_among_its_parts_is_not_added_to_them(tidy):
    text = "Fecha;Partido;Sexo;Casos\n13/05/2020;A;F;4\n13/05/2020;A;M;6\n13/05/2020;A;Total;10\n"
    assert '--where "Sexo=Total"' in tidy(text, kind="cases").err
    assert totals(tidy(text, "--where", "Sexo=Total", kind="cases"), "cases") == {"A": 10}


def test_exports_that_overlap_are_pointed_out(tidy):
    assert 'repeat an earlier "ID"' in tidy("ID;Fecha\n7;13/05/2020\n9;13/05/2020\n7;13/05/2020\n").err


@pytest.mark.parametrize("column", ["codigo", "provincia", "residencia_departamento_id"])
def test_namesakes_from_elsewhere_are_pointed_out(tidy, tmp_path, column):
    (tmp_path / "d.csv").write_text("partido,poblacion\nSan Fernando,9\nTigre,7\n")
    text = f"fecha,partido,{column}\n2020-05-13,San Fernando,749\n2020-05-13,San Fernando,140\n2020-05-13,Tigre,805\n"
    assert "added together: San Fernando." in tidy(text, "--districts", "d.csv").err


def test_namesakes_are_told_apart_by_province(tidy, tmp_path):
    (tmp_path / "d.csv").write_text("Provincia;Departamento;Poblacion (miles)\nSalta;Capital;664,8\nJujuy;Capital;7\n")
    outcome = tidy("fecha,provincia,departamento\n2020-05-13,JUJUY,Capital\n", "--districts", "d.csv")
    assert totals(outcome) == {"Capital (Jujuy)": 1}
    assert tidy(tmp_path / "d.csv", kind="districts").records[0]["population"] == 664_800


@pytest.mark.parametrize("heading", ["Fecha de alta", "FECHA_ACTUALIZACION"])
def test_a_date_of_something_else_is_not_preferred(tidy, heading):
    assert "--column date=NAME" in tidy(f"Ingreso;{heading}\n13/05/2020;27/05/2020\n").err


@pytest.mark.parametrize(
    "text",
    [
        "Fecha;Partido;Llamadas\n13/05/2020;A;3\n;B;4\n14/05/2020;A;5\n;B;6\n",
        "Partido;Fecha;Llamadas\nA;13/05/2020;3\n;14/05/2020;5\nB;13/05/2020;4\n;14/05/2020;6\n",
    ],
)
def test_merged_cells(tidy, text):
    assert [(row["district"], row["calls"]) for row in tidy(text).records] == [("A", 3), ("B", 4), ("A", 5), ("B", 6)]


def test_a_second_sheet_of_the_same_table_is_not_passed_over(tidy):
    assert "--sheet" in tidy(workbook(**{"Llamadas": SHEET, "Llamadas (2)": SHEET})).err


def test_running_totals_with_corrections(tidy):
    text = "date,cases\n" + "".join(f"{day(at)},{12 * at - 30 * (at % 25 == 9)}\n" for at in range(60))
    assert "look cumulative" in tidy(text, kind="cases").err


def test_weeks_with_one_moved_by_a_holiday(tidy):
    text = "date,cases\n" + "".join(f"{day(7 * at + (at == 3))},{9 + at % 3}\n" for at in range(9))
    assert "weekly" in tidy(text, kind="cases").err


def test_withheld_numbers_are_not_one_caller(tidy):
    text = "fecha,telefono\n" + "".join(f"2020-05-13,{phone}\n" for phone in ("S/D", "Anónimo", "0", "4455"))
    assert [(row["caller"], row["calls"]) for row in tidy(text).records] == [(None, 3), (1, 1)]
