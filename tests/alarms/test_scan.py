import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.stats import binom

from forewarn.alarms.scan import ScanSettings, grid_places, scan
from forewarn.messages import InputError
from forewarn.simulation.province import simulate_province
from tests.alarms.panels import counts, real_calls

QUICK = ScanSettings(replicates=99)
LAT, LON = np.array(np.divmod(np.arange(100), 10)) * 0.01  # a square of places 1.1 km apart


def test_the_planted_neighbourhood_is_named_from_sixty_percent_of_calls():
    province = simulate_province()
    placed = np.random.default_rng(0).binomial(province.calls, 0.6).astype(float)
    (cluster,) = scan(placed, province.neighbourhoods.lat, province.neighbourhoods.lon)
    assert cluster.members == (province.outbreak.neighbourhood,)
    assert cluster.observed == placed[-cluster.days :, cluster.centre].sum()
    assert cluster.p_value == 0.001


def test_clusters_span_places_share_none_and_come_in_order():
    calls, cross = counts(2, 28, 100), [12, 21, 22, 23, 32]
    calls[-3:, cross] += 9
    calls[-1, 88] += 22
    first, second = scan(calls, LAT, LON, QUICK)
    assert set(cross) <= set(first.members)
    assert first.days == 3
    assert first.radius_km < 2.5
    assert first.expected == pytest.approx(2 * 3 * len(first.members), rel=0.25)
    assert (second.members, second.days, second.radius_km) == ((88,), 1, 0)
    small = ScanSettings(replicates=99, max_radius_km=0)
    assert {len(cluster.members) for cluster in scan(calls, LAT, LON, small)} == {1}


def test_the_p_value_is_the_exact_binomial_one():
    calls = np.ones((28, 100))
    calls[-1, 0] = 7
    settings = ScanSettings(max_days=1, max_places=1, significance=1, replicates=4999)
    (cluster,) = scan(calls, LAT, LON, settings)
    chance = calls[-1].sum() / calls.sum()

    def tail(total, least):
        return binom.sf(least - 1, total, chance)

    # 7 of 28 calls on the last day is at least as unlikely as 7 of 34; 6 of 28 is not.
    assert cluster.p_value == pytest.approx(1 - (1 - tail(28, 7)) ** 99 * (1 - tail(34, 7)), abs=0.004)


@pytest.mark.parametrize(("mean", "spread"), [(3, 0), (0.4, 1), (60, 0.3)])
def test_false_clusters_keep_to_the_significance(mean, spread):
    rhythm = mean * np.resize([1.5, 1, 1, 1, 1, 0.7, 0.5], 28)[:, None] * np.geomspace(0.3, 3, 40)
    settings = ScanSettings(replicates=39, significance=0.05, max_places=8)
    found = [bool(scan(counts(rhythm, 28, 40, spread, seed), LAT[:40], LON[:40], settings)) for seed in range(60)]
    assert sum(found) <= 7


def test_england_is_not_flooded_and_nottingham_is_found(shared):
    panel = real_calls(shared / "data" / "england")
    rows = {row["district"]: row for row in pl.read_csv(shared / "data/england/districts.csv").to_dicts()}
    lat, lon = (np.array([rows[name][axis] for name in panel.districts]) for axis in ("lat", "lon"))
    found = {day: scan(panel.calls[: day + 1], lat, lon, QUICK) for day in range(32, panel.days, 10)}
    assert sum(map(bool, found.values())) <= 4
    assert panel.districts[found[202][0].centre] == "Nottingham"


def test_missing_days_are_not_zeros_and_a_general_rise_is_no_cluster():
    calls = counts(10, 28, 100)
    calls[:20, 5] = calls[10] = np.nan
    calls[-2:] += counts(20, 2, 100)
    assert scan(calls, LAT, LON, QUICK) == []


def test_a_flare_up_after_zeros_is_found_among_unplaced_and_coinciding_places():
    calls, lat, lon = counts(1, 28, 100), LAT.copy(), LON.copy()
    calls[:, 50], calls[-1, 50] = 0, 12
    calls[-1, 3] = 99
    lat[3], lat[40:60], lon[40:60] = np.nan, 0.05, 0.0
    assert [cluster.members for cluster in scan(calls, lat, lon, QUICK)] == [(50,)]


@given(arrays(float, st.tuples(st.just(16), st.integers(1, 8)), elements=st.sampled_from([np.nan, -1, 0, 1, 9, 400])))
def test_any_counts_give_the_same_disjoint_clusters_twice(calls):
    calls[:, 0] = np.nan_to_num(calls[:, 0])
    places = LAT[: calls.shape[1]], LON[: calls.shape[1]]
    clusters = scan(calls, *places, QUICK)
    members = [member for cluster in clusters for member in cluster.members]
    assert len(members) == len(set(members))
    assert all(cluster.observed > cluster.expected for cluster in clusters)
    assert clusters == scan(calls, *places, QUICK)


def test_what_cannot_work_is_explained():
    with pytest.raises(InputError, match="14 of the last 28 days, and there are 9"):
        scan(counts(2, 9, 100), LAT, LON)
    with pytest.raises(InputError, match="more replicates"):
        ScanSettings(replicates=19)


@pytest.mark.parametrize("max_cells", [1, 50, 100_000])
def test_each_point_lies_in_its_cell(max_cells):
    lat, lon = np.random.default_rng(0).normal([[-34.6], [-58.5]], 0.1, (2, 5000))
    lat[0], lon[1] = np.nan, 999
    grid = grid_places(lat, lon, max_cells=max_cells)
    assert grid.cell[:2].tolist() == [-1, -1]
    assert set(grid.cell[2:]) == set(range(len(grid.lat)))
    assert len(grid.lat) <= max_cells
    north = (grid.lat[grid.cell] - lat)[2:] * 111.2
    east = (grid.lon[grid.cell] - lon)[2:] * 111.2 * np.cos(np.radians(34.6))
    assert np.abs([north, east]).max() <= 0.51 * grid.cell_km
