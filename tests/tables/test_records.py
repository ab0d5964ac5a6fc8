from datetime import date

import pytest

from forewarn.messages import InputError, say
from forewarn.tables.records import read_records
from forewarn.tables.vocabulary import DATE, POPULATION, Kind, Role

KIND = Kind(say("the places table"), (Role("name", "name, nombre"), DATE, POPULATION))


def read(tmp_path, text):
    (tmp_path / "list.csv").write_text(text, "cp1252")
    return read_records(tmp_path / "list.csv", KIND, ["name", "date"], {"date": "date", "population": "count"}).rows


def test_an_untidy_list(tmp_path):
    text = "Lista;;\nNombre;Fecha;Población\n Ñandú ;31/05/2020;1.200\n;;\nNombre;Fecha;Población\n"
    text += "007;1/6/2020;\nFuente: x;;\n"
    assert read(tmp_path, text).select("row", "name", "date", "population").rows() == [
        (3, "Ñandú", date(2020, 5, 31), 1200),
        (6, "007", date(2020, 6, 1), None),
    ]


@pytest.mark.parametrize(
    ("row", "said"), [("b c,", 'row 3 has nothing under "date"'), ("b,soon", 'row 3: "soon" is not a date')]
)
def test_a_slip_among_the_rows_is_named(tmp_path, row, said):
    with pytest.raises(InputError, match=said):
        read(tmp_path, f"name,date\na,2020-05-31\n{row}\nd,2020-06-01\n")
