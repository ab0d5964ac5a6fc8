from datetime import date

import numpy as np
import pytest

from forewarn.messages import InputError
from forewarn.simulation.province import ProvinceSettings, simulate_province


@pytest.fixture(scope="module")
def province():
    return simulate_province()


def inside(ring, lon, lat):
    """For a convex anticlockwise ring."""
    (east, north), (step_east, step_north) = ring[:-1].T[:, :, None], np.diff(ring, axis=0).T[:, :, None]
    return (step_east * (lat - north) >= step_north * (lon - east)).all(axis=0)


def test_outlines_tile_the_province_and_hold_their_neighbourhoods(province):
    corners, places = np.vstack(province.districts.outlines), province.neighbourhoods
    lon, lat = np.random.default_rng(0).uniform(corners.min(axis=0), corners.max(axis=0), (500, 2)).T
    assert (sum(inside(ring, lon, lat) for ring in province.districts.outlines) == 1).all()
    for district, ring in enumerate(province.districts.outlines):
        assert (inside(ring, places.lon, places.lat) == (places.district == district)).all()


@pytest.mark.parametrize("districts", [1, 2, 24, 150])
def test_names_are_unique_and_people_add_up(districts):
    province = simulate_province(ProvinceSettings(districts=districts, days=10))
    places, outbreak = province.neighbourhoods, province.outbreak
    assert len({*places.names, *province.districts.names}) == len(places.names) + districts
    np.testing.assert_array_equal(np.bincount(places.district, places.population), province.districts.population)
    assert places.population[outbreak.neighbourhood] == 3_000
    assert province.districts.population[outbreak.district] == 600_000


def test_the_outbreak_is_the_only_difference(province):
    extra = province.calls - simulate_province(ProvinceSettings(outbreak=False)).calls
    np.testing.assert_array_equal(extra[:, province.outbreak.neighbourhood], province.outbreak.calls)
    assert np.abs(extra).sum() == province.outbreak.calls.sum() > 0


def test_the_panel_knows_all_calls_but_only_published_cases(province):
    panel = province.panel()
    assert panel.as_of == date(2020, 7, 15)
    assert 10_000 < panel.calls.sum() == province.calls.sum() < 100_000
    np.testing.assert_array_equal(panel.cases[:-22], province.cases[:-22])
    assert (panel.cases <= province.cases).all()
    assert panel.cases[-1].sum() < 0.1 * province.cases[-1].sum()
    published = np.bincount(panel.weekdays[panel.reports.report_day], panel.reports.change)
    assert published[6] < published[2] / 3


def test_an_outbreak_older_than_the_province_is_refused():
    with pytest.raises(InputError, match="from 1 to 3 days"):
        ProvinceSettings(days=3)
