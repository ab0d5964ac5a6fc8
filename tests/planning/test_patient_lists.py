import polars as pl
import pytest

from forewarn.messages import InputError
from forewarn.planning.risk.model import RiskSettings
from forewarn.tables.patient_columns import group_of
from forewarn.tables.patients import read_past_patients


def read(settings=None, **columns):
    plain = {"date": ["2020-05-01"] * 3, "age": [30, 40, 50], "sex": ["F", "M", "F"], "died": [0, 1, 0]}
    table = {name: cells for name, cells in (plain | columns).items() if cells is not None}
    return read_past_patients(pl.DataFrame(table), settings or RiskSettings())


def warnings(patients):
    return " ".join(str(note) for note in patients.ledger.notes if note.warning)


@pytest.mark.parametrize(
    "cells",
    [["Sí", "NO", "Se ignora"], [True, False, None], [1.0, 0.0, float("nan")], [1, 2, 98], ["Y", "n", "?"], [1, 0, -1]],
)
def test_unknown_is_not_no(cells):
    assert read(diabetes=cells).rows["finding 0"].to_list() == [1, 0, None]


def test_ticks_and_pregnancy():
    found = read(Asma=["X", None, None], Embarazo=["no", None, None])
    assert found.rows.select("finding 0", "finding 1").rows() == [(1, 0), (0, 0), (0, None)]
    assert "read as no: Asma." in warnings(found)


@pytest.mark.parametrize(
    ("cells", "female"),
    [(["F", "M", "NR"], None), (["M", "H", None], None), (["Mujer", "varón", ""], None), ([2, 1, 99], "2")],
)
def test_sexes(cells, female):
    assert read(RiskSettings(female=female), sex=cells).rows["male"].to_list() == [0, 1, None]


def test_ages_in_months_and_bands():
    assert read(age=[18, 40, 3], age_unit=["Meses", "Años", "Días"]).rows["age"].to_list() == [1, 40, 0]
    assert read(age=["30-39", "80+", "6 meses"]).rows["age"].to_list() == [34, 85, 0]


def test_outcomes():
    def severe(**columns):
        return read(**columns).rows["severe"].to_list()

    assert severe(icu=[None, None, 0]) == [None, 1, 0]
    assert severe(icu=[None, None, 1], hospitalised=[0, 1, 1]) == [0, 1, 1]
    assert severe(died=None, fecha_def=["9999-99-99", "2020-05-09", "9999-99-99"]) == [0, 1, 0]
    assert severe(died=None, death_date=[None, "2020-05-09", None]) == [0, 1, 0]
    assert severe(died=None, Desenlace=["Alta", "Fallecida", "Internado"]) == [0, 1, None]


def test_what_follows_the_illness_is_never_used_unasked():
    columns = {name: [1, 0, 1] for name in ("tos", "intubated", "pneumonia", "rural", "EPOC")} | {"origen": [1, 2, 1]}
    found = read(**columns)
    assert [(own.name, own.group) for own in found.findings] == [
        ("EPOC", "condition"),
        ("rural", "condition"),
        ("tos", "symptom"),
    ]
    assert "taken for conditions: rural." in warnings(found)
    chosen = read(RiskSettings(symptoms="pneumonia", ignore=("rural", "epoc")), **columns)
    assert [own.name for own in chosen.findings] == ["pneumonia", "tos"]
    headings = ("Severe asthma", "Neumonía previa", "Presión alta", "cardiac_death", "asistencia_respiratoria_mecanica")
    assert list(map(group_of, headings)) == ["condition"] * 3 + ["course"] * 2


@pytest.mark.parametrize(
    ("columns", "said"),
    [
        ({"age": None}, "--column age=NAME"),
        ({"date": None}, "--column date=NAME"),
        ({"died": None}, "as icu, as died"),
        ({"died": [0.0, 0.5, 1.0]}, 'row 2: "0.5" under "died"'),
        ({"asma": ["sí", "no", "quizás"]}, 'row 3: "quizás" under "asma"'),
        ({"fiebre": [0, 1, 2]}, 'row 3: "2" under "fiebre"'),
        ({"sex": [1, 2, 1]}, "--female 1"),
        ({"age": [30, -4, 50]}, "not an age"),
    ],
)
def test_doubtful_lists_are_refused(columns, said):
    with pytest.raises(InputError, match=said):
        read(**columns)


def test_a_list_in_one_cell():
    written = ["Diabetes, HTA", "diabetes y asma", "Ninguna", None, "s/d", "sin diabetes; hta.", "Neumonía"] * 5
    plain = pl.DataFrame({"date": "2020-05-01", "age": 40, "sex": "F", "died": 0})
    table = plain.join(pl.DataFrame({"Comorbilidades": [*written, "diabtes"]}), how="cross")
    found = read_past_patients(table, RiskSettings(ignore="asma"))
    assert [own.name.lower() for own in found.findings] == ["diabetes", "hta"]
    assert found.rows["finding 0"].to_list()[:7] == [1, 1, 0, None, None, 0, 0]
    assert found.rows["finding 1"].to_list()[:7] == [1, 0, 0, None, None, 1, 0]
    assert "spelling in these rows: 36." in warnings(found)
    with pytest.raises(InputError, match='no column "gota"'):
        read_past_patients(table, RiskSettings(ignore="gota"))


def test_a_general_heading_may_hold_yes_and_no():
    assert [own.name for own in read(Comorbilidades=["sí", "no", "no"]).findings] == ["Comorbilidades"]


def test_many_patients_without_an_onset():
    found = read(date=None, onset=["2020-05-01", None, None], care_date=["2020-05-03"] * 3)
    assert "--column date=NAME a date that all have, such as that of the first visit: care_date" in warnings(found)
