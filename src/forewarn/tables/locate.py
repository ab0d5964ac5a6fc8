"""Putting recent calls on places smaller than a district."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from forewarn.alarms.places import EARTH_RADIUS_KM, grid_places, located
from forewarn.estimates.silences import screen
from forewarn.panel import Floats, Ints
from forewarn.tables.counts import written_names
from forewarn.tables.grid import day_numbers
from forewarn.tables.inputs import Inputs
from forewarn.tables.neighbourhoods import match_places, place_key

# A call's coordinates count for a listed place when they are this near it.
_SNAP_KM = 2.0
# Free text may be someone's address. A name is shown only where this many calls share it.
_FEWEST_TO_NAME = 5


@dataclass(frozen=True)
class Places:
    names: list[str | None]
    lat: Floats
    lon: Floats
    district: Ints  # -1 where not known

    def __add__(self, more: "Places") -> "Places":
        arrays = (np.concatenate([getattr(self, part), getattr(more, part)]) for part in ("lat", "lon", "district"))
        return Places(self.names + more.names, *arrays)


@dataclass(frozen=True)
class Located:
    places: Places
    counts: Floats  # recent day x place
    rows: pl.DataFrame  # `row`, `date` and `place` of the calls that were placed
    share: float  # of the recent calls
    misspelt: int


def locate_calls(inputs: Inputs, days: int) -> Located | None:
    """None where the calls say nothing finer than their district."""
    assert inputs.calls and inputs.call_districts is not None
    panel, rows = inputs.panel, inputs.calls.rows
    has_points, has_names = {"lat", "lon"} <= set(rows.columns), "neighbourhood" in rows.columns
    if not (has_points or has_names):
        return None
    days = min(days, panel.days)
    first_day = panel.date_of(panel.days - days)
    rows = rows.with_columns(position=inputs.call_districts.fill_null(-1).cast(pl.Int64)).filter(
        pl.col("date") >= first_day, pl.col("count") > 0
    )
    rows = rows.with_columns(written=written_names(rows["neighbourhood"]) if has_names else pl.lit(None, pl.String))
    places, place, misspelt = _listed(inputs), np.full(rows.height, -1), 0
    if places.names:
        place, misspelt = _by_name(rows, places)
    if has_points and rows["lat"].is_not_null().any():
        place, places = _by_coordinates(rows, place, places)
    elif not places.names:
        place, places = _own_names(rows)

    placed = rows.with_columns(place=place).filter(pl.col("place") >= 0)
    width = len(places.names)
    cell = day_numbers(placed["date"], first_day) * width + placed["place"].to_numpy()
    counts = np.bincount(cell, placed["count"].to_numpy(), days * width).reshape(days, width).astype(np.float64)
    missing = np.isnan(screen(panel)[0].calls[-days:])
    counts[np.column_stack([missing, missing.all(axis=1)])[:, places.district]] = np.nan
    share = float(placed["count"].sum()) / max(float(rows["count"].sum()), 1)
    return Located(places, counts, placed.select("row", "date", "place"), share, misspelt)


def _listed(inputs: Inputs) -> Places:
    if inputs.places is None:
        return Places([], np.zeros(0), np.zeros(0), np.zeros(0, dtype=np.int64))
    rows = inputs.places.rows
    written = rows["district"] if "district" in rows.columns else [None] * rows.height
    found = [inputs.directory.find(name) if name else None for name in written]
    districts = np.array([-1 if at is None else at for at in found])
    return Places(rows["neighbourhood"].to_list(), rows["lat"].to_numpy(), rows["lon"].to_numpy(), districts)


def _by_name(rows: pl.DataFrame, places: Places) -> tuple[Ints, int]:
    pairs = rows.select("written", "position").drop_nulls().unique(maintain_order=True)
    names = [name or "" for name in places.names]
    found, misspelt = match_places(pairs["written"].to_list(), pairs["position"].to_numpy(), names, places.district)
    matched = rows.join(pairs.with_columns(place=found), on=["written", "position"], how="left", maintain_order="left")
    return matched["place"].fill_null(-1).to_numpy(writable=True), misspelt


def _by_coordinates(rows: pl.DataFrame, place: Ints, places: Places) -> tuple[Ints, Places]:
    lat, lon = rows["lat"].to_numpy(), rows["lon"].to_numpy()
    # Geocoders write 0, 0 when they fail.
    usable = located(lat, lon) & ((lat != 0) | (lon != 0))
    if places.names and (todo := np.flatnonzero(usable & (place < 0))).size:
        nearest, km = _nearest(lat[todo], lon[todo], places)
        place[todo] = np.where(km <= _SNAP_KM, nearest, -1)
    todo = np.flatnonzero(usable & (place < 0))
    grid = grid_places(lat[todo], lon[todo])
    place[todo] = grid.cell + len(places.names)
    names, districts = _commonest(rows[todo].with_columns(place=grid.cell), len(grid.lat))
    return place, places + Places(names, grid.lat, grid.lon, districts)


def _nearest(lat: Floats, lon: Floats, places: Places) -> tuple[Ints, Floats]:
    """Each point's nearest place, and the kilometres to it, as on a flat map: near enough at this range."""
    from scipy.spatial import KDTree

    def flat(lat: Floats, lon: Floats) -> Floats:
        return EARTH_RADIUS_KM * np.radians(np.column_stack([lat, lon * np.cos(np.radians(places.lat.mean()))]))

    km, nearest = KDTree(flat(places.lat, places.lon)).query(flat(lat, lon))
    return np.asarray(nearest, dtype=np.int64), np.asarray(km)


def _own_names(rows: pl.DataFrame) -> tuple[Ints, Places]:
    """With neither a list nor coordinates, each name within a district is a place, with no position."""
    keys = {name: place_key(name) for name in rows["written"].drop_nulls().unique()}
    named = rows.with_columns(key=pl.col("written").replace_strict(keys, default=None, return_dtype=pl.String))
    known = pl.col("key").is_not_null() & (pl.col("count").sum().over("position", "key") >= _FEWEST_TO_NAME)
    named = named.with_columns(place=pl.when(known).then(pl.struct("position", "key")).rank("dense").cast(pl.Int64) - 1)
    count = named["place"].drop_nulls().n_unique()
    names, districts = _commonest(named.drop_nulls("place"), count, fewest=1)
    nowhere = np.full(count, np.nan)
    return named["place"].fill_null(-1).to_numpy(), Places(names, nowhere, nowhere, districts)


def _commonest(rows: pl.DataFrame, places: int, fewest: int = _FEWEST_TO_NAME) -> tuple[list[str | None], Ints]:
    """For each place, the name and the district that most of its calls give."""

    def commonest(column: str, known: pl.Expr, fewest: int) -> pl.Series:
        sums = rows.filter(known).group_by("place", column).agg(pl.col("count").sum()).filter(pl.col("count") >= fewest)
        top = sums.sort("count", column).unique("place", keep="last")
        every = pl.DataFrame({"place": np.arange(places)})
        return every.join(top, on="place", how="left", maintain_order="left")[column]

    names = commonest("written", pl.col("written").is_not_null(), fewest)
    return names.to_list(), commonest("position", pl.col("position") >= 0, 1).fill_null(-1).to_numpy()
