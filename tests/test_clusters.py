"""From what operators typed to a named cluster, on a simulated province with a known outbreak."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest

import forewarn
from forewarn.simulation.province import ProvinceSettings, simulate_province
from forewarn.tables.neighbourhoods import match_places

PROVINCE = simulate_province(ProvinceSettings(districts=4, days=42), seed=3)
PLACES, FOCUS = PROVINCE.neighbourhoods, PROVINCE.outbreak.neighbourhood
DISTRICTS = pl.DataFrame({"district": PROVINCE.districts.names, "population": PROVINCE.districts.population})
LISTED = pl.DataFrame({"neighbourhood": PLACES.names, "lat": PLACES.lat, "lon": PLACES.lon}).with_columns(
    district=DISTRICTS["district"].gather(PLACES.district)
)


def tables():
    dates = pl.Series([PROVINCE.first_day + timedelta(days=day) for day in range(42)])
    day, place = (np.repeat(at, PROVINCE.calls[PROVINCE.calls > 0]) for at in np.nonzero(PROVINCE.calls))
    cases = pl.DataFrame(PROVINCE.cases, list(PROVINCE.districts.names), orient="row").with_columns(date=dates)
    return LISTED[place].with_columns(date=dates.gather(day)), cases


CALLS, CASES = tables()


def run(calls, **options):
    return forewarn.run(calls, CASES, DISTRICTS, lab_delay=5, scan=forewarn.ScanSettings(replicates=199), **options)


@pytest.mark.parametrize(
    ("dropped", "listed"), [(("lat", "lon"), True), (("neighbourhood",), True), ((), False), (("lat", "lon"), False)]
)
def test_the_neighbourhood_is_named(dropped, listed):
    situation = run(CALLS.drop(dropped), places=LISTED if listed else None)
    [cluster] = situation.clusters.to_dicts()
    assert cluster["place"] == PLACES.names[FOCUS]
    assert cluster["observed"] == PROVINCE.calls[-cluster["days"] :, FOCUS].sum()
    first = situation.alarms.row(0, named=True)
    assert first["district"] == cluster["districts"] == PROVINCE.districts.names[PROVINCE.outbreak.district]
    assert first["level"] in ("alarm", "watch")
    assert PLACES.names[FOCUS] in first["reason"]


def test_bare_coordinates_give_a_square_and_never_a_caller():
    [cluster] = run(CALLS.drop("neighbourhood")).clusters.to_dicts()
    assert 0 < np.hypot(cluster["lat"] - PLACES.lat[FOCUS], cluster["lon"] - PLACES.lon[FOCUS]) < 0.005


def test_columns_that_are_empty_do_not_stop_the_morning():
    empty = CALLS.with_columns(pl.lit(None, pl.String).alias(name) for name in ("neighbourhood", "lat", "lon"))
    assert run(empty).clusters.is_empty()


@pytest.mark.parametrize(
    ("written", "district", "expected"),
    [
        ("B° VILLA AZUL", 0, 0),
        ("Vila Asul", 0, 0),
        ("Villa Azul", 1, 0),
        ("Vila Azl", 0, 0),
        ("Vila Azl", 1, -1),
        ("Centro", 1, 2),
        ("Centro", -1, -1),
        ("Sectro 2", 0, 4),
        ("Sector 3", 0, -1),
        ("no sabe", 0, -1),
    ],
)
def test_matching_what_was_typed(written, district, expected):
    names, districts = ["Villa Azul", "Centro", "Centro", "Sector 1", "Sector 2"], np.array([0, 0, 1, 0, 0])
    assert match_places([written], np.array([district]), names, districts)[0].tolist() == [expected]


@pytest.mark.parametrize("placeholder", ["Sin especificar", "NS/NC", "Otro"])
def test_a_placeholder_is_no_place(placeholder):
    calls = CALLS.drop("lat", "lon").with_columns(pl.col("neighbourhood").replace(PLACES.names[FOCUS], placeholder))
    assert run(calls).clusters.is_empty()
