"""Places on the globe: who is near whom, and cells for raw coordinates."""

from dataclasses import dataclass

import numpy as np

from forewarn.messages import InputError, say
from forewarn.panel import Bools, Floats, Ints

EARTH_RADIUS_KM = 6371.0
_KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
_ROW = 1 << 32  # a cell's number is its row times this, plus its column


@dataclass(frozen=True)
class Grid:
    cell: Ints  # by point; -1 where it has no usable coordinates
    lat: Floats  # by cell: the middle of the square, never a caller's own position
    lon: Floats
    cell_km: float


def located(lat: Floats, lon: Floats) -> Bools:
    return np.asarray((np.abs(lat) <= 90) & (np.abs(lon) <= 180))


def grid_places(lat: Floats, lon: Floats, cell_km: float = 0.5, max_cells: int = 4000) -> Grid:
    """Bin points into squares, doubling their side until at most `max_cells` are occupied."""
    if not cell_km >= 0.001 or max_cells < 1:
        raise InputError(say("The grid needs at least one cell, and cells at least a metre wide."))
    usable = located(lat, lon)
    cell = np.full(len(lat), -1, dtype=np.int64)
    if not usable.any():
        return Grid(cell, np.empty(0), np.empty(0), cell_km)
    # A whole degree, so that the cells stay where they are as calls are added.
    narrowing = max(np.cos(np.radians(np.round(np.median(lat[usable])))), 0.05)
    row = ((lat[usable] + 90) * _KM_PER_DEGREE / cell_km).astype(np.int64)
    column = ((lon[usable] + 180) * _KM_PER_DEGREE * narrowing / cell_km).astype(np.int64)
    numbers, position = np.unique(row * _ROW + column, return_inverse=True)
    merged = np.arange(len(numbers))
    while len(numbers) > max_cells:
        numbers, parent = np.unique(numbers // _ROW // 2 * _ROW + numbers % _ROW // 2, return_inverse=True)
        merged, cell_km = parent[merged], 2 * cell_km
    cell[usable] = merged[position]
    degrees = cell_km / _KM_PER_DEGREE
    middle_lat, middle_lon = (numbers // _ROW + 0.5) * degrees - 90, (numbers % _ROW + 0.5) * degrees / narrowing - 180
    return Grid(cell, np.minimum(middle_lat, 90), np.minimum(middle_lon, 180), cell_km)


def nearest_places(lat: Floats, lon: Floats, count: int) -> tuple[Ints, Floats]:
    """Place x rank: the nearest places, beginning with the place itself, and their great-circle distances in km."""
    from scipy.spatial import KDTree

    north, east = np.radians(lat), np.radians(lon)
    points = np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    chords, found = KDTree(points).query(points, k=list(range(1, min(count, len(lat)) + 1)))
    nearest, itself = np.asarray(found, dtype=np.int64), np.arange(len(lat))
    # Among places with the same coordinates the tree's order is arbitrary.
    nearest = np.where(nearest == itself[:, None], nearest[:, :1], nearest)
    nearest[:, 0] = itself
    return nearest, 2 * EARTH_RADIUS_KM * np.arcsin(np.minimum(np.asarray(chords) / 2, 1))


def usual_spacing(distances: Floats) -> float:
    """The median distance from a place to the nearest one that stands elsewhere."""
    apart = np.where(distances > 0, distances, np.inf).min(axis=1)
    apart = apart[np.isfinite(apart)]
    return float(np.median(apart)) if len(apart) else 0.0
