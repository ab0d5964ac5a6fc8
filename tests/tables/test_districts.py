import pytest

LISTED = "district,population,code\nMorón,320000,06568\nQuilmes,660000,06658\nJosé C. Paz,300000,06412\n"


@pytest.fixture
def matched(tidy, tmp_path):
    def invoke(names, listed=LISTED, heading="district"):
        (tmp_path / "districts.csv").write_text(listed, encoding="utf-8")
        rows = "".join(f"2020-05-{12 + at},{name},14\n" for at, name in enumerate(names))
        return tidy(f"date,{heading},calls\n{rows}", "--districts", "districts.csv")

    return invoke


def names(outcome):
    return [row["district"] for row in outcome.records]


def test_case_accents_spacing_and_codes(matched):
    outcome = matched(["MORON", "jose c paz", " Quil mes", "06658", "6568"])
    assert names(outcome) == ["Morón", "José C. Paz", "Quilmes", "Quilmes", "Morón"]
    assert "5 names were matched" in outcome.err


def test_a_near_miss_is_suggested_and_not_merged(matched, tmp_path):
    outcome = matched(["Quilmes", "Quilmez"])
    assert names(outcome) == ["Quilmes", "unknown district"]
    assert (
        'table.csv, row 3: "Quilmez" is not in districts.csv. Did you mean "Quilmes"? Add it under [aliases]'
        in outcome.err
    )
    (tmp_path / "forewarn.toml").write_text('[aliases]\nQuilmez = "Quilmes"\n')
    assert names(matched(["Quilmes", "QUILMEZ"])) == ["Quilmes", "Quilmes"]


def test_an_alias_must_point_to_a_district(matched, tmp_path):
    (tmp_path / "forewarn.toml").write_text('[aliases]\nQ = "Quilmez"\n')
    assert 'points to "Quilmez"' in matched(["Quilmes"]).err


def test_files_that_do_not_belong_together_are_refused(matched):
    assert matched(["Leeds", "York"]).status == 2


def test_namesakes_are_told_apart_by_code(matched):
    listed = "district,population,region,code\nCapital,9,Salta,01\nCapital,7,Jujuy,02\n"
    assert names(matched(["Capital,2", "Capital,01"], listed, "district,code")) == [
        "Capital (Jujuy)",
        "Capital (Salta)",
    ]
    assert "may be any of Capital (Salta), Capital (Jujuy)" in matched(["Capital"], listed).err


def test_an_accent_or_a_number_may_be_the_only_difference(matched):
    listed = "district,population\nPeña,9\nPena,7\nZona 1.11,5\nZona 11.1,4\n"
    assert names(matched(["pena", "PEÑA", "zona 11-1"], listed)) == ["Pena", "Peña", "Zona 11.1"]


def test_a_district_listed_twice_is_refused(tidy):
    outcome = tidy("district,population\nTigre,9\nTIGRE,7\n", kind="districts")
    assert 'row 3: "TIGRE" is already listed in row 2' in outcome.err


def test_a_spanish_list_keeps_its_zeros_and_decimals(tidy):
    text = "Código;Nombre;Población;Latitud;Longitud\n06007;Adolfo Alsina;17.483;-37,196;-63,056\nTotal;;17.483;;\n"
    assert tidy(text, kind="districts").records == [
        {"district": "Adolfo Alsina", "population": 17483, "lat": -37.196, "lon": -63.056, "code": "06007"}
    ]


def test_a_district_without_population_stays_and_a_heading_goes(tidy):
    outcome = tidy("Partido,Habitantes\nTigre,9\nLezama,\n\nInterior,\nAzul,7\nFuente: censo,\n", kind="districts")
    assert [tuple(row.values()) for row in outcome.records] == [("Tigre", 9), ("Lezama", None), ("Azul", 7)]
    assert "no population, so it gets no rates: Lezama" in outcome.err


@pytest.mark.parametrize("row", ["Azul,-7,1,1", "Azul,mucha,1,1", "Azul,7,134,1", "Azul,7,34°S,1"])
def test_impossible_figures_are_refused_by_row(tidy, row):
    outcome = tidy(f"district,population,lat,lon\nTigre,9,1,1\n{row}\n", kind="districts")
    assert outcome.status == 2
    assert "row 3" in outcome.err


def test_round_populations_have_thousands_marks(tidy):
    rows = tidy("Partido;Población\nTigre;300.000\nAzul;66.000\n", kind="districts").records
    assert [row["population"] for row in rows] == [300_000, 66_000]
