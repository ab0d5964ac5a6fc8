import pytest

from forewarn.tables.ages import overlap, read_band, without_shared_ends

BANDS = {
    (34, 34): ["34", "34,5", "34 años"],
    (0, 59): ["0-59", "De 0 a 59 años", "Hasta 59", "≤59", "<60", "Menores de 60", "0 a <60", "[0,60)", "59 or under"],
    (80, None): ["80+", "80 y más", "≥80", ">=80", "80 en adelante", "80 and above", "80-120"],
    (0, 0): ["<1", "0 a 11 meses", "<28 días", "3 months", "Menor de 1 año"],
    (1, 1): ["1 año 6 meses", "12-23 meses"],
    (0, 4): ["6 meses a 4 años"],
    (None, None): ["", "NC", "999", "Sin especificar"],
    None: ["adulto", "60-40", "1-2-3", "cerca de 40"],
}


@pytest.mark.parametrize(("text", "band"), [(text, band) for band, texts in BANDS.items() for text in texts])
def test_reading_a_band(text, band):
    assert read_band(text) == band


def test_shared_ends_are_parted_and_true_overlaps_found():
    bands = without_shared_ends({text: read_band(text) for text in ("0-60", "60-80", "80+")})
    assert (list(bands.values()), overlap(bands)) == ([(0, 59), (60, 79), (80, None)], None)
    assert overlap(bands | {"65+": (65, None)}) == ("60-80", "65+")
